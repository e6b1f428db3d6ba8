"""A set cover, stored both by row and by site."""

from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import lowest_bit, move_kernel
from flpopt._core.types import Bits, Floats, Indices, Ints, sums

READS_PER_PASS = 200  # The overhead of a pass, so that a tiny cover counts as work too.


class Lists(NamedTuple):
    """List i is `items[start[i] : start[i + 1]]`."""

    start: Ints
    items: Indices


class SetCover(NamedTuple):
    """Open sites so that `demand[row]` of them reach each row, or else `own[row]` is open."""

    row_start: Ints
    row_sites: Indices
    site_start: Ints
    site_rows: Indices
    demand: Ints
    own: Ints  # One of the row's sites, or -1.
    costs: Floats

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and sites."""
        return len(self.demand), len(self.costs)

    @property
    def plain(self) -> bool:
        """Whether every demand and every cost is 1."""
        return bool((self.demand == 1).all() and (self.costs == 1).all())

    @property
    def pass_work(self) -> int:
        """Roughly the array reads of one pass over the cover."""
        return len(self.row_sites) + READS_PER_PASS

    def entries(self) -> tuple[Ints, Ints, Ints]:
        """Return the row, the site and the coefficient of every entry, by row."""
        rows = np.repeat(np.arange(len(self.demand)), np.diff(self.row_start))
        sites = self.row_sites.astype(np.int64)
        return rows, sites, np.where(self.own[rows] == sites, self.demand[rows], 1)

    def short_rows(self) -> Ints:
        """Return the rows whose demand not even all sites together would meet."""
        sizes = self.row_start[1:] - self.row_start[:-1]
        return ((sizes < self.demand) & (self.own < 0)).nonzero()[0]

    def supply(self, sites: Ints) -> Floats:
        """Return how much of each row's demand `sites` meet."""
        rows, columns, coefficients = self.entries()
        opened = np.zeros(len(self.costs))
        opened[sites] = 1
        return sums(rows, coefficients * opened[columns], len(self.demand))


class Subproblem(NamedTuple):
    """Can the rows be served at values below `limit`? The existing sites are taken as open."""

    limit: float
    cover: SetCover
    budget: float  # What is left after the existing sites.
    members: Ints  # The cover's rows, as positions in the working set.
    rows: Ints  # The same as rows of the table.
    sites: Ints  # The cover's sites, as columns of the table.
    dominator: Ints  # For each column, a site of the cover that serves as well, or -1.


def from_bits(bits: Bits, renumber: Ints, demand: Ints, own: Ints, costs: Floats) -> SetCover:
    """Build a cover from each site's rows as a bit set. Bit b is the row `renumber[b]`."""
    by_site, by_row = unpack(bits, renumber, len(demand))
    return SetCover(*by_row, *by_site, demand, own, costs)


def members_of(bits: Bits) -> Lists:
    """Return the members of each bit set."""
    start = np.r_[0, np.cumsum(np.bitwise_count(bits).sum(axis=1, dtype=np.int64))]
    items = np.empty(start[-1], np.uint32)
    _list_members(bits, items)
    return Lists(start, items)


def unpack(bits: Bits, renumber: Ints, size: int) -> tuple[Lists, Lists]:
    """Return the members of each bit set, and the sets that hold each of the `size` members."""
    start, turned_start = np.zeros(len(bits) + 1, np.int64), np.zeros(size + 2, np.int64)
    items, turned_items = np.empty((2, np.bitwise_count(bits).sum()), np.uint32)
    _unpack(bits, renumber, start, items, turned_start, turned_items)
    return Lists(start, items), Lists(turned_start[:-1], turned_items)


@move_kernel
def _list_members(bits: Bits, items: Indices) -> None:
    entry = 0
    for row in range(len(bits)):
        for word in range(bits.shape[1]):
            remaining = bits[row, word]
            while remaining:
                items[entry] = 64 * word + lowest_bit(remaining)
                remaining &= remaining - np.uint64(1)
                entry += 1


@move_kernel
def _unpack(
    bits: Bits,
    renumber: Ints,
    site_start: Ints,
    site_rows: Indices,
    row_start: Ints,
    row_sites: Indices,
) -> None:
    entry = 0
    for site in range(len(bits)):
        for word in range(bits.shape[1]):
            remaining = bits[site, word]
            while remaining:
                row = renumber[64 * word + lowest_bit(remaining)]
                remaining &= remaining - np.uint64(1)
                site_rows[entry] = row
                row_start[row + 2] += 1
                entry += 1
        site_start[site + 1] = entry
    for row in range(2, len(row_start)):
        row_start[row] += row_start[row - 1]
    # Filling a row moves its mark from its start to its end, which is where the next one starts.
    for site in range(len(bits)):
        for entry in range(site_start[site], site_start[site + 1]):
            mark = site_rows[entry] + 1
            row_sites[row_start[mark]] = site
            row_start[mark] += 1
