"""The relaxation's two exact subproblems: a site's clients, and the choice of sites."""

import numpy as np

from flpopt._core.kernel import kernel, unsigned
from flpopt._core.types import Bools, Floats, Ints
from flpopt._engines.capacities.knapsacks.lists import KnapsackLists

FREE, OPEN, CLOSED = 0, 1, 2
FRACTION_MARGIN = 1e-9  # Of a fractional bound, for its rounding errors.


@kernel
def _in_order(keys: Floats) -> Ints:
    """Sort `keys` by Shell's method, and return where each was. `argsort` compiles for seconds."""
    order, gap = np.empty(len(keys), np.int64), len(keys)
    for item in range(len(keys)):
        order[item] = item
    while gap > 1:
        gap = gap // 4 | 1 if gap > 24 else 1
        for item in range(unsigned(gap), unsigned(len(keys))):
            key, origin, place, step = keys[item], order[item], item, unsigned(gap)
            while place >= step and keys[place - step] > key:
                keys[place], order[place] = keys[place - step], order[place - step]
                place -= step
            keys[place], order[place] = key, origin
    return order


@kernel
def pack(gains: Floats, sizes: Ints, room: int, taken: Bools) -> tuple[float, float, int]:
    """Solve a 0-1 knapsack with positive gains.

    Return its value, the gain per size at which it fills up, and the work. The fractional
    solution decides most items, and a table over the room that they leave decides the others.
    """
    count, keys = len(gains), np.empty(len(gains))
    for item in range(count):
        keys[item] = sizes[item] / gains[item]
    order, left, value, rate, bound = _in_order(keys), room, 0.0, 0.0, 0.0
    for item in order:
        taken[item] = sizes[item] <= left
        if taken[item]:
            left, value = left - sizes[item], value + gains[item]
        elif rate == 0 and sizes[item] <= room:
            rate = gains[item] / sizes[item]
            bound = value + rate * left
    if bound <= value:
        return value, rate, 20 * count
    doubt, left, value, unsure = bound * (1 + FRACTION_MARGIN) - value, room, 0.0, 0
    for item in order:
        worth = gains[item] - rate * sizes[item]
        taken[item] = worth > doubt and sizes[item] <= room
        if taken[item]:
            left, value = left - sizes[item], value + gains[item]
        elif worth >= -doubt and sizes[item] <= room:
            order[unsure] = item
            unsure += 1
    best, after = np.zeros(left + 1), np.empty(left + 1)
    used = np.zeros((unsure, left + 1), np.bool_)
    for rank in range(unsure):
        size, gain = min(sizes[order[rank]], left + 1), gains[order[rank]]
        for space in range(size):
            after[space] = best[space]
        without, into, marks = best[size:], after[size:], used[rank, size:]
        for space in range(len(without)):
            marks[space] = best[space] + gain > without[space]
            into[space] = max(best[space] + gain, without[space])
        best, after = after, best
    value, work = value + best[left], 20 * count + unsure * left // 3
    for rank in range(unsure - 1, -1, -1):
        if used[rank, left]:
            taken[order[rank]] = True
            left -= sizes[order[rank]]
    return value, rate, work


@kernel
def choose(lists: KnapsackLists, net: Floats, status: Ints, chosen: Bools) -> tuple[float, int]:
    """Choose the sites of least `net` cost. Return that cost, or inf, and the work.

    They must have room for all loads, or else be few enough: whichever costs more.
    """
    count, spare, value, places = len(net), -lists.demand, 0.0, lists.most
    paying, dear = np.empty(count, np.int64), np.empty(count, np.int64)
    gains, sizes, nets = np.empty(count), np.empty(count, np.int64), np.empty(count)
    payers, others, room, saved = 0, 0, 0, 0.0
    for site in range(count):
        chosen[site] = status[site] == OPEN or (status[site] == FREE and net[site] <= 0)
        if status[site] != CLOSED:
            spare += lists.rooms[site]
        if chosen[site]:
            value, room = value + net[site], room + lists.rooms[site]
        if status[site] == OPEN:
            places -= 1
        elif chosen[site]:
            paying[payers], nets[payers] = site, net[site]
            payers += 1
        elif status[site] == FREE:
            dear[others], gains[others] = site, net[site]
            sizes[others] = lists.rooms[site] // lists.coarseness
            others += 1
    if spare < 0 or places < 0:
        return np.inf, count
    surplus, work = _in_order(nets[:payers])[places:], 5 * count + 20 * payers
    for rank in range(places, payers):
        saved -= nets[rank]
    if room < lists.demand:  # Close as dear a set as the spare capacity allows.
        shut = np.empty(others, np.bool_)
        spared, _, packing = pack(gains[:others], sizes[:others], spare // lists.coarseness, shut)
        extra, work = -spared, work + packing
        for rank in range(others):
            extra += gains[rank]
        if extra > saved:
            for rank in range(others):
                chosen[dear[rank]] = not shut[rank]
            return value + extra, work
    for rank in surplus:
        chosen[paying[rank]] = False
    return value + saved, work
