"""A problem's view of an instance."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, cast

import numpy as np

from flpopt._core.checks import matrix_fits
from flpopt._core.kernel import kernel
from flpopt._core.parallel import in_parallel
from flpopt._core.stopping import pieces
from flpopt._core.types import Bools, Floats, Indices, Ints, ints, is_whole
from flpopt._form.cost import Costed, TripCost
from flpopt._form.features import stated
from flpopt._instance.distances.base import Distances
from flpopt._instance.distances.listing import below_limits

ROUNDING_SLACK = 1 + 1e-12  # Above the relative error of one sum or quotient of distances.
# For each place in a row and a column, with a local search and without, and for the call.
SEARCH_READS, DIRECT_READS, READS_PER_CALL = 12, 6, 20_000
BATCH_WORK = 500_000  # Array reads between looks at the clock.
SHARED_FROM = 20_000  # Clients, from which a second thread gains more than it costs.
ROWS_PER_SITE = 4  # With more rows than this for each site, distances are fetched by column.
TIMED_ROWS, TIME_MARGIN = 4, 2  # A time is estimated from so few rows that it needs a margin.


class Column(NamedTuple):
    """Some rows, and their entries for one site."""

    rows: Indices
    values: Floats


@dataclass(frozen=True, eq=False)
class Table:
    """Weighted distances, with a row for each slot and client and a column for each site.

    Row `slot * len(clients) + client` and the columns count within the problem's own clients
    and sites. A client of weight 0 costs 0 at every site, even one that cannot reach it.
    """

    slots: tuple[Distances, ...]
    clients: Ints  # Positions in the instance.
    sites: Ints
    weights: Floats
    # Clients of weight 0 that still need a route, if there are any. It costs them nothing.
    tethered: Bools | None = None

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self.slots) * len(self.clients), len(self.sites)

    @cached_property
    def all_clients(self) -> bool:
        """Whether the clients are those of the instance, in its order."""
        return np.array_equal(self.clients, np.arange(self.slots[0].shape[0]))

    @cached_property
    def all_sites(self) -> bool:
        """Whether the sites are those of the instance, in its order."""
        return np.array_equal(self.sites, np.arange(self.slots[0].shape[1]))

    @property
    def few_sites(self) -> bool:
        """Whether the table is best fetched by column. A row may cost as much as all places."""
        rows, sites = self.shape
        return ROWS_PER_SITE * sites < rows and sites < self.slots[0].shape[1]

    @property
    def two_valued(self) -> bool:
        """Whether each row costs either nothing or its weight."""
        return self.slots[0].two_valued

    @cached_property
    def unweighted(self) -> bool:
        """Whether every weight is 1."""
        return bool((self.weights == 1).all())

    @cached_property
    def integral(self) -> bool:
        """Whether every finite entry is known to be an integer."""
        return is_whole(self.weights) and all(slot.integral for slot in self.slots)

    @cached_property
    def plain(self) -> "Table":
        """The same table without weights."""
        return (
            self
            if self.unweighted
            else replace(self, weights=np.ones(len(self.clients)), tethered=None)
        )

    @property
    def cost(self) -> TripCost | None:
        """How entries follow from distances, unless they are the distances."""
        return self.slots[0].cost if isinstance(self.slots[0], Costed) else None

    @property
    def optional(self) -> bool:
        """Whether a row may go unserved. No entry is then above what that costs."""
        return self.cost is not None and self.cost.optional

    @cached_property
    def outside(self) -> Floats:
        """What each row pays if it is not served."""
        return self.nearest(ints([]))[0] if self.optional else np.full(self.shape[0], np.inf)

    @cached_property
    def distances(self) -> "Table":
        """The same table without weights and costs."""
        if self.cost is None:
            return self.plain
        return replace(self.plain, slots=tuple(cast(Costed, slot).inner for slot in self.slots))

    @property
    def unlimited(self) -> "Table":
        """The same table without a longest trip."""
        cost = replace(self.cost or TripCost(), longest=math.inf)
        return self.costed(cost) if any(stated(cost)) else replace(self, slots=self.distances.slots)

    def costed(self, cost: TripCost) -> "Table":
        """Return the table with these costs of its distances."""
        return replace(self, slots=tuple(Costed(slot, cost) for slot in self.distances.slots))

    def uncovered(self, radius: Any, weights: Floats) -> "Table":
        """Return the table in which a row pays its weight at a site beyond `radius`."""
        table = replace(self, weights=weights, tethered=None)
        return table.costed(TripCost(rate=0.0, longest=radius, outside=1.0))

    def in_slot(self, slot: int) -> "Table":
        """Return the rows of one time slot."""
        return replace(self, slots=(self.slots[slot],))

    def among(self, columns: Ints) -> "Table":
        """Return some of the columns."""
        return replace(self, sites=self.sites[columns])

    @cached_property
    def column_of(self) -> Ints:
        """The column of each site of the instance, or -1. The extra last entry maps -1 to -1."""
        columns = np.full(self.slots[0].shape[1] + 1, -1)
        columns[self.sites] = np.arange(len(self.sites))
        return columns

    def rows(self, rows: Ints) -> Floats:
        """Return some rows as a new array."""
        matrix_fits(len(rows), len(self.sites))
        slots, clients = np.divmod(rows, len(self.clients))
        if len(self.slots) == 1 and self.all_sites:
            return self._weighted(self.slots[0].rows(self.clients[rows]), (rows, None))
        block = np.empty((len(rows), len(self.sites)))
        for index, slot in enumerate(self.slots):
            chosen = np.flatnonzero(slots == index)
            for part in self.batches(len(chosen)):
                some = self.clients[clients[chosen[part]]]
                found = slot.rows(some) if self.all_sites else slot.block(some, self.sites)
                block[chosen[part]] = found
        return self._weighted(block, (clients, None))

    def matrix(self, check: Callable[[], None] = lambda: None) -> Floats:
        """Return all rows, calling `check` now and then."""
        matrix_fits(*self.shape)
        matrix = np.empty(self.shape)
        for rows in self.batches(self.shape[0]):
            if rows[0]:
                check()
            matrix[rows] = self.rows(rows)
        return matrix

    def by_site(self, check: Callable[[], None]) -> Floats:
        """Return the whole table with a row for each site."""
        matrix, turned = self.matrix(check), np.empty(self.shape[::-1])
        for sites in pieces(len(turned), check, len(matrix)):
            turned[sites] = matrix[:, sites].T
        return turned

    @property
    def search_work(self) -> int:
        """Roughly the array reads that it takes to compute a row and a column."""
        return (SEARCH_READS if self.slots[0].local else DIRECT_READS) * self.slots[0].shape[
            1
        ] + READS_PER_CALL

    @property
    def _row_work(self) -> int:
        return self.slots[0].shape[1] if self.slots[0].local else len(self.sites)

    def batches(self, count: int, work: int | None = None) -> Iterator[Ints]:
        """Split `count` rows into runs that take a moment each to compute."""
        step = max(1, BATCH_WORK // (work or self._row_work))
        for first in range(0, count, step):
            yield np.arange(first, min(first + step, count))

    def column(self, site: int, radius: float = np.inf) -> Floats:
        """Return a column. Entries whose plain distance exceeds `radius` may be left at inf."""
        parts = []
        for slot in self.slots:
            if radius < np.inf and (slot.local or slot.boxed):
                clients, distances = slot.clients_within(self.sites[site], radius)
                column = np.full(slot.shape[0], np.inf)
                column[clients] = distances
            else:
                column = slot.column(self.sites[site])
            parts.append(self._of_clients(column))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def rows_below(self, site: int, limit: float) -> tuple[Ints, Floats]:
        """Return the rows whose entry for a site is below `limit`, and the entries."""
        slot, size = self.slots[0], len(self.clients)
        if not ((slot.local or slot.boxed) and self.unweighted and self.all_clients):
            column = self.column(site, limit if self.unweighted else np.inf)
            return (rows := np.flatnonzero(column < limit)), column[rows]
        radius = math.nextafter(limit, -math.inf)
        found = [slot.clients_within(self.sites[site], radius) for slot in self.slots]
        if len(found) == 1:
            return found[0]
        rows = np.concatenate([near + n * size for n, (near, _) in enumerate(found)])
        return rows, np.concatenate([distances for _, distances in found])

    def below(self, row: int, limit: float) -> tuple[Ints, Floats]:
        """Return the columns of a row whose entries are below `limit`, and the entries."""
        slot, client = divmod(row, len(self.clients))
        weight = float(self.weights[client])
        if self.tethered is not None and self.tethered[client]:
            sites, values = np.arange(len(self.sites)), self.rows(ints([row]))[0]
        elif weight == 0:
            sites, values = np.arange(len(self.sites)), np.zeros(len(self.sites))
        elif not self.all_sites and not self.slots[slot].local:
            sites, alone = np.arange(len(self.sites)), self.clients[client : client + 1]
            values = self.slots[slot].block(alone, self.sites)[0] * weight
        else:
            # The slack makes up for rounding in the division; the last line is exact.
            radius = float(limit) / weight * ROUNDING_SLACK
            sites, values = self.slots[slot].sites_within(self.clients[client], radius)
            values = values * weight
            if not self.all_sites:
                sites = self.column_of[sites]
                sites, values = sites[sites >= 0], values[sites >= 0]
        keep = values < limit
        return sites[keep], values[keep]

    def rows_within(self, rows: Ints, limits: Any) -> tuple[Ints, Ints, Floats]:
        """Return the place in `rows`, the column and the value of each entry below its limit."""
        if len(rows) > 1 and not (self.slots[0].local or (self.slots[0].boxed and self.all_sites)):
            block = self.rows(rows)
            near = np.flatnonzero(block < np.reshape(limits, (-1, 1)))
            places = near // len(self.sites)
            return places, near - places * len(self.sites), block.ravel()[near]
        each = np.broadcast_to(limits, len(rows)).tolist()
        sites, values = zip(*map(self.below, rows.tolist(), each), strict=True)
        places = np.repeat(np.arange(len(rows)), list(map(len, sites)))
        return places, np.concatenate(sites), np.concatenate(values)

    def columns_below(
        self, limits: Floats, check: Callable[[], None], threads: int = 1
    ) -> Iterator[Column]:
        """Yield, for each site, the entries that are below their rows' `limits`."""
        size, by_slot = len(self.clients), np.split(limits, len(self.slots))
        columns = [
            slot.columns_within(partial(self._radii, part))
            for slot, part in zip(self.slots, by_slot, strict=True)
        ]

        weights = self.weights if self.tethered is None else self.weights - self.tethered

        def below(site: int) -> Column:
            rows, values = np.empty(len(limits) + 1, np.uint32), np.empty(len(limits) + 1)
            count = 0
            for slot, column in enumerate(columns):
                distances = column(site) if self.all_clients else column(site)[self.clients]
                room = rows[count:], values[count:]
                found = below_limits(distances, weights, by_slot[slot], *room)
                rows[count : count + found] += slot * size
                count += found
            return Column(rows[:count].copy(), values[:count].copy())

        for found in in_parallel(below, self.sites.tolist(), threads if size > SHARED_FROM else 1):
            check()
            yield found

    def _radii(self, limits: Floats) -> Floats:
        """Return the plain distance at which each client of the instance meets its limit."""
        radii, weighty = np.zeros(self.slots[0].shape[0]), self.weights > 0
        radii[self.clients[weighty]] = limits[weighty] / self.weights[weighty]
        if self.tethered is not None:
            radii[self.clients[self.tethered]] = np.inf
        return radii

    def nth_nearest(self, sites: Ints, rank: int) -> Floats:
        """Return each row's `rank`-th smallest entry among `sites`, or inf if they are too few."""
        if rank > len(sites):
            return np.full(self.shape[0], np.inf)
        smallest = np.full((self.shape[0], rank), np.inf)
        for site in sites:
            _keep_smallest(self.column(site), smallest)
        return smallest[:, -1].copy()

    def entries_below(self, limits: Floats, check: Callable[[], None]) -> tuple[Ints, Ints, Floats]:
        """Return the row, the column and the value of each entry below its row's limit, by row."""
        rows, found = self.shape[0], []
        if self.few_sites:
            for site, column in enumerate(self.columns_below(limits, check)):
                found.append((ints(column.rows), np.full(len(column.rows), site), column.values))
        else:
            for batch in self.batches(rows):
                places, near, values = self.rows_within(batch, limits[batch])
                found.append((batch[places], near, values))
                check()
        row_of, site_of, values = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(row_of, kind="stable")
        return row_of[order], site_of[order], values[order]

    def seconds_to_list(self, limits: Floats) -> float:
        """Guess how long `entries_below` would take, from a few rows or a column."""
        (rows, sites), started = self.shape, time.perf_counter()
        if self.few_sites:
            self.column(0)
            return TIME_MARGIN * sites * (time.perf_counter() - started)
        sample = range(0, rows, rows // TIMED_ROWS + 1)
        for row in sample:
            self.below(row, limits[row])
        return TIME_MARGIN * rows / len(sample) * (time.perf_counter() - started)

    def closest(self, count: int, threads: int = 1) -> Iterator[tuple[Ints, Floats]]:
        """Yield, for runs of rows in order, their `count` smallest entries' columns and values."""
        among = None if self.all_sites else self.sites
        for slot in self.slots:
            work = slot.closest_work(count, among)
            yield from in_parallel(
                partial(self._closest_of, slot, count, among),
                self.batches(len(self.clients), work),
                threads if slot.local and work >= SHARED_FROM else 1,
            )

    def _closest_of(
        self, slot: Distances, count: int, among: Ints | None, clients: Ints
    ) -> tuple[Ints, Floats]:
        sites, distances = slot.closest(self.clients[clients], count, among)
        return sites, self._weighted(distances, (clients, None))

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        """Return each row's smallest entry among the columns `sites`, and that column or -1."""
        found = [slot.nearest(self.sites[sites]) for slot in self.slots]
        values = np.concatenate([self._of_clients(distances) for distances, _ in found])
        servers = np.concatenate([s if self.all_clients else s[self.clients] for _, s in found])
        return values, servers if self.all_sites else self.column_of[servers]

    def ranked(self, sites: Ints, depth: int) -> tuple[Floats, Ints]:
        """Return, as `depth` x rows, the values and columns of each row's nearest `sites`."""
        if depth == 1:
            values, servers = self.nearest(sites)
            return values[None], servers[None]
        if cost := self.cost:  # Of sites that cost the same, the nearer comes first.
            trips, servers = self.distances.ranked(sites, depth)
            clients = np.tile(np.arange(len(self.clients)), len(self.slots))
            values = self._weighted(cost.of(trips, self.clients[clients]), clients)
            values[len(sites) :] = self.outside
            return values, np.where(cost.declined(trips[-1], self.clients[clients]), -1, servers)
        values = np.full((depth, self.shape[0]), np.inf)
        servers = np.full(values.shape, -1)
        for site in sites:
            column, server = self.column(site), np.full(self.shape[0], site)
            for rank in range(depth):
                closer = column < values[rank]
                pushed = np.where(closer, values[rank], column)
                pushed_server = np.where(closer, servers[rank], server)
                values[rank, closer], servers[rank, closer] = column[closer], server[closer]
                column, server = pushed, pushed_server
        return values, servers

    def entries(self, servers: Ints) -> Floats:
        """Return each row's entry in its column `servers[row]`, or `outside` where that is -1."""
        values, rows = self.outside.copy(), np.flatnonzero(servers >= 0)
        values[rows] = self.at(rows, servers[rows])
        return values

    def at(self, rows: Ints, sites: Ints) -> Floats:
        """Return the entries of some pairs."""
        values, order = np.empty(len(rows)), np.argsort(sites, kind="stable")
        for pairs in (
            np.split(order, np.flatnonzero(np.diff(sites[order])) + 1) if len(rows) else ()
        ):
            values[pairs] = self.column(int(sites[pairs[0]]))[rows[pairs]]
        return values

    def _of_clients(self, distances: Floats) -> Floats:
        chosen = distances if self.all_clients else distances[self.clients]
        return self._weighted(chosen, slice(None))

    def _weighted(self, distances: Floats, clients: Any) -> Floats:
        """`clients` indexes the weights so that they broadcast with the distances."""
        if self.unweighted:
            return distances
        weights = self.weights[clients]
        values = np.multiply(distances, weights, out=np.zeros(distances.shape), where=weights > 0)
        if self.tethered is not None:
            values[np.isinf(distances) & self.tethered[clients]] = np.inf
        return values


@kernel
def _keep_smallest(values: Floats, smallest: Floats) -> None:
    for row in range(len(values)):
        value = values[row]
        for rank in range(smallest.shape[1]):
            kept = smallest[row, rank]
            smallest[row, rank], value = min(kept, value), max(kept, value)
