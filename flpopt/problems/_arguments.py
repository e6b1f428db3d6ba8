"""A problem's arguments: checked, turned into arrays, and back into the user's labels."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from flpopt._core.checks import amount, some, whole
from flpopt._core.errors import InfeasibleError, InputError
from flpopt._core.types import Floats, Ints, Json, Label, ints, is_whole
from flpopt._instance import Instance
from flpopt._instance.labels import Places, flagged
from flpopt.problems._service import Capacitated, Service, Split
from flpopt.problems._table import Table

# Budgets, capacities and radii stretch by this factor, so that 0.1 + 0.2 fits within 0.3.
ROUNDING = 1 + 1e-12
MOST_STRETCH = 0.25  # Keeps a large whole limit from stretching to the next whole number.
SUM_SLACK = 1e-9  # Lets rounding in a sum of costs count a site too many, never one too few.


def stretched(limit: Any) -> Any:
    """Allow for rounding in a sum compared with `limit`, but never by a whole unit."""
    return np.minimum(limit * ROUNDING, limit + MOST_STRETCH)


def places_of(instance: Instance, argument: str) -> Places:
    """Return the clients or the sites, whichever a problem's argument is about."""
    return instance.demand if argument in ("clients", "weights", "loads") else instance.supply


def _check_namesakes(demand: Places, supply: Places) -> None:
    """Refuse to take a client for the site with its label, if they lie in different places."""
    shared = [label for label in supply.labels if label in demand.position]
    here, there = demand.coordinates, supply.coordinates
    assert here is not None
    assert there is not None
    here, there = here[demand.find("clients", shared)], there[supply.find("sites", shared)]
    if not shared or not np.allclose(here, there, rtol=1e-7):
        raise InputError(
            "exempt_open needs sites that are clients too, with the same name and location in "
            "both layers. Use one layer, and choose its candidates with sites."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Arguments:
    """The subclasses' fields are the user's arguments; `_resolve` turns them into arrays."""

    instance: Instance

    kind: ClassVar[str]
    needs_k: ClassVar[bool] = True  # Whether a file's own k stands in for one that is not given.
    # These are set once for each object. ClassVar only keeps them out of the constructor.
    table: ClassVar[Table]
    fixed: ClassVar[Ints]  # The columns of the existing sites.
    site_costs: ClassVar[Floats]
    allowance: ClassVar[float]  # The most that the open sites may cost.
    count: ClassVar[int | None]  # How many sites to open, if that is given.
    service: ClassVar[Service]
    capacities: ClassVar[Floats]  # Infinite unless they are given.
    client_loads: ClassVar[Floats]

    def columns(self, name: str, labels: Any) -> Ints:
        """Return the table's columns for site labels that the user gave as `name`."""
        positions = self.instance.supply.find(name, labels)
        columns = self.table.column_of[positions]
        if (columns < 0).any():
            label = self.instance.sites[positions[np.argmin(columns)]]
            raise InputError(f"{name}: {label!r} is not among the problem's candidate sites.")
        return columns

    def labels_of(self, columns: Ints) -> list[Label]:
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

    @classmethod
    def takes(cls, argument: str) -> bool:
        """Tell whether this kind of problem has an argument."""
        return any(field.name == argument for field in fields(cls))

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
                "with flpopt.read or with Instance.from_graph, from_points, from_matrix or "
                "from_layers."
            )
        demand, supply = self.instance.demand, self.instance.supply
        clients, sites = self._chosen("clients"), self._chosen("sites")
        if getattr(self, "exempt_open", False) and self.instance.layout == "layers":
            _check_namesakes(demand, supply)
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
            service=Service(),
            capacities=np.full(len(sites), math.inf),
        )

    def _chosen(self, name: str) -> Ints:
        places = places_of(self.instance, name)
        labels = getattr(self, name, None)
        if labels is None:
            return np.arange(len(places))
        positions = places.find(name, flagged(places, name, labels))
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

    def _limit_count_or_cost(self, k: Any, budget: Any) -> None:
        if (k is None) == (budget is None):
            raise InputError("Give either k, or a budget with costs.")
        if (budget is None) != (getattr(self, "costs", None) is None):
            raise InputError("budget and costs go together. With k, every site counts as one.")
        if budget is None:
            self._limit_count(k)
        else:
            self._limit_cost(amount("budget", budget))

    def _limit_cost(self, budget: float) -> None:
        self._set(budget=budget, allowance=float(stretched(budget)))
        if math.fsum(self.site_costs[self.fixed]) > self.allowance:
            raise InfeasibleError(
                f"The budget of {budget:.12g} is below the cost of the {len(self.fixed)} existing "
                f"sites, {math.fsum(self.site_costs[self.fixed]):.12g}."
            )
        if self.site_costs.min() > self.allowance:
            raise InfeasibleError(
                f"The budget of {budget:.12g} is below the cost of the cheapest site, "
                f"{self.site_costs.min():.12g}."
            )

    def _limit_count(self, k: Any) -> None:
        k = whole("k", k, 1)
        if k < len(self.fixed):
            raise InfeasibleError(
                f"k={k} counts the existing sites, and there are already {len(self.fixed)}."
            )
        count = min(k, self.table.shape[1])
        self._set(k=k, count=count, allowance=float(count))

    def _limit_loads(
        self, capacity: Any, loads: Any, split: Any = False, everyone: bool = True
    ) -> None:
        """Unless `everyone` must be served, a client may be too large for every site."""
        if not isinstance(split, bool | np.bool_ | None):
            raise InputError(f"split must be True or False, not {split!r}.")
        if self.takes("split"):
            self._set(split=bool(split))
        if capacity is None:
            if split:
                raise InputError("split has no effect without a capacity.")
            if loads is not None:
                raise InputError("loads have no effect without a capacity.")
            return
        if isinstance(capacity, Real):
            self._set(capacity=amount("capacity", capacity))
            capacities = np.full(self.table.shape[1], float(capacity))
        else:
            capacities = self._amounts("capacity", self.instance.supply, self.table.sites)
        self._set(capacities=stretched(capacities))
        self._set(service=(Split if split else Capacitated)(self.capacities, self.client_loads))
        heavy = np.flatnonzero(self.client_loads > stretched(capacities.max()))
        if len(heavy) and everyone and not split:
            heavy = heavy[np.argsort(-self.client_loads[heavy], kind="stable")]
            names = some(self.instance.demand.named(self.table.clients[heavy[:7]]))
            who = "client has a load" if len(heavy) == 1 else "clients have loads"
            raise InfeasibleError(
                f"{len(heavy):,} {who} above the largest capacity, {capacities.max():.12g}: "
                f"{names}. One site needs a capacity of {self.client_loads.max():.12g} at least."
            )

    @property
    def spare(self) -> float:
        """The most that new sites can cost, in a plan whose rounded total keeps the allowance."""
        spent = self.site_costs[self.fixed]
        if self.allowance == math.inf or not spent.any() or is_whole(self.site_costs):
            return self.allowance - math.fsum(spent)
        return math.fsum([self.allowance, math.ulp(self.allowance) / 2, *-spent])

    def _check_total_load(self, served: int = 1) -> None:
        """Compare the load, counted `served` times, with the most capacity that can be opened."""
        if self.capacities.min() >= served * self.client_loads.sum():
            return
        free = np.setdiff1d(np.arange(len(self.capacities)), self.fixed)
        most = int(
            (np.cumsum(np.sort(self.site_costs[free])) <= self.spare * ROUNDING + SUM_SLACK).sum()
        )
        largest = np.sort(self.capacities[free])[::-1][:most]
        room = math.fsum(np.r_[self.capacities[self.fixed], largest])
        load = served * math.fsum(self.client_loads)
        if load > room:
            raise InfeasibleError(
                f"The total load is {load:.10g}, above the total capacity of {room:.10g} that "
                f"{most + len(self.fixed)} open sites can have."
            )
