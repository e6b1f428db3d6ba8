"""Branch and bound for covers with unit costs and demands. A subclass supplies the relaxation.

It branches on a pair of rows, after Ryan and Foster: either one open site reaches both, or none
does. That splits the solutions far more evenly than opening or closing one of many similar sites.

A visit depends on nothing but its node. So a second thread can work from the far end of the tree,
and the owner, who counts that work as its own on arrival, takes the same path as it would alone.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from flpopt._core.types import Bools, Ints
from flpopt._result.certificates import PairNode

# The tree is the certificate, so its leaves' weights are kept. This many save to about 40 MB.
MAX_WEIGHTS = 5_000_000
TIGHT_SUPPLY = 1.02  # Rows that are barely covered are tried first for branching.
IN_USE = 1e-3  # A smaller share is noise from the steps.
LEAST_WEIGHT = 1e-3  # Lets rows with no weight be ranked for branching too.
LEAST_DOUBT = 0.02  # Branching on a pair that is all but decided would hardly move the LP.

Spend: TypeAlias = Callable[[float], None]
Path: TypeAlias = tuple[int, ...]  # The children taken from the root. Sorted paths are in preorder.


class Visit(NamedTuple):
    """What a node gave: a `pair` to branch on, a leaf's `rows`, `sites` that cover, or none."""

    cuts: tuple[Ints, ...] = ()  # The names of the rows that each new cut halves.
    pair: Ints | None = None
    rows: Ints | None = None
    weights: Ints | None = None
    sites: Ints | None = None
    lack: float = 0.0  # How far the bound of a node that branches is below k.
    work: float = 0.0

    @property
    def size(self) -> int:
        """Roughly the numbers that it adds to a certificate. Most cuts end up unused."""
        return len(self.cuts) + (0 if self.rows is None else len(self.rows))


class PairTree(ABC):
    """Searches depth first for a cover of `size` rows by `k` sites, and can be resumed."""

    def __init__(self, size: int, k: int, root: Any) -> None:
        self.size, self.k = size, k
        self.waiting: dict[Path, Any] = {(): root}
        self.visits: dict[Path, Visit] = {}
        self.futile = False  # A visit has neither closed its node nor split it.
        self._held = 0  # The size of all visits.
        self._lock = threading.Lock()
        # The rest is the owner's alone.
        self.stack: list[Path] = [()]
        self.kept = 0
        self.explored = 0.0  # The share of the tree that is done, if its branches are alike.
        self.work = 0.0
        self.lack = 0.0  # The most of any node so far, which is the root's.
        self.stuck = False  # It is full, or the LP suggests no pair.

    @abstractmethod
    def examine(self, node: Any, root: bool, spend: Spend) -> tuple[Visit, list[Any]]:
        """Return what a node gives, and its children. In the first, the pair shares a site."""

    @property
    def refuted(self) -> bool:
        """Whether the owner has been through the whole tree, so that there is no cover."""
        return not self.stack

    @property
    def complete(self) -> bool:
        """The same, but counting the nodes that the owner has yet to reach."""
        with self._lock:
            return not self.waiting and not self.futile

    def grow(self, work: float, spend: Spend) -> Ints | None:
        """Visit nodes for about `work` array reads, and return a cover if one is found."""
        until = self.work + work
        while self.stack and not self.stuck and self.work < until:
            visit = self._visit(path := self.stack[-1], lambda: spend(0))
            self.work, self.kept = self.work + visit.work, self.kept + visit.size
            self.lack = max(self.lack, visit.lack)
            spend(visit.work)
            if visit.sites is not None:
                return visit.sites
            if visit.pair is not None:
                self.stack[-1:] = [(*path, 1), (*path, 0)]
            elif visit.rows is not None:
                self.explored += 0.5 ** len(self.stack.pop())
            self.stuck = self.kept > MAX_WEIGHTS or self.stack[-1:] == [path]
        return None

    def assist(self, check: Callable[[], None]) -> float:
        """Visit the node that the owner would reach last. Return the work, or 0 if none is due."""
        with self._lock:
            if self._held > MAX_WEIGHTS or self.futile or not self.waiting:
                return 0
            path = max(self.waiting)
        return self._visit(path, check).work

    def certificate(self) -> tuple[Ints, list[PairNode]]:
        """Return the rows that a complete tree uses, and its nodes with the cuts that it uses."""
        rows, needed = self._in_use()
        numbers: dict[Path, tuple[Ints, int]] = {}  # What the names become, and how many are used.
        nodes = []
        for path in sorted(self.visits):
            visit, used = self.visits[path], needed[path]
            above, count = numbers[path[:-1]] if path else (np.cumsum(rows) - 1, int(rows.sum()))
            number = np.r_[above, count + np.cumsum(used) - 1] if visit.cuts else above
            if visit.pair is not None:
                numbers[path] = number, count + int(used.sum())
            cuts = [number[visit.cuts[cut]].tolist() for cut in np.flatnonzero(used)]
            nodes.append(
                PairNode(
                    pair=None if visit.pair is None else number[visit.pair].tolist(),
                    rows=None if visit.rows is None else number[visit.rows].tolist(),
                    weights=None if visit.weights is None else visit.weights.tolist(),
                    cuts=cuts or None,
                )
            )
        return np.flatnonzero(rows), nodes

    def _in_use(self) -> tuple[Bools, dict[Path, Bools]]:
        """Mark the cover's rows that the tree uses, and each node's cuts that its subtree does."""
        inherited: dict[Path, int] = {(): self.size}
        for path in (paths := sorted(self.visits))[1:]:
            inherited[path] = inherited[path[:-1]] + len(self.visits[path[:-1]].cuts)
        needed: dict[Path, Bools] = {}
        from_above: dict[Path, Bools] = {}  # Of the subtrees whose parent is still to come.
        for path in reversed(paths):
            visit, first = self.visits[path], inherited[path]
            used = np.zeros(first + len(visit.cuts), bool)
            used[visit.rows if visit.pair is None else visit.pair] = True
            for child in () if visit.pair is None else (0, 1):
                used |= from_above.pop((*path, child))
            for cut in reversed(range(len(visit.cuts))):
                if used[first + cut]:
                    used[visit.cuts[cut]] = True
            from_above[path], needed[path] = used[:first], used[first:].copy()
        return from_above[()], needed

    def _visit(self, path: Path, check: Callable[[], None]) -> Visit:
        """Return the visit to a node, which the other thread may have made, or be making too."""
        work: list[float] = []

        def spend(reads: float) -> None:
            work.append(reads)
            check()

        if (node := self.waiting.get(path)) is not None:
            visit, children = self.examine(node, not path, spend)
            with self._lock:
                if path in self.waiting:
                    self.visits[path] = visit._replace(work=1 + sum(work))
                    self._held += visit.size
                    self.waiting |= {(*path, side): child for side, child in enumerate(children)}
                    self.futile |= visit.pair is None and visit.rows is None
                    del self.waiting[path]
        return self.visits[path]
