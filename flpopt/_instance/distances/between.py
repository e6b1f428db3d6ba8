"""The distances from some places to some others, out of those among all of them."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flpopt._core.checks import matrix_fits
from flpopt._core.parallel import in_parallel
from flpopt._core.stopping import checkpoint
from flpopt._core.threads import THREADS
from flpopt._core.types import Floats, Ints, ints
from flpopt._instance.distances.base import Distances
from flpopt._instance.distances.graph import MOST_KEPT
from flpopt._instance.distances.points import PointDistances

VERTICES_AT_A_TIME = 100_000  # Searched by one thread, between looks at the clock.


class Between(Distances):
    """Rows and columns of a square `inner`. Several clients or sites may share a position."""

    def __init__(self, inner: Distances, clients: Ints, sites: Ints) -> None:
        self.inner, self.clients, self.sites = inner, clients, sites
        self.shape, self.description = (len(clients), len(sites)), inner.description
        keeps = inner.local and len(clients) * len(sites) <= MOST_KEPT
        self.local = inner.local and not keeps
        self._kept = np.empty(self.shape[::-1]) if keeps else None
        self._by_client = len(clients) < len(sites)  # The smaller side is searched from.
        self._known = np.zeros(min(self.shape), bool)
        leading = np.array_equal(clients, np.arange(len(clients)))
        self._rows = slice(len(clients)) if leading else clients  # A slice copies nothing.

    @cached_property
    def among_sites(self) -> Distances:
        """The distances from site to site."""
        if isinstance(self.inner, PointDistances):
            return self.inner.reordered(self.sites, self.sites)
        return Between(self.inner, self.sites, self.sites)

    def row(self, client: int) -> Floats:
        return self.rows(np.array([client]))[0]

    def column(self, site: int) -> Floats:
        if self._kept is None:
            return self.inner.column(self.sites[site])[self._rows]
        if self._by_client:
            self._learn(np.flatnonzero(~self._known))
        elif not self._known[site]:
            self._learn(ints([site]))
        return self._kept[site]

    def _learn(self, places: Ints) -> None:
        kept = self._kept
        assert kept is not None

        def search(some: Ints) -> None:
            for place in some.tolist():
                if self._by_client:
                    kept[:, place] = self.inner.row(self.clients[place])[self.sites]
                else:
                    kept[place] = self.inner.column(self.sites[place])[self._rows]
                self._known[place] = True

        step = VERTICES_AT_A_TIME // self.inner.shape[0] + 1
        runs = [places[first : first + step] for first in range(0, len(places), step)]
        for done, _ in enumerate(in_parallel(search, runs, THREADS.get() if runs[1:] else 1), 1):
            if done < len(runs):
                checkpoint()

    def rows(self, clients: Ints) -> Floats:
        matrix_fits(len(clients), self.shape[1])
        return self.block(clients, np.arange(self.shape[1]))

    def block(self, clients: Ints, sites: Ints) -> Floats:
        if self._kept is None:
            return self.inner.block(self.clients[clients], self.sites[sites])
        places = clients if self._by_client else sites
        self._learn(places[~self._known[places]])
        return self._kept.T[np.ix_(clients, sites)].copy(order="C")

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        if self._kept is not None:
            return super().nearest(sites)
        distance, server = self.inner.nearest(self.sites[sites])
        site_at = np.full(self.inner.shape[1] + 1, -1)  # The last entry maps -1 to -1.
        site_at[self.sites[sites[::-1]]] = sites[::-1]
        return distance[self._rows], site_at[server[self._rows]]

    def sites_within(self, client: int, radius: float) -> tuple[Ints, Floats]:
        if not self.local:
            return super().sites_within(client, radius)
        return self._among(self.sites, *self.inner.sites_within(self.clients[client], radius))

    def clients_within(self, site: int, radius: float) -> tuple[Ints, Floats]:
        if not self.local:
            return super().clients_within(site, radius)
        return self._among(self.clients, *self.inner.clients_within(self.sites[site], radius))

    def _among(self, positions: Ints, found: Ints, distances: Floats) -> tuple[Ints, Floats]:
        spread = np.full(self.inner.shape[0], np.nan)
        spread[found] = distances
        near = np.flatnonzero(~np.isnan(spread[positions]))
        return near, spread[positions[near]]

    def columns_within(self, radii: Callable[[], Floats]) -> Callable[[int], Floats]:
        if not self.local:
            return self.column

        def inner_radii() -> Floats:
            spread = np.zeros(self.inner.shape[0])
            np.maximum.at(spread, self.clients, radii())
            return spread

        column = self.inner.columns_within(inner_radii)
        return lambda site: column(self.sites[site])[self._rows]

    def components(self) -> Ints:
        return self.inner.components()[self.clients]

    def reordered(self, clients: Ints, sites: Ints) -> Distances:
        return Between(self.inner, self.clients[clients], self.sites[sites])

    def content(self) -> Iterator[NDArray[Any]]:
        yield from self.inner.content()
        yield self.clients
        yield self.sites

    @property
    def integral(self) -> bool:
        return self.inner.integral

    @cached_property
    def symmetric(self) -> bool:
        return np.array_equal(self.clients, self.sites) and self.inner.symmetric

    @cached_property
    def triangular(self) -> bool:
        return np.array_equal(self.clients, self.sites) and super().triangular


def among_sites(slot: Distances) -> Distances:
    """Return the distances from site to site, of a slot that has them."""
    return slot.among_sites if isinstance(slot, Between) else slot
