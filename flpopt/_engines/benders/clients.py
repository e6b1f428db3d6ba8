"""The clients' side of a problem: their lists in groups, and the cuts that these give.

At a point y, a row's critical cost D is the first in its list at which the y's reach 1. Whatever
D is, the row pays at least D - sum_j max(0, D - cost[j]) y[j], and a cut is that sum over a group.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import kernel, unsigned
from flpopt._core.parallel import all_values
from flpopt._core.types import Bools, Floats, Ints, ints
from flpopt._engines.benders.moves import Moves, tally, tally_deep, tally_nearest
from flpopt._engines.benders.settings import BENDERS
from flpopt._form.form import Form
from flpopt._form.saturating import Saturating
from flpopt._form.table import Table
from flpopt._form.terms import ClientTerm
from flpopt._result.certificates import FULL_SHARE, WHOLE_SHARE
from flpopt._search.by_site import merged_covers, sorted_lists
from flpopt._search.neighbours import Neighbours, Shortlist
from flpopt._search.run import Run
from flpopt._search.scaling import scale_for

# An LP on so few sites affords this many times the groups, and their cuts shrink the tree.
NARROW, NARROW_FACTOR = 500, 3


class CutRound(NamedTuple):
    """A cut for each group: `t + coefficients y >= constant`."""

    constants: Floats
    coefficients: Floats  # Groups x sites.
    short: Ints  # For each group, the row that must be reached and is reached least, or -1.
    capped: Floats  # For each group, what its rows pay to sites that are off their lists.


class Cutting(NamedTuple):
    """How lists are scaled and where they end: at a row's `rank`-th nearest site of `reference`."""

    scale: float
    ceiling: float  # What a row pays that no open site reaches.
    reference: Ints
    rank: int


class Clients:
    """The lists of one sum over clients, in groups."""

    check_cost = 1  # For each entry of a cut, in the checker.

    def __init__(self, term: ClientTerm, form: Form, run: Run, cutting: Cutting) -> None:
        table, self.depth, self.threads = term.table, term.rank, run.threads
        (scale, self.ceiling, reference, rank), self.size = cutting, table.shape[1]
        self.most, highest = None, self.ceiling
        if term.most is not None:
            total = float(table.weights.sum()) * len(table.slots)
            scale = scale_for(total if table.two_valued else term.most, integral=False)
            self.most, self.ceiling = term.most * scale, math.inf
            highest = math.inf if table.two_valued else math.floor(2 * self.most) + 1
        served = table.nearest(form.sites.fixed[: len(form.sites.fixed) * (term.rank == 1)])[0]
        caps = uncut = np.minimum(np.floor(served * scale), highest)
        if not table.two_valued and term.most is None:
            caps = np.minimum(uncut, np.floor(table.nth_nearest(reference, rank) * scale))
        groups = groups_of_rows(table, form, run)
        columns = table.columns_below(caps / scale, run.check, run.threads)
        if table.two_valued:
            self.lists, self.rows, self.groups = merged_covers(columns, self.size, caps, groups)
            np.minimum(self.lists.fallback, self.ceiling, out=self.lists.fallback)
        else:
            self.rows, self.groups = np.argsort(groups, kind="stable"), groups
            self.lists = sorted_lists(columns, caps, scale, self.rows, run.check, run.threads)
        self.cut_short = (caps < uncut)[self.rows]
        self.count = int(self.groups.max()) + 1
        self.group_start = np.searchsorted(self.groups[self.rows], np.arange(self.count + 1))

    def paid(self, opened: Bools) -> float:
        """Return what the rows pay."""
        if self.depth > 1:
            return self.tally(self.lists, opened)[0]
        return float(Shortlist(self.lists, np.arange(self.size)).paid(opened).sum())

    def tally(self, lists: Neighbours, opened: Bools) -> tuple[float, Moves]:
        """Return what the rows of some lists pay, and what each move would save."""
        count = partial(tally_deep, depth=self.depth) if self.depth > 1 else tally_nearest
        return tally(count, lists, opened, self.parts(lists))

    def cuts_at(self, shares: Ints) -> CutRound:
        """Return the cuts that are tight where the sites are open by `shares`."""
        count = self.count
        found = CutRound(
            np.zeros(count), np.zeros((count, self.size)), np.full(count, -1), np.zeros(count)
        )
        separate = partial(self._separate, shares, found)
        parts = self.parts(self.lists)
        all_values(separate, (np.arange(part, count, parts) for part in range(parts)), parts)
        return found

    def _separate(self, shares: Ints, found: CutRound, groups: Ints) -> None:
        lists, start, cut_short = self.lists, self.group_start, self.cut_short
        if self.depth > 1:
            _separate_deep(lists, start, groups, shares, self.depth, found)
        else:
            _separate(lists, start, cut_short, groups, shares, self.ceiling, found)

    def parts(self, lists: Neighbours) -> int:
        """Return how many threads should share a pass over `lists`."""
        return self.threads if len(lists.site) > BENDERS.shared_from else 1

    def among(self, kept: Bools) -> Shortlist:
        """Return the lists of some sites only."""
        return Shortlist(self.lists, np.arange(self.size)).narrowed(kept)

    def forget(self, closed: Bools) -> None:
        """Take sites that stay closed off the lists. No cut changes on the other sites."""
        if not self.lists.fallback.max() < self.ceiling and self.lists.cost.any():
            return  # The cut of a row that must be reached depends on where its list ends.
        lists, columns = self.among(~closed)
        self.lists = lists._replace(site=columns.astype(np.uint32)[lists.site])

    def reaching(self, position: int) -> Ints:
        """Return the sites on a row's list."""
        return ints(self.lists.site[self.lists.start[position] : self.lists.start[position + 1]])


def as_shares(opened: Floats) -> Ints:
    """Round a point to integers, so that the checker finds the same critical costs."""
    return ints(np.ceil(np.clip(opened, 0, 1) * WHOLE_SHARE - 0.01))


def groups_of_rows(table: Table, form: Form, run: Run) -> Ints:
    """Put rows together that are near the same site of a sample. Their cuts are alike."""
    (rows, sites), wanted = table.shape, BENDERS.groups_per_site * len(run.plan.sites)
    narrow = sites <= NARROW and not isinstance(form.goal, Saturating)  # Tangents are dense.
    wanted = max(BENDERS.least_groups * (NARROW_FACTOR if narrow else 1), wanted)
    if rows <= 2 * wanted:
        return np.arange(rows)
    sample = np.sort(run.rng.choice(sites, min(sites, wanted), replace=False))
    nearest = table.distances.nearest(sample)[1]
    return ints(np.unique(nearest, return_inverse=True)[1])


@kernel
def _separate(
    lists: Neighbours,
    group_start: Ints,
    cut_short: Bools,
    groups: Ints,
    shares: Ints,
    ceiling: float,
    found: CutRound,
) -> None:
    start, sites, costs, caps = lists
    for group in groups:
        coefficients, constant, capped, least = found.coefficients[group], 0.0, 0.0, FULL_SHARE
        for row in range(group_start[group], group_start[group + 1]):
            first, end = unsigned(start[row]), unsigned(start[row + 1])
            entry, supply = first, 0
            while entry < end:
                supply += shares[sites[entry]]
                if supply >= FULL_SHARE:
                    break
                entry += unsigned(1)
            if entry < end:
                critical = costs[entry]
            elif caps[row] < ceiling:
                critical = caps[row]
                capped += cut_short[row] * critical * (1 - supply / WHOLE_SHARE)
            else:  # A row of its own says that it must be reached, with no huge coefficient.
                critical = costs[end - unsigned(1)] if end > first else 0.0
                if supply < least:
                    least, found.short[group] = supply, row
            constant += critical
            for nearer in range(first, entry):
                coefficients[sites[nearer]] += critical - costs[nearer]
        found.constants[group], found.capped[group] = constant, capped


@kernel
def _separate_deep(
    lists: Neighbours, group_start: Ints, groups: Ints, shares: Ints, depth: int, found: CutRound
) -> None:
    """Take a row's t most open sites as given. It pays unless depth - t others are open too."""
    given = np.zeros(len(shares), np.bool_)
    for group in groups:
        for row in range(group_start[group], group_start[group + 1]):
            sites, needed, supply = lists.site[lists.start[row] : lists.start[row + 1]], depth, 0
            for site in sites:
                supply += shares[site]
            while needed > 1:
                best, largest = 0, 0
                for site in sites:
                    if shares[site] > largest and not given[site]:
                        best, largest = site, shares[site]
                if largest * needed <= supply:
                    break
                given[best], needed, supply = True, needed - 1, supply - largest
            pays = supply < needed * FULL_SHARE
            found.constants[group] += pays * lists.fallback[row]
            for site in sites:
                if pays and not given[site]:
                    found.coefficients[group, site] += np.ceil(lists.fallback[row] / needed)
                given[site] = False
