"""Refute a radius under capacities by weights on the rows.

A site collects at most a knapsack of the weights within its reach. If the best sites that may be
open collect less than all the weight, some row is not served. The best weights are the duals of
the flow LP. They are approached by multiplicative steps on a smoothed choice of sites.
"""

import math

import numpy as np

from flpopt._core.kernel import kernel
from flpopt._core.types import Floats, Indices, Ints, ints
from flpopt._engines.capacities.annealing.walk import Near
from flpopt._form.form import Form
from flpopt._form.rounding import ROUNDING
from flpopt._form.terms import Quantile
from flpopt._search.run import Run

SCALE = 2**30  # The largest weight in a certificate.
REFUTING_MARGIN = 1e-6  # By which a refutation must hold: above the checker's, and any rounding.
SOFT, SHARP = 30.0, 600.0  # How closely the choice follows the sites' values, first and last.
FIRST_STEP, LAST_STEP, MOMENTUM = 0.03, 0.002, 0.9
FLOOR = 1e-3  # Of the mean weight, so that a row that is needed again comes back soon.


class Weights:
    """Weights that carry over from one radius to the next."""

    def __init__(self, form: Form, run: Run) -> None:
        self.form, self.run = form, run
        loads, room = form.service.loads, form.service.room
        if loads.min() == loads.max() > 0 and not form.service.split:  # Heads can be counted.
            room = np.searchsorted(np.cumsum(loads), room, "right").astype(float)
            loads = np.ones(len(loads))
        slots = len(form.table.slots)
        self.loads = np.tile(loads, slots).astype(float)
        self.room = np.tile(room, slots).astype(float)
        self.weights = np.ones(len(self.loads))
        self.given = form.sites.costs == 0
        self.given[form.sites.fixed] = True
        self.costs = form.sites.costs[~self.given]
        self.left = 0.0  # What the sites that are not given may cost.

    def refute(self, near: Near, allowance: float, steps: int) -> Ints | None:
        """Return weights which show that these pairs cannot serve all rows, if some are found."""
        (rows, sites), slots = self.form.table.shape, len(self.form.table.slots)
        spent = self.form.sites.costs[self.form.sites.fixed]
        self.left = max(math.fsum([allowance, *-spent]), 0.0)
        starts = ints(np.searchsorted(near.rows, np.arange(rows + 1)))
        places = (near.sites + near.rows // (rows // slots) * sites).astype(np.uint32)
        weights, drift, least = self.weights, np.zeros(rows), math.inf
        taken = np.zeros(len(places))
        for step in range(steps):
            self.run.spend(4 * len(places))
            whole = np.rint(weights * (SCALE / weights.max()))
            with np.errstate(divide="ignore", invalid="ignore"):
                order = np.argsort(-np.where(self.loads > 0, whole / self.loads, np.inf))
            values = _pack(starts, places, order, whole, self.loads, self.room.copy(), taken)
            progress = step / steps
            sharpness = SOFT * (SHARP / SOFT) ** progress
            most, shares = self._choose(values.reshape(slots, -1).sum(axis=0), sharpness)
            excused, left_out = self._excused(whole)
            if (ratio := (most + excused) / whole.sum()) < least:
                least, self.weights = ratio, weights
            if ratio < 1 - REFUTING_MARGIN:
                return ints(whole)
            served = _served(starts, places, taken, np.tile(shares, slots)) + left_out
            drift = MOMENTUM * drift + np.clip(1 - served, -1, 1)
            weights = weights * np.exp(FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress * drift)
            weights = np.maximum(weights / weights.mean(), FLOOR)
        return None

    def _excused(self, weights: Floats) -> tuple[float, Floats | float]:
        """Return the weight that a share lets go unserved, and how much of each row that is."""
        share = self.form.goal or self.form.coverage
        if not isinstance(share, Quantile) or share.people is None:
            return 0.0, 0.0
        by_slot = weights.reshape(-1, len(share.people))
        order = np.argsort(share.people / np.maximum(by_slot, 1e-9), axis=1)
        people = share.people[order]
        spare, parts = share.missable - (people.cumsum(axis=1) - people), np.empty(by_slot.shape)
        fitting = (np.clip(spare, 0, people) + 1e-300) / (people + 1e-300)
        np.put_along_axis(parts, order, fitting, 1)
        return float(weights @ parts.ravel()), parts.ravel()

    def _choose(self, values: Floats, sharpness: float) -> tuple[float, Floats]:
        """Return the most that sites can collect, and how far each is open in a smooth choice."""
        shares, costs, rates = np.ones(len(values)), self.costs, values[~self.given] / self.costs
        order = np.argsort(-rates)
        fitting = int(np.searchsorted(np.cumsum(costs[order]), self.left * ROUNDING, "right"))
        rate = rates[order[fitting]] if fitting < len(order) else 0.0
        most = values[self.given].sum() + rate * self.left + np.maximum(rates - rate, 0) @ costs
        if self.left == 0:
            shares[~self.given] = 0
        elif rate > 0:
            odds = np.exp(np.clip(sharpness * (rates / rate - 1), -30, 30))
            for _ in range(4):
                odds *= self.left / (odds / (1 + odds) @ costs)
            shares[~self.given] = odds / (1 + odds)
        return float(most), shares


@kernel
def _pack(
    starts: Ints,
    places: Indices,
    order: Ints,
    weights: Floats,
    loads: Floats,
    room: Floats,
    taken: Floats,
) -> Floats:
    """Fill every place with the rows in `order`. Return what each collects."""
    values = np.zeros(len(room))
    for row in order:
        load, weight = loads[row], weights[row]
        for pair in range(starts[row], starts[row + 1]):
            place = places[pair]
            share = 1.0 if load <= room[place] else room[place] / load
            room[place] = max(room[place] - load, 0.0)
            values[place] += share * weight
            taken[pair] = share
    return values


@kernel
def _served(starts: Ints, places: Indices, taken: Floats, shares: Floats) -> Floats:
    served = np.zeros(len(starts) - 1)
    for row in range(len(served)):
        total = 0.0
        for pair in range(starts[row], starts[row + 1]):
            total += taken[pair] * shares[places[pair]]
        served[row] = total
    return served
