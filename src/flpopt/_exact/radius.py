"""Decide whether a radius can be reached, on a working set of clients that grows as needed."""

import enum
import math
from typing import NamedTuple

import numpy as np

from flpopt._bounds.cover_lp import bound_in_full, relax
from flpopt._covering.working_set import Question, WorkingSet
from flpopt._exact import cover_mip
from flpopt._heuristics.cover_swap import SwapSearch
from flpopt._problems.base import Plan
from flpopt._problems.center import KCenter
from flpopt._run import Run
from flpopt._types import Floats, Ints, Json, ints, sums


class Verdict(enum.Enum):
    """What became of the question whether some plan stays below a limit."""

    FOUND = enum.auto()
    REFUTED = enum.auto()
    OPEN = enum.auto()


class Effort(NamedTuple):
    """How hard each tool tries on one cover."""

    swaps: float  # In passes over the cover.
    steps: float  # Of the LP.
    nodes: int | None = 0  # Of the integer solver: 0 leaves it out, and None lets it finish.


class RadiusTest:
    """Tries cheap tools before dear ones, and carries their state from one limit to the next."""

    def __init__(self, problem: KCenter, run: Run, working: WorkingSet, sites: Ints) -> None:
        self.problem, self.run, self.working = problem, run, working
        self.sites = sites  # Where the next swap search starts.
        self.floor = 0.0  # The best bound that this object has proved.
        self.relaxed = math.inf  # The smallest limit at which the LP is known not to help.
        self.weights = np.zeros(problem.table.shape[0])
        self.shares = np.zeros(problem.table.shape[1])

    def decide(self, limit: float, effort: Effort) -> Verdict:
        """Seek a plan below `limit`, or a proof that there is none."""
        while True:
            self.run.spend(self.working.size)
            question = self.working.question(limit)
            answer = self._answer(question, effort)
            if isinstance(answer, Verdict):
                return answer
            self.sites = answer
            plan = self.problem.plan(self.problem.padded(answer))
            self.run.offer(plan)
            if plan.objective < limit:
                return Verdict.FOUND
            missed = worst_rows(plan, limit)
            self.run.spend(self.problem.table.search_work * len(missed))
            self.working.add(missed)
            self.relaxed = math.inf

    def _answer(self, question: Question, effort: Effort) -> Ints | Verdict:
        """Return a cover of the working set, or a verdict."""
        swaps, steps, nodes = effort
        cover, run = question.cover, self.run
        if not len(question.rows):
            return ints([])
        if len(short := cover.short_rows()):
            return self._refute(question, short[:1], {})
        size = len(cover.row_sites) + 200
        start = np.unique(question.stand_in[self.sites])
        search = SwapSearch(cover, question.budget, start[start >= 0], run.rng)
        if (sites := search.search(min(swaps, 30) * size, run.spend)) is not None:
            return question.sites[sites]
        if steps and question.limit < self.relaxed and self._refuted_by_lp(question, steps * size):
            return Verdict.REFUTED
        if (sites := search.search(swaps * size, run.spend)) is not None:
            return question.sites[sites]
        self.sites = question.sites[search.sites]
        if nodes != 0:
            sites, refuted = cover_mip.decide(question, run, nodes=nodes, proving=True)
            if sites is not None:
                return sites
            if refuted:
                return self._refute(question, np.arange(len(question.rows)), {"solver": run.solver})
            run.check()
        return Verdict.OPEN

    def _refuted_by_lp(self, question: Question, work: float) -> bool:
        used = np.flatnonzero((self.shares > 0) & (question.stand_in[: len(self.shares)] >= 0))
        shares = sums(question.stand_in[used], self.shares[used], len(question.sites))
        weights = self.weights[question.rows]
        lp = relax(question.cover, question.budget, work, self.run.spend, weights, shares)
        self.weights[:], self.shares[:] = 0, 0
        self.weights[question.rows], self.shares[question.sites] = lp.weights / lp.scale, lp.shares
        if lp.bound > question.budget:
            support = np.flatnonzero(lp.weights)
            weighted = {"weights": lp.weights[support].tolist(), "scale": lp.scale}
            self._refute(
                question,
                support,
                weighted
                if bound_in_full(self.working, question, lp) > question.budget
                else {"solver": None},
            )
            return True
        if lp.enough <= question.budget:
            self.relaxed = question.limit
        return False

    def _refute(self, question: Question, witnesses: Ints, evidence: Json) -> Verdict:
        # The witnesses' cover stays the same until the limit passes their next entry.
        bound = self.working.next_value(question.limit, question.members[witnesses])
        self.floor = max(self.floor, bound)
        rows = question.rows[witnesses].tolist()
        self.run.prove(bound, {"kind": "cover", "rows": rows, **evidence})
        return Verdict.REFUTED


def worst_rows(plan: Plan, limit: float) -> Ints:
    """Return each open site's worst row, among the rows that are not served below `limit`."""
    missed = np.flatnonzero(plan.values >= limit)
    groups = plan.servers[-1, missed] + 1
    worst: Floats = np.zeros(groups.max(initial=0) + 1)
    np.maximum.at(worst, groups, plan.values[missed])
    tops = missed[plan.values[missed] == worst[groups]]
    return ints(tops[np.unique(plan.servers[-1, tops], return_index=True)[1]])
