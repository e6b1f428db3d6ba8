"""The second objective: the least total distance among the plans that do as well on the first."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from flpopt._core.types import Floats, Ints, distinct
from flpopt.problems._arguments import ROUNDING
from flpopt.problems._base import Plan, Problem
from flpopt.problems._choices import Limit
from flpopt.problems._service import Assignment
from flpopt.problems._table import Table
from flpopt.problems._terms import Term


@dataclass(frozen=True, eq=False, repr=False)
class Shortest(Problem):
    """Minimise the sum over `trips`, while `first` stays at `value`. Users never build one."""

    first: Problem
    value: float
    trips: Table

    kind = "shortest"

    def __post_init__(self) -> None:
        for name in ("fixed", "site_costs", "allowance", "count", "quotas", "apart", "avoided"):
            self._set(**{name: getattr(self.first, name)})
        self._set(table=self.trips, differ=self.first.differ, service=self.first.service)

    @property
    def most(self) -> float:
        """The first objective's limit. Two sums that are equal on paper can differ in a digit."""
        return self.value * ROUNDING if self.first.summed else self.value

    @property
    def restricted(self) -> bool:
        return True

    @property
    def fills(self) -> bool:
        return self.first.fills

    @property
    def summed(self) -> bool:
        return not self.table.integral

    @cached_property
    def limits(self) -> list[Limit]:
        costs = self.first.opening_costs
        priced = [Limit(np.flatnonzero(costs), costs[costs > 0], self.most)] * bool(costs.any())
        return [*self.first.limits, *priced]

    @cached_property
    def terms(self) -> list[Term]:
        held = (t._replace(most=self.most) if t.most is None else t for t in self.first.terms)
        return [Term(self.table), *held]

    @property
    def reach(self) -> tuple[Problem, float] | None:
        if self.first.bottleneck:
            return self.first, math.nextafter(self.value, math.inf)
        return self.first.reach

    def breach(self, sites: Ints) -> str | None:
        worse = "do worse on the first objective"
        return self.first.breach(sites) or (
            worse if self.first.plan(sites).objective > self.most else None
        )

    def combine(self, values: Floats) -> float:
        return math.fsum(values.tolist())

    def plan(self, sites: Any, servers: Assignment | None = None) -> Plan:
        sites = distinct(sites)
        (values,), servers = self._served(sites, servers)
        return Plan(sites, self.combine(values), values, servers)
