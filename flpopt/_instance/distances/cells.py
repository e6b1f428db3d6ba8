"""Distances from a whole cell of neighbouring sites at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from flpopt._core.kernel import kernel, unsigned
from flpopt._core.parallel import in_parallel
from flpopt._core.types import Floats, Indices, Ints, ints
from flpopt._instance.distances.paths import Arcs, breadth_first, roots_of

Item = TypeVar("Item")
Value = TypeVar("Value")

WALL = -1.0  # No search enters a vertex that it already has at this distance.
LANES = 16  # Cells whose distances are worked out side by side, at the cost of a few searches.
SHARED_FROM = 20_000  # Vertices, from which a second thread gains more than it costs.
STRIDE = 512  # Vertices that are passed before going back to those whose distances fell again.


class SiteCells(ABC):
    """Answers for clients that each have a radius, beyond which no site matters to them."""

    together = 1  # How many neighbouring cells `near_each` answers for at once.

    def each(
        self, function: Callable[["SiteCells", Item], Value], items: Iterable[Item], threads: int
    ) -> Iterator[Value]:
        """Yield the values in order. Each call is handed an object that no other thread uses."""
        return (function(self, item) for item in items)

    def near_each(self, cells: list[Ints]) -> Iterator[tuple[Ints, Floats]]:
        """Answer as `near` for up to `LANES` cells, in order, with a column of distances each."""
        for sites in cells:
            clients, distances = self.near(sites)
            yield clients, distances[:, None]

    @abstractmethod
    def near(self, sites: Ints) -> tuple[Ints, Floats]:
        """Return some clients, each once, and a distance for each. The next call overwrites both.

        If one of `sites` is nearer to a client than its radius, then the client is among them,
        and its distance is at most that to any of `sites`.
        """

    @abstractmethod
    def second_half(self, places: Ints) -> Ints:
        """Return 0 or 1 for each place, so that those with the same number lie together."""


class GraphCells(SiteCells):
    """One search from all the sites of a cell, which stops at the graph's `horizon`."""

    def __init__(self, graph: Arcs, search: Callable[..., int]) -> None:
        size = len(graph.terminal)
        self.graph, self.search = graph, search
        self.unpruned = graph._replace(horizon=np.zeros(0), terminal=np.zeros(size, bool))
        self.order, self.parent, self.root = np.empty((3, size), np.int64)
        self.distance, self.walls = np.full(size, np.inf), np.full(size, WALL)
        self.position = np.full(size, -1, np.int32)
        self.lanes = np.empty((size, LANES))  # Pages that stay unused cost no memory.
        self.together = 1 if graph.terminal.any() else LANES
        self.idle: list[GraphCells] = []  # Copies with arrays of their own, one for each thread.

    def each(
        self, function: Callable[[SiteCells, Item], Value], items: Iterable[Item], threads: int
    ) -> Iterator[Value]:
        def borrowing(item: Item) -> Value:
            try:
                own = self.idle.pop()
            except IndexError:
                own = GraphCells(self.graph, self.search)
            try:
                return function(own, item)
            finally:
                self.idle.append(own)

        return in_parallel(borrowing, items, threads if len(self.order) >= SHARED_FROM else 1)

    def near_each(self, cells: list[Ints]) -> Iterator[tuple[Ints, Floats]]:
        if self.together == 1 or len(cells) <= 2:
            yield from super().near_each(cells)
            return
        clients = self.near(np.concatenate(cells))[0]
        lanes = self.lanes[: len(clients)]
        lanes[:] = np.inf
        self.position[clients] = np.arange(len(clients))
        for lane, sites in enumerate(cells):
            lanes[self.position[sites], lane] = 0
        graph = self.graph
        _settle(graph.start, graph.head, graph.length, clients, self.position, lanes)
        self.position[clients] = -1
        yield clients, lanes[:, : len(cells)]

    def near(self, sites: Ints) -> tuple[Ints, Floats]:
        count = self.search(self.graph, sites, np.inf, self.order, self.distance, self.parent)
        clients = self.order[:count]
        distances = self.distance[clients]
        self.distance[clients] = np.inf  # With no radius, whatever was reached was settled.
        return clients, distances

    def second_half(self, places: Ints) -> Ints:
        one = self._flood(places, places[:1])[-1]
        reached = self._flood(places, ints([one]))
        other = reached[-1]
        if 2 * len(reached) <= len(places):  # The cell is in pieces.
            self.root[places] = 1
            self.root[reached] = 0
            return self.root[places] * (4 * len(reached) > len(places))
        self.root[places] = one
        roots_of(self._flood(places, np.unique([one, other])), self.parent, self.root)
        return ints(self.root[places] == other)

    def _flood(self, places: Ints, roots: Ints) -> Ints:
        """Return the places that can be reached without leaving them, by number of arcs."""
        self.walls[places] = np.inf
        count = breadth_first(self.unpruned, roots, np.inf, self.order, self.walls, self.parent)
        self.walls[places] = WALL
        return self.order[:count]


@kernel
def _settle(
    start: Ints,
    head: Indices,
    length: Floats,
    order: Ints,
    position: NDArray[np.int32],
    lanes: Floats,
) -> None:
    """Lower each lane along the arcs among `order`, until no arc lowers any.

    The order is by distance from all cells together. Shortest paths from each mostly follow it,
    so few vertices are visited again.
    """
    waiting, first = np.ones(len(order), np.bool_), 0
    while first < len(order):
        last = resume = min(first + STRIDE, len(order))
        for place in range(first, last):
            own = unsigned(place)  # Unsigned indices need no test for wrapping around.
            if not waiting[own]:
                continue
            waiting[own] = False
            for arc in range(unsigned(start[order[own]]), unsigned(start[order[own] + 1])):
                found, step, lowers = position[head[arc]], length[arc], False
                if found < 0:
                    continue
                other = unsigned(found)
                for lane in range(LANES):
                    lowers |= lanes[own, lane] + step < lanes[other, lane]
                if lowers:
                    for lane in range(LANES):
                        lanes[other, lane] = min(lanes[other, lane], lanes[own, lane] + step)
                    waiting[other] = True
                    resume = min(resume, found) if found < place else resume
        first = resume
