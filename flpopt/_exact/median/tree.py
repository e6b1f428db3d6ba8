"""Branch and bound on sites, with the Lagrangian bound at every node."""

import heapq
import itertools
import math
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from flpopt._core.parallel import in_parallel
from flpopt._core.types import Bools, Floats, Ints, ints
from flpopt._exact.median.beside import WORTH_A_THREAD
from flpopt._exact.median.lagrangian import EXACT_SUMS, NOT_DENSE, Ascent, Bound, as_dense
from flpopt._exact.median.search import MedianSearch
from flpopt._result import certificates
from flpopt.problems._neighbours import Shortlist

# The tree is the certificate, so its multipliers are kept. This many take about 1 GB to save.
MAX_MULTIPLIERS = 20_000_000
CHECK_SECONDS_PER_ENTRY = 1e-8  # For each node, as measured on rl1304.
DENSE_SITES, DENSE_CELLS = 30, 8_000_000  # The largest k and array for which nodes scan columns.
DENSE_GAP = 1e-5  # Single precision cannot steer within a smaller gap.
READS_PER_ROW, READS_PER_NODE = 20, 100_000  # Overheads: of checking a row, and of a visit.
FIRST_STEP, LEAST_STEP = 0.3, 1e-5  # The step sizes between which a node's ascent runs.
STEPS_PER_TURN, PATIENCE = 60, 8  # Short, since a node starts from its parent's multipliers.
LEAST_PROGRESS = 0.25  # Branch once a turn gains less than this share of what is still missing.
LEAST_MOVE = 0.1  # Pseudo-costs divide by a share's move, and a tiny one would swamp them.


@dataclass(eq=False)
class Node:
    """What was proved about one part of the solutions. An unvisited node holds nothing."""

    multipliers: Floats | None = None
    closed: Ints = field(default_factory=lambda: ints([]))
    opened: Ints = field(default_factory=lambda: ints([]))
    branch: int | None = None
    children: tuple["Node", ...] = ()  # With the branching site open, then closed.


def certificate(root: Node, scale: float) -> certificates.Tree:
    """Write a tree in preorder."""
    nodes, stack = [], [root]
    while stack:
        node = stack.pop()
        multipliers = None if node.multipliers is None else ints(node.multipliers).tolist()
        fixed = node.closed.tolist(), node.opened.tolist()
        nodes.append(certificates.SiteNode(multipliers, *fixed, node.branch))
        stack.extend(reversed(node.children))
    return certificates.Tree(scale, nodes)


class Task(NamedTuple):
    """A node that waits for its visit. Tasks sort by their parent's bound, then newest first."""

    bound: float
    order: int
    node: Node
    free: Bools
    opened: Bools
    multipliers: Floats
    decision: tuple[int, int, float]  # The side, the site, and how far its share has to move.


class Relaxed(NamedTuple):
    """A node's relaxation, over its free sites."""

    bound: Bound
    shares: Floats
    work: int


class Tree:
    """Visits the node of lowest bound first, so that the proved bound rises as it goes."""

    def __init__(self, search: MedianSearch, root: Bound, shares: Floats, stride: Floats) -> None:
        self.search, self.stride, self.root = search, stride, Node()
        self.queue: list[Task] = []
        self.order = itertools.count(step=-1)
        self.visited, self.work, self.check_seconds = 0, 0, search.run.fallback.seconds
        # From here on, sites are numbered among those that the root does not close.
        keep = root.chosen | (root.value + root.penalty < search.enough)
        self.kept = search.free.narrowed(keep)
        self.lists, self.columns = self.kept
        size = len(self.columns)
        worthwhile = search.k <= DENSE_SITES and size * len(stride) <= DENSE_CELLS
        self.dense = as_dense(self.lists, size) if worthwhile else NOT_DENSE
        # Pseudo-costs: by side and site, the rises in the bound so far, and how many.
        self.rises, self.trials = np.zeros((2, 2, size))
        # The lowest bound among the parts that were cut off.
        self.settled = float(root.value + root.penalty[~keep].min(initial=np.inf))
        root = root._replace(chosen=root.chosen[keep], penalty=root.penalty[keep])
        every = np.ones(size, bool)
        task = Task(0, 0, self.root, every, ~every, root.multipliers, (0, 0, 1))
        self._split(task, root, shares[keep])
        self.root.closed = np.r_[self.root.closed, search.free.columns[~keep]]

    @property
    def complete(self) -> bool:
        """Whether no better solution on the lists is left."""
        return not self.queue or self.queue[0].bound >= self.search.enough

    @property
    def full(self) -> bool:
        """Whether the tree has used up its memory."""
        return self.visited * len(self.stride) > MAX_MULTIPLIERS

    def grow(self, work: float) -> None:
        """Visit nodes for about `work` array reads."""
        search, scale = self.search, self.search.scale
        while True:
            lowest = min(self.settled, self.queue[0].bound if self.queue else math.inf)
            reads = self.visited * (len(self.lists.site) + READS_PER_ROW * len(self.stride))
            seconds = self.check_seconds + reads * CHECK_SECONDS_PER_ENTRY
            evidence = partial(certificate, self.root, scale)
            search.run.prove(search.unscaled(lowest), evidence, seconds)
            search.run.check()
            if work <= 0 or self.complete or self.full:
                return
            tasks = [heapq.heappop(self.queue)]
            if self.work > WORTH_A_THREAD * self.visited and not self.complete:
                tasks.append(heapq.heappop(self.queue))
            threads = min(len(tasks), search.run.threads)
            # All are solved before any is settled, which may change the target that they aim at.
            solved = list(in_parallel(self._solve, tasks, threads))
            for task, relaxed in zip(tasks, solved, strict=True):
                work -= self._settle(task, relaxed) + READS_PER_NODE

    def _solve(self, task: Task) -> tuple[Relaxed, float] | None:
        """Return a node's relaxation and the cost of its sites, unless no choice is left."""
        left = self.search.k - int(task.opened.sum())
        if not 0 < left < task.free.sum():
            return None
        rest = self.kept.narrowed(task.free, task.opened)
        relaxed = self._relax(task, rest, left)
        return relaxed, rest.paid(relaxed.bound.chosen).sum()

    def _relax(self, task: Task, rest: Shortlist, left: int) -> Relaxed:
        search, free, clock = self.search, task.free, self.search.run.clock
        roomy = len(self.dense) and task.bound < search.target * (1 - DENSE_GAP)
        dense = self.dense[free] if roomy else NOT_DENSE
        ascent = Ascent(
            rest.lists, len(rest.columns), left, task.multipliers, self.stride, FIRST_STEP, dense
        )
        work, before = len(self.lists.site), -math.inf
        # Keep climbing while that looks likely to cut the node off.
        while ascent.value < search.aim and ascent.factor > LEAST_STEP and not clock.alarm:
            work += ascent.climb(
                search.target, search.aim, steps=STEPS_PER_TURN, patience=PATIENCE, least=LEAST_STEP
            )
            if ascent.value - before < LEAST_PROGRESS * (search.aim - ascent.value):
                break
            before = max(ascent.value, task.bound)
        return Relaxed(ascent.bound(), ascent.shares, work)

    def _settle_forced(self, task: Task) -> None:
        left = self.search.k - int(task.opened.sum())
        if left in (0, task.free.sum()):  # Otherwise no k sites fit the decisions.
            sites = task.opened | task.free if left else task.opened
            paid = self.kept.paid(sites)
            self._try(sites, paid.sum())
            # Many rows with no route would overflow the checker's sums, and a few prove enough.
            task.node.multipliers = paid * (paid.cumsum() - paid < EXACT_SUMS / 2)
            self.settled = min(self.settled, task.node.multipliers.sum())

    def _settle(self, task: Task, solved: tuple[Relaxed, float] | None) -> int:
        """Cut a node off or split it, and return the work that it took."""
        self.visited += 1
        if solved is None:
            self._settle_forced(task)
            return 0
        search, ((bound, shares, work), total) = self.search, solved
        self.work += work
        side, site, moved = task.decision
        self.rises[side, site] += max(0, min(bound.value, search.target) - task.bound) / moved
        self.trials[side, site] += 1

        sites = task.opened.copy()
        sites[task.free] = bound.chosen
        self._try(sites, total)
        if bound.value >= search.enough:
            task.node.multipliers = bound.multipliers
            self.settled = min(self.settled, bound.value)
        else:
            self._split(task, bound, shares)
        return work

    def _try(self, sites: Bools, total: float) -> None:
        if total < self.search.target:
            self.search.descend(self.columns[sites])

    def _split(self, task: Task, bound: Bound, shares: Floats) -> list[Task]:
        """Fix the sites that the bound decides, branch on another, and return the children."""
        node, sites = task.node, np.flatnonzero(task.free)
        decided = bound.value + bound.penalty >= self.search.enough
        usual = (self.rises.sum(axis=1) + 1) / (self.trials.sum(axis=1) + 1)
        rate = (self.rises[:, sites] + usual[:, None]) / (self.trials[:, sites] + 1)
        # The product of the two sides' expected rises, leaning to sites that are mostly open.
        promise = rate[0] * (1 - shares) * rate[1] * shares * shares
        pick = int(np.argmax(np.where(decided, -1, promise)))
        decided[pick] = False
        self.settled = min(self.settled, bound.value + bound.penalty[decided].min(initial=np.inf))
        node.multipliers, node.branch = bound.multipliers, int(self.columns[sites[pick]])
        node.closed = self.columns[sites[decided & ~bound.chosen]]
        node.opened = self.columns[sites[decided & bound.chosen]]
        node.children = Node(), Node()

        free, children = task.free.copy(), []
        free[sites[decided]] = free[sites[pick]] = False
        for side, moved in enumerate((1 - shares[pick], shares[pick])):
            opened = task.opened.copy()
            opened[sites[decided & bound.chosen]], opened[sites[pick]] = True, side == 0
            ranking = max(bound.value, task.bound), next(self.order)
            decision = side, sites[pick], max(LEAST_MOVE, moved)
            child = Task(*ranking, node.children[side], free, opened, bound.multipliers, decision)
            heapq.heappush(self.queue, child)
            children.append(child)
        return children
