"""Check that sites with capacities lack the room for all rows within a radius."""

import math

import numpy as np

from flpopt._core.types import Bools, Floats, is_whole
from flpopt._form.form import Form
from flpopt._form.terms import Quantile
from flpopt._result.certificates import Areas, Crowding, SideRow
from flpopt._search.run import Run
from flpopt._verify.claims import Finding, Refuted, integers
from flpopt._verify.cuts import lowest_by_rows
from flpopt._verify.entries import Entries
from flpopt._verify.inequalities import side_row
from flpopt._verify.limits import Inequality, linear_limits
from flpopt._verify.walker import tree_of

LARGEST_WEIGHT = 2**30
AREA_SHARE = 1 - 1e-6  # Of an area's load, which leaves far more than the rounding in its sum.
SUM_MARGIN = 1 + 1e-7  # Far above the rounding in sums of terms that are never negative.


def check_crowding(form: Form, certificate: Crowding, claim: float, run: Run) -> Finding:
    """Return the claim if no plan below it can serve the rows: as a radius or a cover's cost."""
    (rows, sites), lead = form.table.shape, form.goal or form.coverage
    assert isinstance(lead, Quantile)
    weights = integers(certificate.weights, "weights", LARGEST_WEIGHT + 1, rows).astype(float)
    limit, allowance = _question(form, claim)
    loads, rooms = _tightened(form.service.loads, form.service.capacities, form.service.split)
    values, columns = (
        np.zeros(sites),
        Entries(form.table).columns_below(np.full(rows, limit), run.check),
    )
    for site, (near, _) in enumerate(columns):
        slots, clients = np.divmod(near, len(loads))
        for slot in range(len(form.table.slots)):
            here = slots == slot
            values[site] += _at_most(weights[near[here]], loads[clients[here]], rooms[site])
    costs, fixed = form.sites.costs, form.sites.fixed
    others = np.setdiff1d(np.arange(sites), fixed)
    left = max(math.fsum([math.nextafter(allowance, math.inf), *-costs[fixed]]), 0.0)
    collected = values[fixed].sum() + _at_most(values[others], costs[others], left)
    if (people := lead.people) is not None:  # Some may be left out.
        collected += sum(
            _at_most(w, people, lead.missable) for w in weights.reshape(-1, len(loads))
        )
    if not collected * SUM_MARGIN < weights.sum():
        raise Refuted(f"the sites have room for all of its weights below {claim!r}")
    return Finding(claim, "weights on the clients exceed what the sites have room for")


def check_areas(form: Form, certificate: Areas, claim: float, run: Run) -> Finding:
    """Return the claim if all sites that keep the rows cost more than a plan below it may."""
    (count, sites), limits = form.table.shape, linear_limits(form)
    limit, allowance = _question(form, claim)
    reach = np.zeros((sites, count), bool)
    for site, (near, _) in enumerate(
        Entries(form.table).columns_below(np.full(count, limit), run.check)
    ):
        reach[site, near] = True
    rows = [
        side_row(form, row, None, limits) if row.area is None else _area(form, row, reach)
        for row in certificate.rows
    ]
    if not lowest_by_rows(form, form.sites.costs, rows, certificate.nodes, run) > allowance:
        raise Refuted(f"its rows leave room for a plan below {claim!r}")
    return Finding(claim, f"the room in {len(rows):,} areas, in {tree_of(certificate.nodes)}")


def _question(form: Form, claim: float) -> tuple[float, float]:
    """Return the entry that a plan below the claim stays under, and the most that it spends."""
    if form.goal is None:
        return form.beyond, claim if form.summed else math.ceil(claim) - 1
    return claim, form.sites.allowance


def _area(form: Form, row: SideRow, reach: Bools) -> Inequality:
    """Those whom no other site reaches fill some of the largest sites, and leave a remainder.

    A site that holds less than the remainder counts for its share of that.
    """
    loads, sites = form.service.loads, integers([*(row.area or ())], "area", len(reach))
    if row.slot >= len(form.table.slots):
        raise Refuted("one of its rows is about a time slot that the problem does not have")
    reach = reach[:, row.slot * len(loads) : (row.slot + 1) * len(loads)]
    inside = np.flatnonzero(~np.delete(reach, sites, axis=0).any(axis=0))
    held = np.minimum(reach[np.ix_(sites, inside)] @ loads[inside], form.service.room[sites])
    if not held.any():
        return Inequality(sites, np.ones(len(sites)), float(len(inside) > 0))
    load, largest = AREA_SHARE * math.fsum(loads[inside]), held.max()
    filled = math.ceil(load / largest) - 1
    remainder = load - filled * largest
    return Inequality(sites, np.minimum(1, held / max(remainder, 1e-300)), filled + 1)


def _tightened(loads: Floats, rooms: Floats, split: bool) -> tuple[Floats, Floats]:
    """Drop the room that no set of whole clients can use."""
    if split:
        return loads, rooms
    if loads[0] > 0 and (loads == loads[0]).all():
        heads = np.searchsorted(np.cumsum(loads), rooms, "right")
        return np.ones(len(loads)), heads.astype(float)
    return loads, np.floor(rooms) if is_whole(loads) else rooms


def _at_most(gains: Floats, sizes: Floats, room: float) -> float:
    """Bound a knapsack: at any price for room, it is worth the room and each item's surplus."""
    bulky = np.flatnonzero(sizes > 0)
    rates = gains[bulky] / sizes[bulky]
    order = np.argsort(-rates)
    beyond = order[np.cumsum(sizes[bulky][order]) > room]
    if not len(beyond):
        return float(gains.sum())
    price = rates[beyond[0]]
    return float(price * room + np.maximum(gains - price * sizes, 0).sum())
