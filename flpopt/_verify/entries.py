"""A table's entries, worked out from its distances by none of the code that the searches use."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from flpopt._core.checks import matrix_fits
from flpopt._core.parallel import in_parallel
from flpopt._core.types import Floats, Ints, ints
from flpopt._form.table import Table

SLACK = 1 + 1e-12  # Above the error of dividing a limit by a weight.
BLOCK = 500_000  # Entries that are fetched at once.
SHARED_FROM = 20_000  # Clients, from which threads gain more than they cost.
Check = Callable[[], None]


class Entries:
    """Rows are clients in slots, and an entry is a weight times a distance or its cost."""

    def __init__(self, table: Table) -> None:
        self.slots, self.clients, self.sites = table.slots, table.clients, table.sites
        self.weights, self.size = table.weights, len(table.clients)
        self.shape = len(self.slots) * self.size, len(self.sites)
        self.routed = self.weights > 0  # Who pays inf without a route.
        if table.tethered is not None:
            self.routed = self.routed | table.tethered
        self.ones = bool((self.weights == 1).all())
        in_order = np.array_equal(self.clients, np.arange(self.slots[0].shape[0]))
        self.ours: Any = slice(None) if in_order else self.clients
        self.column_of = np.full(self.slots[0].shape[1] + 1, -1)
        self.column_of[self.sites] = np.arange(len(self.sites))
        # Whether the entries below a limit cost less than a whole row.
        first = self.slots[0]
        self.stops_early = first.local or (first.boxed and len(self.sites) == first.shape[1])

    def column(self, site: int) -> Floats:
        """Return a site's entries."""
        place = self.sites[site]
        return np.concatenate([self._paid(slot.column(place)[self.ours]) for slot in self.slots])

    def rows(self, rows: Ints, check: Check) -> Iterator[tuple[Ints, Floats]]:
        """Yield runs of positions in `rows`, with their entries."""
        slots, clients = np.divmod(rows, self.size)
        width = self.slots[0].shape[1] if self.slots[0].local else len(self.sites)
        whole, step = (
            np.array_equal(self.sites, np.arange(self.slots[0].shape[1])),
            BLOCK // width + 1,
        )
        for number, slot in enumerate(self.slots):
            chosen = np.flatnonzero(slots == number)
            for first in range(0, len(chosen), step):
                some = clients[part := chosen[first : first + step]]
                places = self.clients[some]
                block = slot.rows(places) if whole else slot.block(places, self.sites)
                yield part, self._paid(block, (some, None))
                check()

    def matrix(self, check: Check) -> Floats:
        """Return all entries."""
        matrix_fits(*self.shape)
        matrix = np.empty(self.shape)
        for part, block in self.rows(np.arange(self.shape[0]), check):
            matrix[part] = block
        return matrix

    def at(self, rows: Ints, sites: Ints) -> Floats:
        """Return the entries of some pairs. The site -1 stands for going unserved."""
        values = np.empty(len(rows))
        for site in np.unique(sites).tolist():
            pairs = np.flatnonzero(sites == site)
            values[pairs] = (self.outside() if site < 0 else self.column(site))[rows[pairs]]
        return values

    def outside(self) -> Floats:
        """Return what each row pays if it is not served."""
        price = self.slots[0].nearest(ints([]))[0][self.ours]
        return np.tile(np.where(np.isinf(price), np.inf, self._paid(price)), len(self.slots))

    def nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        """Return each row's least entry among `sites`, and where that is."""
        found = [slot.nearest(self.sites[sites]) for slot in self.slots]
        values = np.concatenate([self._paid(distances[self.ours]) for distances, _ in found])
        return values, self.column_of[np.concatenate([servers[self.ours] for _, servers in found])]

    def nth(self, sites: Ints, rank: int) -> Floats:
        """Return each row's `rank`-th least entry among `sites`, or inf if they are too few."""
        if rank > len(sites):
            return np.full(self.shape[0], np.inf)
        least = np.full((rank, self.shape[0]), np.inf)
        for site in sites.tolist():
            column = self.column(site)
            for kept in least:
                larger = np.maximum(kept, column)
                np.minimum(kept, column, out=kept)
                column = larger
        return least[-1]

    def columns_below(
        self, limits: Floats, check: Check, threads: int = 1
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield, for each site, the rows whose entry is below their limit, and those entries."""
        parts = np.split(limits, len(self.slots))
        radii = [self._radii(part) for part in parts]
        everyone = np.zeros((len(parts), self.slots[0].shape[0]))
        everyone[:, self.ours] = np.where(self.routed, radii, 0)
        columns = [
            slot.columns_within(own.copy) for slot, own in zip(self.slots, everyone, strict=True)
        ]

        def below(place: int) -> tuple[Ints, Floats]:
            found = []
            for slot, column in enumerate(columns):
                distances = column(place)[self.ours]
                near = np.flatnonzero(distances <= radii[slot])
                values = self._paid(distances[near], near)
                if not (kept := values < parts[slot][near]).all():
                    near, values = near[kept], values[kept]
                found.append((near + slot * self.size if slot else near, values))
            rows, entries = zip(*found, strict=True)
            return (np.concatenate(rows), np.concatenate(entries)) if found[1:] else found[0]

        for found in in_parallel(
            below, self.sites.tolist(), threads if self.size > SHARED_FROM else 1
        ):
            check()
            yield found

    def pairs_below(self, rows: Ints, limits: Floats, check: Check) -> tuple[Ints, Ints, Floats]:
        """Return the position in `rows`, the site and the value of each entry below its limit."""
        found = [(ints([]), ints([]), np.zeros(0))]
        if 4 * len(self.sites) < len(rows) and len(self.sites) < self.slots[0].shape[1]:
            every, position = np.zeros(self.shape[0]), np.zeros(self.shape[0], np.int64)
            every[rows], position[rows] = limits, np.arange(len(rows))
            for site, (near, values) in enumerate(self.columns_below(every, check)):
                found.append((position[near], np.full(len(near), site), values))
        elif self.stops_early:
            for place, (row, limit) in enumerate(zip(rows.tolist(), limits.tolist(), strict=True)):
                sites, values = self.row_below(row, limit)
                found.append((np.full(len(sites), place), sites, values))
                check()
        else:
            for part, block in self.rows(rows, check):
                near = np.flatnonzero(block < limits[part, None])
                places = near // len(self.sites)
                found.append((part[places], near - places * len(self.sites), block.ravel()[near]))
        positions, sites, values = map(np.concatenate, zip(*found, strict=True))
        return positions, sites, values

    def below(self, limits: Floats, check: Check) -> tuple[Ints, Ints, Floats]:
        """Return the row, the site and the value of each entry below its row's limit."""
        return self.pairs_below(np.arange(self.shape[0]), limits, check)

    def row_below(self, row: int, limit: float) -> tuple[Ints, Floats]:
        """Return the sites at which a row's entry is below `limit`, and those entries."""
        slot, client = divmod(row, self.size)
        if (weight := float(self.weights[client])) and self.stops_early:
            near, distances = self.slots[slot].sites_within(
                self.clients[client], limit / weight * SLACK
            )
            sites, values = self.column_of[near], distances * weight
        else:
            sites, values = (
                np.arange(len(self.sites)),
                next(self.rows(ints([row]), lambda: None))[1][0],
            )
        kept = (sites >= 0) & (values < limit)
        return sites[kept], values[kept]

    def _radii(self, limits: Floats) -> Floats:
        radii = np.full(self.size, np.inf)
        with np.errstate(over="ignore"):
            return np.divide(limits * SLACK, self.weights, out=radii, where=self.weights > 0)

    def _paid(self, distances: Floats, clients: Any = slice(None)) -> Floats:
        if self.ones:
            return distances
        with np.errstate(invalid="ignore"):
            values = distances * self.weights[clients]
        if (unknown := np.isnan(values)).any():
            values[unknown] = np.broadcast_to(
                np.where(self.routed[clients], np.inf, 0), values.shape
            )[unknown]
        return values
