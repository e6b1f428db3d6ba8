"""Decide a threshold under capacities by branch and cut on the sites.

An area is a set of sites. The clients that no other site reaches need room in it, and that takes
a whole number of sites. A maximum flow finds the areas that a point leaves short.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from flpopt._core.types import Bools, Floats, Ints
from flpopt._engines.benders.master import Row
from flpopt._engines.benders.row_tree import RowTree
from flpopt._engines.benders.side_rows import JustifiedRow, Restrictions
from flpopt._engines.capacities.flows.swaps import FlowSwaps
from flpopt._result.certificates import Areas, SideRow
from flpopt._search.tree import exclusion, root_of

# An area's load counts as this share of itself, for the rounding in sums of loads.
DISCOUNT = 1 - 1e-6
SHRINKINGS = (1, 0.93, 0.85, 0.75, 0.6)  # Of the room, to find areas that only rounding cuts off.
UNREACHED = 20  # The most rows that one round adds for single clients.
VIOLATED = 1e-4


class AreaTree(RowTree):
    """Looks for sites that cost `most` or less, and have room for all who are in their reach.

    `assign` is given sites that do if loads can be split, and tells whether they make a plan.
    """

    def __init__(self, flows: FlowSwaps, most: float, assign: Callable[[Ints], bool]) -> None:
        form = flows.form
        super().__init__(form.sites.costs, most, flows.run, root_of(form), exclusion(form))
        self.flows, self.form, self.assign = flows, form, assign
        self.found, self.restrictions = False, Restrictions(form, flows.run)
        own = list(self.restrictions.pool.items())[form.sites.allowance < math.inf :]
        self.master.add([JustifiedRow(limit, reason).row for reason, limit in own])

    def search(self, nodes: int) -> Areas | None:
        """Visit so many nodes at most. Return the proof that there are no such sites, if any."""
        while not (self.tree.complete or self.found) and self.tree.visited < nodes:
            self.tree.visit()
        if not self.refuted:
            return None
        rows: dict[SideRow, int] = {}
        every = np.arange(self.form.table.shape[1])
        stored = self.stored(every, lambda row: rows.setdefault(row, len(rows)))
        return Areas(rows=list(rows), nodes=stored)

    def attempt(self, sites: Ints) -> None:
        self.found = self.assign(sites)

    def violated(self, point: Floats) -> list[Row]:
        rows = [side.row for side in self.restrictions.apart_or_alike(point)]
        areas = {(slot, area.tobytes()): area for slot, area in self._areas(point)}
        for (slot, _), area in areas.items():
            row = self._row(slot, area)
            if row.values @ point[row.sites] < row.lower - VIOLATED:
                rows.append(row)
        self.flows.run.spend(len(areas) * self.flows.reach.size)
        return rows

    def _areas(self, point: Floats) -> Iterator[tuple[int, Bools]]:
        """Yield the sites around clients whom too few reach, or else around full sites."""
        flows, clients = self.flows, len(self.form.service.loads)
        support = np.flatnonzero(point > 1e-6)
        near = flows.unpacked(flows.reach[support])
        supply = point[support] @ near
        short = np.flatnonzero(supply < 1 - VIOLATED)
        unlike = short[np.unique(supply[short], return_index=True)[1]]
        unlike = np.union1d(unlike, flows.run.rng.permutation(short[supply[short] == 0])[:5])
        for row in unlike[np.argsort(supply[unlike])][:UNREACHED].tolist():
            yield row // clients, flows.reaching(row)
        if len(short):
            return
        slots, room = np.arange(len(supply)) // clients, self.form.service.room
        for shrinking in SHRINKINGS:
            for slot, full in enumerate(flows.full(support, shrinking * point * room)):
                shut = near[full] & ~near[~full].any(axis=0) & (slots == slot)
                shut = shut[shut.any(axis=1)]
                linked = shut.astype(np.float32)
                count, parts = connected_components(linked @ linked.T, directed=False)
                for part in range(count):
                    yield slot, flows.reaching_any(shut[parts == part].any(axis=0))

    def _row(self, slot: int, area: Bools) -> Row:
        """Count room in units of the largest, and round the need up."""
        flows, service, sites = self.flows, self.form.service, np.flatnonzero(area)
        span = slice(slot * len(service.loads), (slot + 1) * len(service.loads))
        inside = ~flows.unpacked(np.bitwise_or.reduce(flows.reach[~area]))[span]
        reason, loads = SideRow(area=tuple(sites.tolist()), slot=slot), service.loads * inside
        held = np.minimum(flows.unpacked(flows.reach[sites])[:, span] @ loads, service.room[sites])
        if not (largest := held.max(initial=0)):
            return Row(sites, np.ones(len(sites)), float(inside.any()), reason)
        need = math.ceil((load := DISCOUNT * loads.sum()) / largest)
        last = load - (need - 1) * largest
        return Row(sites, np.minimum(1, held / max(last, 1e-300)), need, reason)
