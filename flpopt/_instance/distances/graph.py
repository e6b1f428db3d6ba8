"""Shortest-path distances, computed when asked for."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flpopt._core.checks import matrix_fits
from flpopt._core.parallel import all_values
from flpopt._core.stopping import checkpoint
from flpopt._core.threads import THREADS
from flpopt._core.types import Bools, Floats, Ints, ints, is_whole
from flpopt._instance.distances.base import Distances
from flpopt._instance.distances.cells import GraphCells, SiteCells
from flpopt._instance.distances.listing import horizons
from flpopt._instance.distances.paths import (
    Arcs,
    Forest,
    arcs,
    breadth_first,
    dijkstra,
    forget,
    roots_of,
)

SEARCH_MARGIN, SEARCH_EXTRA = 1.2, 50  # Vertices beyond an even spread's, as sites lie unevenly.
FILL_GAIN = 50  # Filling an array is about this much faster, for each vertex, than `forget`.
MOST_KEPT = 50_000_000  # Distances of a table that are kept, as each search costs more: 400 MB.
MOST_REPEATED = 8_000_000  # Distances that are kept of single searches.
HELD_FROM, MOST_HELD = 1_000_000, 25_000_000  # Distances. Fewer are soon kept as repeated.


class GraphDistances(Distances):
    """Every vertex is a client and a site. Arcs point from the site towards the client."""

    local = groupable = True

    def __init__(
        self, tails: Ints, heads: Ints, lengths: Floats, directed: bool, terminal: Bools
    ) -> None:
        size = len(terminal)
        if not directed:
            tails, heads, lengths = np.r_[tails, heads], np.r_[heads, tails], np.tile(lengths, 2)
        self.shape = (size, size)
        self.outward = arcs(size, tails, heads, lengths, terminal)
        self.inward = arcs(size, heads, tails, lengths, terminal) if directed else self.outward
        self.unit = bool((self.outward.length == 1).all())
        self.description = "shortest paths, each edge counting 1" if self.unit else "shortest paths"
        self._searched: dict[tuple[int, bool], Floats | None] = {}
        self._held: dict[int, Floats] = {}
        self._spare: list[tuple[Ints, Floats, Ints]] = []
        self._room = MOST_REPEATED
        self._last_block: tuple[Ints, int, Floats | None] = ints([]), 0, None

    def forest(self, roots: Any, radius: float = np.inf, *, inward: bool = False) -> Forest:
        """Grow shortest paths out of distinct sites, or with `inward` into distinct clients."""
        size, graph = self.shape[0], self.inward if inward else self.outward
        order, parent = np.empty(size, np.int64), np.empty(size, np.int64)
        distance = np.full(size, np.inf)
        count = self._search(graph, ints(roots), float(radius), order, distance, parent)
        return Forest(order[:count], distance, parent)

    @property
    def _search(self) -> Callable[..., int]:
        return breadth_first if self.unit else dijkstra

    def row(self, client: int) -> Floats:
        return self._whole(int(client), self.inward is not self.outward)

    def column(self, site: int) -> Floats:
        held = self._held.get(int(site))
        return self._whole(int(site), False) if held is None else held

    def hold(self, sites: Ints) -> None:
        if len(sites) * self.shape[0] > HELD_FROM:
            wanted = sites[: MOST_HELD // self.shape[0]].tolist()
            columns = all_values(self.column, wanted, THREADS.get())
            self._held = dict(zip(wanted, columns, strict=True))

    def _whole(self, root: int, inward: bool) -> Floats:
        """Search the whole graph. What is asked for a second time is kept, while there is room."""
        if (found := self._searched.get((root, inward))) is not None:
            return found.copy()
        found = self.forest([root], inward=inward).distance
        if (root, inward) not in self._searched:
            self._searched[root, inward] = None
        elif self._room >= len(found):
            self._searched[root, inward], self._room = found.copy(), self._room - len(found)
        return found

    def block(self, clients: Ints, sites: Ints) -> Floats:
        # Callers ask for a few clients at a time, so those for the same sites are counted up.
        last, asked, table = self._last_block
        asked, table = (asked, table) if np.array_equal(last, sites) else (0, None)
        if table is None and len(sites) < asked + len(clients):
            if len(sites) * self.shape[0] <= MOST_KEPT:
                table = self._columns(slice(None), sites, self.shape[0])
            elif len(sites) < len(clients):
                return self._columns(clients, sites, len(clients))
        self._last_block = sites.copy(), asked + len(clients), table
        return super().block(clients, sites) if table is None else table[clients]

    def _columns(self, clients: Ints | slice, sites: Ints, count: int) -> Floats:
        matrix_fits(count, len(sites))
        table = np.empty((count, len(sites)))
        for position, site in enumerate(sites):
            checkpoint()
            table[:, position] = self.column(site)[clients]
        return table

    def columns_within(self, radii: Callable[[], Floats]) -> Callable[[int], Floats]:
        pruned = self.outward._replace(horizon=horizons(self.inward, radii()))

        def column(site: int) -> Floats:
            order, parent = np.empty((2, self.shape[0]), np.int64)
            distance = np.full(self.shape[0], np.inf)
            self._search(pruned, ints([site]), np.inf, order, distance, parent)
            return distance

        return column

    def sites_within(self, client: int, radius: float) -> tuple[Ints, Floats]:
        return self._within(self.inward, client, radius)

    def clients_within(self, site: int, radius: float) -> tuple[Ints, Floats]:
        return self._within(self.outward, site, radius)

    def _within(self, graph: Arcs, root: int, radius: float) -> tuple[Ints, Floats]:
        """Search in an earlier search's arrays. On a large graph, new ones cost more than it."""
        size = self.shape[0]
        try:
            order, distance, parent = self._spare.pop()
        except IndexError:
            (order, parent), distance = np.empty((2, size), np.int64), np.full(size, np.inf)
        count = self._search(graph, ints([root]), float(radius), order, distance, parent)
        found = order[:count].copy(), distance[order[:count]]
        _undo(graph, order[:count], distance)
        self._spare.append((order, distance, parent))
        return found

    def closest(self, clients: Ints, count: int, among: Ints | None = None) -> tuple[Ints, Floats]:
        size = self.shape[0]
        place = np.arange(size) if among is None else np.full(size, -1)
        if among is not None:
            place[among] = np.arange(len(among))
        sites = np.zeros((len(clients), count), np.int64)
        distances = np.full(sites.shape, np.inf)
        order, parent, distance = np.empty_like(place), np.empty_like(place), np.full(size, np.inf)
        for position in range(len(clients)):
            most, root = self.closest_work(count, among), clients[position : position + 1]
            while True:
                reached = self._search(self.inward, root, np.inf, order[:most], distance, parent)
                found = order[:reached][place[order[:reached]] >= 0][:count]
                sites[position, : len(found)] = place[found]
                distances[position, : len(found)] = distance[found]
                _undo(self.inward, order[:reached], distance)
                if len(found) == count or reached < most:
                    break
                most *= 2
            if len(found) < count:  # A client of weight 0 may use sites with no route too.
                unreached = np.setdiff1d(np.arange(count), place[found], assume_unique=True)
                sites[position, len(found) :] = unreached[: count - len(found)]
        return sites, distances

    def closest_work(self, count: int, among: Ints | None) -> int:
        return (
            count
            if among is None
            else int(SEARCH_MARGIN * count * self.shape[0] / len(among)) + SEARCH_EXTRA
        )

    def assign_to(self, representatives: Ints) -> tuple[Floats, Ints]:
        # A path from a site to the representative is no shorter for going through the client.
        forest, representative = (
            self.forest(representatives, inward=True),
            np.full(self.shape[0], -1),
        )
        roots_of(forest.order, forest.parent, representative)
        representative[
            self.inward.terminal & (representative != np.arange(len(representative)))
        ] = -1
        return forest.distance, representative

    def cells(self, radii: Floats, groups: Ints) -> SiteCells:
        return GraphCells(self.outward._replace(horizon=horizons(self.inward, radii)), self._search)

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        server = np.full(self.shape[0], -1)
        if not len(sites):
            return np.full(self.shape[0], np.inf), server
        forest = self.forest(sites)
        roots_of(forest.order, forest.parent, server)
        return forest.distance, server

    def edges(self) -> tuple[Ints, Ints]:
        """Return the tail and the head of every arc."""
        tails = np.repeat(np.arange(self.shape[0]), np.diff(self.outward.start))
        return tails, ints(self.outward.head)

    def reordered(self, clients: Ints, sites: Ints) -> Distances:
        (tails, heads), place = self.edges(), np.argsort(clients)
        lengths, terminal = self.outward.length, self.outward.terminal[clients]
        return GraphDistances(place[tails], place[heads], lengths, True, terminal)

    def content(self) -> Iterator[NDArray[Any]]:
        yield from self.outward[:4]

    def components(self) -> Ints:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        links = csr_array((np.ones(len(self.outward.head)), self.edges()), shape=self.shape)
        return ints(connected_components(links, directed=False)[1])

    @cached_property
    def integral(self) -> bool:
        return is_whole(self.outward.length)

    @cached_property
    def symmetric(self) -> bool:
        return all(np.array_equal(self.outward[part], self.inward[part]) for part in (0, 1, 2))

    @cached_property
    def triangular(self) -> bool:
        return not self.outward.terminal.any() or super().triangular


def _undo(graph: Arcs, settled: Ints, distance: Floats) -> None:
    if not 0 < len(settled) * FILL_GAIN <= len(distance):
        distance.fill(np.inf)
    else:
        forget(graph, settled, distance)
