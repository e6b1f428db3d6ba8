"""The sets of open sites on the way from today to a plan, and the cheapest way through them."""

import heapq
import math
from functools import cached_property
from operator import add
from typing import NamedTuple

import numpy as np

from flpopt._api.today import SECONDS
from flpopt._core.clock import Clock
from flpopt._core.errors import InfeasibleError
from flpopt._core.types import Floats, Ints, ints
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._form.saturating import Saturating
from flpopt._form.terms import Sum
from flpopt._route.assigning import plan_for
from flpopt._search.run import Run

# With capacities, measuring a set is a search. This limits them, and their pairs in all.
MOST_ASSIGNMENTS, MOST_PAIRS = 1024, 20_000_000


class _Cost(NamedTuple):
    """What steps cost, in the order of what matters."""

    failures: int = 0  # Steps at which some client cannot be served.
    objective: float = 0.0  # Of the others, above the least that is possible.
    stranded: float = 0.0  # The weight with no site in reach.
    total: float = 0.0  # Of the rows' entries. It breaks the many ties of a longest trip.


class PartialPlans:
    """Measures sets of a form's sites, all of which hold those that are `kept`."""

    def __init__(self, form: Form, kept: frozenset[int]) -> None:
        assert form.goal is not None
        self.form, self.goal, self.kept = form, form.goal, kept
        self.assigned: dict[frozenset[int], float] = {}
        self.pairs, self.proved = 0, True
        self.pulled = isinstance(self.goal, Saturating)
        column = self.goal.pulls if isinstance(self.goal, Saturating) else form.table.column
        self.entries = np.array([column(site) for site in range(form.table.shape[1])])
        self.people = np.tile(form.people, len(form.table.slots))

    def path(
        self, first: frozenset[int], last: frozenset[int], *, greedy: bool
    ) -> list[int] | None:
        """Run Dijkstra's search over the sets in between. None means that it took too much work.

        A step costs what its set does, so the first way into a set is the best. With capacities a
        set waits at its cost without them, and gets its clients assigned only if its turn comes.
        """
        seen, free = {first}, not self.form.service.assigned
        heap = [(_Cost(), list[int](), True, _Cost(), _Cost())]
        while True:
            cost, path, measured, earlier, step = heapq.heappop(heap)
            opened = first ^ frozenset(path)
            if not measured:
                if not greedy and (
                    len(self.assigned) > MOST_ASSIGNMENTS or self.pairs > MOST_PAIRS
                ):
                    return None
                step = self._priced(step, self.objective(opened))
                heapq.heappush(heap, (_sum(earlier, step), path, True, earlier, step))
                continue
            if opened == last:
                return path
            if greedy:
                heap, cost = [], _Cost()
            shared = None
            for site in sorted(opened ^ last):
                if (after := opened ^ {site}) in seen:
                    continue
                seen.add(after)
                if site in opened or self.goal.rank > 1:
                    joined = self._joined(after)
                else:
                    shared = self._joined(opened) if shared is None else shared
                    joined = (np.add if self.pulled else np.minimum)(shared, self.entries[site])
                step = self._cost(after, joined)
                heapq.heappush(heap, (_sum(cost, step), [*path, site], free, cost, step))

    def objective(self, opened: frozenset[int]) -> float:
        """Measure a set as a result is measured."""
        if opened not in self.assigned:
            sites, run = ints(sorted(opened)), Run(self.form, Clock(SECONDS))
            plan: Plan | None = self.form.uncapacitated.plan(sites)
            if self.form.service.assigned and plan and plan.objective < math.inf:
                plan = self._within_capacities(run, sites)
            self.assigned[opened] = plan.objective if plan else math.inf
        return self.assigned[opened]

    def _within_capacities(self, run: Run, sites: Ints) -> Plan | None:
        self.pairs += self.form.table.shape[0] * len(sites)
        try:
            with run.active():
                plan = plan_for(self.form, run, sites)
        except InfeasibleError:
            return None
        if run.clock.interrupted:
            raise KeyboardInterrupt
        self.proved &= plan is not None and not run.notes
        return plan

    def _joined(self, opened: frozenset[int]) -> Floats:
        """Return each row's total pull, or its entry at the last site that it needs."""
        entries, rank = self.entries[list(opened)], self.goal.rank
        if self.pulled:
            return entries.sum(axis=0)
        if len(entries) < rank:
            return np.broadcast_to(self.form.table.outside, entries.shape[1])
        return entries.min(axis=0) if rank == 1 else np.partition(entries, rank - 1, 0)[rank - 1]

    def _figure(self, sites: Ints, joined: Floats) -> tuple[float, Floats]:
        """Return the clients' part of the objective without capacities, and the rows' entries."""
        goal = self.goal
        if isinstance(goal, Saturating):
            joined = goal.weights * goal.loss(joined)
        if isinstance(goal, Sum | Saturating):
            return float(joined.sum()), joined
        return goal.combine(goal.values(Plan(sites, math.nan, joined, sites))), joined

    def _cost(self, opened: frozenset[int], joined: Floats) -> _Cost:
        sites, service = ints(list(opened)), self.form.service
        figure, values = self._figure(sites, joined)
        step = _Cost(total=float(values.sum()))
        if step.total == math.inf:
            lost = np.isinf(values)
            step = _Cost(stranded=float(self.people[lost].sum()), total=float(values[~lost].sum()))
        if service.assigned and not (self.form.may_miss or self.form.exempting):
            figure += math.inf if service.capacities[sites].sum() < service.loads.sum() else 0
        return self._priced(step, figure + self.form.opening_costs[sites].sum())

    def _priced(self, step: _Cost, objective: float) -> _Cost:
        if objective == math.inf:
            return step._replace(failures=1, objective=0.0)
        return step._replace(failures=0, objective=max(objective - self._floor, 0.0))

    @cached_property
    def _floor(self) -> float:
        """No set costs less. All ways have as many steps, so taking it off only saves work."""
        every = np.arange(len(self.entries))
        least = self._figure(every, self._joined(frozenset(every.tolist())))[0]
        return least + float(self.form.opening_costs[list(self.kept)].sum())


def _sum(first: _Cost, second: _Cost) -> _Cost:
    return _Cost(*map(add, first, second))
