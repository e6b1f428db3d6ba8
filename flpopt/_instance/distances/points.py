"""Distances computed from coordinates."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flpopt._core.checks import matrix_fits
from flpopt._core.kernel import kernel, move_kernel, signed, unsigned
from flpopt._core.types import Floats, Ints, ints, is_whole
from flpopt._instance.distances.base import MAX_TRIANGLE_TEST, Distances, smallest
from flpopt._instance.distances.cells import SiteCells
from flpopt._instance.distances.metrics import (
    CEIL,
    CHEBYSHEV,
    EUCLIDEAN,
    GEO,
    HAVERSINE,
    MANHATTAN,
    METRICS,
    NONE,
    ROUNDINGS,
    measure,
)
from flpopt._instance.distances.point_cells import PointCells

TSPLIB_PI = 3.141592
# Points measured at a time, so that the working arrays stay in the processor's cache.
BLOCK = 1024
RUN = 256  # Points that share a bounding box.
TREE_MARGIN = 1e-9  # The k-d tree's distances may differ from ours in the last digits.
UNDERFLOW = 1e-150  # The square of a smaller difference loses digits.
TREE_AXES = 4  # A k-d tree prunes less with each further dimension.
TREE_POINTS, TREE_POINTS_PER_NEIGHBOUR = 5000, 40  # With fewer points, scan them all.
READS_PER_NEIGHBOUR = 8  # Roughly, in the tree.


class PointDistances(Distances):
    """Every point is a client and a site. `att` and `geo` are TSPLIB's own metrics."""

    groupable = True

    def __init__(self, points: Floats, metric: str, rounding: str) -> None:
        self.points = points
        self.metric, self.rounding = METRICS.index(metric), ROUNDINGS.index(rounding)
        self.axes = np.array(_prepared(points, self.metric).T, order="C")
        self.shape = (len(points), len(points))
        self.boxed = self.metric in (EUCLIDEAN, MANHATTAN, CHEBYSHEV) and len(points) > TREE_POINTS
        name = "great-circle distance in km" if self.metric == HAVERSINE else f"{metric} distance"
        self.description = name if self.rounding == NONE else f"{name}, rounding {rounding}"

    def row(self, client: int) -> Floats:
        distances = np.empty(self.shape[0])
        measure(self.axes, int(client), 0, self.metric, self.rounding, distances)
        return distances

    def column(self, site: int) -> Floats:
        return self.row(site)

    def sites_within(self, client: int, radius: float) -> tuple[Ints, Floats]:
        if not self.boxed:
            return super().sites_within(client, radius)
        out = found, values = np.empty(self.shape[0], np.int64), np.empty(self.shape[0])
        how = self.metric, self.rounding
        count = _within_boxes(self.axes, self._boxes, int(client), float(radius), how, out)
        return found[:count].copy(), values[:count].copy()

    def clients_within(self, site: int, radius: float) -> tuple[Ints, Floats]:
        return self.sites_within(site, radius)

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        """The low and the high corner of each run of points."""
        firsts = np.arange(0, self.shape[0], RUN)
        low, high = (end.reduceat(self.axes, firsts, axis=1) for end in (np.minimum, np.maximum))
        return low, high

    def rows(self, clients: Ints) -> Floats:
        matrix_fits(len(clients), self.shape[1])
        block = np.empty((len(clients), self.shape[1]))
        for client, row in zip(ints(clients).tolist(), block, strict=True):
            measure(self.axes, client, 0, self.metric, self.rounding, row)
        return block

    def block(self, clients: Ints, sites: Ints) -> Floats:
        distances = np.empty((len(clients), len(sites)))
        _measure_block(self.axes, clients, sites, self.metric, self.rounding, distances)
        return distances

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        distance = np.full(self.shape[0], np.inf)
        server = np.full(self.shape[0], -1)
        if (self.metric, self.rounding, len(self.axes)) == (EUCLIDEAN, NONE, 2):
            _nearest_in_plane(self.axes[0], self.axes[1], sites, distance, server)
            return np.sqrt(distance, out=distance), server
        _nearest(self.axes, sites, self.metric, self.rounding, distance, server)
        return distance, server

    def closest(self, clients: Ints, count: int, among: Ints | None = None) -> tuple[Ints, Floats]:
        if among is not None or self.closest_work(count, among) == self.shape[1]:
            return super().closest(clients, count, among)
        power = {MANHATTAN: 1, CHEBYSHEV: np.inf}.get(self.metric, 2)
        sites = self._tree.query(self.axes.T[clients], count, p=power)[1].reshape(-1, count)
        distances = np.empty(sites.shape)
        _measure_lists(self.axes, clients, sites, self.metric, self.rounding, distances)
        order, distances = smallest(distances, count)
        # The tree does its own arithmetic, and may have left out a site that ties with the last.
        last = (
            distances[:, -1] * (1 - TREE_MARGIN) if self.rounding == NONE else distances[:, -1] - 1
        )
        distances[:, -1] = np.maximum(0, last)
        return np.take_along_axis(sites, order, axis=1), distances

    def closest_work(self, count: int, among: Ints | None) -> int:
        # A k-d tree pays when the lists are a small part of many points in few dimensions.
        if among is not None:
            return len(among)
        by_tree = self.metric != GEO and len(self.axes) <= TREE_AXES
        return (
            READS_PER_NEIGHBOUR * count
            if by_tree and self.shape[1] > max(TREE_POINTS, TREE_POINTS_PER_NEIGHBOUR * count)
            else self.shape[1]
        )

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.axes.T)

    def assign_to(self, representatives: Ints) -> tuple[Floats, Ints]:
        distance, representative = self.nearest(representatives)
        # Rounding breaks the triangle inequality by at most 1.
        return distance + (self.rounding != NONE), representative

    def cells(self, radii: Floats, groups: Ints) -> SiteCells:
        return PointCells(self.axes, self.metric, self.rounding, radii, groups)

    def reordered(self, clients: Ints, sites: Ints) -> Distances:
        return PointDistances(self.points[clients], METRICS[self.metric], ROUNDINGS[self.rounding])

    def content(self) -> Iterator[NDArray[Any]]:
        yield self.points
        yield np.array([self.metric, self.rounding])

    @cached_property
    def integral(self) -> bool:
        on_grid = self.metric in (MANHATTAN, CHEBYSHEV) and is_whole(self.points)
        return self.rounding != NONE or on_grid

    @cached_property
    def symmetric(self) -> bool:
        return True

    @cached_property
    def triangular(self) -> bool:
        # Rounding up keeps the triangle inequality; rounding to the nearest or down may not.
        large = self.shape[0] > MAX_TRIANGLE_TEST
        return self.rounding == NONE or (self.rounding == CEIL and large) or super().triangular


def _prepared(points: Floats, metric: int) -> Floats:
    if metric == HAVERSINE:
        # On the unit sphere, the chord gives the angle with one arcsine a pair.
        latitude, longitude = np.radians(points.T)
        ring = np.cos(latitude)
        return np.c_[ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    if metric == GEO:
        degrees = np.trunc(points)  # The decimals are minutes.
        return TSPLIB_PI * (degrees + 5 * (points - degrees) / 3) / 180
    return points


@kernel
def _nearest(
    axes: Floats, sites: Ints, metric: int, rounding: int, distance: Floats, server: Ints
) -> None:
    scratch = np.empty(BLOCK)
    for first in range(0, len(distance), BLOCK):
        best, owner = distance[first : first + BLOCK], server[first : first + BLOCK]
        column = scratch[: len(best)]
        for site in sites:
            measure(axes, site, first, metric, rounding, column)
            for i in range(len(best)):
                owner[i] = site if column[i] < best[i] else owner[i]
                best[i] = min(column[i], best[i])


@move_kernel
def _nearest_in_plane(xs: Floats, ys: Floats, sites: Ints, squares: Floats, server: Ints) -> None:
    """Compare squares, as a root takes longer than all the rest.

    Files mostly list neighbours together. A run of points then skips the sites far from its box.
    """
    for first in range(0, len(squares), RUN):
        best, owner = squares[first : first + RUN], server[first : first + RUN]
        x, y = xs[first : first + RUN], ys[first : first + RUN]
        west, east, south, north, reach = x[0], x[0], y[0], y[0], np.inf
        for i in range(len(best)):
            west, east = min(west, x[i]), max(east, x[i])
            south, north = min(south, y[i]), max(north, y[i])
        for site in sites:  # No point is farther than `reach` from its nearest site.
            a, b = xs[site], ys[site]
            across, up = max(a - west, east - a), max(b - south, north - b)
            reach = min(reach, across * across + up * up)
        for site in sites:
            a, b = xs[site], ys[site]
            across, up = max(0.0, west - a, a - east), max(0.0, south - b, b - north)
            for i in range(len(best) if across * across + up * up <= reach else 0):
                square = (x[i] - a) * (x[i] - a) + (y[i] - b) * (y[i] - b)
                owner[i] += (site - owner[i]) & -np.int64(square < best[i])  # No masked store.
                best[i] = min(square, best[i])


@kernel
def _within_boxes(
    axes: Floats,
    boxes: tuple[Floats, Floats],
    point: int,
    radius: float,
    how: tuple[int, int],
    out: tuple[Ints, Floats],
) -> int:
    """List the points within a radius. A run is skipped if one axis alone puts it beyond."""
    (low, high), (metric, rounding), (found, values), count = boxes, how, out, 0
    reach = radius * (1 + TREE_MARGIN) + (rounding != NONE)
    for run in range(low.shape[1]):
        apart, first = 0.0, run * RUN
        for axis in range(len(axes)):
            apart = max(
                apart, low[axis, run] - axes[axis, point], axes[axis, point] - high[axis, run]
            )
        if apart <= max(reach, UNDERFLOW):
            measured = values[first : first + RUN]  # What is kept never overtakes it.
            measure(axes, point, first, metric, rounding, measured)
            for place in range(len(measured)):
                value = measured[place]
                found[unsigned(count)], values[unsigned(count)] = first + place, value
                count += value <= radius
    return count


@kernel
def _measure_block(
    axes: Floats, clients: Ints, sites: Ints, metric: int, rounding: int, out: Floats
) -> None:
    gathered = np.empty((len(axes), len(sites) + 1))  # The sites, then the client.
    for dimension in range(len(axes)):
        for place in range(len(sites)):
            gathered[dimension, place] = axes[dimension, sites[place]]
    for row in range(len(clients)):
        for dimension in range(len(axes)):
            gathered[dimension, len(sites)] = axes[dimension, clients[row]]
        measure(gathered, len(sites), signed(0), metric, rounding, out[row])
        for place in range(len(sites) if metric == GEO else 0):
            if sites[place] == clients[row]:  # TSPLIB's formula gives 1 for a place and itself.
                out[row, place] = 0


@kernel
def _measure_lists(
    axes: Floats, clients: Ints, sites: Ints, metric: int, rounding: int, out: Floats
) -> None:
    count = sites.shape[1]
    gathered = np.empty((len(axes), count + 1))  # The sites, then the client.
    for row in range(len(clients)):
        for dimension in range(len(axes)):
            gathered[dimension, count] = axes[dimension, clients[row]]
            for rank in range(count):
                gathered[dimension, rank] = axes[dimension, sites[row, rank]]
        measure(gathered, count, signed(0), metric, rounding, out[row])
