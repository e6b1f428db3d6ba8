"""Max-cover by site: the rows that each site covers, and what changes between similar sites."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, inner_kernel, kernel, unsigned
from flpopt._core.types import Bools, Floats, Indices, Ints
from flpopt._engines.lagrangian.median.swap import turned
from flpopt._search.neighbours import Neighbours

SIMILAR = 16  # The sites that one site can move to. More are further off, and seldom accepted.


class Covers(NamedTuple):
    """Site j covers `rows[start[j] : start[j + 1]]`. A row that none covers costs its weight."""

    start: Ints
    rows: Indices
    weights: Floats


class CoverMoves(NamedTuple):
    """Move m takes site `m // SIMILAR` to `target[m]`.

    It gives up the rows from `start[2 * m]`, and takes on those from `start[2 * m + 1]`.
    """

    target: Ints
    start: Ints
    rows: Indices


def covers_of(lists: Neighbours, sites: int) -> Covers:
    """Turn round lists whose entries all cost nothing."""
    by_site = turned(lists, sites)
    return Covers(by_site.start[:-1], by_site.site, by_site.fallback)


def undominated(lists: Neighbours, covers: Covers, check: Callable[[], None]) -> Bools:
    """Mark the sites that cover something, unless another covers all that they do.

    Of equal sites, the first stays.
    """
    kept, done = np.diff(covers.start) > 0, 0
    while done < len(kept):
        check()
        done = _drop_dominated(lists, covers, done, kept)
    return kept


def moves_of(lists: Neighbours, covers: Covers, check: Callable[[], None]) -> CoverMoves:
    """Link each site to those that differ from it in the fewest rows."""
    sites, done = len(covers.start) - 1, 0
    target, sizes = np.repeat(np.arange(sites), SIMILAR), np.zeros(2 * SIMILAR * sites, np.int64)
    while done < sites:
        check()
        done = _find_similar(lists, covers, done, target, sizes)
    moves = CoverMoves(target, np.r_[0, np.cumsum(sizes)], np.empty(sizes.sum(), np.uint32))
    _list_differences(covers, moves)
    return moves


@inner_kernel
def _overlaps(lists: Neighbours, covers: Covers, site: int, shared: Ints, met: Ints) -> int:
    """Count the rows that each site shares with `site`. Return how many sites were `met`."""
    count = 0
    for row in covers.rows[covers.start[site] : covers.start[site + 1]]:
        for entry in range(unsigned(lists.start[row]), unsigned(lists.start[row + 1])):
            other = lists.site[entry]
            met[unsigned(count)] = other
            count += shared[other] == 0
            shared[other] += 1
    return count


@kernel
def _drop_dominated(lists: Neighbours, covers: Covers, first: int, kept: Bools) -> int:
    start, work = covers.start, 0
    shared, met = np.zeros(len(kept), np.int64), np.empty(len(kept) + 1, np.int64)
    for site in range(first, len(kept)):
        if work > SLICE:
            return site
        size = start[site + 1] - start[site]
        for other in met[: _overlaps(lists, covers, site, shared, met)]:
            if shared[other] == size and (start[other + 1] - start[other] > size or other < site):
                kept[site] = False
            work += shared[other]
            shared[other] = 0
    return len(kept)


@kernel
def _find_similar(lists: Neighbours, covers: Covers, first: int, target: Ints, sizes: Ints) -> int:
    start, sites, work = covers.start, len(covers.start) - 1, 0
    shared, met = np.zeros(sites, np.int64), np.empty(sites + 1, np.int64)
    for site in range(first, sites):
        if work > SLICE:
            return site
        count = _overlaps(lists, covers, site, shared, met)
        for move in range(site * SIMILAR, (site + 1) * SIMILAR):
            best, least = site, 2 * len(covers.rows)
            for other in met[:count]:
                apart = start[other + 1] - start[other] - 2 * shared[other]
                if shared[other] and other != site and apart < least:
                    best, least = other, apart
            if best != site:
                sizes[2 * move] = start[site + 1] - start[site] - shared[best]
                sizes[2 * move + 1] = start[best + 1] - start[best] - shared[best]
                target[move], shared[best] = best, 0
        for other in met[:count]:
            work += shared[other] + SIMILAR
            shared[other] = 0
    return sites


@kernel
def _list_differences(covers: Covers, moves: CoverMoves) -> None:
    marks = np.full(len(covers.weights), -1)
    for half in range(2 * len(moves.target)):
        one, other = half // 2 // SIMILAR, moves.target[half // 2]
        if half % 2:
            one, other = other, one
        for row in covers.rows[covers.start[other] : covers.start[other + 1]]:
            marks[row] = half
        end = moves.start[half]
        for row in covers.rows[covers.start[one] : covers.start[one + 1]]:
            if marks[row] != half:
                moves.rows[end] = row
                end += 1
