"""k-center: make the worst distance as short as possible."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from flpopt._core.checks import whole
from flpopt._core.errors import InputError
from flpopt._core.types import Label, distinct
from flpopt.problems._base import Plan, Problem
from flpopt.problems._rule import Rule
from flpopt.problems._service import Assignment


@dataclass(frozen=True, eq=False, repr=False)
class KCenter(Problem):
    """Minimise the largest weighted distance to the `alpha`-th nearest open site.

    This is the vertex p-center problem. The largest is taken over clients and time slots. With
    `capacity`, each client is assigned whole to `alpha` different sites in each slot.

    Parameters
    ----------
    instance
        The clients, the sites and the distances.
    k
        The number of open sites, existing ones included. With `rules` or `spacing`, the most.
    budget
        The most that the open sites may cost, existing ones included, in place of `k`.
    costs
        Each site's cost: a sequence, a mapping by label or a column's name.
    weights
        How much each client counts: a sequence, a mapping by label or a column's name.
    clients
        Labels of the clients to serve. The default is all.
    sites
        Labels of the sites to choose from. The default is all.
    existing
        Labels of the sites that must stay open, or the name of a yes/no column.
    alpha
        How many open sites each client needs.
    exempt_open
        Whether a client that is itself open needs no service.
    capacity
        The most load that a site takes in a time slot: one number, or one for each site.
    loads
        How much capacity each client uses. The default is 1.
    rules
        Each `Rule` limits how many of some sites are open.
    spacing
        The least distance between two open sites.

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [4, 0], [9, 0]])
    >>> result = flpopt.solve(flpopt.KCenter(road, k=1))
    >>> result.sites, result.objective
    ((2,), 5.0)
    """

    k: int | None = None
    _: KW_ONLY
    budget: float | None = None
    costs: Any = None
    weights: Any = None
    clients: Iterable[Label] | None = None
    sites: Iterable[Label] | None = None
    existing: Iterable[Label] = ()
    alpha: int = 1
    exempt_open: bool = False
    capacity: Any = None
    loads: Any = None
    rules: Iterable[Rule] = ()
    spacing: float | None = None

    kind = "center"
    bottleneck = True

    def __post_init__(self) -> None:
        if not isinstance(self.exempt_open, bool | np.bool_):
            raise InputError(f"exempt_open must be True or False, not {self.exempt_open!r}.")
        self._resolve()
        self._set(alpha=whole("alpha", self.alpha, 1), exempt_open=bool(self.exempt_open))
        self._limit_count_or_cost(self.k, self.budget)
        self._limit_loads(self.capacity, self.loads)
        self._restrict(self.rules, self.spacing)
        if self.exempt_open and (self.own < 0).all():
            raise InputError("exempt_open needs clients that are also sites, but none is.")
        if not self.exempt_open:
            self._check_total_load(self.alpha)

    def plan(self, sites: Any, servers: Assignment | None = None) -> Plan:
        sites = distinct(sites)
        ranked, servers = self._served(sites, servers)
        values = ranked[-1]
        if self.exempt_open:
            exempt = np.isin(self.own, sites)
            values, servers = np.where(exempt, 0.0, values), np.where(exempt, -1, servers)
        return Plan(sites, self.combine(values), values, servers)
