"""Drop the sites and rows of a cover that cannot change its answer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flpopt._core.bits import bit_set
from flpopt._core.kernel import bit_count, lowest_bit, move_kernel
from flpopt._core.types import Bits, Bools, Floats, Indices, Ints

SITES_AT_A_TIME = 16384  # Between looks at the clock.
STALLED = 0.97  # A turn that leaves this share of the rows is the last: another would gain little.


class Reduction(NamedTuple):
    """What is left of a cover."""

    bits: Bits  # The rows left, for each site left.
    rows: Ints
    sites: Ints
    dominator: Ints  # For every site, one that is left and serves as well, or -1.


class Columns(NamedTuple):
    """What decides whether one site dominates another."""

    bits: Bits
    costs: Floats
    exempting: Bools
    needed: int  # The dominators that it takes to drop a site.


def reduce(
    bits: Bits, demand: Ints, own: Ints, costs: Floats, check: Callable[[], None]
) -> Reduction:
    """Drop dominated sites and rows in turns. `bits[site]` is the set of rows that it reaches.

    A site is dominated when enough others, each no dearer, reach all of its rows: as many as the
    largest demand, so that a solution has either one to swap in or no need for it. A row is
    dominated when meeting another row's demand meets its own. A site that exempts a row stays,
    and a row that can be exempted dominates nothing.
    """
    alive = demand > 0
    sites = dominator = np.arange(len(bits))
    exempting = np.zeros(len(bits), bool)
    exempting[own[own >= 0]] = True
    needed = int(demand.max(initial=1))
    while True:
        kept, successors = _undominated(
            Columns(bits, costs[sites], exempting[sites], needed), check
        )
        bits, sites, dominator = bits[kept], sites[kept], successors[dominator]
        before = alive.sum()
        implied = np.empty((len(demand), bits.shape[1]), np.uint64)
        _drop_rows(bits, demand, own, alive, implied, np.zeros(len(demand), bool))
        bits &= bit_set(alive)
        if alive.sum() >= STALLED * before:
            return Reduction(bits, np.flatnonzero(alive), sites, dominator)


def _undominated(columns: Columns, check: Callable[[], None]) -> tuple[Ints, Ints]:
    """Return the sites to keep, and for each site the position among them of its dominator."""
    bits, costs = columns.bits, columns.costs
    sizes = np.empty(len(bits), np.int64)
    dominated_by = np.arange(len(bits) + 1)
    dominated_by[-1] = -1
    _compare_neighbours(columns, sizes, dominated_by)
    rest = np.flatnonzero((dominated_by[:-1] == np.arange(len(bits))) & (sizes > 0))
    order = rest[np.lexsort((costs[rest], -sizes[rest]))]  # Dominators come first.
    kept, count = np.empty(len(order), np.int64), 0
    holders = np.zeros((len(order) // 64 + 1, 64 * bits.shape[1]), np.uint64)
    scratch = np.empty(holders.shape[1], np.uint32)
    for first in range(0, len(order), SITES_AT_A_TIME):
        part = order[first : first + SITES_AT_A_TIME]
        count = _sift(columns, part, holders, kept, count, dominated_by, scratch)
        check()
    kept = np.sort(kept[:count])
    position = np.full(len(dominated_by), -1)
    position[kept] = np.arange(count)
    while not np.array_equal(further := dominated_by[dominated_by], dominated_by):
        dominated_by = further
    return kept, position[dominated_by]


@move_kernel
def _compare_neighbours(columns: Columns, sizes: Ints, dominated_by: Ints) -> None:
    """Count each site's rows, and settle the common case that the site before is comparable."""
    bits, costs, exempting, needed = columns
    last = 0
    for site in range(len(bits)):
        size, gains, misses = 0, np.uint64(0), np.uint64(0)
        for word in range(bits.shape[1]):
            size += bit_count(bits[site, word])
            gains |= bits[site, word] & ~bits[last, word]
            misses |= bits[last, word] & ~bits[site, word]
        sizes[site] = size
        if needed > 1 or site == last or exempting[site] or exempting[last]:
            last = site
        elif not gains and costs[last] <= costs[site]:
            dominated_by[site] = last
        else:
            if not misses and costs[site] <= costs[last]:
                dominated_by[last] = site
            last = site


@move_kernel
def _sift(
    columns: Columns,
    order: Ints,
    holders: Bits,
    kept: Ints,
    count: int,
    dominated_by: Ints,
    rows: Indices,
) -> int:
    """Append the undominated sites to `kept`. `holders[:, row]` is the set of those in a row."""
    bits, costs, exempting, needed = columns
    for site in order:
        size = 0
        for word in range(bits.shape[1]):
            remaining = bits[site, word]
            while remaining:
                rows[size] = 64 * word + lowest_bit(remaining)
                remaining &= remaining - np.uint64(1)
                size += 1
        dominators = 0
        for word in range(0 if exempting[site] else (count + 63) // 64):
            common = holders[word, rows[size - 1]] & holders[word, rows[size // 2]]
            for position in range(size):
                common &= holders[word, rows[position]]
                if not common:
                    break
            while common and dominators < needed:
                other = kept[64 * word + lowest_bit(common)]
                common &= common - np.uint64(1)
                if costs[other] <= costs[site]:
                    dominators += 1
                    dominated_by[site] = other
            if dominators == needed:
                break
        if dominators < needed:
            for position in range(size):
                holders[count // 64, rows[position]] |= np.uint64(1) << np.uint64(count % 64)
            kept[count], dominated_by[site] = site, site
            count += 1
    return count


@move_kernel
def _drop_rows(
    bits: Bits, demand: Ints, own: Ints, alive: Bools, implied: Bits, seen: Bools
) -> None:
    """`implied` gets, for each row that is `seen`, the rows that all its sites reach."""
    words = bits.shape[1]
    for site in range(len(bits)):
        for word in range(words):
            remaining = bits[site, word]
            while remaining:
                row = 64 * word + lowest_bit(remaining)
                remaining &= remaining - np.uint64(1)
                known = implied[row]
                for other in range(words):
                    known[other] = bits[site, other] & (
                        known[other] if seen[row] else ~np.uint64(0)
                    )
                seen[row] = True
    for row in range(len(demand)):
        if alive[row] and seen[row] and own[row] < 0:
            for word in range(words):
                remaining = implied[row, word]
                while remaining:
                    other = 64 * word + lowest_bit(remaining)
                    remaining &= remaining - np.uint64(1)
                    if other != row and demand[other] <= demand[row]:
                        alive[other] = False
