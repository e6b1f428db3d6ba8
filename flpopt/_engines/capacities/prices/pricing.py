"""A problem's numbers, and the worth of open sites when loads may be split."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flpopt._core.types import Floats, Ints
from flpopt._engines.capacities.annealing.sums import repacked
from flpopt._engines.capacities.prices.transport import Flow, rounded, transport
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._form.rounding import ROUNDING
from flpopt._form.service import Shares
from flpopt._search.run import RESULT_SECONDS_PER_ROW, Run

CACHED_ENTRIES = 5_000_000  # Of the columns that were used last.
PLAN_SECONDS_PER_ROW = 3e-6  # To measure and check a plan with its assignment.


REPACKING_WORK = 200  # Array reads for each row.
# A path costs the square of the open sites, and a flow holds their columns.
MOST_OPEN, MOST_OPEN_PAIRS = 300, 20_000_000


class Priced(NamedTuple):
    """Open sites, their cost with split loads, and a flow for each slot."""

    sites: Ints
    value: float
    flows: list[Flow]


class Pricing:
    """All clients of a problem, or a `sample` that stands for them. It keeps the best sites."""

    def __init__(
        self,
        form: Form,
        run: Run,
        sample: Ints | None = None,
        *,
        limit: float = math.inf,
        offer: Callable[[Plan], object] | None = None,
    ) -> None:
        """Entries from `limit` up are no route. Plans go to the run, or else to `offer`."""
        self.form, self.run, self.complete = form, run, sample is None
        self.limit, self.offer = limit, offer or run.offer
        table, loads, capacities = form.table, form.service.loads, form.service.room
        self.opening = form.opening_costs
        if sample is not None:
            self.opening = self.opening * len(sample) / len(loads)
            capacities = capacities * (loads[sample].sum() / loads.sum() if loads.any() else 1)
            tethered = None if table.tethered is None else table.tethered[sample]
            clients, weights, loads = table.clients[sample], table.weights[sample], loads[sample]
            table = replace(table, clients=clients, weights=weights, tethered=tethered)
        self.table, self.loads, self.slots = table, loads, len(table.slots)
        self.row_loads, self.total = np.tile(loads, self.slots), float(loads.sum())
        self.capacities = np.minimum(capacities, 2 * self.total)
        self.needed = 0.0 if table.optional else self.total  # The load that must be served.
        self.most = min(form.sites.count or table.shape[1], table.shape[1])
        self.column = lru_cache(CACHED_ENTRIES // table.shape[0] + 1)(self._column)
        self.prices = np.zeros((table.shape[1], self.slots))  # Each site's last, as a start.
        self.seen: dict[bytes, float] = {}
        self.centred: set[bytes] = set()  # Sites that have been moved to their clients.
        self.best: Priced | None = None
        self.root: Floats | None = None  # The multipliers of the last tree's root, as a start.

    @property
    def value(self) -> float:
        """The cost of the best sites so far."""
        return math.inf if self.best is None else self.best.value

    def suffice(self, sites: Ints) -> bool:
        """Tell whether the sites may be open together, and have room for the total load."""
        return self.capacities[sites].sum() >= self.needed and self.form.allows(np.sort(sites))

    def costs(self, sites: Ints) -> Floats:
        """Return the sites' columns, and then any cost of going unserved.

        A missing route costs more than any plan without one.
        """
        costs = self._columns(sites)
        if (missing := np.isinf(costs)).any():
            costs[missing] = 0
            costs[missing] = 2 * (costs.max() * costs.shape[1] + self.opening.sum()) or 1
        return costs

    def price(self, sites: Ints) -> Priced:
        """Solve the transport problems of sites that suffice."""
        room, costs = self.capacities[sites], np.split(self.costs(sites), self.slots, axis=1)
        if self.form.service.split:  # The allowance for rounding would only make slivers.
            room = room / ROUNDING
        unserved, check = [0.0] * self.table.optional, self.run.clock.check_overtime
        room, flows = np.r_[room, [2 * self.total] * self.table.optional], []
        for slot, part in enumerate(costs):
            flow = transport(
                part, self.loads, room, np.r_[self.prices[sites, slot], unserved], check
            )
            flows.append(flow._replace(prices=flow.prices[: len(sites)]))
        return Priced(sites, sum(flow.cost for flow in flows) + self.opening[sites].sum(), flows)

    def attempt(self, sites: Ints) -> bool:
        """Measure new sites, keep them if they are the best, and tell whether they were."""
        sites = np.sort(sites)
        if sites.tobytes() in self.seen or not self.suffice(sites):
            return False
        return self.keep(self.price(sites))

    def keep(self, priced: Priced) -> bool:
        """Keep and offer measured sites if they are the best, and tell whether they were."""
        sites = priced.sites
        self.seen[sites.tobytes()] = priced.value
        if better := priced.value * ROUNDING < self.value:
            self.best = priced
            self.prices[sites] = np.transpose([flow.prices for flow in priced.flows])
            if self.complete and (plan := self.plan(priced)):
                self.offer(self.form.filled(plan))
                seconds = PLAN_SECONDS_PER_ROW + RESULT_SECONDS_PER_ROW
                self.run.clock.closing = seconds * self.table.shape[0]
        self.run.check()
        return better

    def offers(self, priced: Priced) -> Floats:
        """Return what each row pays at each of the sites, with the price of its load."""
        prices = np.transpose([flow.prices for flow in priced.flows])
        offers = self.costs(priced.sites)
        offers[: len(prices)] += (prices[:, :, None] * self.loads).reshape(len(prices), -1)
        return offers

    def plan(self, priced: Priced) -> Plan | None:
        """Return the flows as a plan, rounded unless loads may be split, if that succeeds."""
        form, sites, size, columns = (
            self.form,
            priced.sites,
            len(self.loads),
            self._columns(priced.sites),
        )
        shares = [
            flow.shares._replace(rows=flow.shares.rows + size * t)
            for t, flow in enumerate(priced.flows)
        ]
        rows, places, fractions = map(np.concatenate, zip(*shares, strict=True))
        if np.isinf(columns[places, rows]).any():
            return None
        if form.service.split:
            made = columns[places, rows] < self.table.outside[rows]
            plan = form.plan(sites, Shares(rows[made], sites[places[made]], fractions[made]))
        elif (servers := self._whole(priced, columns)) is not None:
            plan = form.plan(sites, np.r_[sites, -1][servers][None])
        else:
            return None
        fits = plan.objective < math.inf and not form.service.overloaded(plan.assignment)
        return plan if fits else None

    def _whole(self, priced: Priced, columns: Floats) -> Ints | None:
        """Round the flows. Ejection chains mend what that cannot, and fill what it leaves free."""
        sites, check, optional = priced.sites, self.run.clock.check_overtime, self.table.optional
        room = np.r_[self.capacities[sites], [math.inf] * optional]
        parts = zip(np.split(columns, self.slots, 1), priced.flows, strict=True)
        found, fitting = zip(
            *(rounded(c, self.loads, room, f.shares, check) for c, f in parts), strict=True
        )
        servers = np.concatenate(found)
        servers[columns[servers, np.arange(len(servers))] >= self.table.outside] = -1
        if all(fitting) and not optional:
            return servers
        work = REPACKING_WORK * len(servers)
        return repacked(self.form, self.run, sites, columns[: len(sites)], servers, work)

    def _column(self, site: int) -> Floats:
        column = self.table.column(site)
        return column if self.limit == math.inf else np.where(column < self.limit, column, np.inf)

    def _columns(self, sites: Ints) -> Floats:
        return np.array(
            [*map(self.column, sites.tolist()), *[self.table.outside] * self.table.optional]
        )


def fits_flows(form: Form, count: int) -> bool:
    """Tell whether flows to so many open sites are quick enough, and fit in memory."""
    return count <= MOST_OPEN and form.table.shape[0] * count <= MOST_OPEN_PAIRS
