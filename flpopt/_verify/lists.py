"""Each row's sites in the order of their cost, built plainly."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import inner_kernel, move_kernel
from flpopt._core.parallel import in_parallel
from flpopt._core.types import Floats, Indices, Ints
from flpopt._search.run import Run

SPARE_LABELS = 8  # For each row. When they are used up, the groups are numbered anew.
SORTED_AT_ONCE = 500_000  # Entries, between two looks at the clock.


class RowLists(NamedTuple):
    """List i runs from `start[i]` to `start[i + 1]`. Off its list, a row pays its cap."""

    start: Ints
    site: Indices
    cost: Floats
    cap: Floats


def by_row(columns: Iterable[tuple[Ints, Floats]], caps: Floats, order: Ints) -> RowLists:
    """Turn each site's rows and costs into lists for the rows in `order`, and for no others."""
    place, lengths, kept = np.full(len(caps), -1), np.zeros(len(order), np.int64), []
    place[order] = np.arange(len(order))
    for rows, costs in columns:
        rows = place[rows]
        if len(order) < len(caps):
            rows, costs = rows[rows >= 0], costs[rows >= 0]
        kept.append((rows.astype(np.uint32), costs))
        np.add.at(lengths, rows, 1)
    start = np.r_[0, lengths.cumsum()]
    lists = RowLists(start, np.empty(start[-1], np.uint32), np.empty(start[-1]), caps[order])
    ends = start[:-1].copy()
    while kept:
        listed, costs = kept.pop()
        _append(lists, ends, len(kept), listed, costs)
    return lists


def sort_each(lists: RowLists, run: Run) -> None:
    """Put each list in the order of its costs."""
    rows = len(lists.cap)
    step = SORTED_AT_ONCE * rows // (len(lists.site) + 1) + 1

    def sort(first: int) -> None:
        _sort_lists(lists, first, min(first + step, rows))

    for _ in in_parallel(sort, range(0, rows, step), run.threads if step < rows else 1):
        run.check()


def alike(columns: Iterable[Ints], rows: int) -> tuple[Ints, Ints]:
    """Group rows that the same sites reach. Return each group's first row, and each row's group."""
    label, count = np.zeros(rows, np.int64), 1
    renamed = np.zeros((SPARE_LABELS + 1) * rows + 2, np.int64)
    for reached in columns:  # A site splits each class into those that it reaches and the others.
        if count > SPARE_LABELS * rows + 1:
            found, label = np.unique(label, return_inverse=True)
            count = len(found)
        old = label[reached]
        renamed[old] = np.arange(len(old))
        met = old[renamed[old] == np.arange(len(old))]
        renamed[met] = count + np.arange(len(met))
        label[reached], count = renamed[old], count + len(met)
    _, firsts, classes = np.unique(label, return_index=True, return_inverse=True)
    return firsts, classes


@move_kernel
def _append(lists: RowLists, ends: Ints, site: int, rows: Indices, costs: Floats) -> None:
    for entry in range(len(rows)):
        row = rows[entry]
        lists.site[ends[row]], lists.cost[ends[row]] = site, costs[entry]
        ends[row] += 1


@move_kernel
def _sort_lists(lists: RowLists, first: int, last: int) -> None:
    for row in range(first, last):
        span = slice(lists.start[row], lists.start[row + 1])
        shell_sort(lists.cost[span], lists.site[span])


@inner_kernel
def shell_sort(keys: Floats, items: Indices) -> None:
    """Sort the keys, and their items with them."""
    gap = len(keys)
    while gap > 1:
        gap = gap // 4 | 1 if gap > 24 else 1
        for last in range(gap, len(keys)):
            item, key, place = items[last], keys[last], last
            while place >= gap and keys[place - gap] > key:
                items[place], keys[place] = items[place - gap], keys[place - gap]
                place -= gap
            items[place], keys[place] = item, key
