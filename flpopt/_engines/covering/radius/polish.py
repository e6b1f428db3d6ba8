"""Shorten the mean trip of a k-center plan and keep its radius, which leaves most sites free."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, inner_kernel, kernel
from flpopt._core.types import Floats, Ints
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._search.run import Run

# The effort is in array reads. It is this share of those that led to the plan: the reads that
# came later depend on when the prover's bound arrived, and a seed would not repeat.
SHARE = 0.1
SMALL_TABLE, AMPLE_WORK = 50_000, 2e8  # Up to so many entries, the swaps may run to their end.
READS_PER_ENTRY = 6  # To try a site on a row.
MOST_KEPT = 20_000_000  # Entries held in memory: of the open sites, or of the whole table.
PLACES_TRIED = 4  # For each site under restrictions, where a trial is slow.
LEAST_SAVING = 1e-9  # A smaller share of the total may be a rounding error.


class Placement(NamedTuple):
    """The open sites, each in a place, and every row's nearest ones. The kernels change it."""

    sites: Ints  # By place; -1 for a vacant one.
    columns: Floats  # Places x rows.
    values: Floats  # Rows x (alpha + 1), ascending. A row's own site is left out.
    places: Ints  # Where those values come from, or -1.
    own_place: Ints  # The place of the site that exempts each row, or -1.


class Rules(NamedTuple):
    """What every swap must keep to."""

    radius: float
    own: Ints
    costs: Floats
    allowance: float
    fixed: int  # The existing sites take the first places.
    least_saving: float


def polish_center(form: Form, run: Run) -> None:
    """Replace the run's plan by one with no larger a radius and a shorter weighted mean trip."""
    sites = polished(form, run, run.plan)
    if not np.array_equal(np.sort(sites), run.plan.sites):
        prefer_shorter(run, form.plan(sites))


def prefer_shorter(run: Run, plan: Plan) -> None:
    """Take a plan if it is as good and its trips are shorter."""
    if plan.values.sum() < run.plan.values.sum() and run.form.sites.affordable(plan.sites):
        run.prefer(plan)


def polish_work(form: Form, run: Run) -> float:
    """Return the array reads that polishing may take."""
    table, row = form.table, int(run.plan.values.argmax())
    # A client that no site serves better fixes the radius, and then the solve cost next to nothing.
    if math.prod(table.shape) <= SMALL_TABLE or len(table.below(row, run.upper)[0]) < form.depth:
        return max(AMPLE_WORK, SHARE * run.work_to_plan)
    return SHARE * run.work_to_plan


def polished(form: Form, run: Run, plan: Plan) -> Ints:
    """Return sites after swaps that keep the run's radius. What a budget leaves may add some."""
    table, (rows, size) = form.table, form.table.shape
    work, column_work = polish_work(form, run), _column_work(form)
    sites = np.r_[form.sites.fixed, np.setdiff1d(plan.sites, form.sites.fixed, assume_unique=True)]
    room = _most_sites(form, len(sites))
    if 2 * len(sites) * column_work > work or room * rows > MOST_KEPT:
        return plan.sites
    whole, whole_work = None, len(table.slots) * len(table.clients) * table.search_work // 2
    if rows * size <= MOST_KEPT and 2 * whole_work <= work:  # It saves fetching them each pass.
        whole, column_work = table.by_site(run.clock.check_overtime), 0
        work -= whole_work

    def columns(chosen: Ints) -> Floats:
        return np.array([table.column(site) for site in chosen]) if whole is None else whole[chosen]

    layout = Placement(
        np.r_[sites, np.full(room - len(sites), -1)],
        np.empty((room, rows)),
        np.empty((rows, form.depth + 1)),
        np.empty((rows, form.depth + 1), np.int64),
        np.empty(rows, np.int64),
    )
    for places in table.batches(len(sites), table.search_work):
        run.clock.check_overtime()
        layout.columns[places] = columns(sites[places])
    _rank_all(layout, form.own)
    work -= len(sites) * column_work
    saving = LEAST_SAVING * float(plan.values.sum())
    limits = form.sites.costs, float(form.sites.allowance), len(form.sites.fixed), saving
    rules, fruitless = Rules(run.upper, form.own, *limits), 0
    swap = partial(_swap_if_allowed, form) if form.sites.restricted else _swap
    each = column_work + READS_PER_ENTRY * rows + room
    for batch in _candidates(size, int(min(SLICE, work) // (4 * each)) + 1, run.seed):
        swaps = swap(layout, rules, batch, columns(batch))
        work -= len(batch) * each + swaps * READS_PER_ENTRY * rows
        fruitless = 0 if swaps else fruitless + len(batch)
        if work <= 0 or fruitless >= size or run.clock.overtime or run.clock.interrupted:
            break
    return layout.sites[layout.sites >= 0]


def _column_work(form: Form) -> int:
    return len(form.table.slots) * form.table.search_work // 2


def _most_sites(form: Form, now: int) -> int:
    """How many sites could be open at once, as far as memory allows."""
    affordable = np.searchsorted(np.sort(form.sites.costs).cumsum(), form.sites.allowance, "right")
    return max(now, min(int(affordable), MOST_KEPT // form.table.shape[0]))


def _candidates(size: int, step: int, seed: int) -> Iterator[Ints]:
    # Not the run's generator: how far that has come depends on the prover too.
    order = np.random.default_rng(seed).permutation(size)
    while True:
        for first in range(0, size, step):
            yield order[first : first + step]


def _swap_if_allowed(
    form: Form, layout: Placement, rules: Rules, candidates: Ints, columns: Floats
) -> int:
    """Do as `_swap` does, but only where the sites then keep the problem's restrictions."""
    swaps, change = 0, np.empty(len(layout.sites))
    for site, column in zip(candidates.tolist(), columns, strict=True):
        if site in layout.sites:
            continue
        change += _changes(layout, rules, site, column, change)
        places = rules.fixed + np.argsort(change[rules.fixed :], kind="stable")
        for place in places[change[places] < -rules.least_saving][:PLACES_TRIED].tolist():
            sites = np.r_[np.delete(layout.sites, place), site]
            if form.allows(np.sort(sites[sites >= 0])):
                layout.sites[place], layout.columns[place], swaps = site, column, swaps + 1
                _rank_all(layout, rules.own)
                break
    return swaps


@kernel
def _swap(layout: Placement, rules: Rules, candidates: Ints, columns: Floats) -> int:
    """Open each candidate in the place where it saves most, if it saves. Return how many did."""
    sites, swaps = layout.sites, 0
    change = np.empty(len(sites))
    for index, site in enumerate(candidates):
        spent, is_open = rules.costs[site], False
        for other in sites:
            spent += rules.costs[other] if other >= 0 else 0.0
            is_open |= other == site
        if is_open:
            continue
        shared = _changes(layout, rules, site, columns[index], change)
        best, least = -1, -rules.least_saving
        for place in range(rules.fixed, len(sites)):
            freed = rules.costs[sites[place]] if sites[place] >= 0 else 0.0
            if shared + change[place] < least and spent - freed <= rules.allowance:
                best, least = place, shared + change[place]
        if best >= 0:
            sites[best], swaps = site, swaps + 1
            for row, value in enumerate(columns[index]):
                layout.columns[best, row] = value
                stale = value < layout.values[row, -1] or rules.own[row] == site
                for place in layout.places[row]:
                    stale |= place == best
                if stale or layout.own_place[row] == best:
                    _rank(layout, rules.own, row)
    return swaps


@kernel
def _changes(layout: Placement, rules: Rules, site: int, column: Floats, change: Floats) -> float:
    """Return what opening a site does to the total, and fill in what closing each place adds.

    That is inf where a row would end up beyond the radius.
    """
    values, last, shared = layout.values, layout.values.shape[1] - 2, 0.0
    change[:] = 0.0
    for row, offered in enumerate(column):
        now = values[row, last]
        if rules.own[row] == site:
            shared -= now
            continue
        before = max(offered, values[row, last - 1]) if last else offered
        then = min(now, before)
        if layout.own_place[row] >= 0:
            change[layout.own_place[row]] += then if then <= rules.radius else np.inf
            continue
        shared += then - now
        for rank in range(last + 1):
            without = min(values[row, last + 1], before if rank == last else max(offered, now))
            change[layout.places[row, rank]] += (
                without - then if without <= rules.radius else np.inf
            )
    return shared


@kernel
def _rank_all(layout: Placement, own: Ints) -> None:
    for row in range(len(own)):
        _rank(layout, own, row)


@inner_kernel
def _rank(layout: Placement, own: Ints, row: int) -> None:
    values, places = layout.values[row], layout.places[row]
    values[:], places[:], layout.own_place[row] = np.inf, -1, -1
    for place, site in enumerate(layout.sites):
        if site >= 0 and site == own[row]:
            layout.own_place[row] = place
        elif site >= 0:
            value, rank = layout.columns[place, row], len(values)
            while rank and value < values[rank - 1]:
                rank -= 1
                if rank + 1 < len(values):
                    values[rank + 1], places[rank + 1] = values[rank], places[rank]
                values[rank], places[rank] = value, place
