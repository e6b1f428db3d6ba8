"""The Lagrangian bound of k-median.

Relax "each row is served once" with a multiplier for each row. A site is then worth

    profit[j] = sum_i max(0, multiplier[i] - cost[i, j]),

and any k sites cost at least the sum of the multipliers less the k largest profits. This holds
for all multipliers up to the fallbacks, and needs no metric.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flpopt._core.kernel import (
    SLICE,
    inner_kernel,
    inner_rough_kernel,
    move_kernel,
    rough_move_kernel,
    signed,
    unsigned,
)
from flpopt._core.types import Bools, Floats, Ints, Planar
from flpopt._search.neighbours import Neighbours

BEST, FACTOR, STALE, STEPS, WORK = range(5)
CREEP = 1e-4  # A rise below this share of the gap is no progress, or an ascent might never end.
DEFLECTION = 0.1  # The newest subgradient's share of the direction.

# Sites x rows in single precision. With few open sites the lists are long, and scanning whole
# columns eight numbers at a time is faster. It only steers: bounds are evaluated on the lists.
Dense: TypeAlias = NDArray[np.float32]
# What a step fills in: profits, the lists' ends, the chosen sites, multipliers and service.
Room: TypeAlias = tuple[Floats, Ints, Ints, Dense, Dense]
NOT_DENSE = np.zeros((0, 0), np.float32)

SHRINK = 0.6  # Of the step size when the bound stalls. Nearer 1 is slower, and ends higher.
LEAST_RECENCY = 0.03  # The newest choice's weight in the shares, so that early steps fade.
ZERO_NORM = 1e-30  # A direction this short is no direction, and cannot be divided by.
UNLISTED = 1e30  # Above every multiplier, and still finite in single precision.
NO_BOUND = -1e300  # Finite, since the rough kernels assume that numbers are.
EXACT_SUMS = 2**53  # Doubles hold every integer below this.
READS_PER_ROW, LANES = 10, 8  # A step's work: for each row, and dense entries to one read.


def as_dense(lists: Neighbours, sites: int) -> Dense:
    """Spread lists out into an array."""
    dense = np.full((sites, len(lists.fallback)), UNLISTED, np.float32)
    _spread(lists, dense)
    return dense


@move_kernel
def _spread(lists: Neighbours, dense: Dense) -> None:
    for row in range(len(lists.fallback)):
        for entry in range(unsigned(lists.start[row]), unsigned(lists.start[row + 1])):
            dense[lists.site[entry], row] = lists.cost[entry]


class Bound(NamedTuple):
    """The exact bound of integer multipliers, and what each decision would add to it."""

    value: int
    multipliers: Floats
    chosen: Bools  # The k most profitable sites.
    penalty: Floats  # The rise if a chosen site is closed, or another one opened.


class Goal(NamedTuple):
    """Where an ascent aims, and when it stops."""

    target: float  # The upper bound in Polyak's step size.
    enough: float
    steps: int
    patience: int
    least: float


class AscentState(NamedTuple):
    """An ascent in progress."""

    stride: Floats
    current: Floats  # The multipliers.
    best: Floats
    direction: Floats
    shares: Floats  # How often each site was chosen of late.
    chosen: Bools
    gauges: Floats  # Indexed by BEST, FACTOR, STALE, STEPS and WORK.


class Ascent:
    """Improves multipliers by subgradient steps, deflected towards their running average."""

    def __init__(
        self,
        lists: Neighbours,
        sites: int,
        k: int,
        multipliers: Floats,
        stride: Floats,
        factor: float,
        dense: Dense = NOT_DENSE,
    ) -> None:
        """`stride` is each row's typical spread of costs, and `factor` the first step's size."""
        self.lists, self.k, self.dense = lists, k, dense
        current = np.minimum(multipliers, lists.fallback)
        self.best, self.shares = current.copy(), np.zeros(sites)
        self.gauges = np.array([NO_BOUND, factor, 0, 0, 0])
        single, served = np.empty((2, len(current)), np.float32)
        ends = np.empty(len(current), np.int64)
        self.room = np.empty(sites), ends, np.empty(k, np.int64), single, served
        direction, chosen = np.zeros(len(multipliers)), np.zeros(sites, bool)
        self.state = AscentState(
            stride, current, self.best, direction, self.shares, chosen, self.gauges
        )

    @property
    def factor(self) -> float:
        """The step size, which shrinks as the bound stops rising."""
        return float(self.gauges[FACTOR])

    @property
    def steps(self) -> int:
        """The number of steps so far."""
        return int(self.gauges[STEPS])

    @property
    def value(self) -> float:
        """The best bound so far, before rounding."""
        return float(self.gauges[BEST])

    def climb(self, target: float, enough: float, steps: int, patience: int, least: float) -> int:
        """Aim at `target` for up to `steps`, or for a moment, and return the work done.

        It ends early when the bound is `cutoff`, or when the step size falls below `least`. The
        size shrinks after `patience` steps without a rise.
        """
        self.gauges[WORK] = 0
        goal = Goal(float(target), float(enough), steps, patience, least)
        _climb(self.lists, self.dense, goal, self.state, self.room)
        return int(self.gauges[WORK])

    def bound(self) -> Bound:
        """Evaluate the best multipliers exactly."""
        return bound_of(self.lists, len(self.shares), self.k, self.best)


def bound_of(lists: Neighbours, sites: int, k: int, rough: Floats) -> Bound:
    """Round multipliers, which must not pass the fallbacks, and evaluate them exactly."""
    multipliers = np.rint(rough)
    if multipliers.sum() >= EXACT_SUMS:  # Sums would no longer be exact.
        multipliers[:] = 0
    profit = np.zeros(sites)
    _profits(lists, multipliers, profit, np.empty(len(multipliers), np.int64))
    order = np.argsort(-profit, kind="stable")
    chosen = np.zeros(len(profit), bool)
    chosen[order[:k]] = True
    last_in = profit[order[k - 1]] if k else np.inf
    first_out = profit[order[k]] if k < len(profit) else -np.inf
    penalty = np.where(chosen, profit - first_out, last_in - profit)
    value = int(multipliers.sum()) - sum(profit[chosen].astype(np.int64).tolist())
    return Bound(value, multipliers, chosen, penalty)


@move_kernel
def _profits(lists: Neighbours, multipliers: Floats, profit: Floats, ends: Ints) -> None:
    start, sites, costs, _ = lists
    for site in range(len(profit)):
        profit[site] = 0.0
    for row in range(len(multipliers)):
        multiplier, entry, end = multipliers[row], unsigned(start[row]), unsigned(start[row + 1])
        while entry < end and costs[entry] < multiplier:
            profit[sites[entry]] += multiplier - costs[entry]
            entry += unsigned(1)
        ends[row] = entry


@inner_rough_kernel
def _dense_profits(dense: Dense, multipliers: Dense, profit: Floats) -> None:
    for site in range(len(dense)):
        total = np.float32(0)
        for row in range(len(multipliers)):
            total += max(np.float32(0), multipliers[row] - dense[site, row])
        profit[site] = total


@inner_kernel
def _choose(profit: Floats, k: int, heap: Ints, chosen: Bools) -> float:
    """Mark the k most profitable sites and return their profit. `heap` holds any k sites."""
    for hole in range(k // 2, -1, -1):
        _sink(profit, heap, hole)
    for site in range(len(profit)):
        if profit[site] > profit[heap[0]] and not chosen[site]:
            chosen[heap[0]], chosen[site], heap[0] = False, True, site
            _sink(profit, heap, signed(0))
    total = 0.0
    for slot in range(k):
        total += profit[heap[slot]]
    return total


@inner_kernel
def _sink(profit: Floats, heap: Ints, hole: int) -> None:
    """Restore the order of a heap that has its least profitable site on top."""
    while 2 * hole + 1 < len(heap):
        child = 2 * hole + 1
        if child + 1 < len(heap) and profit[heap[child + 1]] < profit[heap[child]]:
            child += 1
        if profit[heap[child]] >= profit[heap[hole]]:
            break
        heap[hole], heap[child] = heap[child], heap[hole]
        hole = child


@rough_move_kernel
def _climb(
    lists: Neighbours, dense: Planar[Dense], goal: Goal, state: AscentState, room: Room
) -> None:
    """Solve the relaxation, note its bound, find the subgradient, and step along it."""
    stride, current, _, direction, shares, chosen, gauges = state
    profit, ends, heap, single, served = room
    rows, k, fallback = len(current), len(heap), lists.fallback
    for site in range(len(chosen)):
        chosen[site] = site < k
        if site < k:
            heap[site] = site
    for _ in range(goal.steps):
        value, work = 0.0, len(shares) + READS_PER_ROW * rows + dense.size // LANES
        for row in range(rows):
            single[row], served[row] = current[row], 0
            value += current[row]
        if len(dense):
            _dense_profits(dense, single, profit)
        else:
            _profits(lists, current, profit, ends)
        value -= _choose(profit, k, heap, chosen)

        _record(value, goal, state)
        if value >= goal.enough:
            return

        if len(dense):
            _dense_served(dense, single, heap, served)
        else:
            work += _served(lists, ends, chosen, served)
        norm = _deflect(served, fallback, state)
        if norm < ZERO_NORM:
            gauges[FACTOR] = 0  # Every row is served once, so the bound is the optimum.
            return
        step = gauges[FACTOR] * (goal.target - gauges[BEST]) / norm
        for row in range(rows):
            moved = current[row] + step * stride[row] * direction[row]
            current[row] = min(fallback[row], max(0.0, moved))
        gauges[WORK] += work
        if gauges[WORK] > SLICE or gauges[FACTOR] < goal.least:
            return


@inner_rough_kernel
def _record(value: float, goal: Goal, state: AscentState) -> None:
    """Keep the best multipliers, shrink the step if they are stale, and update the shares."""
    _, current, best, _, shares, chosen, gauges = state
    gauges[STEPS] += 1
    gauges[STALE] += 1
    if value > gauges[BEST]:
        if value - gauges[BEST] > CREEP * (goal.target - value):
            gauges[STALE] = 0
        gauges[BEST] = value
        for row in range(len(current)):
            best[row] = current[row]
    if gauges[STALE] >= goal.patience:
        gauges[FACTOR], gauges[STALE] = gauges[FACTOR] * SHRINK, 0
    recency = max(LEAST_RECENCY, 1 / gauges[STEPS])
    for site in range(len(shares)):
        shares[site] += recency * (chosen[site] - shares[site])


@inner_rough_kernel
def _served(lists: Neighbours, ends: Ints, chosen: Bools, served: Dense) -> int:
    """Count the chosen sites that cost each row less than its multiplier. Return the work done."""
    start, sites, _, _ = lists
    work = 0
    for row in range(len(served)):
        count = 0
        for entry in range(unsigned(start[row]), unsigned(ends[row])):
            count += chosen[sites[entry]]
        served[row] = count
        work += 2 * (ends[row] - start[row])
    return work


@inner_rough_kernel
def _dense_served(dense: Dense, multipliers: Dense, sites: Ints, served: Dense) -> None:
    for slot in range(len(sites)):
        column = dense[sites[slot]]
        for row in range(len(served)):
            served[row] += np.float32(column[row] < multipliers[row])


@inner_rough_kernel
def _deflect(served: Dense, fallback: Floats, state: AscentState) -> float:
    """Blend the subgradient into the direction, and return the direction's squared length."""
    stride, current, _, direction, _, _, gauges = state
    norm, blend = 0.0, 1.0 if gauges[STEPS] == 1 else DEFLECTION
    for row in range(len(current)):
        missing = 1.0 - served[row]
        if current[row] >= fallback[row]:
            missing = min(missing, 0.0)  # The fallback serves it.
        direction[row] += blend * (missing - direction[row])
        norm += stride[row] * direction[row] * direction[row]
    return norm
