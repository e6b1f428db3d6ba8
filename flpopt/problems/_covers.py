"""Covering: reach every client as cheaply as possible, or as many as possible with k sites."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from flpopt._core.checks import amount, whole
from flpopt._core.errors import InputError
from flpopt._core.numerals import number
from flpopt._core.types import Floats, Ints, Json, Label, distinct, ints, is_whole
from flpopt.problems._arguments import stretched
from flpopt.problems._base import Figures, Plan, Problem
from flpopt.problems._rule import Rule
from flpopt.problems._service import Assignment
from flpopt.problems._terms import Term, uncovered


@dataclass(frozen=True, eq=False, repr=False)
class Cover(Problem):
    """Minimise the cost of sites so that `alpha` are within `radius` of every client.

    This is the location set covering problem (LSCP). The cover must hold in every time slot. With
    `capacity`, a client is reached only if it is assigned to sites in reach where its load fits.
    The other options are as for `KMedian`.

    Parameters
    ----------
    instance
        The clients, the sites and the distances.
    radius
        The longest distance at which a site reaches a client.
    costs
        Each site's cost, 1 by default. The `existing` sites are counted too.
    alpha
        How many open sites must reach each client.
    share
        The fraction of the total weight to reach in each time slot. The default is everyone.
    weights
        How much each client counts towards the `share`.

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [4, 0], [9, 0]])
    >>> result = flpopt.solve(flpopt.Cover(road, radius=5))
    >>> result.sites, result.objective
    ((2,), 1.0)
    """

    radius: float
    _: KW_ONLY
    costs: Any = None
    clients: Iterable[Label] | None = None
    sites: Iterable[Label] | None = None
    existing: Iterable[Label] = ()
    alpha: int = 1
    share: float | None = None
    weights: Any = None
    capacity: Any = None
    loads: Any = None
    split: bool = False
    rules: Iterable[Rule] = ()
    spacing: float | None = None

    kind = "cover"
    k = None  # No argument: it is there for the user's own heuristics to read.

    def __post_init__(self) -> None:
        self._resolve()
        self._set(radius=amount("radius", self.radius), alpha=whole("alpha", self.alpha, 1))
        self._set(mass=self.table.weights, table=self.table.plain)  # A radius is not weighted.
        if self.share is not None:
            if not 0 < amount("share", self.share) <= 1:
                raise InputError(
                    f"share is a fraction above 0 and up to 1, such as 0.9, not {self.share!r}."
                )
            self._set(share=float(self.share))
        self._limit_loads(self.capacity, self.loads, self.split, everyone=self.share is None)
        if self.split and (self.share is not None or self.alpha > 1):
            raise InputError("split cannot be combined with share, or with alpha above 1.")
        if self.share is None:
            self._check_total_load(self.alpha)
        self._restrict(self.rules, self.spacing)

    @property
    def limit(self) -> float:
        """The smallest distance that is out of reach."""
        return math.nextafter(stretched(self.radius), math.inf)

    @cached_property
    def summed(self) -> bool:
        return not is_whole(self.site_costs)

    @property
    def opening_costs(self) -> Floats:
        return self.site_costs

    @property
    def trip_weights(self) -> Floats:
        return vars(self)["mass"]

    @cached_property
    def missable(self) -> float:
        """The weight that a slot may leave out of reach. Rounding never decides against it."""
        total = math.fsum(self.trip_weights.tolist())
        needed = total * (self.share or 1)
        return 0.0 if needed == total else total - needed + float(stretched(needed) - needed)

    @cached_property
    def terms(self) -> list[Term]:
        if self.share is None:
            return []
        tables = (
            replace(self.table, slots=(s,), weights=self.trip_weights) for s in self.table.slots
        )
        radius = float(stretched(self.radius))
        return [Term(uncovered(table, radius), self.depth, self.missable) for table in tables]

    @property
    def reach(self) -> tuple[Problem, float] | None:
        return (self, self.limit) if self.share is None else None

    def missed(self, values: Floats) -> Floats:
        """Return the weight out of reach in each slot."""
        slots = np.split(values >= self.limit, len(self.table.slots))
        return np.array([math.fsum(self.trip_weights[out].tolist()) for out in slots])

    def needless(self, sites: Ints) -> int | None:
        """Closing it breaks nothing and saves cost. That matters only among alternatives."""
        if self.service.assigned:  # That takes an assignment, so the engine and the checker decide.
            return None
        for rest in self.without_one(sites) if self.avoided else ():
            if self.plan(rest).objective < math.inf:
                return int(np.setdiff1d(sites, rest)[0])
        return None

    @property
    def avoids_needless(self) -> bool:
        return bool(self.avoided)

    @property
    def may_miss(self) -> bool:
        return self.share is not None

    def breach(self, sites: Ints) -> str | None:
        if (reason := super().breach(sites)) or (site := self.needless(sites)) is None:
            return reason
        return f"have a needless one, {self.labels_of(ints([site]))[0]!r}"

    def combine(self, values: Floats) -> float:
        return float(values.max(initial=0, where=values < self.limit))

    def plan(self, sites: Any, servers: Assignment | None = None) -> Plan:
        sites = distinct(sites)
        shares, (ranked, servers) = self._shares(servers), self._served(sites, servers)
        values = ranked[-1]
        if shares is not None:  # The farthest part counts.
            np.maximum.at(values, shares.rows, self.table.at(shares.rows, shares.sites))
        if self.share is None:
            enough = values.max() < self.limit
        else:
            enough = self.missed(values).max() <= self.missable
            servers = np.where(values < self.limit, servers, -1)
        cost = math.fsum(self.site_costs[sites]) if enough else math.inf
        return Plan(sites, cost, values, servers, shares=shares)


@dataclass(frozen=True, eq=False, repr=False)
class MaxCover(Problem):
    """Minimise the weight of the clients that have no open site within `radius`.

    This is the maximal covering location problem (MCLP), counted by who is left out. A client
    counts once for each time slot in which it is out of reach. With `capacity`, it is covered only
    if it is assigned whole to a site in reach that has room. The other options are as for
    `KMedian`.

    Parameters
    ----------
    instance
        The clients, the sites and the distances.
    k
        The number of open sites, existing ones included. With `rules` or `spacing`, the most.
    radius
        The longest distance at which a site reaches a client.
    weights
        How much each client counts: a sequence, a mapping by label or a column's name.
    budget
        With `k=None`, the most that the open sites may cost, existing ones included.
    costs
        Each site's cost: a sequence, a mapping by label or a column's name.
    alpha
        How many open sites must reach a client to cover it.

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [4, 0], [9, 0]])
    >>> result = flpopt.solve(flpopt.MaxCover(road, k=1, radius=3))
    >>> result.sites, result.objective
    ((1,), 1.0)
    """

    k: int | None
    radius: float
    _: KW_ONLY
    weights: Any = None
    clients: Iterable[Label] | None = None
    sites: Iterable[Label] | None = None
    existing: Iterable[Label] = ()
    budget: float | None = None
    costs: Any = None
    alpha: int = 1
    capacity: Any = None
    loads: Any = None
    rules: Iterable[Rule] = ()
    spacing: float | None = None

    kind = "max-cover"

    def __post_init__(self) -> None:
        self._resolve()
        self._limit_count_or_cost(self.k, self.budget)
        self._set(radius=amount("radius", self.radius), alpha=whole("alpha", self.alpha, 1))
        self._set(table=uncovered(self.table, float(stretched(self.radius))))
        self._limit_loads(self.capacity, self.loads, everyone=False)
        if self.service.assigned and self.alpha > 1:
            raise InputError("For max-cover, capacity cannot be combined with alpha above 1.")
        self._restrict(self.rules, self.spacing)

    @property
    def summed(self) -> bool:
        return not self.table.integral

    @property
    def may_miss(self) -> bool:
        return True

    def combine(self, values: Floats) -> float:
        return math.fsum(values.tolist())

    @classmethod
    def figures(cls, settings: Json, objective: float, lower: float, rows: int) -> Figures:
        weights = settings.get("weights")
        total = rows // len(weights) * math.fsum(weights) if weights else rows

        def covered(left: float) -> str:
            share = 1 - left / total if total else 1
            return f"{number(total - left)} of {number(total)} ({share:.1%})"

        return [("covered", covered(objective)), ("coverable", f"at most {covered(lower)}")]

    def distances(self, plan: Plan) -> Floats:
        nearest = self.distance_table.ranked(plan.sites, self.depth)[0][-1]
        if not self.service.assigned:
            return nearest
        return np.where(plan.servers[0] < 0, nearest, self.distance_table.entries(plan.servers[0]))

    def plan(self, sites: Any, servers: Assignment | None = None) -> Plan:
        sites = distinct(sites)
        ranked, servers = self.service.served(self.distance_table, sites, servers, self.depth)
        out = ranked[-1] > stretched(self.radius)
        values = out * np.tile(self.table.weights, len(self.table.slots))
        return Plan(sites, self.combine(values), values, np.where(out, -1, servers))
