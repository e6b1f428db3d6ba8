"""Branch and bound for places that are all more than a threshold apart: a clique of far pairs.

_verify/README.md defines the tree, since the checker must grow the same one.
"""

from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, bit_count, inner_kernel, kernel, lowest_bit, unsigned
from flpopt._core.types import Bits, Bools, Ints
from flpopt._engines.dispersion.groups import Layout
from flpopt._search.run import Run

DEPTH, NODES, WORK = range(3)
FOUND, NONE, PAUSED = range(3)


class CliqueOutcome(NamedTuple):
    """The places that were found, or else the size of the tree that has none."""

    chosen: Ints | None
    order: Ints
    nodes: int


def search(
    layout: Layout, need: int, threshold: float, run: Run, work: float
) -> CliqueOutcome | None:
    """Find `need` places, or exhaust the tree. Return None if that takes more than `work`."""
    near = layout.gaps <= threshold
    order = _ordered(near, layout.clear > threshold)
    rows, sets = _bits(near[np.ix_(order, order)]), _bits(layout.sets[:, order])
    left = np.zeros((need + 1, rows.shape[1]), np.uint64)
    left[0] = _bits(np.ones((1, len(order)), bool))[0]
    branches, chosen = np.zeros_like(left), np.zeros(need, np.int64)
    rooms, state = layout.rooms.copy(), np.zeros(3, np.int64)
    end = PAUSED
    while (
        work > 0 and (end := _explore(rows, sets, rooms, left, branches, chosen, state)) == PAUSED
    ):
        run.spend(state[WORK])
        work -= state[WORK]
    if end == PAUSED:
        return None
    run.work_left -= state[WORK] + near.size
    return CliqueOutcome(order[chosen] if end == FOUND else None, order, int(state[NODES]))


def _ordered(near: Bools, alive: Bools) -> Ints:
    """Peel off the place with the fewest near ones, so that colours start from the rim."""
    counts = np.where(alive, near[:, alive].sum(axis=1), np.inf)
    order = np.empty(alive.sum(), np.int64)
    for turn in range(len(order)):
        order[turn] = place = counts.argmin()
        counts -= near[place]
        counts[place] = np.inf
    return order


def _bits(marks: Bools) -> Bits:
    padded = np.zeros((len(marks), marks.shape[1] // 64 * 64 + 64), bool)
    padded[:, : marks.shape[1]] = marks
    return np.packbits(padded, axis=1, bitorder="little").view(np.uint64)


@inner_kernel
def _has(bits: Bits, place: int) -> bool:
    return bool(bits[place >> 6] >> unsigned(place & 63) & unsigned(1))


@inner_kernel
def _drop(bits: Bits, place: int) -> None:
    bits[place >> 6] &= ~(unsigned(1) << unsigned(place & 63))


@inner_kernel
def _list(bits: Bits, mask: Bits, out: Ints) -> int:
    count = 0
    for word in range(len(bits)):
        rest = bits[word] & mask[word]
        while rest:
            out[count] = 64 * word + lowest_bit(rest)
            rest &= rest - unsigned(1)
            count += 1
    return count


@inner_kernel
def _uncoloured(near: Bits, rest: Bits, colours: int, fits: Bits) -> bool:
    """Take so many sets of mutually near places out of `rest`, and tell whether any is left."""
    words = len(rest)
    for _ in range(colours):
        for word in range(words):
            fits[word] = rest[word]
        for word in range(words):
            while fits[word]:
                place = 64 * word + lowest_bit(fits[word])
                _drop(rest, place)
                _drop(fits, place)
                for later in range(word, words):
                    fits[later] &= near[place, later]
    found = False
    for word in range(words):
        found |= rest[word] != 0
    return found


@kernel
def _drop_dominated(near: Bits, sets: Bits, left: Bits, lists: Ints) -> int:
    """Drop each place that a near one can always replace. Return the work."""
    words, work = len(left), 0
    for at in range(_list(left, left, lists[0])):
        good = lists[0, at]
        if not _has(left, good):
            continue
        # Those that it can replace are near to all that it is near to.
        worse = near[good] & left
        count = _list(worse, worse, lists[1])
        _drop(worse, good)
        for cap in range(len(sets)):
            for word in range(words if _has(sets[cap], good) else 0):
                worse[word] &= sets[cap, word]
        for turn in range(count):
            other = lists[1, turn // 2 if turn % 2 else count - 1 - turn // 2]
            some = unsigned(0)
            for word in range(words):
                worse[word] &= near[other, word]
                some |= worse[word]
            work += words
            if not some:
                break
        for word in range(words):
            left[word] &= ~worse[word]
        work += count + 50
    return work


@kernel
def _explore(
    near: Bits, sets: Bits, rooms: Ints, left: Bits, branches: Bits, chosen: Ints, state: Ints
) -> int:
    """Go on from a node that is yet to be opened, at the depth in `state`."""
    words, depth, work = left.shape[1], state[DEPTH], 0
    rest, fits = np.empty(words, np.uint64), np.empty(words, np.uint64)
    lists = np.empty((2, 64 * words), np.int64)
    while work < SLICE and depth < len(chosen):
        state[NODES] += 1
        need, here, todo = len(chosen) - depth, left[depth], branches[depth]
        for cap in range(len(sets)):
            for word in range(words if rooms[cap] <= 0 else 0):
                here[word] &= ~sets[cap, word]
        for word in range(words):
            todo[word] = here[word]
        hopeful = _uncoloured(near, todo, need - 1, fits)
        work += 30 * words * words
        if hopeful:
            work += _drop_dominated(near, sets, here, lists)
            for cap in range(len(sets)):
                if hopeful and rooms[cap] < need:
                    for word in range(words):
                        rest[word] = here[word] & ~sets[cap, word]
                    hopeful = _uncoloured(near, rest, need - rooms[cap] - 1, fits)
        for word in range(words):
            todo[word] = here[word] if hopeful else unsigned(0)
        if hopeful and _uncoloured(near, todo, need - 1, fits):
            _narrow(near, sets, here, todo, lists)
        count = _list(todo, todo, lists[0])
        while count == 0:
            depth -= 1
            if depth < 0:
                state[WORK] = work
                return NONE
            for cap in range(len(sets)):
                rooms[cap] += _has(sets[cap], chosen[depth])
            count = _list(branches[depth], branches[depth], lists[0])
        chosen[depth] = place = lists[0, count - 1]
        _drop(branches[depth], place)
        _drop(left[depth], place)
        for word in range(words):
            left[depth + 1, word] = left[depth, word] & ~near[place, word]
        for cap in range(len(sets)):
            rooms[cap] -= _has(sets[cap], place)
        depth += 1
    state[DEPTH], state[WORK] = depth, work
    return FOUND if depth == len(chosen) else PAUSED


@inner_kernel
def _narrow(near: Bits, sets: Bits, here: Bits, todo: Bits, lists: Ints) -> None:
    """Branch on a place and its near ones, if they are fewer. It could join any plan without."""
    fewest, pivot = _list(todo, todo, lists[0]), -1
    for at in range(0 if len(sets) else _list(here, here, lists[0])):
        count = 0
        for word in range(len(here)):
            count += bit_count(near[lists[0, at], word] & here[word])
        if count < fewest:
            fewest, pivot = count, lists[0, at]
    for word in range(len(here) if pivot >= 0 else 0):
        todo[word] = near[pivot, word] & here[word]
