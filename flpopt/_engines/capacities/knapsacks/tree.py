"""Branch on sites, and then on pairs. The node with the lowest bound goes first."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from flpopt._core.types import Floats, Ints
from flpopt._engines.capacities.knapsacks.ascent import Climb, climb_from, reversals
from flpopt._engines.capacities.knapsacks.knapsack import CLOSED, FREE, OPEN
from flpopt._engines.capacities.knapsacks.root import KnapsackRoot
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._result.certificates import KnapsackNode, Knapsacks
from flpopt._search.tree import Bounded, Domain, Node, Relaxation, Tree, exclusion, root_of

STEPS, PATIENCE, WEIGHT, FIRST_STEP = 30, 4, 0.1, 0.1  # Of a round at a node.
ROUNDS, WORTH_A_ROUND = 6, 0.25  # Another follows if the last closed this share of the node's gap.
SETTLED = 1e-4  # No row's mean service is further from 1 after a solution that serves each once.
MAX_BYTES, NODE_BYTES = 60_000_000, 200  # Of the certificate.
LONGEST_MOVE = 2**15 - 1
NODE_WORK, NODE_CHECK_SECONDS = 200_000, 2e-4  # What Python adds.
PAIR_CHECK_SECONDS = 2e-5  # And for each pair that is decided above a node.


class KnapsackTree(Relaxation):
    """A search that can be left and taken up again. Pairs are given as a row, a rank and a use."""

    leaning = False

    def __init__(self, root: KnapsackRoot, use: Callable[[Ints], object]) -> None:
        self.root, self.search_from, self.run = root, use, root.run
        self.multipliers, self.check_seconds = root.climb.multipliers, 0.0
        top = root_of(root.form, root.value_at(self.multipliers)[0], self.multipliers)
        self.tree, self.climb = Tree(self, top, excludes=exclusion(root.form)), root.climb

    @property
    def cutoff(self) -> float:
        return self.root.cutoff

    @property
    def growing(self) -> bool:
        """Whether there are nodes to solve, and solving them can still prove the best plan."""
        full = self.tree.visited * (2 * len(self.multipliers) + NODE_BYTES) >= MAX_BYTES
        return not self.tree.complete and self.cutoff <= self.tree.settled and not full

    def grow(self, work: float) -> None:
        """Solve nodes for so many array reads, and prove the bound."""
        until = self.root.work + work
        try:
            while self.growing and self.root.work < until:
                self.tree.visit()
                self.search_from(np.flatnonzero(self.root.space.chosen))
        finally:
            lower = min(self.root.scale.unscaled(self.tree.lowest), self.run.upper)
            self.run.prove(lower, self._certificate, self.check_seconds)
            self.run.details["nodes"] = self.tree.visited

    def bound(self, domain: Domain, node: Node) -> Bounded:
        root, space, start = self.root, self.root.space, node.start
        space.status[:], space.barred[:] = np.select(domain[:2], [FREE, OPEN], CLOSED), False
        for row, rank, used in domain.given:
            space.barred[row] |= used
            space.barred[row, rank] = not used
        self.climb = climb = self._climb(start)
        # Cutting the moves short keeps each multiplier between two that are within its limits.
        change = climb.multipliers - start
        step = math.ceil(abs(change).max() / LONGEST_MOVE)
        moves = np.trunc(change / max(step, 1))
        multipliers = start + step * moves
        value, seconds = root.value_at(multipliers)
        allowed = self._offer(climb)
        root.work += NODE_WORK
        self.check_seconds += seconds + NODE_CHECK_SECONDS + PAIR_CHECK_SECONDS * len(domain.given)
        evidence = step, moves.astype("<i2").tobytes() * (step > 0)
        solved = climb.numbers[0] < self.cutoff and abs(climb.direction).max() < SETTLED
        if value >= self.cutoff or (solved and allowed):  # Then only rounding keeps it open.
            return Bounded(value, evidence)
        if_not, work = reversals(root.lists, space)
        if_not, root.work = if_not + multipliers.sum(), root.work + work
        self.check_seconds += NODE_CHECK_SECONDS / 2 * (if_not[domain.free] >= self.cutoff).sum()
        return Bounded(value, evidence, multipliers, climb.opened, space.chosen.copy(), if_not)

    def divide(self, domain: Domain, bounded: Bounded) -> tuple[Any, Domain, Domain] | None:
        """Branch on a pair, once the means leave no site in doubt."""
        lists, climb, (free, opened, given) = self.root.lists, self.climb, domain
        doubt = np.minimum(climb.opened, 1 - climb.opened)[free].max(initial=-1)
        if doubt >= CAPACITIES.undecided or (
            doubt >= 0 and not self.root.form.allows(np.flatnonzero(climb.opened > 0.5))
        ):
            return None
        rows, ranks = np.nonzero(climb.served)
        means, sites = (
            climb.served[rows, ranks] / climb.numbers[3],
            lists.places[rows, ranks] % len(free),
        )
        scores = np.minimum(means, abs(1 - means)) * (lists.loads[rows] + 1)
        scores[
            np.isin(rows, [row for row, _, used in given if used]) | ~(free | opened)[sites]
        ] = -1
        if scores.max(initial=-1) < 0:
            return None
        site, row, rank = (int(part[scores.argmax()]) for part in (sites, rows, ranks))
        picked = np.arange(len(free)) == site
        using = Domain(free & ~picked, opened | picked, (*given, (row, rank, True)))
        return (site, row), using, domain._replace(given=(*given, (row, rank, False)))

    def _climb(self, start: Floats) -> Climb:
        root, climb = self.root, climb_from(self.root.lists, start, FIRST_STEP)
        before = -math.inf
        for _ in range(ROUNDS):
            root.advance(climb, STEPS, PATIENCE, WEIGHT)
            value = climb.numbers[0]
            if value >= root.cutoff or value - before < WORTH_A_ROUND * (root.cutoff - value):
                break
            before = value
        return climb

    def _offer(self, climb: Climb) -> bool:
        """Offer the plan that the means are nearest to. Tell whether its sites are allowed."""
        lists, form = self.root.lists, self.root.form
        pairs = np.arange(len(lists.loads)), climb.served.argmax(axis=1)
        servers = lists.places[pairs][None] % len(lists.rooms)
        sites = np.union1d(servers, np.flatnonzero(self.root.space.status == OPEN))
        allowed = form.allows(form.sites.padded(sites))
        cost = lists.costs[pairs].sum() + lists.opening[sites].sum()
        if allowed and cost < self.cutoff and not form.service.overloaded(servers):
            self.run.offer(form.filled(form.plan(sites, servers)))
        return allowed

    def _certificate(self) -> Knapsacks:
        nodes, moves = [], []
        for node in self.tree.preorder():
            step, moved = node.evidence or (0, b"")
            branch = node.branch if isinstance(node.branch, tuple) else (node.branch, None)
            nodes.append(KnapsackNode(step, node.closed.tolist(), node.opened.tolist(), *branch))
            moves.append(moved)
        return self.root.certificate(self.multipliers, nodes, b"".join(moves))
