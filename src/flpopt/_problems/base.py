"""What all problems have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, NamedTuple

import numpy as np

from flpopt._checks import amount, whole
from flpopt._distances.graph import GraphDistances
from flpopt._errors import InfeasibleError, InputError
from flpopt._instance import Instance
from flpopt._problems.table import Table
from flpopt._types import Floats, Ints, Json, Label, ints

# Budgets, capacities and radii stretch by this factor, so that 0.1 + 0.2 fits within 0.3.
ROUNDING = 1 + 1e-12


def stretched(limit: Any) -> Any:
    """Allow for rounding in a sum compared with `limit`, but never by a whole unit."""
    return np.minimum(limit * ROUNDING, limit + 0.25)


class Plan(NamedTuple):
    """Open sites with everything that follows from them, measured on the true distances."""

    sites: Ints  # Columns of the table, ascending.
    objective: float
    values: Floats  # The weighted distance that counts for each row.
    servers: Ints  # Ranks x rows: the nearest open site, then the backups; -1 for none.
    edges: Ints | None = None  # For a partition: the pairs of sites that span its parts.


def ranks(rows: Ints, sites: Ints, depth: int, size: int) -> Ints:
    """Lay out pairs, sorted by row, as ranks x rows."""
    servers = np.full((depth, size), -1)
    servers[np.arange(len(rows)) - np.searchsorted(rows, rows), rows] = sites
    return servers


@dataclass(frozen=True, eq=False, repr=False)
class Problem(ABC):
    """The subclasses' fields are the user's arguments; `_resolve` turns them into arrays."""

    instance: Instance

    kind: ClassVar[str]
    # These are set once for each object. ClassVar only keeps them out of the constructor.
    table: ClassVar[Table]
    fixed: ClassVar[Ints]  # The columns of the existing sites.
    site_costs: ClassVar[Floats]
    allowance: ClassVar[float]  # The most that the open sites may cost.
    count: ClassVar[int | None]  # How many sites to open, if that is given.
    capacities: ClassVar[Floats | None]
    client_loads: ClassVar[Floats]

    @abstractmethod
    def plan(self, sites: Any, servers: Ints | None = None) -> Plan:
        """Measure open sites. With capacities, `servers` gives each row's site."""

    def combine(self, values: Floats) -> float:
        """Return the objective of some rows' values."""
        return float(values.max())

    def distances(self, plan: Plan) -> Floats:
        """Return the unweighted distance that counts for each row."""
        if self.table.unweighted:
            return plan.values
        plain = self.table.plain
        if self.capacities is None:
            return np.asarray(plain.ranked(plan.sites, self.depth)[0][-1])
        return np.asarray(np.max([plain.entries(rank) for rank in plan.servers], axis=0))

    @property
    def summed(self) -> bool:
        """Whether the objective is a sum of non-integers, so that it is known only so closely."""
        return False

    @property
    def to_open(self) -> int:
        """How many sites to open, for methods that take no budget."""
        assert self.count is not None
        return self.count

    @property
    def square(self) -> bool:
        """Whether the clients are the sites, in the same order."""
        same = self.instance.demand is self.instance.supply
        return same and np.array_equal(self.table.clients, self.table.sites)

    @property
    def metric(self) -> bool:
        """Whether every slot is known to be symmetric and to keep the triangle inequality."""
        return all(slot.symmetric and slot.triangular for slot in self.table.slots)

    @property
    def graph(self) -> GraphDistances:
        """The first slot, for methods that only take graphs."""
        slot = self.table.slots[0]
        assert isinstance(slot, GraphDistances)
        return slot

    @property
    def depth(self) -> int:
        """How many sites each row needs: `alpha`, cut down where more would mean the same."""
        return min(int(getattr(self, "alpha", 1)), self.table.shape[1] + 1)

    @cached_property
    def own(self) -> Ints:
        """For each row, the column whose opening exempts it, or -1."""
        table, demand, supply = self.table, self.instance.demand, self.instance.supply
        if not getattr(self, "exempt_open", False):
            return np.full(table.shape[0], -1)
        places = table.clients
        if demand is not supply:
            places = ints([supply.position.get(label, -1) for label in demand.named(places)])
        return np.tile(table.column_of[places], len(table.slots))

    def matrices(self, check: Callable[[], None] = lambda: None) -> Floats:
        """Return the table as slots x clients x sites, with 0 where a site exempts a client."""
        matrix, exempt = self.table.matrix(check), np.flatnonzero(self.own >= 0)
        matrix[exempt, self.own[exempt]] = 0
        return matrix.reshape(len(self.table.slots), -1, matrix.shape[1])

    def affordable(self, sites: Ints) -> bool:
        """Tell whether `sites` keep to `k` or to the budget."""
        return math.fsum(self.site_costs[sites]) <= self.allowance

    def padded(self, sites: Any) -> Ints:
        """Add the existing sites and, when `k` is given, unused ones until there are `k`."""
        chosen = np.union1d(ints(sites), self.fixed)
        missing = (self.count or 0) - len(chosen)
        if missing > 0:
            unused = np.setdiff1d(np.arange(len(chosen) + missing), chosen)
            chosen = np.union1d(chosen, unused[:missing])
        return chosen

    def filled(self, plan: Plan) -> Plan:
        """Return a plan with unused sites added up to `k`."""
        sites = self.padded(plan.sites)
        return plan if len(sites) == len(plan.sites) else self.plan(sites, plan.servers)

    def columns(self, name: str, labels: Any) -> Ints:
        """Return the table's columns for site labels that the user gave as `name`."""
        positions = self.instance.supply.find(name, labels)
        columns = self.table.column_of[positions]
        if (columns < 0).any():
            label = self.instance.sites[positions[np.argmin(columns)]]
            raise InputError(f"{name}: {label!r} is not among the problem's candidate sites.")
        return columns

    def site_labels(self, columns: Ints) -> list[Label]:
        """Return the user's labels for columns of the table."""
        return self.instance.supply.named(self.table.sites[columns])

    def describe_row(self, row: int) -> str:
        """Name a row of the table for a message."""
        slot, client = divmod(int(row), len(self.table.clients))
        when = f" in slot {self.instance.slots[slot]!r}" if len(self.table.slots) > 1 else ""
        return f"client {self.instance.clients[self.table.clients[client]]!r}{when}"

    def settings(self) -> Json:
        """Return the arguments that differ from their defaults, enough to build it again."""
        given = {f.name: (getattr(self, f.name), f.default) for f in fields(self)[1:]}
        changed = {name: value for name, (value, default) in given.items() if value != default}
        return {"kind": self.kind, **changed}

    def __repr__(self) -> str:
        shown = [
            f"{name}=[{len(value)} values]" if isinstance(value, tuple) else f"{name}={value!r}"
            for name, value in list(self.settings().items())[1:]
        ]
        return f"{type(self).__name__}({', '.join([repr(self.instance), *shown])})"

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _resolve(self) -> None:
        """Check whichever shared arguments the subclass has, and freeze them as tuples."""
        if not isinstance(self.instance, Instance):
            raise InputError(
                f"A problem needs an Instance, not a {type(self.instance).__name__}. Build one "
                "with flpopt.read or with Instance.from_graph, from_points or from_matrix."
            )
        demand, supply = self.instance.demand, self.instance.supply
        clients, sites = self._chosen("clients"), self._chosen("sites")
        existing = ints([])
        if getattr(self, "existing", None) is not None:
            existing = self._chosen("existing")
            sites = np.r_[sites, existing[~np.isin(existing, sites)]]
        weights = self._amounts("weights", demand, clients)
        table = Table(tuple(self.instance.distances.values()), clients, sites, weights)
        self._set(
            table=table,
            fixed=np.sort(table.column_of[existing]),
            site_costs=self._amounts("costs", supply, sites),
            client_loads=self._amounts("loads", demand, clients),
            allowance=math.inf,
            count=None,
            capacities=None,
        )

    def _chosen(self, name: str) -> Ints:
        places = self.instance.demand if name == "clients" else self.instance.supply
        labels = getattr(self, name, None)
        if labels is None:
            return np.arange(len(places))
        positions = places.find(name, labels)
        if not len(positions) and name != "existing":
            raise InputError(f"{name} is empty. Leave it out to use all of them.")
        self._set(**{name: tuple(places.named(positions))})
        return positions

    def _amounts(self, name: str, places: Any, chosen: Ints) -> Floats:
        given = getattr(self, name, None)
        if given is None:
            return np.ones(len(chosen))
        values: Floats = places.amounts(name, given, chosen)
        self._set(**{name: tuple(values.tolist())})
        return values

    def _limit_count(self, k: Any) -> None:
        k = whole("k", k, 1)
        if k < len(self.fixed):
            raise InfeasibleError(
                f"k={k} counts the existing sites, and there are already {len(self.fixed)}."
            )
        count = min(k, self.table.shape[1])
        self._set(k=k, count=count, allowance=float(count))

    def _limit_loads(self, capacity: Any, loads: Any) -> None:
        if capacity is None:
            if loads is not None:
                raise InputError("loads have no effect without a capacity.")
            return
        if isinstance(capacity, Real):
            self._set(capacity=amount("capacity", capacity))
            capacities = np.full(self.table.shape[1], float(capacity))
        else:
            capacities = self._amounts("capacity", self.instance.supply, self.table.sites)
        self._set(capacities=stretched(capacities))
        heaviest = int(np.argmax(self.client_loads))
        if self.client_loads[heaviest] > stretched(capacities.max()):
            raise InfeasibleError(
                f"The load of {self.describe_row(heaviest)} is {self.client_loads[heaviest]:.12g}, "
                f"above the largest capacity, {capacities.max():.12g}."
            )

    def _check_total_load(self, served: int = 1) -> None:
        """Compare the load, counted `served` times, with the most capacity that can be opened."""
        if self.capacities is None:
            return
        free = np.setdiff1d(np.arange(len(self.capacities)), self.fixed)
        spare = self.allowance - math.fsum(self.site_costs[self.fixed])
        most = int((np.cumsum(np.sort(self.site_costs[free])) <= spare * ROUNDING + 1e-9).sum())
        largest = np.sort(self.capacities[free])[::-1][:most]
        room = math.fsum(np.r_[self.capacities[self.fixed], largest])
        load = served * math.fsum(self.client_loads)
        if load > room:
            raise InfeasibleError(
                f"The total load is {load:.10g}, above the total capacity of {room:.10g} that "
                f"{most + len(self.fixed)} open sites can have."
            )

    def _served(self, sites: Ints, servers: Ints | None) -> tuple[Floats, Ints]:
        """Return the values and the servers of each row, by rank."""
        if self.capacities is None:
            return self.table.ranked(sites, self.depth)
        assert servers is not None, "with capacities, the sites alone do not make a plan"
        values = np.array([self.table.entries(rank) for rank in servers])
        order = np.argsort(values, axis=0, kind="stable")
        return np.take_along_axis(values, order, 0), np.take_along_axis(servers, order, 0)

    def overloaded(self, servers: Ints) -> tuple[int, int] | None:
        """Return a slot and a site whose load is above its capacity, if there is one."""
        if self.capacities is not None:
            for slot, ranks in enumerate(np.split(servers, len(self.table.slots), axis=1)):
                loads = np.broadcast_to(self.client_loads, ranks.shape)[ranks >= 0]
                totals = np.bincount(ranks[ranks >= 0], loads, len(self.capacities))
                if (totals > self.capacities).any():
                    return slot, int(np.argmax(totals > self.capacities))
        return None
