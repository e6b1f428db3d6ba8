"""A problem as an engine sees it, and what a choice of sites is worth."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeGuard

import numpy as np

from flpopt._core.errors import InputError
from flpopt._core.types import Floats, Ints, Label, distinct, ints, sums
from flpopt._form.choices import Choices, Quota, SiteRow
from flpopt._form.detours import keeps_detours
from flpopt._form.features import stated
from flpopt._form.plan import Plan
from flpopt._form.service import Assigned, Assignment, Service, Split, as_shares
from flpopt._form.table import Table
from flpopt._form.terms import ClientTerm, Opening, Quantile, Sum, Term
from flpopt._instance.distances.graph import GraphDistances
from flpopt._instance.instance import Instance


@dataclass(frozen=True, eq=False)
class Form:
    """Choose `sites` so as to minimise the sum of some terms, within the limits on others."""

    table: Table  # The rows that are served, and what they pay. Terms may have other tables.
    people: Floats  # The clients' weights in a mean trip.
    sites: Choices
    service: Service
    minimise: tuple[Term, ...]
    limits: tuple[Term, ...] = ()
    alpha: int = 1  # How many sites each row needs.
    # If given, a plan has no site whose closing would save cost and still keep these limits.
    minimal_for: tuple[Term, ...] | None = None

    sense: ClassVar[int] = 1  # Runs and checks minimise the objective times this.

    @property
    def floor(self) -> float:
        """What that product is never below."""
        return 0.0

    @property
    def instance(self) -> Instance:
        """The places and their distances."""
        return self.sites.instance

    @cached_property
    def features(self) -> frozenset[str]:
        """All that an engine has to support."""
        found = {*stated(self.sites), *self.service.features}
        found |= {"slots"} if len(self.table.slots) > 1 else set()
        found |= set() if self.table.unweighted else {"weights"}
        found |= set() if self.square else {"suppliers"}
        found |= set() if all(quota.counts for quota in self.sites.quotas) else {"coefficients"}
        found |= set(stated(self.table.cost)) if self.table.cost else set()
        for term in self.minimise:
            found |= {term.feature, *stated(term)}
        for term in self.limits:
            found |= {"targets" if term.words else f"limited {term.feature}"}
            found |= set(stated(term)) - {"one slot"}
        return frozenset(found)

    # What the terms amount to.

    @cached_property
    def goal(self) -> ClientTerm | None:
        """The part of the objective that is about the clients."""
        return next((term for term in self.minimise if isinstance(term, ClientTerm)), None)

    @cached_property
    def coverage(self) -> Quantile | None:
        """The limit that asks for all clients, or a share of them, within a radius."""
        return next((term for term in self.limits if isinstance(term, Quantile)), None)

    @property
    def reach(self) -> Quantile | None:
        """That limit, if it asks for all."""
        return self.coverage if self.coverage and self.coverage.share is None else None

    @property
    def beyond(self) -> float:
        """The smallest entry at which a row is not served."""
        return self.coverage.beyond if self.coverage else math.inf

    @property
    def bottleneck(self) -> bool:
        """Whether one row alone makes the objective."""
        return isinstance(self.goal, Quantile)

    @property
    def may_miss(self) -> bool:
        """Whether a plan may leave some clients unserved."""
        return self.table.optional or "share" in self.features

    @cached_property
    def summed(self) -> bool:
        """Whether the objective is a sum of non-integers, so that it is known only so closely."""
        return (self.service.split and self.goal is not None) or not all(
            t.whole for t in self.minimise
        )

    @cached_property
    def opening_costs(self) -> Floats:
        """What each open site adds to the objective."""
        costs = (term.costs for term in self.minimise if isinstance(term, Opening))
        return sum(costs, np.zeros(self.table.shape[1]))

    @cached_property
    def sums(self) -> list[ClientTerm]:
        """The sums over clients that are minimised, and then those that are limited."""
        found: list[ClientTerm] = []
        for term in (*self.minimise, *self.limits):
            if isinstance(term, Quantile):
                found += term.as_sums(term.most) if term.share and term.most is not None else []
            elif isinstance(term, ClientTerm):
                found.append(term)
        return found

    @cached_property
    def site_rows(self) -> list[SiteRow]:
        """The linear limits on the sites."""
        priced = [t for t in self.limits if isinstance(t, Opening) and t.costs.any()]
        rows = [SiteRow(np.flatnonzero(t.costs), t.costs[t.costs > 0], t.most or 0) for t in priced]
        return [*self.sites.rows, *rows]

    # The shape of the table.

    @property
    def depth(self) -> int:
        """How many sites each row needs: `alpha`, cut down where more would mean the same."""
        return min(self.alpha, self.table.shape[1] + 1)

    @property
    def exempting(self) -> bool:
        """Whether a client that is itself open needs no service."""
        return isinstance(self.goal, Quantile) and self.goal.own is not None

    @cached_property
    def own(self) -> Ints:
        """For each row, the column whose opening exempts it, or -1."""
        own = self.goal.own if isinstance(self.goal, Quantile) else None
        return np.full(self.table.shape[0], -1) if own is None else own

    @property
    def distances(self) -> Table:
        """The plain distances."""
        return self.table.distances

    @property
    def square(self) -> bool:
        """Whether the clients are the sites, in the same order."""
        same = self.instance.demand is self.instance.supply
        return same and np.array_equal(self.table.clients, self.table.sites)

    @property
    def metric(self) -> bool:
        """Whether every slot is known to be symmetric and to keep the triangle inequality."""
        return all(slot.symmetric and slot.triangular for slot in self.table.slots)

    @cached_property
    def keeps_detours(self) -> bool:
        """Whether it is known that no way round by another site and client is shorter."""
        return self.metric or keeps_detours(self.table)

    @property
    def graph(self) -> GraphDistances:
        """The first slot, for methods that only take graphs."""
        slot = self.table.slots[0]
        assert isinstance(slot, GraphDistances)
        return slot

    def matrices(self, check: Callable[[], None] = lambda: None) -> Floats:
        """Return the table as slots x clients x sites, with 0 where a site exempts a client."""
        matrix, exempt = self.table.matrix(check), np.flatnonzero(self.own >= 0)
        matrix[exempt, self.own[exempt]] = 0
        return matrix.reshape(len(self.table.slots), -1, matrix.shape[1])

    # Labels.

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
        return self.sites.labels_of(columns)

    def describe_row(self, row: int) -> str:
        """Name a row of the table for a message."""
        slot, client = divmod(int(row), len(self.table.clients))
        when = f" in slot {self.instance.slots[slot]!r}" if len(self.table.slots) > 1 else ""
        return f"client {self.instance.clients[self.table.clients[client]]!r}{when}"

    # Measuring.

    def plan(self, sites: Any, servers: Assignment | None = None) -> Plan:
        """Measure open sites. With capacities, `servers` gives each row's site.

        The objective is inf where a limit on a term is broken.
        """
        served = self._served(self.table, self.depth, distinct(sites), servers)
        lead = self.goal or self.coverage
        plan = served._replace(values=lead.values(served)) if self._on_table(lead) else served
        if self.exempting:
            plan = plan._replace(servers=np.where(np.isin(self.own, plan.sites), -1, plan.servers))
        elif self.goal is None and self.may_miss:
            plan = plan._replace(servers=np.where(plan.values < self.beyond, plan.servers, -1))
        if self.broken_limit(plan):
            return plan._replace(objective=math.inf)
        if len(self.minimise) == 1:
            return plan._replace(objective=self.figure(self.minimise[0], plan))
        parts = np.r_[plan.values, self.opening_costs[plan.sites]]
        return plan._replace(objective=math.fsum(parts.tolist()))

    def figure(self, term: Term, plan: Plan) -> float:
        """Return a term's value."""
        if isinstance(term, Opening):
            return math.fsum(term.costs[plan.sites])
        assert isinstance(term, ClientTerm)
        if term is (self.goal or self.coverage) and self._on_table(term):
            return term.combine(plan.values)
        servers = plan.assignment if self.service.assigned else None
        if servers is not None and term.slot is not None:
            servers = np.split(plan.servers, len(self.table.slots), axis=1)[term.slot]
        return term.combine(term.values(self._served(term.table, term.rank, plan.sites, servers)))

    def broken_limit(self, plan: Plan) -> Term | None:
        """Return the first limit on a term that a plan breaks."""
        return next((t for t in self.limits if not self.figure(t, plan) <= (t.most or 0)), None)

    def slot_objective(self, plan: Plan, slot: int) -> float:
        """Return one time slot's own objective or its part of the sum; for a cover, its radius."""
        values = np.split(plan.values, len(self.table.slots))[slot]
        if self.goal:
            return self.goal.combine(values)
        return float(values.max(initial=0, where=values < self.beyond))

    def trips(self, plan: Plan) -> Floats:
        """Return the plain distance that counts for each row."""
        lead, plain = self.goal or self.coverage, self.distances
        if self.table is plain and isinstance(lead, Sum | Quantile):
            return plan.values
        served = self._served(plain, self.depth, plan.sites, plan.assignment)
        if isinstance(lead, Quantile):
            return Quantile(plain).values(served)
        if not (self.service.assigned and self.table.optional):
            return served.values
        nearest = plain.nearest(plan.sites)[0]  # For those who are not served.
        if (shares := plan.shares) is None:
            return np.where(plan.servers[0] < 0, nearest, served.values)
        parts = sums(shares.rows, shares.fractions, len(nearest))
        paid = sums(shares.rows, shares.fractions * plain.at(shares.rows, shares.sites), len(parts))
        return np.divide(paid, parts, out=nearest, where=parts > 0)

    def filled(self, plan: Plan) -> Plan:
        """Return a plan with unused sites added up to `k`."""
        sites = self.sites.padded(plan.sites)
        return plan if len(sites) == len(plan.sites) else self.plan(sites, plan.assignment)

    @property
    def sites_make_plan(self) -> bool:
        """Whether all else in a result follows from its sites at a glance."""
        return not self.service.assigned

    def _on_table(self, term: ClientTerm | None) -> TypeGuard[ClientTerm]:
        return term is not None and term.table is self.table

    def _served(self, table: Table, depth: int, sites: Ints, servers: Assignment | None) -> Plan:
        values, ranks = self.service.served(table, sites, servers, depth)
        shares = as_shares(servers) if self.service.split else None
        return Plan(sites, math.nan, values[-1], ranks, shares=shares)

    # Which sites may be open.

    def allows(self, sites: Ints) -> bool:
        """Tell whether these sites may be open together."""
        return len(sites) > 0 and self.sites.affordable(sites) and self.breach(sites) is None

    def breach(self, sites: Ints) -> str | None:
        """Say which restriction the sites break, if any. That leaves out k and the budget."""
        if (reason := self.sites.breach(sites)) or (site := self.needless(sites)) is None:
            return reason
        return f"have a needless one, {self.labels_of(ints([site]))[0]!r}"

    @property
    def avoids_needless(self) -> bool:
        """Whether a plan must have no site that could close, as among alternative covers."""
        return self.minimal_for is not None

    def needless(self, sites: Ints) -> int | None:
        """Return such a site. With capacities that takes an assignment, so engines decide."""
        if self.minimal_for is None or self.service.assigned:
            return None
        cover = replace(self, limits=self.minimal_for)
        for rest in self.without_one(sites):
            if cover.plan(rest).objective < math.inf:
                return int(np.setdiff1d(sites, rest)[0])
        return None

    def without_one(self, sites: Ints) -> Iterator[Ints]:
        """Yield what is left by each closing that saves cost and keeps the rules."""
        for site in np.setdiff1d(sites, self.sites.fixed).tolist():
            rest = sites[sites != site]
            if (
                self.sites.costs[site]
                and len(rest)
                and all(q.holds(rest) for q in self.sites.quotas)
            ):
                yield rest

    # Other forms.

    def choosing(self, **changes: Any) -> Self:
        """Return the form with other limits on its sites."""
        return replace(self, sites=replace(self.sites, **changes))

    def avoiding(self, plans: Sequence[Ints], differ: int) -> Self:
        """Return the form whose plans each have `differ` changes from all of `plans`."""
        minimal_for = self.limits if plans and not self.goal and self.coverage else None
        return replace(self.choosing(avoided=tuple(plans), differ=differ), minimal_for=minimal_for)

    def relaxed(self, quotas: Sequence[Quota] = (), apart: float = 0.0) -> Self:
        """Return the form without plans to differ from, and with only these rules and spacing."""
        priced = any(isinstance(term, Opening) for term in self.minimise)
        fills = self.sites.fills or not (self.sites.k is None or priced or quotas or apart)
        return self.avoiding((), 1).choosing(quotas=tuple(quotas), apart=apart, fills=fills)

    @cached_property
    def uncapacitated(self) -> Self:
        """The relaxation in which no site fills up."""
        if not self.service.assigned:
            return self
        service = Service(np.full(self.table.shape[1], math.inf), self.service.loads)
        free = replace(self, service=service).on_table(replace(self.table, tethered=None))
        return free.avoiding((), 1) if self.avoids_needless else free  # More would be needless.

    def as_assigned(self, split: bool) -> Self:
        """Return the form that measures any assignment. Targets are about the sites alone."""
        service = (Split if split else Assigned)(self.service.capacities, self.service.loads)
        return replace(self, service=service, limits=tuple(t for t in self.limits if not t.words))

    def on_table(self, table: Table) -> Self:
        """Return the form with another table in the place of its own."""

        def moved(term: Term) -> Term:
            on_it = isinstance(term, ClientTerm) and term.table is self.table
            return replace(term, table=table) if on_it and isinstance(term, ClientTerm) else term

        minimise, limits = tuple(map(moved, self.minimise)), tuple(map(moved, self.limits))
        return replace(self, table=table, minimise=minimise, limits=limits)

    def minimising(self, term: ClientTerm, limits: Sequence[Term] = ()) -> Self:
        """Return the form with the same choice of sites, and another objective and limits."""
        if len(term.table.slots) == len(self.table.slots):
            term = replace(term, slot=None)
        table, goal = (
            term.table if term.slot is None else self.table,
            replace(term, most=None, words=""),
        )
        return replace(self, table=table, minimise=(goal,), limits=tuple(limits), alpha=term.rank)

    def among(self, columns: Ints) -> Self:
        """Return the form in which all but these sites stay closed. The existing are among them."""
        table = self.table.among(columns)

        def fewer(term: Term) -> Term:
            kept = term.among(columns)
            on_it = isinstance(term, ClientTerm) and term.table is self.table
            return replace(kept, table=table) if on_it and isinstance(kept, ClientTerm) else kept

        minimise, limits = tuple(map(fewer, self.minimise)), tuple(map(fewer, self.limits))
        sites, service = self.sites.among(columns), self.service.among(columns)
        return type(self)(table, self.people, sites, service, minimise, limits, self.alpha)

    def at_sites(self, sites: Ints) -> Self:
        """Return the form of assigning to just these sites, which it numbers from 0."""
        fixed = self.relaxed().choosing(fixed=sites).among(sites)
        if fixed.goal is None:
            return fixed
        fills = not fixed.opening_costs.any()
        return fixed.choosing(k=len(sites), budget=None, costs=np.ones(len(sites)), fills=fills)
