"""Each row's nearest sites, and all other numbers of a problem, rounded so as only to relax it.

They are whole numbers held as floats, and small enough for their sums to be exact.
"""

import math
from typing import NamedTuple

import numpy as np

from flpopt._core.types import Floats, Ints, Planar, ints, is_whole
from flpopt._form.form import Form
from flpopt._search.run import Run
from flpopt._search.scaling import MOST_BITS, power_for

COST_BITS, SUM_BITS = 40, 48  # Of the first plan's cost, and of that for each row and site.
# The steps into which a capacity is cut. Each load loses half a step on average.
STEPS_PER_CLIENT, LEAST_STEPS, MOST_STEPS = 256, 2048, 2**15
SPARE_STEPS = 2**13  # The same for the capacity that all sites together have to spare.
LOAD_ROUNDING = 1 + 1e-9  # Loads that fit when added as floats fit this much more exactly.


class KnapsackLists(NamedTuple):
    """A place is a site in a slot."""

    places: Planar[Ints]  # Rows x length, the nearest first.
    costs: Planar[Floats]
    limits: Floats  # No row's multiplier may exceed its first unlisted cost.
    starts: Ints  # Where each place has room to collect its pairs.
    loads: Ints  # By row.
    rooms: Ints  # By site.
    opening: Floats
    most: int  # Open sites.
    demand: int  # The load of one slot.
    coarseness: int  # Steps of load in one step of spare capacity.
    scale: float
    grain: float  # The load of one step.
    ceiling: float


def lists_of(form: Form, run: Run, length: int, upper: float) -> KnapsackLists:
    """List `length` sites for each row, on a scale for plans that cost about `upper` or less."""
    (rows, sites), clients = form.table.shape, len(form.service.loads)
    bits = min(COST_BITS, SUM_BITS - (rows + sites).bit_length())
    scale = power_for(upper, bits)
    ceiling, found = math.floor(2 * upper * scale), []
    for columns, values in form.table.closest(min(length, sites)):
        order = np.argsort(values, axis=1, kind="stable")
        found.append((np.take_along_axis(columns, order, 1), np.take_along_axis(values, order, 1)))
        run.check()
    columns, values = map(np.concatenate, zip(*found, strict=True))
    costs = np.floor(np.minimum(values, 2 * upper) * scale)
    places = ints(np.maximum(columns, 0) + np.arange(rows)[:, None] // clients * sites)
    counts = np.bincount(places.ravel(), minlength=rows // clients * sites)
    grain = _grain(form)
    loads = ints(form.service.loads / grain)
    rooms = ints(np.minimum(form.service.capacities * LOAD_ROUNDING, loads.sum() * grain) / grain)
    return KnapsackLists(
        places,
        costs,
        costs[:, -1].copy() if length < sites else np.full(rows, float(ceiling)),
        np.r_[0, np.cumsum(counts)],
        np.tile(loads, rows // clients),
        rooms,
        np.floor(np.minimum(form.opening_costs, 2 * upper) * scale),
        sites if form.sites.count is None else int(form.sites.count),
        int(loads.sum()),
        max(int(rooms.sum() - loads.sum()), 0) // SPARE_STEPS + 1,
        scale,
        grain,
        float(ceiling),
    )


def _grain(form: Form) -> float:
    """Return a power of two, by which loads are divided without an error."""
    loads = form.service.loads
    if not loads.any():
        return 1.0
    largest = min(form.service.capacities.max(), loads.sum())
    steps = np.clip(STEPS_PER_CLIENT * largest / loads.mean(), LEAST_STEPS, MOST_STEPS)
    grain = 2.0 ** max(math.frexp(largest / steps)[1], -MOST_BITS)
    return max(grain, 1.0) if is_whole(loads) else grain
