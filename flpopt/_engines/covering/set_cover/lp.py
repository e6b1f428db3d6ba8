"""The linear relaxation of a set cover, by a first-order method.

Any weights u >= 0 on the rows bound the cost of a cover from below by

    sum_i demand[i] u[i]  -  sum_j max(0, load[j] - cost[j]),

where load[j] is the weight that site j reaches. So the weights need not be optimal, only
checked, and primal-dual hybrid gradient steps (with Halpern's anchoring and restarts) settle most
radii long before a simplex method would.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, inner_kernel, move_kernel
from flpopt._core.types import Floats, Ints, Planar, is_whole
from flpopt._engines.covering.set_cover.working_set import WorkingSet
from flpopt._search.set_cover import SetCover, Subproblem

SINCE_RESTART, IN_ALL = range(2)
LOWER, UPPER = range(2)

STEPS_BETWEEN_CHECKS = 24  # A check repairs both solutions, which costs a few steps.
TOLERANCE = 1e-6  # Relative. A bound must pass its target by this, to survive rounding down.
RESTART_SHARE = 0.25  # Restart once the anchor has stood for this share of all steps.
WEIGHT_BITS = 26  # Of the largest integer weight: fine, and yet their sums stay exact.
LEAST_WEIGHT = 1e-9  # Keeps the scale finite when all weights are 0.
IN_USE = 1e-3  # A smaller share is noise from the steps.
READS_PER_VARIABLE = 8  # In one step, beside the two passes over the cover.


class CoverLp(NamedTuple):
    """Bounds on the linear relaxation, and the solutions that gave them."""

    bound: float  # Exact: it follows from `weights / scale` in integer arithmetic.
    weights: Ints
    scale: float
    enough: float  # The cost of a fractional cover, so no weights can prove more.
    shares: Floats  # How far each site is open.


class LpState(NamedTuple):
    """The iteration in progress. A point is the shares and then the weights."""

    point: Floats
    anchor: Floats
    age: Ints  # The steps, indexed by SINCE_RESTART and IN_ALL.
    best: Floats  # The shares and the weights that gave `bounds`.
    bounds: Floats  # Indexed by LOWER and UPPER.
    scratch: Planar[Floats]  # Four lines as long as a point.


def relax(
    cover: SetCover,
    budget: float,
    work: float,
    spend: Callable[[float], None],
    weights: Floats | None = None,
    shares: Floats | None = None,
) -> CoverLp:
    """Seek weights that prove a cover to cost more than `budget`, starting from those given.

    It stops when they do, when a fractional cover shows that none can, or after `work` reads.
    """
    rows, sites = cover.shape
    unit = float(cover.costs.mean()) or 1.0
    scaled = cover._replace(costs=cover.costs / unit)
    point = np.zeros(sites + rows)
    if weights is not None:
        point[sites:] = weights / unit
    if shares is not None:
        point[:sites] = shares
    best, age = np.zeros(sites + rows), np.zeros(2, np.int64)
    bounds = np.array([0.0, np.inf])
    state = LpState(point, point.copy(), age, best, bounds, np.empty((4, len(point))))
    target = budget / unit
    reads = 2 * len(cover.row_sites) + READS_PER_VARIABLE * len(point)
    while work > 0 and bounds[LOWER] <= target * (1 + TOLERANCE) and bounds[UPPER] > target:
        before = age[IN_ALL]
        rounds = int(min(work, SLICE) / reads / STEPS_BETWEEN_CHECKS) + 1
        _iterate(scaled, target, rounds, state)
        spend(reads * float(age[IN_ALL] - before))
        work -= SLICE
    scale = 2.0 ** (
        WEIGHT_BITS - math.frexp(max(float(best[sites:].max()) * unit, LEAST_WEIGHT * unit))[1]
    )
    whole = np.floor(best[sites:] * unit * scale).astype(np.int64)
    return CoverLp(
        weighted_bound(cover, whole, scale), whole, scale, bounds[UPPER] * unit, best[:sites]
    )


def bound_in_full(working: WorkingSet, question: Subproblem, lp: CoverLp) -> float:
    """Return what the weights prove to someone who has not dropped the dominated sites."""
    if (question.cover.demand == 1).all() and is_whole(question.cover.costs * lp.scale):
        return lp.bound  # They overload no site that is left, so none that was dropped either.
    full = working.question(question.limit, reduced=False)
    weights = np.zeros(len(working.rows), np.int64)
    weights[question.members] = lp.weights
    return weighted_bound(full.cover, weights[full.members], lp.scale)


def weighted_bound(cover: SetCover, weights: Ints, scale: float) -> float:
    """Return the bound of integer weights. The costs are rounded down, so it is safe."""
    rows, sites, coefficients = cover.entries()
    loads = np.bincount(sites, coefficients * weights[rows], len(cover.costs))
    excess = np.maximum(0, loads - np.floor(cover.costs * scale)).astype(np.int64)
    return (int(cover.demand @ weights) - int(excess.sum())) / scale


@move_kernel
def _iterate(cover: SetCover, target: float, rounds: int, state: LpState) -> None:
    """Advance the point, and keep the best shares and the best weights."""
    point, anchor, age, best, bounds, scratch = state
    sites = len(cover.costs)
    # Without upper limits on the shares, the weights overload no site, dominated ones included.
    most = np.inf
    for demand in cover.demand:
        if demand > 1:
            most = 1.0
    step, trial, load, mirror = scratch[0], scratch[1], scratch[2][:sites], scratch[3][:sites]
    for site in range(sites):
        step[site] = 1 / max(1, cover.site_start[site + 1] - cover.site_start[site])
    for row in range(len(cover.demand)):
        bonus = cover.demand[row] - 1 if cover.own[row] >= 0 else 0
        step[sites + row] = 1 / (cover.row_start[row + 1] - cover.row_start[row] + bonus)
        if bonus:
            step[cover.own[row]] = 1 / (1 / step[cover.own[row]] + bonus)

    for _ in range(rounds):
        for _ in range(STEPS_BETWEEN_CHECKS):
            _loads(cover, point[sites:], load)
            for site in range(sites):
                moved = point[site] + step[site] * (load[site] - cover.costs[site])
                trial[site] = min(most, max(0.0, moved))
                mirror[site] = 2 * trial[site] - point[site]
            for row in range(len(cover.demand)):
                short = cover.demand[row] - _supply(cover, mirror, row)
                trial[sites + row] = max(0.0, point[sites + row] + step[sites + row] * short)
            age[SINCE_RESTART] += 1
            pull = 1 / (age[SINCE_RESTART] + 1)
            for i in range(len(point)):
                point[i] = (1 - pull) * (2 * trial[i] - point[i]) + pull * anchor[i]
        age[IN_ALL] += STEPS_BETWEEN_CHECKS
        if age[SINCE_RESTART] >= RESTART_SHARE * age[IN_ALL]:
            age[SINCE_RESTART] = 0
            for i in range(len(point)):
                point[i] = anchor[i] = trial[i]

        lower = _repair_weights(cover, trial[sites:], load, most)
        if lower > bounds[LOWER]:
            bounds[LOWER] = lower
            for i in range(sites, len(point)):
                best[i] = trial[i]
        upper = _repair_shares(cover, trial[:sites], most)
        if upper < bounds[UPPER]:
            bounds[UPPER] = upper
            for i in range(sites):
                best[i] = trial[i]
        if bounds[LOWER] > target * (1 + TOLERANCE) or bounds[UPPER] <= bounds[LOWER] * (
            1 + TOLERANCE
        ):
            bounds[UPPER] = min(
                bounds[UPPER], np.inf if bounds[LOWER] > target * (1 + TOLERANCE) else target
            )
            return
        if bounds[UPPER] <= target:
            return


@inner_kernel
def _loads(cover: SetCover, weights: Floats, load: Floats) -> None:
    for site in range(len(load)):
        total = 0.0
        for row in cover.site_rows[cover.site_start[site] : cover.site_start[site + 1]]:
            total += weights[row]
        load[site] = total
    for row in range(len(weights)):
        if cover.own[row] >= 0:
            load[cover.own[row]] += (cover.demand[row] - 1) * weights[row]


@inner_kernel
def _supply(cover: SetCover, shares: Floats, row: int) -> float:
    total = (cover.demand[row] - 1) * shares[cover.own[row]] if cover.own[row] >= 0 else 0.0
    for site in cover.row_sites[cover.row_start[row] : cover.row_start[row + 1]]:
        total += shares[site]
    return float(total)


@inner_kernel
def _repair_weights(cover: SetCover, weights: Floats, load: Floats, most: float) -> float:
    """Return the bound of the weights, first making them overload no site if demands are 1."""
    _loads(cover, weights, load)
    for _ in range(2 if most > 1 else 0):
        for row in range(len(weights)):
            reaching = cover.row_sites[cover.row_start[row] : cover.row_start[row + 1]]
            room = np.inf
            for site in reaching:
                room = min(room, cover.costs[site] - load[site])
            room = max(room, -weights[row])
            weights[row] += room
            for site in reaching:
                load[site] += room
    total = 0.0
    for row in range(len(weights)):
        total += cover.demand[row] * weights[row]
    for site in range(len(load)):
        total -= max(0.0, load[site] - cover.costs[site])
    return total


@inner_kernel
def _repair_shares(cover: SetCover, shares: Floats, most: float) -> float:
    """Top the shares up to a fractional cover, and return its cost."""
    for row in range(len(cover.demand)):
        short = cover.demand[row] - _supply(cover, shares, row)
        for least in (IN_USE, 0.0):  # Prefer the sites that are in use.
            for site in cover.row_sites[cover.row_start[row] : cover.row_start[row + 1]]:
                if short <= 0:
                    break
                if shares[site] >= least:
                    added = min(short, most - shares[site])
                    shares[site] += added
                    short -= added
    total = 0.0
    for site in range(len(shares)):
        total += cover.costs[site] * shares[site]
    return total
