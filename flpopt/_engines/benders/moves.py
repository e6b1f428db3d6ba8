"""What each opening, closing and swap would save."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import kernel, unsigned
from flpopt._core.parallel import all_values
from flpopt._core.types import Bools, Floats, Ints
from flpopt._search.neighbours import Neighbours


class Moves(NamedTuple):
    """Putting j in the place of the r-th open site saves gain[j] - loss[r] + extra[r, j].

    The last r and the last j stand for no site, which makes an opening and a closing.
    """

    gain: Floats
    loss: Floats
    extra: Floats


def no_moves(is_open: Bools) -> Moves:
    """Return empty tables."""
    leaving, entering = int(is_open.sum()) + 1, len(is_open) + 1
    return Moves(np.zeros(entering), np.zeros(leaving), np.zeros((leaving, entering)))


def tally(
    count: Callable[..., float], lists: Neighbours, is_open: Bools, parts: int
) -> tuple[float, Moves]:
    """Return what the rows pay, and the tables. The kernel `count` adds some rows to them."""
    slots, rows = np.where(is_open, np.cumsum(is_open) - 1, -1), len(lists.fallback)

    def of_part(part: int) -> tuple[float, Moves]:
        moves, span = no_moves(is_open), (rows * part // parts, rows * (part + 1) // parts)
        return count(lists, *span, slots, moves), moves

    totals, tables = zip(*all_values(of_part, range(parts), parts), strict=True)
    return sum(totals), Moves(*(np.sum(table, axis=0) for table in zip(*tables, strict=True)))


@kernel
def tally_nearest(lists: Neighbours, first: int, last: int, slots: Ints, moves: Moves) -> float:
    """Add some rows to the tables, after Resende and Werneck, and return what they pay."""
    start, sites, costs, caps = lists
    total, gain = 0.0, moves.gain
    for row in range(first, last):
        begin, end = unsigned(start[row]), unsigned(start[row + 1])
        owner, near, far = len(moves.loss) - 1, caps[row], caps[row]
        for entry in range(begin, end):
            if slots[sites[entry]] >= 0:
                if near < far:
                    far, end = costs[entry], entry
                    break
                owner, near = slots[sites[entry]], costs[entry]
        total += near
        moves.loss[owner] += far - near
        extra = moves.extra[owner]
        for entry in range(begin, end if near < far or near > 0 else begin):
            gain[sites[entry]] += max(0.0, near - costs[entry])
            extra[sites[entry]] += far - max(near, costs[entry])
    return total


@kernel
def tally_deep(
    lists: Neighbours, first: int, last: int, slots: Ints, moves: Moves, depth: int
) -> float:
    """The same for rows that pay their cap unless `depth` of their sites are open."""
    total = 0.0
    for row in range(first, last):
        sites, weight = lists.site[lists.start[row] : lists.start[row + 1]], lists.fallback[row]
        count = 0
        for site in sites:
            count += slots[site] >= 0
        total += weight if count < depth else 0.0
        if depth - 1 <= count <= depth:
            for site in sites:
                if slots[site] < 0:
                    moves.gain[site] += weight if count < depth else 0.0
                    continue
                moves.loss[slots[site]] += weight if count == depth else 0.0
                for other in sites:  # A swap within the list changes nothing for this row.
                    moves.extra[slots[site], other] += weight if count == depth else -weight
    return total
