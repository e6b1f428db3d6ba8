"""Work out again the cuts and the rows that a tree on the sites uses."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import kernel
from flpopt._core.parallel import in_parallel
from flpopt._core.types import Floats, Ints, ints, sums
from flpopt._form.cost import Costed, TripCost
from flpopt._form.form import Form
from flpopt._form.saturating import Busy, Saturating
from flpopt._form.table import Table
from flpopt._form.terms import ClientTerm, Quantile, Sum
from flpopt._result.certificates import FULL_SHARE, WHOLE_SHARE, Cuts, SideRow
from flpopt._search.run import Run
from flpopt._verify.claims import Refuted, integers
from flpopt._verify.entries import Entries
from flpopt._verify.limits import Inequality
from flpopt._verify.lists import RowLists, alike, by_row, sort_each
from flpopt._verify.measure import has_needless, pulls

CUTS_AT_A_TIME = 20
TANGENT_MARGIN = 1 - 1e-10  # On a tangent, for the rounding in its terms and in their sums.
MOST_PULL = 1e15  # A tangent further out is too flat to matter.


class Listed(NamedTuple):
    """The lists of one sum, by group."""

    lists: RowLists
    rows: Ints  # A row of the table for each list.
    start: Ints  # Where each group's lists begin.
    term: ClientTerm
    ceiling: float


class Sums:
    """The problem's sums over clients, and the `cuts` on them that a certificate uses."""

    def __init__(self, form: Form, certificate: Cuts, run: Run) -> None:
        terms, self.size, self.reach = _sums_of(form), form.table.shape[1], Entries(form.table)
        if len(certificate.groups) != len(terms):
            raise Refuted(f'the certificate\'s "groups" must be {len(terms)} lists')
        pairs = zip(terms, certificate.groups, strict=True)
        self.listed = [_listed(term, groups, form, certificate, run) for term, groups in pairs]
        counts = [len(listed.start) - 1 for listed in self.listed]
        self.sum_of, self.firsts = np.repeat(np.arange(len(terms)), counts), np.cumsum([0, *counts])
        limits = [
            math.inf if term.most is None else term.most * _limit_scale(term) for term in terms
        ]
        self.limit_of = np.array(limits)[self.sum_of]  # By group.
        self.limited = [self.sum_of == n for n, limit in enumerate(limits) if limit < math.inf]
        self.points = [
            (
                integers(p.sites, "sites", self.size),
                integers(p.shares, "shares", WHOLE_SHARE + 1, len(p.sites)),
            )
            for p in certificate.points
        ]
        numbers = [*{n for node in certificate.nodes for n in (*node.cuts, *node.limited)}]
        wanted = np.sort(integers(numbers, "cuts", sum(counts) * len(self.points)))
        wanted = wanted[np.argsort(wanted % max(1, sum(counts)))]
        self.cuts: dict[int, Inequality] = {}
        batches = np.array_split(wanted, len(wanted) // CUTS_AT_A_TIME + 1)
        for found in in_parallel(self._some_cuts, batches, run.threads):
            self.cuts |= found
            run.check()

    def _some_cuts(self, numbers: Ints) -> dict[int, Inequality]:
        found = {}
        for number in numbers.tolist():
            (point, group), (shares, values) = (
                divmod(number, len(self.sum_of)),
                np.zeros((2, self.size)),
            )
            shares[self.points[point][0]] = self.points[point][1]
            lists, _, start, term, ceiling = self.listed[self.sum_of[group]]
            first, last = start[group - self.firsts[self.sum_of[group]] :][:2]
            if isinstance(term, Saturating):
                chance = term.chance if isinstance(term, Busy) else -1.0
                lower = (
                    _tangent(lists, first, last, shares / WHOLE_SHARE, chance, values)
                    * TANGENT_MARGIN
                )
            elif term.rank > 1:
                lower = _deep_cut(lists, first, last, shares, term.rank, values)
            else:
                lower = _cut(lists, first, last, shares, ceiling, values)
            exact = lower < 2**53 or isinstance(
                term, Saturating
            )  # Below that, sums of whole numbers lose nothing.
            sites = np.flatnonzero(values * exact)
            found[number] = Inequality(sites, values[sites], lower * exact)
        return found


def _listed(term: ClientTerm, given: list[int], form: Form, certificate: Cuts, run: Run) -> Listed:
    """List a sum's entries below their caps. A cap only lowers what a row pays."""
    entries, scale, ceiling = Entries(term.table), certificate.scale, certificate.ceiling
    (size, sites), two_valued = entries.shape, term.table.two_valued
    groups = integers(given, "groups", size, size)
    rows, highest = np.argsort(groups, kind="stable"), ceiling
    if isinstance(term, Saturating):
        columns = ((np.flatnonzero(p), p[p > 0]) for p in pulls(term, np.arange(sites)))
        lists = by_row(columns, np.tile(entries.weights, len(entries.slots)) * scale, rows)
        return Listed(
            lists, rows, np.searchsorted(groups[rows], np.arange(groups.max() + 2)), term, math.inf
        )
    if term.most is not None:
        scale, ceiling = _limit_scale(term), math.inf
        highest = math.inf if two_valued else math.floor(2 * term.most * scale) + 1
    caps = entries.nearest(form.sites.fixed if term.rank == 1 else ints([]))[0]
    if not two_valued and term.most is None:
        reference = integers(certificate.reference, "reference", sites)
        caps = np.minimum(caps, entries.nth(reference, certificate.rank))
    caps = np.minimum(np.floor(caps * scale), highest)
    found = entries.columns_below(caps / scale, run.check, run.threads)
    if two_valued:  # Rows that the same sites reach become one.
        reached = [near for near, _ in found]

        def in_turn() -> Iterator[Ints]:
            for near in reached:
                run.check()
                yield near

        rows, classes = alike(in_turn(), size)
        caps[rows] = np.minimum(sums(classes, caps, len(rows)), ceiling)
        rows = rows[np.argsort(groups[rows], kind="stable")]
        lists = by_row(((near, np.zeros(len(near))) for near in in_turn()), caps, rows)
    else:
        lists = by_row(((near, np.floor(values * scale)) for near, values in found), caps, rows)
        sort_each(lists, run)
    start = np.searchsorted(groups[rows], np.arange(groups.max() + 2))
    return Listed(lists, rows, start, term, ceiling)


def _limit_scale(term: ClientTerm) -> float:
    """Return the power of two that brings a limited sum to 46 bits."""
    table = term.table
    size = float(table.weights.sum()) * len(table.slots) if table.two_valued else term.most
    return 2.0 ** min(46 - math.frexp(size or 0)[1], 900)


def _sums_of(form: Form) -> list[ClientTerm]:
    """Return the sum that is minimised, and those that are limited. A share is one in each slot."""
    found: list[ClientTerm] = []
    for term in (*form.minimise, *form.limits):
        if isinstance(term, Sum | Saturating):
            found.append(term)
        elif isinstance(term, Quantile) and term.share and term.most is not None:
            found += left_out(term, term.most)
    return found


def left_out(term: Quantile, radius: float) -> list[Sum]:
    """Return, for each slot, the limit on the weight that is beyond `radius`."""
    assert term.people is not None
    table, own = term.table, term.table.cost.longest if term.table.cost else math.inf
    cost = TripCost(rate=0.0, longest=np.minimum(radius, own), outside=1.0)
    tables = (
        Table((Costed(s, cost),), table.clients, table.sites, term.people)
        for s in table.distances.slots
    )
    return [Sum(one, rank=term.rank, slot=n, most=term.missable) for n, one in enumerate(tables)]


def side_row(form: Form, row: SideRow, parts: Sums | None, limits: list[Inequality]) -> Inequality:
    """Return the inequality that a reason stands for."""
    size, found = form.table.shape[1], None
    if row.limit is not None and row.limit < len(limits):
        found = limits[row.limit]
    elif parts and row.reach is not None and row.reach < form.table.shape[0]:
        found = _reached(form, row.reach, parts)
    elif row.apart and form.sites.apart:
        sites = integers([*row.apart], "apart", size)
        if all(form.sites.too_near(site)[sites].sum() == len(sites) - 1 for site in row.apart):
            found = Inequality(sites, -np.ones(len(sites)), -1)
    elif row.avoided is not None and row.avoided < len(form.sites.avoided):
        found = _differs(
            form, form.sites.avoided[row.avoided], integers([*row.ignored], "ignored", size)
        )
    elif row.needless:
        sites = np.sort(integers([*row.needless], "needless", size))
        if has_needless(form, sites):
            found = Inequality(sites, -np.ones(len(sites)), 1 - len(sites))
    if found is None:
        raise Refuted("one of its rows does not follow from the problem")
    return found


def _reached(form: Form, row: int, parts: Sums) -> Inequality | None:
    if form.reach:
        sites = parts.reach.row_below(row, form.beyond)[0]
        return Inequality(sites, np.ones(len(sites)), form.depth)
    if not form.goal:
        return None
    lists, rows, _, _, ceiling = parts.listed[0]
    for place in np.flatnonzero(rows == row).tolist():
        if lists.cap[place] >= ceiling:  # Off its list, it pays the ceiling.
            sites = ints(lists.site[lists.start[place] : lists.start[place + 1]])
            return Inequality(sites, np.ones(len(sites)), 1.0)
    return None


def _differs(form: Form, plan: Ints, ignored: Ints) -> Inequality | None:
    """A plan closes enough of `plan` beyond the ignored sites, or opens enough others."""
    every = np.arange(form.table.shape[1])
    was_open, counts = np.isin(every, plan), ~np.isin(every, ignored)
    closings, openings = (
        form.sites.differ - int((side & ~counts).sum()) for side in (was_open, ~was_open)
    )
    if min(closings, openings) < 1:
        return None
    values = np.where(was_open, -openings, closings) * counts.astype(float)
    return Inequality(every, values, float(openings * (closings - (was_open & counts).sum())))


@kernel
def _cut(
    lists: RowLists, first: int, last: int, shares: Floats, ceiling: float, values: Floats
) -> float:
    """Add the coefficients of some rows' cut to `values`, and return its right-hand side."""
    total = 0.0
    for row in range(first, last):
        sites = lists.site[lists.start[row] : lists.start[row + 1]]
        costs = lists.cost[lists.start[row] : lists.start[row + 1]]
        critical, supply = lists.cap[row], 0.0
        if critical >= ceiling:
            critical = costs[-1] if len(costs) else 0.0
        for entry in range(len(sites)):
            supply += shares[sites[entry]]
            if supply >= FULL_SHARE:
                critical = costs[entry]
                break
        for entry in range(len(sites)):
            if costs[entry] >= critical:
                break
            values[sites[entry]] += critical - costs[entry]
        total += critical
    return total


@kernel
def _deep_cut(
    lists: RowLists, first: int, last: int, shares: Floats, depth: int, values: Floats
) -> float:
    """The same for rows that need `depth` sites. Any fewer of them may be taken as open."""
    total = 0.0
    for row in range(first, last):
        sites = lists.site[lists.start[row] : lists.start[row + 1]]
        left, needed = shares[sites], depth
        supply = left.sum()
        while needed > 1 and len(left) and max(0.0, left.max()) * needed > supply:
            supply, needed = supply - left.max(), needed - 1
            left[left.argmax()] = -1
        if supply < needed * FULL_SHARE:
            total += lists.cap[row]
            for entry in range(len(sites)):
                if left[entry] >= 0:
                    values[sites[entry]] += np.ceil(lists.cap[row] / needed)
    return total


@kernel
def _tangent(
    lists: RowLists, first: int, last: int, shares: Floats, chance: float, values: Floats
) -> float:
    """The same for losses that are convex in the pull: `chance` to its power, or 1 / (1 + pull).

    Up to the tangent's point, the loss is no less than the tangent. What that curve and then the
    loss itself fall is concave, so sites together save no more than they do one by one.
    """
    total = 0.0
    for row in range(first, last):
        sites = lists.site[lists.start[row] : lists.start[row + 1]]
        pull = lists.cost[lists.start[row] : lists.start[row + 1]]
        at = MOST_PULL
        while True:  # Newton's steps to the point that is the sum of the pulls, cut off at it.
            within, beyond = 0.0, 0.0
            for entry in range(len(sites)):
                if pull[entry] <= at:
                    within += pull[entry] * shares[sites[entry]]
                else:
                    beyond += shares[sites[entry]]
            if beyond >= 1 or not within / (1 - beyond) < at:
                break
            at = within / (1 - beyond)
            if chance >= 0:
                break
        if at >= MOST_PULL:
            continue
        if chance >= 0:  # The pull is whole, so the chord to the next whole number holds.
            at = float(int(at))
            loss, slope = chance**at, chance**at * (1 - chance)
        else:
            loss, slope = 1 / (1 + at), 1 / (1 + at) ** 2
        height = loss + slope * at
        total += lists.cap[row] * height
        for entry in range(len(sites)):
            straight = chance >= 0 or pull[entry] <= at
            saved = slope * pull[entry] if straight else height - 1 / (1 + pull[entry])
            values[sites[entry]] += lists.cap[row] * saved
    return total
