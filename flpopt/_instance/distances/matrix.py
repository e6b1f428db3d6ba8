"""Distances given as a table."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from flpopt._core.types import Floats, Ints, ints, is_whole
from flpopt._instance.distances.base import Distances, take_closer

TILE = 256  # A square with this side stays in the cache while it is read across.


class MatrixDistances(Distances):
    """A clients x sites array, in which inf marks a pair with no route."""

    description = "distances as given"

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.shape = (matrix.shape[0], matrix.shape[1])

    def row(self, client: int) -> Floats:
        return self.matrix[client]

    def column(self, site: int) -> Floats:
        return self.row(site) if self.symmetric else self.matrix[:, site].copy()

    def rows(self, clients: Ints) -> Floats:
        return self.matrix[clients]

    def block(self, clients: Ints, sites: Ints) -> Floats:
        return self.matrix[np.ix_(clients, sites)]

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        if not self.symmetric:
            return super().nearest(sites)
        distance, server = np.full(self.shape[0], np.inf), np.full(self.shape[0], -1)
        take_closer(self.matrix, ints(sites), ints(sites), distance, server)
        return distance, server

    def reordered(self, clients: Ints, sites: Ints) -> Distances:
        return MatrixDistances(self.matrix[np.ix_(clients, sites)])

    def content(self) -> Iterator[Floats]:
        yield self.matrix

    def components(self) -> Ints:
        from scipy.sparse import block_array, csr_array
        from scipy.sparse.csgraph import connected_components

        routes = csr_array(np.isfinite(self.matrix))
        both_sides = block_array([[None, routes], [routes.T, None]])
        return ints(connected_components(both_sides)[1][: self.shape[0]])

    @cached_property
    def integral(self) -> bool:
        return is_whole(self.matrix)

    @cached_property
    def symmetric(self) -> bool:
        size, matrix = self.shape[0], self.matrix
        tiles = [slice(first, first + TILE) for first in range(0, size, TILE)]
        return size == self.shape[1] and all(
            (matrix[one, other] == matrix[other, one].T).all()
            for one, other in combinations_with_replacement(tiles, 2)
        )
