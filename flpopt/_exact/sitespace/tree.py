"""Branch and cut on the sites. The tree, with its nodes' duals, is the certificate."""

import heapq
import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flpopt._core.types import Bools, Ints, ints
from flpopt._exact.sitespace.clients import Cutting
from flpopt._exact.sitespace.master import Bound, Duals, Point
from flpopt._exact.sitespace.relaxation import Relaxation
from flpopt._result import certificates

MAX_DUALS = 3_000_000  # They save to about 60 MB.
PLUNGE = 0.5  # The tree stays with a child whose bound is in this lower share of the gap.
CHECK_SECONDS_PER_ENTRY, CHECK_SECONDS_PER_DUAL, CHECK_SECONDS_PER_NODE = 4e-10, 8e-6, 3e-4


@dataclass(eq=False)
class Node:
    """What was proved about one part of the plans. An unvisited node holds nothing."""

    duals: Duals | None = None
    closed: Ints = field(default_factory=lambda: ints([]))
    opened: Ints = field(default_factory=lambda: ints([]))
    branch: int | None = None
    children: tuple["Node", ...] = ()  # With the branching site open, then closed.


class Task(NamedTuple):
    """A node that waits for its visit. Tasks sort by their parent's bound, then newest first."""

    bound: float
    order: int
    node: Node
    free: Bools
    opened: Bools
    decision: tuple[int, int, float]  # The side, the site, and how far its share has to move.


def certificate(root: Node, cutting: Cutting, groups: list[Ints]) -> certificates.Cuts:
    """Write a tree in preorder, with the points and the rows that it uses."""
    points: dict[Point, int] = {}
    rows: dict[certificates.SideRow, int] = {}
    nodes, stack, count = [], [root], sum(int(part.max()) + 1 for part in groups)
    while stack:
        node = stack.pop()
        saved = certificates.CutNode(node.closed.tolist(), node.opened.tolist(), node.branch)
        if duals := node.duals:
            saved.empty = duals.empty
            columns = duals.groups.tolist(), duals.values.tolist(), duals.paying.tolist()
            for source, group, value, paying in zip(duals.sources, *columns, strict=True):
                if not isinstance(source, Point):
                    saved.rows.append(rows.setdefault(source, len(rows)))
                    saved.duals.append(value)
                elif value:
                    cut = points.setdefault(source, len(points)) * count + group
                    if paying:
                        saved.cuts.append(cut)
                        saved.weights.append(int(value))
                    else:
                        saved.limited.append(cut)
                        saved.prices.append(value)
        nodes.append(saved)
        stack.extend(reversed(node.children))
    return certificates.Cuts(
        scale=cutting.scale,
        ceiling=cutting.ceiling,
        reference=cutting.reference.tolist(),
        rank=cutting.rank,
        groups=[part.tolist() for part in groups],
        points=[certificates.Point(p.sites.tolist(), p.shares.tolist()) for p in points],
        rows=list(rows),
        nodes=nodes,
    )


class Tree:
    """Plunges while the bound stays low, and then goes back to the lowest node."""

    def __init__(self, relaxation: Relaxation, root: Bound) -> None:
        self.relaxation, self.search, self.root = relaxation, relaxation.search, Node()
        self.queue: list[Task] = []
        self.order = itertools.count(step=-1)
        self.visited = self.kept = 0
        self.entries = sum(len(clients.lists.site) for clients in self.search.sums)
        self.settled = math.inf  # The lowest bound among the parts that were cut off.
        # Pseudo-costs: by side and site, the rises in the bound so far, and how many.
        self.rises, self.trials = np.zeros((2, 2, len(self.search.every)))
        self.last, fixed = root, self.search.fixed
        task = Task(0, 0, self.root, ~fixed, fixed, (0, 0, 1))
        self.next: Task | None = self._split(task, root) if task.free.any() else self._visit(task)
        for clients in self.search.sums:
            clients.forget(np.isin(self.search.every, self.root.closed) & ~self.search.opened)

    @property
    def lowest(self) -> float:
        """The bound of the whole tree."""
        waiting = [*self.queue[:1], *filter(None, [self.next])]
        return min(self.settled, *(task.bound for task in waiting), math.inf)

    @property
    def done(self) -> bool:
        """Whether no better plan on the lists is left, or the tree has used up its memory."""
        waiting = [*self.queue[:1], *filter(None, [self.next])]
        return all(task.bound >= self.search.enough for task in waiting) or self.kept > MAX_DUALS

    @property
    def check_seconds(self) -> float:
        """A guess at what the nodes add to the checker's time."""
        passes = min(self.relaxation.passes, self.kept / max(1, len(self.relaxation.master.units)))
        cutting = passes * self.entries * CHECK_SECONDS_PER_ENTRY
        return cutting + self.kept * CHECK_SECONDS_PER_DUAL + self.visited * CHECK_SECONDS_PER_NODE

    def visit(self) -> None:
        """Bound one node, and split it if need be."""
        task, lowest = self.next, self.lowest
        if task is None or task.bound > lowest + PLUNGE * (self.search.enough - lowest):
            task = heapq.heappushpop(self.queue, task) if task else heapq.heappop(self.queue)
        self.next, self.visited = task, self.visited + 1
        self.next = self._visit(task)

    def _visit(self, task: Task) -> Task | None:
        search = self.search
        if task.bound >= search.enough:
            return self._settle(task.bound)
        if not task.free.any() or task.opened.sum() >= (search.problem.count or math.inf):
            return self._settle(search.consider(task.opened))
        self.relaxation.master.restrict(task.free, task.opened)
        if (bound := self.relaxation.solve_node()) is None:
            nothing = np.zeros(len(task.free))  # Branching gets on even without the LP.
            return self._split(task, Bound(0, None, nothing, nothing + 0.5, nothing))
        side, site, moved = task.decision
        self.rises[side, site] += max(0, min(bound.value, search.target) - task.bound) / moved
        self.trials[side, site] += 1
        if bound.value >= search.enough:
            self._note(task.node, bound)
            return self._settle(bound.value)
        self.last = bound
        return self._split(task, bound)

    def _settle(self, bound: float) -> Task | None:
        self.settled = min(self.settled, bound)
        return None

    def _note(self, node: Node, bound: Bound) -> None:
        node.duals = bound.duals
        self.kept += len(bound.duals.values) if bound.duals else 0

    def _split(self, task: Task, bound: Bound) -> Task:
        """Fix the sites that the bound decides, and branch on another. Return the likelier side."""
        node, sites = task.node, np.flatnonzero(task.free)
        reduced, shares = bound.reduced[sites], np.clip(bound.opened[sites], 0, 1)
        decided = bound.value + abs(reduced) >= self.search.enough
        usual = (self.rises.sum(axis=1) + 1) / (self.trials.sum(axis=1) + 1)
        rate = (self.rises[:, sites] + usual[:, None]) / (self.trials[:, sites] + 1)
        # The product of the two sides' expected rises, leaning to sites that are mostly open.
        promise = rate[0] * (1.0001 - shares) * rate[1] * shares * shares
        pick = int(np.argmax(np.where(decided, shares - 2, promise)))
        decided[pick] = False
        self._settle(bound.value + abs(reduced[decided]).min(initial=np.inf))
        self._note(node, bound)
        node.branch, node.children = int(sites[pick]), (Node(), Node())
        node.closed, node.opened = sites[decided & (reduced > 0)], sites[decided & (reduced < 0)]
        free, children = task.free.copy(), []
        free[sites[decided]] = free[sites[pick]] = False
        for side, moved in enumerate((1 - shares[pick], shares[pick])):
            opened = task.opened.copy()
            opened[node.opened], opened[sites[pick]] = True, side == 0
            ranking = max(bound.value, task.bound), next(self.order)
            decision = side, int(sites[pick]), max(0.1, moved)
            children.append(Task(*ranking, node.children[side], free, opened, decision))
        heapq.heappush(self.queue, children[1])
        return children[0]
