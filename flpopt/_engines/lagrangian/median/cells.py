"""A k-median bound for instances too large to list every client's neighbours.

A client's multiplier is its weight times the radius of its group. The bound then needs the
largest profits of any sites, and one search limits those of a whole cell of sites. The cell with
the highest limit is split again and again, so the bound rises steadily, and cells stay large
where no good site is.
"""

import heapq
import math
from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import kernel
from flpopt._core.types import Floats, Ints, ints
from flpopt._engines.lagrangian.median.groups import Groups
from flpopt._engines.lagrangian.median.settings import MEDIAN
from flpopt._form.form import Form
from flpopt._instance.distances.cells import LANES, SiteCells
from flpopt._result import certificates
from flpopt._search.run import Run

CELLS_MARGIN = 1e-6  # Taken off the bound, relative to its terms. Far above all rounding errors.
PROOF_GROWTH = 1.1  # Of the number of cells, from one reported bound to the next.
READS_PER_CELL = 4000  # What a cell costs apart from its search, in clients reached.
SCAN_SHARE = 0.1  # Of the work for a client, where it is measured and not searched for.
CELLS_PER_SPLIT = 500  # One cell in this many is split at a time.
PARTS = 4  # Of a split cell, at least.


class Cell(NamedTuple):
    """Neighbouring places. The most profitable cell sorts first."""

    loss: float  # No site in it has a profit above minus this.
    first: int  # One of its sites, which breaks ties.
    places: Ints
    sites: Ints  # Those of its places that may be opened.
    batch: int  # The cells of one batch were measured together.


class CellBound:
    """The bound of one set of radii."""

    def __init__(self, form: Form, run: Run, groups: Groups, radii: Floats) -> None:
        table, started = form.table, run.clock.worked
        self.form, self.run, self.groups, self.group_radii = form, run, groups, radii
        self.weights, self.radii = np.zeros((2, table.slots[0].shape[0]))
        self.weights[table.clients] = table.weights
        self.radii[table.clients] = np.r_[radii, 0][groups.of_place[table.clients]]
        self.total = float(self.weights @ self.radii)
        self.source = table.slots[0].cells(self.radii, groups.of_place)
        self.free = table.column_of[:-1] >= 0
        self.free[table.sites[form.sites.fixed]] = False
        self.left, self.work = form.sites.to_open - len(form.sites.fixed), 0.0
        self.share = 1 if table.slots[0].local else SCAN_SHARE
        existing = table.sites[form.sites.fixed, None]
        self.existing = sum(self._profits(self.source, [site])[0][0] for site in existing)
        self.seconds = groups.seconds + run.clock.worked - started
        self.heap: list[Cell] = []
        self.batch_seconds: list[float] = []

    def refine(self, work: float) -> None:
        """Split cells until `work` is spent, and prove the bound on the way."""
        self._start()
        self._prove()
        while self.work < work and self._splittable():
            due = PROOF_GROWTH * len(self.heap)
            while len(self.heap) < due and self.work < work and self._splittable():
                self._add(self._split, self._wave())
            self._prove()

    def promising(self, count: int) -> Ints:
        """Return columns from up to `count` cells, which crowd where profits are high."""
        firsts = ints([cell.first for cell in sorted(self.heap)])
        best, rest = np.split(firsts, [count // 2])
        drawn = self.run.rng.permutation(rest)[: count - len(best)]
        return self.form.table.column_of[np.r_[best, drawn]]

    def _start(self) -> None:
        table = self.form.table
        seeds = self.groups.representatives[: MEDIAN.first_cells_per_site * self.form.sites.to_open]
        leader = table.slots[0].assign_to(table.clients[seeds])[1]
        order = np.argsort(leader, kind="stable")
        cells = np.split(order, np.flatnonzero(np.diff(leader[order])) + 1)
        self._add(lambda _, places: [places], cells)

    def _wave(self) -> list[Ints]:
        """Take out the top cells, to be split side by side. The threads do not decide how many."""
        wave, most = list[Ints](), 2 + len(self.heap) // CELLS_PER_SPLIT
        while len(wave) < most and self._splittable():
            wave.append(heapq.heappop(self.heap).places)
        return wave

    def _splittable(self) -> bool:
        """Tell whether the top cell has several sites. If not, splitting gains next to nothing."""
        return bool(self.heap) and len(self.heap[0].sites) > 1

    def _split(self, source: SiteCells, places: Ints) -> list[Ints]:
        parts = [places]
        while len(parts) < max(PARTS, source.together):
            largest = max(range(len(parts)), key=lambda part: len(parts[part]))
            if len(parts[largest]) == 1:
                break
            places = parts.pop(largest)
            second = source.second_half(places).astype(bool)
            if second.all() or not second.any():
                second = np.arange(len(places)) >= len(places) // 2
            parts += [places[second], places[~second]]
        return parts

    def _add(self, divide: Callable[[SiteCells, Ints], list[Ints]], wave: list[Ints]) -> None:
        """Measure the parts of each set of places, as a batch."""

        def measure(source: SiteCells, number: int) -> tuple[list[Cell], float]:
            parts = [places for places in divide(source, wave[number]) if self.free[places].any()]
            cells = [places[self.free[places]] for places in parts]
            profits, work = self._profits(source, cells)
            found = zip(profits, parts, cells, strict=True)
            return [Cell(-p, int(s[0]), places, s, first + number) for p, places, s in found], work

        started, first = self.run.clock.worked, len(self.batch_seconds)
        for cells, work in self.source.each(measure, range(len(wave)), self.run.threads):
            self.run.check()
            self.work += work
            for cell in cells:
                heapq.heappush(self.heap, cell)
        self.batch_seconds += [(self.run.clock.worked - started) / len(wave)] * len(wave)

    def _profits(self, source: SiteCells, cells: list[Ints]) -> tuple[list[float], float]:
        profits, work = [], 0.0
        for clients, distances in source.near_each(cells):
            work += self.share * len(clients) * math.sqrt(distances.shape[1]) + READS_PER_CELL
            profits += _gains(clients, distances, self.radii, self.weights).tolist()
        return profits, work

    def _prove(self) -> None:
        taken, left = self.existing, self.left
        for cell in heapq.nsmallest(left, self.heap):
            taken -= cell.loss * min(left, len(cell.sites))
            left -= min(left, len(cell.sites))
        bound = max(0.0, self.total - taken - CELLS_MARGIN * (self.total + taken))
        bound = math.ceil(bound) if self.form.table.integral else bound
        batches = {cell.batch for cell in self.heap}
        seconds = self.seconds + sum(self.batch_seconds[batch] for batch in batches)
        parts = self.groups.representatives, self.group_radii, self.heap.copy()
        self.run.prove(bound, partial(_certificate, self.form, *parts), seconds)


def _certificate(
    form: Form, representatives: Ints, radii: Floats, cells: list[Cell]
) -> certificates.Cells:
    numbers = np.zeros(form.table.slots[0].shape[1], np.int64)
    batches = groupby(sorted(cells, key=lambda cell: cell.batch), lambda cell: cell.batch)
    for batch, (_, members) in enumerate(batches):
        for lane, cell in enumerate(members):
            numbers[cell.sites] = batch * LANES + lane
    of_column = numbers[form.table.sites]
    return certificates.Cells(representatives.tolist(), radii.tolist(), of_column.tolist())


@kernel
def _gains(clients: Ints, distances: Floats, radii: Floats, weights: Floats) -> Floats:
    totals = np.zeros(distances.shape[1])
    for place, client in enumerate(clients):
        radius, weight = radii[client], weights[client]
        for lane in range(len(totals)):
            totals[lane] += weight * max(0.0, radius - distances[place, lane])
    return totals
