"""Evaluate the Lagrangian function, and climb it by the volume algorithm."""

from typing import Any, NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, inner_kernel, kernel
from flpopt._core.types import Bools, Floats, Ints, Planar
from flpopt._engines.capacities.knapsacks.knapsack import CLOSED, FREE, OPEN, choose, pack
from flpopt._engines.capacities.knapsacks.lists import KnapsackLists

GROW, SHRINK, LONGEST_STEP = 1.1, 0.66, 2.0


class Space(NamedTuple):
    """A node of the tree, and the last solution of its relaxation."""

    status: Ints  # By site.
    barred: Planar[Bools]  # Like the lists.
    chosen: Bools  # By site.
    net: Floats  # Each site's cost less its gains. It may be too low for one that is not chosen.
    rates: Floats  # By place: the gain per load at which it last filled up.
    ends: Ints  # By place: where its pairs end in the arrays below.
    rows: Ints
    ranks: Ints
    gains: Floats
    sizes: Ints
    taken: Bools


class Climb(NamedTuple):
    """The state of an ascent."""

    multipliers: Floats  # The best so far.
    direction: Floats
    opened: Floats  # Running means of the relaxation's solutions: by site,
    served: Planar[Floats]  # and like the lists, up to a factor.
    numbers: Floats  # The best value, the step, the steps since a gain, and that factor.


def space_of(lists: KnapsackLists, fixed: Ints) -> Space:
    """Return the root."""
    sites, places, pairs = len(lists.rooms), len(lists.starts) - 1, lists.costs.size
    status = np.full(sites, FREE)
    status[fixed] = OPEN
    return Space(
        status,
        barred=np.zeros(lists.costs.shape, bool),
        chosen=np.zeros(sites, bool),
        net=np.zeros(sites),
        rates=np.zeros(places),
        ends=np.zeros(places, np.int64),
        rows=np.zeros(pairs, np.int64),
        ranks=np.zeros(pairs, np.int64),
        gains=np.zeros(pairs),
        sizes=np.zeros(pairs, np.int64),
        taken=np.zeros(pairs, bool),
    )


def climb_from(lists: KnapsackLists, multipliers: Floats, step: float) -> Climb:
    """Return an ascent that has not begun."""
    means = np.zeros(len(multipliers)), np.zeros(len(lists.rooms)), np.zeros(lists.costs.shape)
    return Climb(multipliers.copy(), *means, np.array([-np.inf, step, 0, 1]))


@kernel
def evaluate(
    lists: KnapsackLists, space: Space, multipliers: Floats, every: Any
) -> tuple[float, int]:
    """Return the Lagrangian value and the work. Pack `every` site, or only those that matter."""
    places, costs, starts, loads = lists.places, lists.costs, lists.starts, lists.loads
    ends, rows, ranks, gains, sizes = space.ends, space.rows, space.ranks, space.gains, space.sizes
    sites, total, work, net, rates = len(space.net), 0.0, 0, space.net, space.rates
    hopes, shut = np.empty(len(ends)), np.empty(len(ends), np.bool_)
    for place in range(len(ends)):
        ends[place], hopes[place] = starts[place], rates[place] * lists.rooms[place % sites]
        shut[place] = space.status[place % sites] == CLOSED
    for row in range(len(multipliers)):
        total += multipliers[row]
        for rank in range(costs.shape[1]):
            gain, place = multipliers[row] - costs[row, rank], places[row, rank]
            if gain <= 0:
                break
            work += 4
            if not (shut[place] or space.barred[row, rank]):
                at = ends[place]
                rows[at], ranks[at], gains[at], sizes[at] = row, rank, gain, loads[row]
                ends[place] += 1
                hopes[place] += max(gain - rates[place] * loads[row], 0)
    for site in range(sites):
        net[site] = lists.opening[site]
        for place in range(site, len(ends), sites):
            net[site] -= np.ceil(hopes[place]) + 1
    packed, value, first = np.zeros(sites, np.bool_), 0.0, True
    while True:
        settled = not first
        for site in range(sites):
            if (every or space.chosen[site]) and not (packed[site] or shut[site]):
                packed[site], settled, net[site] = True, False, lists.opening[site]
                for place in range(site, len(ends), sites):
                    a, b, room = starts[place], ends[place], lists.rooms[site]
                    gain, rates[place], reads = pack(gains[a:b], sizes[a:b], room, space.taken[a:b])
                    net[site], work = net[site] - gain, work + reads + 200
        if settled:
            return total + value, work
        value, reads = choose(lists, net, space.status, space.chosen)
        first, work = False, work + reads


@kernel
def ascend(
    lists: KnapsackLists,
    space: Space,
    climb: Climb,
    cutoff: float,
    aim: float,
    pace: tuple[int, int, float],
) -> tuple[int, int]:
    """Step towards the value `aim` until `cutoff` is reached. Return the steps and the work.

    The `pace` is the number of steps, how many may fail before they shorten, and the weight of
    a new solution in the means.
    """
    (steps, patience, weight), centre, direction = pace, climb.multipliers, climb.direction
    best, step, failures, unit = climb.numbers
    trial, slope, work, done = centre.copy(), np.empty(len(centre)), 0, 0
    while done < steps and best < cutoff and work < SLICE:
        norm, fresh = 1e-9, best == -np.inf
        for row in range(len(centre)):
            if direction[row] < 0 or centre[row] < lists.limits[row]:
                norm += direction[row] ** 2
        stride = 0.0 if fresh else step * (aim - best) / norm
        for row in range(len(centre)):
            moved = np.floor(centre[row] + stride * direction[row])
            trial[row], slope[row] = min(max(moved, 0), lists.limits[row]), 1
        value, reads = evaluate(lists, space, trial, np.bool_(False))
        work, done = work + reads + 10 * len(centre), done + 1
        for place in range(len(space.ends)):
            if space.chosen[place % len(space.chosen)]:
                for at in range(lists.starts[place], space.ends[place]):
                    slope[space.rows[at]] -= space.taken[at]
        agreement, wrong = 0.0, 0.0
        for row in range(len(centre)):
            agreement, wrong = agreement + slope[row] * direction[row], wrong + abs(slope[row])
        share = 1.0 if fresh else weight if wrong else 1 - 1e-6
        unit /= 1.0 if fresh else 1 - share
        _blend(lists, space, climb, slope, share, unit)
        failures += 1
        if value > best or not wrong:
            best, failures = value, 0.0
            step = min(step * GROW, LONGEST_STEP) if agreement >= 0 else step
            for row in range(len(centre)):
                centre[row] = trial[row]
        if not wrong:  # Every row is served once, so no multipliers are better.
            done = steps
        elif failures >= patience:
            step, failures = step * SHRINK, 0.0
    for index, number in enumerate((best, step, failures, unit)):
        climb.numbers[index] = number
    return done, work


@inner_kernel
def _blend(
    lists: KnapsackLists, space: Space, climb: Climb, slope: Floats, share: float, unit: float
) -> None:
    for row in range(len(slope)):
        climb.direction[row] += share * (slope[row] - climb.direction[row])
    for site in range(len(space.chosen)):
        climb.opened[site] += share * (space.chosen[site] - climb.opened[site])
        for place in range(site, len(space.ends) * space.chosen[site], len(space.chosen)):
            for at in range(lists.starts[place], space.ends[place]):
                climb.served[space.rows[at], space.ranks[at]] += space.taken[at] * share * unit


@kernel
def reversals(lists: KnapsackLists, space: Space) -> tuple[Floats, int]:
    """Return what the choice of sites costs with each free site's part in it reversed."""
    costs, scratch, work = np.zeros(len(space.net)), space.chosen.copy(), 0
    for site in range(len(costs)):
        if space.status[site] == FREE:
            space.status[site] = CLOSED if space.chosen[site] else OPEN
            costs[site], reads = choose(lists, space.net, space.status, scratch)
            space.status[site], work = FREE, work + reads
    return costs, work
