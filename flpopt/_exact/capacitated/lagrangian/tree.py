"""Branch on sites, and then on pairs. The node with the lowest bound goes first."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from flpopt._core.types import Floats, Ints
from flpopt._exact.capacitated.lagrangian.ascent import Climb, climb_from, reversals
from flpopt._exact.capacitated.lagrangian.knapsack import CLOSED, FREE, OPEN
from flpopt._exact.capacitated.lagrangian.lists import unscaled
from flpopt._exact.capacitated.lagrangian.root import Root
from flpopt._result.certificates import KnapsackNode, Knapsacks

STEPS, PATIENCE, WEIGHT, FIRST_STEP = 30, 4, 0.1, 0.1  # Of a round at a node.
ROUNDS, WORTH_A_ROUND = 6, 0.25  # Another follows if the last closed this share of the node's gap.
UNDECIDED = 0.1  # A site whose mean is this far from 0 and 1 goes before any pair.
SETTLED = 1e-4  # No row's mean service is further from 1 after a solution that serves each once.
MAX_BYTES, NODE_BYTES = 60_000_000, 200  # Of the certificate.
LONGEST_MOVE = 2**15 - 1
NODE_WORK, NODE_CHECK_SECONDS = 200_000, 2e-4  # What Python adds.
PAIR_CHECK_SECONDS = 2e-5  # And for each pair that is decided above a node.


@dataclass(eq=False, slots=True)
class Node:
    """Until it is solved, it has its parent's bound and multipliers."""

    bound: float
    multipliers: Floats | None
    status: Ints | None
    pairs: tuple[tuple[int, int, bool], ...] = ()  # A row, a rank, and whether the pair is used.
    record: KnapsackNode = field(default_factory=KnapsackNode)
    moves: bytes = b""
    children: tuple["Node", ...] = ()


class Tree:
    """A search that can be left and taken up again."""

    def __init__(self, root: Root, use: Callable[[Ints], object]) -> None:
        self.root, self.use, self.run = root, use, root.run
        self.multipliers, self.order = root.climb.multipliers, count()
        self.top = Node(
            root.value_at(self.multipliers)[0], self.multipliers, root.space.status.copy()
        )
        self.waiting = [(self.top.bound, next(self.order), self.top)]
        self.lowest = math.inf  # Of all that has been cut off.
        self.size, self.check_seconds = 0, 0.0

    @property
    def growing(self) -> bool:
        """Whether there are nodes to solve, and solving them can still prove the best plan."""
        full = self.size * (2 * len(self.multipliers) + NODE_BYTES) >= MAX_BYTES
        return (
            bool(self.waiting) and self.waiting[0][0] < self.root.goal <= self.lowest and not full
        )

    def grow(self, work: float) -> None:
        """Solve nodes for so many array reads, and prove the bound."""
        until = self.root.work + work
        try:
            while self.growing and self.root.work < until:
                node = self.waiting[0][2]
                self._solve(node)
                heapq.heappop(self.waiting)
                for child in node.children:
                    heapq.heappush(self.waiting, (child.bound, -next(self.order), child))
                self.use(np.flatnonzero(self.root.space.chosen))
        finally:
            bound = min(self.lowest, self.waiting[0][0] if self.waiting else math.inf)
            lower = min(unscaled(self.root.lists, self.run, bound), self.run.upper)
            self.run.prove(lower, self._certificate, self.check_seconds)
            self.run.details["nodes"] = self.size

    def _solve(self, node: Node) -> None:
        root, space, start = self.root, self.root.space, node.multipliers
        assert start is not None
        self._enter(node)
        climb = self._climb(start)
        # Cutting the moves short keeps each multiplier between two that are within its limits.
        change = climb.multipliers - start
        step = math.ceil(abs(change).max() / LONGEST_MOVE)
        moves = np.trunc(change / max(step, 1))
        multipliers = start + step * moves
        value, seconds = root.value_at(multipliers)
        self._offer(climb)
        node.bound, node.moves = max(node.bound, value), moves.astype("<i2").tobytes() * (step > 0)
        node.multipliers = node.status = None
        self.size, root.work = self.size + 1, root.work + NODE_WORK
        self.check_seconds += seconds + NODE_CHECK_SECONDS + PAIR_CHECK_SECONDS * len(node.pairs)
        fixings = self._fix(multipliers) if node.bound < root.goal else ([], [])
        if node.bound >= root.goal or (branch := self._branch(node, climb)) is None:
            node.record, self.lowest = KnapsackNode(step, *fixings), min(self.lowest, node.bound)
            return
        site, row, rank = branch
        node.record = KnapsackNode(step, *fixings, site, row)
        using, without = space.status.copy(), space.status.copy()
        using[site], without[site] = OPEN, CLOSED if row is None else without[site]
        node.children = tuple(
            Node(node.bound, multipliers, status, node.pairs + pair)
            for status, used in ((using, True), (without, False))
            for pair in [() if row is None else ((row, rank, used),)]
        )

    def _enter(self, node: Node) -> None:
        space = self.root.space
        assert node.status is not None
        space.status[:], space.barred[:] = node.status, False
        for row, rank, used in node.pairs:
            space.barred[row] |= used
            space.barred[row, rank] = not used

    def _climb(self, start: Floats) -> Climb:
        root, climb = self.root, climb_from(self.root.lists, start, FIRST_STEP)
        before = -math.inf
        for _ in range(ROUNDS):
            root.advance(climb, STEPS, PATIENCE, WEIGHT)
            value = climb.numbers[0]
            if value >= root.goal or value - before < WORTH_A_ROUND * (root.goal - value):
                break
            before = value
        return climb

    def _offer(self, climb: Climb) -> None:
        """Send each row where the means mostly do, and offer that if it is a better plan."""
        lists, problem = self.root.lists, self.root.problem
        pairs = np.arange(len(lists.loads)), climb.served.argmax(axis=1)
        servers = lists.places[pairs][None] % len(lists.rooms)
        if problem.overloaded(servers):
            return
        sites = np.union1d(servers, problem.fixed)
        cost = lists.costs[pairs].sum() + lists.opening[sites].sum()
        if len(sites) <= lists.most and cost < self.root.goal:
            self.run.offer(problem.filled(problem.plan(sites, servers)))

    def _fix(self, multipliers: Floats) -> tuple[list[int], list[int]]:
        """Decide the sites whose other choice leaves no better plan."""
        space, (costs, work) = self.root.space, reversals(self.root.lists, self.root.space)
        costs += multipliers.sum()
        decided = (space.status == FREE) & (costs >= self.root.goal)
        self.lowest = min(self.lowest, costs[decided].min(initial=math.inf))
        self.root.work += work
        self.check_seconds += NODE_CHECK_SECONDS / 2 * int(decided.sum())
        shut, opened = (
            np.flatnonzero(decided & ~space.chosen),
            np.flatnonzero(decided & space.chosen),
        )
        space.status[shut], space.status[opened] = CLOSED, OPEN
        return shut.tolist(), opened.tolist()

    def _branch(self, node: Node, climb: Climb) -> tuple[int, int | None, int] | None:
        """Return a site, or the site, the row and the rank of a pair, that the means leave open."""
        lists, space = self.root.lists, self.root.space
        if climb.numbers[0] < self.root.goal and abs(climb.direction).max() < SETTLED:
            return None  # The relaxation is solved, and only its rounding keeps the node open.
        doubts = np.where(space.status == FREE, np.minimum(climb.opened, 1 - climb.opened), -1)
        if doubts.max() >= UNDECIDED:
            return int(doubts.argmax()), None, 0
        rows, ranks = np.nonzero(climb.served)
        means, sites = climb.served[rows, ranks] / climb.numbers[3], lists.places[rows, ranks]
        sites %= len(doubts)
        scores = np.minimum(means, abs(1 - means)) * (lists.loads[rows] + 1)
        settled = np.isin(rows, [row for row, _, used in node.pairs if used])
        scores[settled | (space.status[sites] == CLOSED)] = -1
        if scores.max(initial=-1) >= 0:
            best = scores.argmax()
            return int(sites[best]), int(rows[best]), int(ranks[best])
        return (int(doubts.argmax()), None, 0) if (space.status == FREE).any() else None

    def _certificate(self) -> Knapsacks:
        """A tree that has grown since it gave a bound still proves that bound."""
        nodes, stack = [], [self.top]
        while stack:
            nodes.append(stack.pop())
            stack += nodes[-1].children[::-1]
        moves = b"".join(node.moves for node in nodes)
        return self.root.certificate(self.multipliers, [node.record for node in nodes], moves)
