"""Choose sites that keep the restrictions and serve a working set of clients."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from flpopt._backends.model import Model
from flpopt._backends.optimize import optimize
from flpopt._core.clock import Stop
from flpopt._core.types import Floats, Ints, ints
from flpopt._engines.covering.restricted.cliques import Cliques
from flpopt._engines.covering.restricted.repair import repaired
from flpopt._engines.covering.set_cover.violated import worst_rows
from flpopt._engines.covering.set_cover.working_set import WorkingSet
from flpopt._form.choices import SiteRow
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._result import certificates
from flpopt._search.run import Run

# Of the rows that a plan misses, so many are looked at, and those with the fewest sites are kept.
SAMPLED, KEPT = 60, 15


class Chooser:
    """An integer model on the sites alone. Clients and spacing join it as they are violated."""

    def __init__(self, form: Form, run: Run) -> None:
        self.form, self.run = form, run
        self.working = WorkingSet(form, run.check)
        self.cliques = Cliques(form, run.check)
        self.rows: list[SiteRow] = []  # Beyond those of the form.
        self.needless: list[Ints] = []  # Sets of sites of which one is not needed.
        self.refused: list[Ints] = []  # Sites that pass the budget only by a solver's tolerance.

    def model(self, limit: float | None, costs: Floats, under: Form | None = None) -> Model:
        """Return the model so far, in which the working set is served below `limit`, if given.

        `under` is the problem with some of its restrictions left out.
        """
        form, every, model = under or self.form, np.arange(len(costs)), Model("allowed")
        model.add("open", {"site": every}, cost=costs, lower=np.isin(every, form.sites.fixed))
        rows = [*form.site_rows, *self.rows, SiteRow(every, -np.ones(len(every)), -1)]
        rows += [SiteRow(s, np.ones(len(s)), 1) for s in self.cliques.found if form.sites.apart]
        too_many = [*self.needless, *(self.refused if form.sites.allowance < math.inf else ())]
        rows += [SiteRow(s, np.ones(len(s)), len(s) - 1) for s in too_many]
        _require(model, rows if limit is None else [*rows, *self._reach_rows(limit)])
        for plan in form.sites.avoided if form.sites.differ > 1 and not form.sites.fills else ():
            _require_changes(model, every, plan, form.sites.differ)
        return model

    def choose(self, limit: float, start: Ints) -> Ints | None:
        """Return allowed sites that serve the working set, or None if it is proved that none do."""
        swapping = True
        while True:
            # As an objective, the budget guides the solver better than as a row.
            model = self.model(limit, self.form.sites.costs)
            sites = repaired(model, start, self.run) if swapping else None
            if sites is None:
                sites = solution_of(model, self.run, first=True)
            if sites is None or self.accepts(sites):
                return sites
            start, swapping = sites, self.form.sites.affordable(sites)

    def accepts(self, sites: Ints, under: Form | None = None) -> bool:
        """Tell whether a solution of the model is allowed, and rule it out if it is not."""
        form = under or self.form
        if form.sites.apart and self.cliques.separate(sites):
            return False
        if not form.sites.affordable(sites):
            self.refused.append(sites)
        return form.sites.affordable(sites)

    def trimmed(self, sites: Ints) -> Ints:
        """Close needless sites, and rule out the smallest set met that has one."""
        last = None
        while (site := self.form.needless(sites)) is not None:
            last, sites = sites, sites[sites != site]
            self.run.check()
        self.needless += [] if last is None else [last]
        return sites

    def take_missed(self, plan: Plan, limit: float) -> bool:
        """Tell whether a plan leaves rows at `limit` or above, and take in some hard ones."""
        form, missed = self.form, np.flatnonzero(plan.values >= limit)
        if not len(missed):
            return False
        if np.isinf(plan.values).any():  # A trip limit hides how far they are, and from where.
            values, servers = form.distances.nearest(plan.sites)
            values = np.where(plan.values >= limit, values, -1.0)
            self.working.add(worst_rows(Plan(plan.sites, 0, values, servers[None]), 0))
        else:
            self.working.add(worst_rows(plan, limit))
        sample = self.run.rng.choice(missed, min(SAMPLED, len(missed)), replace=False)
        choices = [len(form.table.below(row, limit)[0]) for row in sample.tolist()]
        self.working.add(sample[np.argsort(choices, kind="stable")[:KEPT]])
        return True

    def evidence(self) -> certificates.Allowed:
        """Return what the model holds now, for a bound that rests on it."""
        return certificates.Allowed(
            self.working.rows[:],
            [sites.tolist() for sites in self.cliques.found],
            solver=self.run.solver,
        )

    def _reach_rows(self, limit: float) -> list[SiteRow]:
        depth, rows = self.form.depth, {}
        for row, sites, values in self.working.entries():
            near, own = ints(sites[values < limit]), self.form.own[row]
            rows[near.tobytes(), own] = SiteRow(near, np.where(near == own, -depth, -1.0), -depth)
        return [*rows.values()]


def solution_of(model: Model, run: Run, **how: Any) -> Ints | None:
    """Return the open sites of a solution, or None if there is none. Raise `Stop` if undecided."""
    outcome = optimize(model, run, **how)
    if outcome.solution is not None:
        return model.chosen("open", outcome.solution)["site"]
    if outcome.bound < math.inf and outcome.bound <= how.get("cutoff", math.inf):
        raise Stop
    return None


def _require(model: Model, limits: Sequence[SiteRow]) -> None:
    sites, coefficients, most = zip(*limits, strict=True)
    numbers = np.arange(len(limits))
    rows = np.repeat(numbers, [len(part) for part in sites])
    entries = rows, np.concatenate(sites), np.concatenate(coefficients)
    model.require("kept", {"row": numbers}, entries, upper=np.array(most, float))


def _require_changes(model: Model, every: Ints, plan: Ints, differ: int) -> None:
    """Enough of the plan's sites close, or else enough others open."""
    closes = model.add("closes", {})
    model.require("closed", {}, (0, plan, 1), (0, closes, differ), upper=len(plan))
    model.require(
        "opened", {}, (0, np.setdiff1d(every, plan), 1), (0, closes, differ), lower=differ
    )
