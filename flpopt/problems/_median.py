"""Sums of distances: k-median, and fixed charges, where each open site has its price too."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np

from flpopt._core.checks import amount
from flpopt._core.errors import InputError
from flpopt._core.types import Floats, Ints, Label, distinct, is_whole
from flpopt._instance.distances.within import Within
from flpopt.problems._arguments import stretched
from flpopt.problems._base import Plan, Problem
from flpopt.problems._rule import Rule
from flpopt.problems._service import Assignment


@dataclass(frozen=True, eq=False, repr=False)
class TotalDistance(Problem):
    """What the two have in common."""

    @cached_property
    def summed(self) -> bool:
        return self.service.split or not (self.table.integral and is_whole(self.opening_costs))

    def combine(self, values: Floats) -> float:
        return math.fsum(values.tolist())

    def distances(self, plan: Plan) -> Floats:
        if self.table.unweighted:
            return plan.values
        return self.service.served(self.distance_table, plan.sites, plan.assignment, 1)[0][-1]

    def plan(self, sites: Any, servers: Assignment | None = None) -> Plan:
        sites = distinct(sites)
        (values,), ranks = self._served(sites, servers)
        total = self.combine(np.r_[values, self.opening_costs[sites]])
        return Plan(sites, total, values, ranks, shares=self._shares(servers))

    def _limit_trips(self, longest: Any) -> None:
        if longest is None:
            return
        self._set(max_distance=amount("max_distance", longest))
        slots = tuple(Within(slot, float(stretched(longest))) for slot in self.table.slots)
        self._set(table=replace(self.table, slots=slots))
        tethered = (self.table.weights == 0) & (self.client_loads > 0)
        if self.service.assigned and tethered.any():
            self._set(table=replace(self.table, tethered=tethered))


@dataclass(frozen=True, eq=False, repr=False)
class KMedian(TotalDistance):
    """Minimise the weighted sum of distances to the open sites, over clients and time slots.

    This is the p-median problem.

    Parameters
    ----------
    instance
        The clients, the sites and the distances.
    k
        The number of open sites, existing ones included. With `rules` or `spacing`, the most.
    weights
        How much each client counts: a sequence, a mapping by label or a column's name.
    clients
        Labels of the clients to serve. The default is all.
    sites
        Labels of the sites to choose from. The default is all.
    existing
        Labels of the sites that must stay open, or the name of a yes/no column.
    capacity
        The most load that a site takes in a time slot: one number, or one for each site.
    loads
        How much capacity each client uses. The default is 1.
    split
        Whether a load may be shared between sites. Otherwise a client is assigned whole.
    max_distance
        No client with a weight or a load is served from farther away.
    rules
        Each `Rule` limits how many of some sites are open.
    spacing
        The least distance between two open sites.

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [4, 0], [9, 0]])
    >>> result = flpopt.solve(flpopt.KMedian(road, k=2))
    >>> result.sites, result.objective
    ((1, 3), 4.0)
    """

    k: int
    _: KW_ONLY
    weights: Any = None
    clients: Iterable[Label] | None = None
    sites: Iterable[Label] | None = None
    existing: Iterable[Label] = ()
    capacity: Any = None
    loads: Any = None
    split: bool = False
    max_distance: float | None = None
    rules: Iterable[Rule] = ()
    spacing: float | None = None

    kind = "median"

    def __post_init__(self) -> None:
        self._resolve()
        self._limit_count(self.k)
        self._limit_loads(self.capacity, self.loads, self.split)
        self._check_total_load()
        self._limit_trips(self.max_distance)
        self._restrict(self.rules, self.spacing)


@dataclass(frozen=True, eq=False, repr=False)
class FixedCharge(TotalDistance):
    """Minimise the open sites' `costs` plus the weighted sum of distances to them.

    This is the uncapacitated facility location problem (UFLP), or with `capacity` the CFLP. A
    site's cost is paid once, also for an `existing` one, and the distances in every time slot. The
    other options are as for `KMedian`.

    Parameters
    ----------
    instance
        The clients, the sites and the distances.
    costs
        The cost of opening a site: one number, a sequence, a mapping or a column's name.
    k
        An upper limit on the number of open sites. The default is none.

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [4, 0], [9, 0]])
    >>> result = flpopt.solve(flpopt.FixedCharge(road, costs=4))
    >>> result.sites, result.objective
    ((1, 3), 12.0)
    """

    costs: Any
    _: KW_ONLY
    k: int | None = None
    weights: Any = None
    clients: Iterable[Label] | None = None
    sites: Iterable[Label] | None = None
    existing: Iterable[Label] = ()
    capacity: Any = None
    loads: Any = None
    split: bool = False
    max_distance: float | None = None
    rules: Iterable[Rule] = ()
    spacing: float | None = None

    kind = "fixed-charge"
    needs_k = False

    def __post_init__(self) -> None:
        if self.costs is None:
            raise InputError("FixedCharge needs costs: one for all sites, or one for each.")
        same = amount("costs", self.costs) if isinstance(self.costs, Real) else None
        if same is not None:
            self._set(costs=None)
        self._resolve()
        if same is not None:
            self._set(costs=same, site_costs=same * self.site_costs)
        self._set(prices=self.site_costs, site_costs=np.ones(self.table.shape[1]))
        if self.k is not None:
            self._limit_count(self.k)
        self._limit_loads(self.capacity, self.loads, self.split)
        self._check_total_load()
        self._limit_trips(self.max_distance)
        self._restrict(self.rules, self.spacing)

    @property
    def fills(self) -> bool:
        return False

    @property
    def opening_costs(self) -> Floats:
        return vars(self)["prices"]

    def _among(self, columns: Ints) -> Self:
        """Return a stand-in with no rules and only these sorted columns, the existing included."""
        return self.relaxed()._with(
            table=replace(self.table, sites=self.table.sites[columns]),
            prices=self.opening_costs[columns],
            site_costs=self.site_costs[columns],
            fixed=np.searchsorted(columns, self.fixed),
        )
