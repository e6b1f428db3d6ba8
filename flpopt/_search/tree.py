"""Branch and bound on sites. An engine supplies the relaxation, and writes the certificate."""

import copy
import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from flpopt._core.parallel import all_values
from flpopt._core.types import Bools, Floats, Ints, ints
from flpopt._form.form import Form

LEAST_MOVE = 0.1  # Pseudo-costs divide by a share's move, and a tiny one would swamp them.
DEALT = 12  # Nodes for each part of a shared search. It seldom gets through so many.
NONE = ints([])


class Domain(NamedTuple):
    """The plans that open `opened` and some of `free`, and keep what else is `given`."""

    free: Bools
    opened: Bools
    given: tuple[Any, ...] = ()


class Bounded(NamedTuple):
    """What a relaxation says of a domain."""

    value: float
    evidence: Any = None  # For the certificate.
    start: Any = None  # For the children's relaxations.
    shares: Floats | None = None  # How far each site is open. Without them the node is a leaf.
    chosen: Bools | None = None  # Whether the bound has each site open,
    if_not: Floats | None = None  # and the bound of the plans that do the opposite.


@dataclass(eq=False, slots=True)
class Node:
    """Until its visit it has a domain, and its parent's bound and start. Then it has evidence."""

    domain: Domain | None
    bound: float = 0.0
    start: Any = None
    decision: tuple[int, int, float] | None = None  # A side, a site, and its share's move.
    evidence: Any = None
    closed: Ints = field(default_factory=lambda: NONE)
    opened: Ints = field(default_factory=lambda: NONE)
    branch: Any = None  # A site, or what the relaxation has divided on.
    children: tuple["Node", ...] = ()  # With the site open, then closed.


class Relaxation(ABC):
    """What a tree needs to know of a bound."""

    leaning = True  # Whether to branch rather on sites that are mostly open.

    @property
    @abstractmethod
    def cutoff(self) -> float:
        """The least bound that leaves no room for a better plan."""

    @abstractmethod
    def bound(self, domain: Domain, node: Node) -> Bounded:
        """Bound a node. Several may be bounded at once, if the engine asks for that."""

    def use(self, domain: Domain, bounded: Bounded) -> None:  # noqa: B027
        """Look for plans near a node's solution. That may lower the cutoff."""

    def divide(self, domain: Domain, bounded: Bounded) -> tuple[Any, Domain, Domain] | None:
        """Return something better than a site to branch on, with its two sides."""
        return None


class Tree:
    """Visits the lowest node first, so that the proved bound rises as it goes.

    It stays with a child whose bound is in the lower share `plunge` of the gap. A domain that
    `excludes` finds empty is not bounded.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        root: Node,
        plunge: float = 0.0,
        excludes: Callable[[Bools, Bools], bool] | None = None,
    ) -> None:
        assert root.domain is not None
        self.relaxation, self.root, self.plunge, self.excludes = relaxation, root, plunge, excludes
        self.queue: list[tuple[float, int, Node]] = []
        self.held = [root]  # Those that are being visited, or else the child to stay with.
        self.order, self.visited = itertools.count(step=-1), 0
        self.settled = math.inf  # The lowest bound among the parts that were cut off.
        # Pseudo-costs: by side and site, the rises in the bound so far, and how many.
        self.rises, self.trials = np.zeros((2, 2, len(root.domain.free)))

    @property
    def waiting(self) -> int:
        """The number of nodes that have not been visited."""
        return len(self.held) + len(self.queue)

    @property
    def lowest_open(self) -> float:
        """The lowest bound among the nodes that wait."""
        return min(
            [*(node.bound for node in self.held), self.queue[0][0] if self.queue else math.inf]
        )

    @property
    def lowest(self) -> float:
        """The bound of the whole tree."""
        return min(self.settled, self.lowest_open)

    @property
    def complete(self) -> bool:
        """Whether no node is left that could hold a better plan."""
        return self.lowest_open >= self.relaxation.cutoff

    def visit(self, count: int = 1, threads: int = 1) -> None:
        """Bound some nodes, and then settle each. So their order does not depend on the threads."""
        lowest, cutoff = self.lowest_open, self.relaxation.cutoff
        for node in self.held[:]:
            if not self.plunge or node.bound > lowest + self.plunge * (cutoff - lowest):
                self._queue(node)
                self.held.remove(node)
        while len(self.held) < count and self.queue and self.queue[0][0] < cutoff:
            self.held.append(heapq.heappop(self.queue)[2])
        nodes = self.held[:]
        found = all_values(self._bound, nodes, threads)
        for node, bounded in zip(nodes, found, strict=True):
            assert node.domain is not None
            if bounded.value < math.inf:
                self.relaxation.use(node.domain, bounded)
            self.settle(node, bounded)

    def share(
        self, relaxations: Sequence[Relaxation], going: Callable[[int], bool], threads: int
    ) -> None:
        """Deal out the lowest nodes. Each relaxation searches below its own while it is `going`.

        No part sees another's nodes until all have stopped, so the threads change nothing.
        """
        waiting, self.held = self.held, []
        while self.queue and len(waiting) < DEALT * len(relaxations):
            waiting.append(heapq.heappop(self.queue)[2])
        parts = [
            self._part(relaxation, waiting[number :: len(relaxations)])
            for number, relaxation in enumerate(relaxations)
        ]

        def search(number: int) -> None:
            while going(number) and not parts[number].complete:
                parts[number].visit()

        try:
            all_values(search, range(len(parts)), threads)
        finally:
            self.rises += sum(part.rises - self.rises for part in parts)
            self.trials += sum(part.trials - self.trials for part in parts)
            for part in parts:
                self.visited += part.visited
                self.settled = min(self.settled, part.settled)
                for node in [*(entry[2] for entry in part.queue), *part.held]:
                    self._queue(node)

    def settle(self, node: Node, bounded: Bounded) -> None:
        """Cut a held node off, or fix the sites that its bound decides and branch."""
        domain, cutoff = node.domain, self.relaxation.cutoff
        assert domain is not None
        if node.decision and bounded.shares is not None:
            side, site, moved = node.decision
            self.rises[side, site] += max(0, min(bounded.value, cutoff) - node.bound) / moved
            self.trials[side, site] += 1
        node.bound, node.evidence = max(node.bound, bounded.value), bounded.evidence
        if node.bound < cutoff and bounded.shares is not None:
            self._branch(node, domain, bounded)
        if node.children:
            self._queue(node.children[1])
            self.held.append(node.children[0])
        else:
            self.settled = min(self.settled, node.bound)
        self.held.remove(node)
        node.domain = node.start = None
        self.visited += 1

    def preorder(self) -> Iterator[Node]:
        """Yield the nodes. A tree that has grown since it gave a bound still proves that bound."""
        stack = [self.root]
        while stack:
            yield (node := stack.pop())
            stack += node.children[::-1]

    def _part(self, relaxation: Relaxation, nodes: list[Node]) -> "Tree":
        part = copy.copy(self)
        part.relaxation, part.order, part.visited = relaxation, itertools.count(step=-1), 0
        part.rises, part.trials = self.rises.copy(), self.trials.copy()
        part.held, part.queue = nodes[:1], []
        for node in nodes[1:]:
            part._queue(node)
        return part

    def _queue(self, node: Node) -> None:
        heapq.heappush(self.queue, (node.bound, next(self.order), node))  # The newest goes first.

    def _bound(self, node: Node) -> Bounded:
        assert node.domain is not None
        if self.excludes and self.excludes(node.domain.free, node.domain.opened):
            return Bounded(math.inf)
        return self.relaxation.bound(node.domain, node)

    def _branch(self, node: Node, domain: Domain, bounded: Bounded) -> None:
        free, opened, given = domain
        chosen = opened if bounded.chosen is None else bounded.chosen
        if_not = np.full(len(free), -np.inf) if bounded.if_not is None else bounded.if_not
        decided, moves = free & (if_not >= self.relaxation.cutoff), None
        rest = Domain(free & ~decided, opened | (decided & chosen), given)
        if divided := self.relaxation.divide(rest, bounded):
            node.branch, *sides = divided
        elif free.any():
            assert bounded.shares is not None
            node.branch = site = self._promising(free, decided, bounded.shares)
            decided[site], picked = False, np.arange(len(free)) == site
            without = Domain(rest.free & ~picked, rest.opened & ~picked, given)
            sides = [without._replace(opened=without.opened | picked), without]
            moves = site, 1 - bounded.shares[site], bounded.shares[site]
        else:
            return
        self.settled = min(self.settled, if_not[decided].min(initial=math.inf))
        node.closed, node.opened = (
            np.flatnonzero(decided & ~chosen),
            np.flatnonzero(decided & chosen),
        )
        node.children = tuple(
            Node(
                part,
                node.bound,
                bounded.start,
                moves and (side, moves[0], max(LEAST_MOVE, moves[1 + side])),
            )
            for side, part in enumerate(sides)
        )

    def _promising(self, free: Bools, decided: Bools, shares: Floats) -> int:
        """Multiply the two sides' expected rises."""
        sites = np.flatnonzero(free)
        shares = np.clip(shares[sites], 0, 1)
        usual = (self.rises.sum(axis=1) + 1) / (self.trials.sum(axis=1) + 1)
        rate = (self.rises[:, sites] + usual[:, None]) / (self.trials[:, sites] + 1)
        promise = rate[0] * (1.0001 - shares) * rate[1] * shares
        promise *= shares if self.relaxation.leaning else 1
        return int(sites[np.argmax(np.where(decided[sites], shares - 2, promise))])


def root_of(form: Form, bound: float = 0.0, start: Any = None) -> Node:
    """Return the node that holds all plans."""
    opened = np.isin(np.arange(form.table.shape[1]), form.sites.fixed)
    return Node(Domain(~opened, opened), bound, start)


def exclusion(form: Form) -> Callable[[Bools, Bools], bool] | None:
    """Return the test for domains that a form's restrictions or its budget leave empty."""
    return form.sites.excludes if form.sites.restricted or form.sites.budget is not None else None
