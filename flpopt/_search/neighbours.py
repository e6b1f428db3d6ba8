"""Each client's cheapest sites in order, which is all that the k-median searches read."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import move_kernel
from flpopt._core.types import Bools, Floats, Indices, Ints

# At 24 bytes an entry, counting the copy by site that the swap search keeps.
MAX_ENTRIES = 40_000_000


class Neighbours(NamedTuple):
    """Row i pays the least `cost` among its open sites, or `fallback[i]` if none is open.

    Its entries run from `start[i]` to `start[i + 1]`, in ascending order and all below the
    fallback. The fallback stands for an existing site, for the sites cut off the end of the
    list, or for going unserved. Costs are scaled and rounded down to integers, so sums are exact
    and a bound on the lists is a bound on the problem.
    """

    start: Ints
    site: Indices
    cost: Floats
    fallback: Floats


class Shortlist(NamedTuple):
    """Lists over some of the sites. It is the only place where sites are numbered anew.

    The lists number their sites from 0, and arrays by site follow that order. Whatever leaves an
    engine is a column of the table, by way of `columns`.
    """

    lists: Neighbours
    columns: Ints  # Ascending.

    def narrowed(self, free: Bools, opened: Bools | None = None) -> "Shortlist":
        """Keep the `free` sites, and fold the `opened` ones into the fallbacks."""
        columns = self.columns[free]  # This fails on flags that follow another numbering.
        if len(columns) == len(self.columns):
            return self
        opened = np.zeros_like(free) if opened is None else opened
        place = np.where(opened, -2, np.where(free, np.cumsum(free) - 1, -1))
        lists = self.lists
        size = min(len(lists.site), len(lists.fallback) * len(columns)) + 1
        start, fallback = np.zeros_like(lists.start), lists.fallback.copy()
        site, cost = np.empty(size, np.uint32), np.empty(size)
        _restrict(lists, place, Neighbours(start, site, cost, fallback))
        return Shortlist(Neighbours(start, site[: start[-1]], cost[: start[-1]], fallback), columns)

    def paid(self, opened: Bools) -> Floats:
        """Return what each row pays when the sites `opened` are open."""
        return self.narrowed(np.zeros_like(opened), opened).lists.fallback

    def numbers(self, columns: Ints) -> Ints:
        """Return the numbers that some of `columns` have in the lists."""
        numbers = np.searchsorted(self.columns, columns)
        assert np.array_equal(self.columns[numbers], columns), "a site is not on the shortlist"
        return numbers


def gather(
    batches: Iterable[tuple[Ints, Floats]],
    fallback: Floats,
    scale: float,
    check: Callable[[], None],
    complete: bool,
) -> Neighbours:
    """Join runs of sorted rows. Unless they are `complete`, a row's last entry caps it."""
    caps = np.floor(fallback * scale)
    start = np.zeros(len(caps) + 1, np.int64)
    site, cost, row = np.empty(0, np.uint32), np.empty(0), 0
    for sites, values in batches:
        if not row:  # Pages that stay unused cost no memory.
            site = np.empty(len(caps) * sites.shape[1], np.uint32)
            cost = np.empty(len(site))
        sites, values = np.ascontiguousarray(sites), np.floor(values * scale, order="C")
        if not complete:
            np.minimum(
                caps[row : row + len(sites)], values[:, -1], out=caps[row : row + len(sites)]
            )
        _append(Neighbours(start, site, cost, caps), row, sites, values)
        row += len(sites)
        check()
    return Neighbours(start, site[: start[-1]], cost[: start[-1]], caps)


@move_kernel
def _append(lists: Neighbours, first: int, sites: Ints, costs: Floats) -> None:
    for row in range(len(sites)):
        end = lists.start[first + row]
        for rank in range(sites.shape[1]):
            if costs[row, rank] >= lists.fallback[first + row]:
                break
            lists.site[end], lists.cost[end] = sites[row, rank], costs[row, rank]
            end += 1
        lists.start[first + row + 1] = end


@move_kernel
def _restrict(lists: Neighbours, place: Ints, result: Neighbours) -> None:
    end = 0
    for row in range(len(lists.fallback)):
        for entry in range(lists.start[row], lists.start[row + 1]):
            new = place[lists.site[entry]]
            if new == -2:
                result.fallback[row] = lists.cost[entry]
                break
            result.site[end], result.cost[end] = new, lists.cost[entry]
            end += new >= 0
        while end > result.start[row] and result.cost[end - 1] >= result.fallback[row]:
            end -= 1
        result.start[row + 1] = end
