"""The few rows on which a radius is decided."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flpopt._core.bits import bit_set
from flpopt._core.kernel import move_kernel, unsigned
from flpopt._core.types import Bits, Bools, Floats, Indices, Ints, ints
from flpopt._engines.covering.set_cover.dominance import reduce
from flpopt._form.form import Form
from flpopt._search.set_cover import Subproblem, from_bits

# Roughly what it takes to pose a cover.
READS_PER_ENTRY, READS_PER_SITE, READS_PER_ROW, READS_PER_CALL = 3, 30, 2000, 300_000
# What a cover of all rows may cost to reduce, and each entry's part beside the bit sets.
ALL_ROWS_WORK, REDUCTION_READS = 2e8, 20
RECENCY = 0.1  # The newest row's weight in the average time.
SPIKE, SPIKE_SECONDS = 4, 1e-3  # Cap one timing, so that a pause does not distort that average.
BATCHES_AT_A_TIME = 32  # Between looks at the clock.
WORTH_TRIMMING = 0.9  # A ceiling that falls less frees too little to pay for a pass.


class Batch(NamedTuple):
    """Rows that were fetched together. The i-th has the entries from `start[i]` to the next."""

    rows: Ints
    start: Ints
    sites: Indices
    values: Floats

    def where(self, kept: Bools) -> "Batch":
        """Keep some of the entries."""
        places = np.flatnonzero(kept)
        return Batch(
            self.rows, places.searchsorted(self.start), self.sites[places], self.values[places]
        )


class WorkingSet:
    """Some rows of a problem's table, each with its entries below a falling `ceiling`."""

    def __init__(self, form: Form, check: Callable[[], None]) -> None:
        self.form, self.check = form, check
        self.ceiling = math.inf
        self.rows: list[int] = []
        self.row_seconds = 0.0  # What it has taken of late to fetch a row.
        self._batches: list[Batch] = []
        self._known: set[int] = set()
        self._entries = 0
        # The bit sets at one limit, a plane of 64 rows at a time, so that new rows cost little.
        self._limit, self._marked = math.nan, (0, 0)  # The batches in them, and their rows.
        self._planes = np.zeros((0, form.table.shape[1]), np.uint64)

    @property
    def size(self) -> int:
        """Roughly the array reads that it takes to pose a question."""
        return (
            READS_PER_ENTRY * self._entries
            + READS_PER_SITE * self.form.table.shape[1]
            + READS_PER_ROW * len(self.rows)
            + READS_PER_CALL
        )

    def entries(self) -> Iterator[tuple[int, Indices, Floats]]:
        """Yield each row with its sites and values."""
        for rows, start, sites, values in self._batches:
            for row, first, end in zip(rows.tolist(), start, start[1:], strict=False):
                yield row, sites[first:end], values[first:end]

    def absorb(self, other: "WorkingSet") -> None:
        """Take in the rows of a working set that another thread may be changing."""
        batches = other._batches[:]
        self.ceiling = min(self.ceiling, other.ceiling)  # Read last: no entry is cut off lower.
        self.row_seconds = max(self.row_seconds, other.row_seconds)
        for batch in batches:
            new = np.array([row not in self._known for row in batch.rows.tolist()])
            if new.all():
                self._append(batch)
            elif new.any():
                rows, start, sites, values = batch.where(np.repeat(new, np.diff(batch.start)))
                self._append(Batch(rows[new], start[np.r_[new, True]], sites, values))

    def complete_if_small(self) -> None:
        """Take in all rows if questions stay cheap. They make for a tighter LP."""
        rows = self.form.table.shape[0]
        entries = rows * self._entries / len(self.rows)
        if entries * (rows / 64 + REDUCTION_READS) <= ALL_ROWS_WORK:
            self.add(range(rows))

    def add(self, rows: Iterable[int]) -> None:
        """Take in those of `rows` that are new."""
        table = self.form.table
        new = ints([row for row in dict.fromkeys(map(int, rows)) if row not in self._known])
        for part in table.batches(len(new), table.search_work):
            started = time.perf_counter()
            batch = self._fetched(new[part])
            spent = (time.perf_counter() - started) / len(part)
            spent = min(spent, SPIKE * self.row_seconds + SPIKE_SECONDS)
            self.row_seconds += (1 - (1 - RECENCY) ** len(part)) * (spent - self.row_seconds)
            self._append(batch)
            self.check()

    def _fetched(self, rows: Ints) -> Batch:
        """Return the entries below the ceiling. A site that exempts its row has a 0 there."""
        places, sites, values = self.form.table.rows_within(rows, self.ceiling)
        if self.form.exempting:
            own = self.form.own[rows]
            others, having = sites != own[places], np.flatnonzero(own >= 0)
            at = places[others].searchsorted(having)
            places, sites, values = (
                np.insert(old[others], at, extra)
                for old, extra in ((places, having), (sites, own[having]), (values, 0))
            )
        start = places.searchsorted(np.arange(len(rows) + 1))
        return Batch(rows, start, sites.astype(np.uint32), values)

    def _append(self, batch: Batch) -> None:
        self._batches.append(batch)
        self._entries += len(batch.sites)
        self.rows += batch.rows.tolist()
        self._known.update(batch.rows.tolist())

    def lower_ceiling(self, ceiling: float) -> None:
        """Forget the entries from `ceiling` up, when that frees enough to be worth the time."""
        if ceiling < WORTH_TRIMMING * self.ceiling:
            self.ceiling = ceiling
            for number, batch in enumerate(self._batches):
                self._batches[number] = batch.where(batch.values < ceiling)
            self._entries = sum(len(batch.sites) for batch in self._batches)

    def next_value(self, least: float, members: Ints | None = None) -> float:
        """Return the smallest entry that is at least `least`, or else the ceiling."""
        found, first, wanted = self.ceiling, 0, np.full(len(self.rows), members is None)
        wanted[[] if members is None else members] = True
        for rows, start, _, values in self._batches:
            found = _smallest_from(start, values, wanted[first:], least, found)
            first += len(rows)
        return found

    def question(self, limit: float, *, reduced: bool = True) -> Subproblem:
        """Pose the cover by the entries below `limit`, which is at most the ceiling."""
        form, rows = self.form, ints(self.rows)
        bits, own, costs = self._bits(limit), form.own[rows], form.sites.costs
        demand = np.full(len(rows), form.depth)
        if len(form.sites.fixed):
            reached = np.unpackbits(
                bits[form.sites.fixed].view(np.uint8), axis=1, bitorder="little"
            )
            demand -= reached[:, : len(rows)].sum(axis=0, dtype=np.int64)
            demand[np.isin(own, form.sites.fixed)] = 0
            bits[form.sites.fixed] = 0
            bits &= bit_set(demand > 0)
        own = np.where(demand > 1, own, -1)  # For a demand of 1 it is a site like any other.
        budget = form.sites.spare
        if reduced and costs.max() > budget:
            bits[costs > budget] = 0
            own = np.where(costs[own] > budget, -1, own)
        if reduced:
            bits, members, sites, dominator = reduce(bits, demand, own, costs, self.check)
        else:
            members, sites = np.flatnonzero(demand > 0), np.arange(len(bits))
            dominator = sites
        renumber = np.zeros(len(rows), np.int64)
        renumber[members] = np.arange(len(members))
        own = np.where(own < 0, -1, dominator[own])[members]
        cover = from_bits(bits, renumber, demand[members], own, costs[sites])
        return Subproblem(limit, cover, budget, members, rows[members], sites, dominator)

    def _bits(self, limit: float) -> Bits:
        if limit != self._limit:
            self._limit, self._marked, self._planes = limit, (0, 0), self._planes[:0]
        if lacking := -(-len(self.rows) // 64) - len(self._planes):
            empty = np.zeros((lacking, self._planes.shape[1]), np.uint64)
            self._planes = np.concatenate([self._planes, empty])
        for rows, start, sites, values in self._batches[self._marked[0] :]:
            done, first = self._marked
            _mark(start, sites, values, limit, first, self._planes)
            self._marked = done + 1, first + len(rows)
            if done % BATCHES_AT_A_TIME == BATCHES_AT_A_TIME - 1:
                self.check()
        return self._planes.T.copy()


@move_kernel
def _mark(
    start: Ints, sites: Indices, values: Floats, limit: float, first: int, planes: Bits
) -> None:
    for place in range(len(start) - 1):
        plane, bit = planes[(first + place) // 64], unsigned((first + place) % 64)
        for entry in range(unsigned(start[place]), unsigned(start[place + 1])):
            plane[sites[entry]] |= unsigned(values[entry] < limit) << bit


@move_kernel
def _smallest_from(start: Ints, values: Floats, wanted: Bools, least: float, found: float) -> float:
    for place in range(len(start) - 1):
        if wanted[place]:
            for entry in range(unsigned(start[place]), unsigned(start[place + 1])):
                if least <= values[entry] < found:
                    found = values[entry]
    return found
