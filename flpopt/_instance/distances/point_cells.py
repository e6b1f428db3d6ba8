"""Distances from a cell of points, as those from its middle less its radius."""

import numpy as np

from flpopt._core.kernel import kernel, signed
from flpopt._core.types import Floats, Ints, ints
from flpopt._instance.distances.cells import SiteCells
from flpopt._instance.distances.metrics import FLOOR, GEO, NEAREST, NONE, measure

SLACK = 1 + 1e-6  # Far above the errors by which a computed triangle may fail to close.
ROUNDING_LOSS = {NEAREST: 0.5, FLOOR: 1.0}  # The most that rounding takes off a distance.


class PointCells(SiteCells):
    """Keeps the clients by group, so that a group out of reach is passed over at once."""

    def __init__(
        self, axes: Floats, metric: int, rounding: int, radii: Floats, groups: Ints
    ) -> None:
        self.metric, self.loss = metric, ROUNDING_LOSS.get(rounding, 0.0)
        self.order = np.argsort(groups, kind="stable")
        self.place = np.empty_like(self.order)
        self.place[self.order] = np.arange(len(groups))
        self.axes = np.ascontiguousarray(axes[:, self.order])
        self.starts = np.r_[0, np.flatnonzero(np.diff(groups[self.order])) + 1, len(groups)]
        self.clients, self.distances = np.empty_like(self.order), np.empty(len(groups))
        _to_first(self.axes, self.starts, self.metric, self.distances)
        self.reach = np.maximum.reduceat(self.distances + radii[self.order], self.starts[:-1])
        # The first client of each group, and room for the middle of a cell.
        self.firsts = np.ascontiguousarray(self.axes[:, np.r_[self.starts[:-1], 0]])

    def near(self, sites: Ints) -> tuple[Ints, Floats]:
        sites = np.sort(sites)  # So that a tie for the middle ends the same way for the checker.
        cell = self.axes.take(self.place[sites], axis=1)
        offsets = cell - (cell.min(axis=1) + cell.max(axis=1))[:, None] / 2
        middle = int((offsets**2).sum(axis=0).argmin())
        spread = self._from(cell, middle).max() * SLACK + self.loss
        self.firsts[:, -1] = cell[:, middle]
        apart = self._from(self.firsts, len(self.reach))[:-1]
        # TSPLIB's formula puts a place 1 from its own copy.
        groups = np.flatnonzero(apart <= (self.reach + spread) * SLACK + (self.metric == GEO))
        ranges, point = (self.starts[groups], self.starts[groups + 1]), self.place[sites[middle]]
        found = self.clients, self.distances
        count = _list(self.axes, self.order, ranges, point, self.metric, spread, found)
        return self.clients[:count], self.distances[:count]

    def second_half(self, places: Ints) -> Ints:
        cell = self.axes.take(self.place[places], axis=1)
        along = cell[np.ptp(cell, axis=1).argmax()]
        return ints(along > (along.min() + along.max()) / 2)

    def _from(self, axes: Floats, point: int) -> Floats:
        distances = np.empty(axes.shape[1])
        measure(axes, point, 0, self.metric, NONE, distances)
        return distances


@kernel
def _to_first(axes: Floats, starts: Ints, metric: int, out: Floats) -> None:
    for group in range(len(starts) - 1):
        first = starts[group]
        measure(axes, first, first, metric, signed(NONE), out[first : starts[group + 1]])


@kernel
def _list(
    axes: Floats,
    order: Ints,
    ranges: tuple[Ints, Ints],
    point: int,
    metric: int,
    spread: float,
    found: tuple[Ints, Floats],
) -> int:
    count = 0
    for group in range(len(ranges[0])):
        first, size = ranges[0][group], ranges[1][group] - ranges[0][group]
        clients, distances = found[0][count : count + size], found[1][count : count + size]
        measure(axes, point, first, metric, signed(NONE), distances)
        for i in range(size):
            clients[i], distances[i] = order[first + i], max(0.0, distances[i] - spread)
        count += size
    return count
