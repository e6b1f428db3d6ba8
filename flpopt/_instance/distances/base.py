"""What every source of distances can answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flpopt._core.checks import matrix_fits
from flpopt._core.kernel import kernel, move_kernel
from flpopt._core.stopping import checkpoint, pieces
from flpopt._core.types import Floats, Ints, ints
from flpopt._instance.distances.cells import SiteCells

# Testing the triangle inequality takes cubic time. Above this size it counts as unknown.
MAX_TRIANGLE_TEST = 2000
ONLY = ints([0])
TRIANGLES_PER_CHECK = 30_000_000
TRIANGLE_SLACK = 1 + 1e-12  # Real distances keep the triangle inequality only up to rounding.


class Distances(ABC):
    """The distances of one time slot. Rows are clients and columns are sites.

    A pair has the same value, to the last bit, whichever method is asked for it. The exact
    solvers rely on that when they compare a bound from rows with an objective from columns.
    """

    shape: tuple[int, int]
    description: str
    local = False  # Whether distances come from a search, which may end at a radius.
    boxed = False  # Whether a radius spares work on a whole row, though nothing is searched.
    two_valued = False  # Whether every distance is 0 or 1.
    groupable = False  # Whether `assign_to` and `cells` are answered.
    _rows_tested = 0  # Where a test of the triangle inequality that was cut short goes on.

    @abstractmethod
    def row(self, client: int) -> Floats:
        """Return a client's distance to every site. The caller must not change it."""

    @abstractmethod
    def column(self, site: int) -> Floats:
        """Return every client's distance to a site. The caller must not change it."""

    @abstractmethod
    def content(self) -> Iterator[NDArray[Any]]:
        """Yield the arrays that define the distances, for a fingerprint."""

    @abstractmethod
    def reordered(self, clients: Ints, sites: Ints) -> "Distances":
        """Return the same distances with the clients and the sites in another order."""

    @property
    @abstractmethod
    def integral(self) -> bool:
        """Whether all finite distances are known to be integers."""

    def sites_within(self, client: int, radius: float) -> tuple[Ints, Floats]:
        """Return the sites at most `radius` from a client, and their distances."""
        return _within(self.row(client), radius)

    def clients_within(self, site: int, radius: float) -> tuple[Ints, Floats]:
        """Return the clients at most `radius` from a site, and their distances."""
        return _within(self.column(site), radius)

    def block(self, clients: Ints, sites: Ints) -> Floats:
        """Return the distances of some clients to some sites, as a new array."""
        return self.rows(clients)[:, sites]

    def hold(self, sites: Ints) -> None:  # noqa: B027
        """Prepare for these columns to be asked for, more than once, until the next call."""

    def columns_within(self, radii: Callable[[], Floats]) -> Callable[[int], Floats]:
        """Return a `column` that may leave a client at inf where it is beyond its own radius."""
        return self.column

    def closest(self, clients: Ints, count: int, among: Ints | None = None) -> tuple[Ints, Floats]:
        """Return each client's `count` closest sites, nearest first, and their distances.

        With `among`, the sites are positions in it. If some are left out, the last distance may
        be lowered a little: all that it promises is that none of those is closer.
        """
        return smallest(self.rows(clients) if among is None else self.block(clients, among), count)

    def closest_work(self, count: int, among: Ints | None) -> int:
        """Return roughly how many sites `closest` looks at for each client."""
        return self.shape[1] if among is None else len(among)

    def assign_to(self, representatives: Ints) -> tuple[Floats, Ints]:
        """Return `moved`, and for each client i one of the clients `representatives`, or -1.

        For every site j, d[i, j] >= d[representative, j] - moved[i]. Only if `groupable`.
        """
        raise NotImplementedError

    def cells(self, radii: Floats, groups: Ints) -> SiteCells:
        """Prepare for questions about cells of sites. Only if `groupable`.

        The answers come sooner if clients with the same number in `groups` lie together.
        """
        raise NotImplementedError

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        """Return each client's distance to the nearest of `sites`, and that site or -1."""
        distance = np.full(self.shape[0], np.inf)
        server = np.full(self.shape[0], -1)
        for place, site in enumerate(sites := ints(sites)):
            take_closer(self.column(site)[None], ONLY, sites[place:], distance, server)
        return distance, server

    def rows(self, clients: Ints) -> Floats:
        """Return several rows as a new array."""
        matrix_fits(len(clients), self.shape[1])
        block = np.empty((len(clients), self.shape[1]))
        for position, client in enumerate(clients):
            block[position] = self.row(client)
        return block

    def components(self) -> Ints:
        """Number the clients so that those with different numbers can share no site."""
        return np.zeros(self.shape[0], np.int64)

    @cached_property
    def connected(self) -> bool:
        """Whether the first site reaches every client."""
        return bool(np.isfinite(self.column(0)).all())

    @cached_property
    def symmetric(self) -> bool:
        """Whether direction is known not to matter."""
        return False

    @cached_property
    def triangular(self) -> bool:
        """Whether the diagonal is known to be 0 and the directed triangle inequality to hold."""
        size = self.shape[0]
        if size != self.shape[1] or size > MAX_TRIANGLE_TEST:
            return False
        matrix = np.empty(self.shape)
        for rows in pieces(size, checkpoint, size):
            matrix[rows] = self.rows(np.arange(size)[rows])
        if matrix.diagonal().any():
            return False
        while (first := self._rows_tested) < size:
            if first:
                checkpoint()
            last = min(size, first + TRIANGLES_PER_CHECK // size**2 + 1)
            if _has_shortcut(matrix, first, last, self.integral):
                return False
            self._rows_tested = last
        return True


def smallest(block: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the columns of each row's `count` smallest values in order, and the values."""
    bits = block.shape[1].bit_length()
    if 16 * count >= block.shape[1] and block.max(initial=0) < 2 ** (31 - bits):
        keys = block.astype(np.int32)
        if (keys == block).all():  # The column fits beside the value, and a plain sort is faster.
            keys <<= bits
            keys |= np.arange(block.shape[1], dtype=np.int32)
            keys.sort(axis=1)
            return ints(keys[:, :count] & (2**bits - 1)), (keys[:, :count] >> bits).astype(float)
    if 2 * count >= block.shape[1]:
        columns = np.argsort(block, axis=1)[:, :count]
    else:
        columns = np.argpartition(block, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(block, columns, axis=1), axis=1)
        columns = np.take_along_axis(columns, order, axis=1)
    return columns, np.take_along_axis(block, columns, axis=1)


def _within(distances: Floats, radius: float) -> tuple[Ints, Floats]:
    found = (distances <= radius).nonzero()[0]
    return found, distances[found]


@move_kernel
def take_closer(columns: Floats, places: Ints, sites: Ints, distance: Floats, server: Ints) -> None:
    """Let each site take the clients that it is closer to. Its column is at its place."""
    for number in range(len(places)):
        column, site = columns[places[number]], sites[number]
        for client in range(len(column)):
            server[client] = site if column[client] < distance[client] else server[client]
            distance[client] = min(column[client], distance[client])


@kernel
def _has_shortcut(matrix: Floats, first: int, last: int, integral: bool) -> bool:
    # Real distances that are a metric on paper miss it by a rounding error.
    allowance = 1.0 if integral else TRIANGLE_SLACK
    for start in range(first, last):
        direct = matrix[start]
        for via in range(len(matrix)):
            first_leg, onward, shortcuts = direct[via], matrix[via], 0
            for end in range(len(matrix)):
                shortcuts += (first_leg + onward[end]) * allowance < direct[end]
            if shortcuts:
                return True
    return False
