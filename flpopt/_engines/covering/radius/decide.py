"""Decide whether a radius can be reached, on a working set of clients that grows as needed."""

import enum
import math
from typing import NamedTuple

import numpy as np

from flpopt._core.types import Ints, Json, distinct, ints, sums
from flpopt._engines.covering.set_cover.bit_lp import LpPoint
from flpopt._engines.covering.set_cover.lp import bound_in_full, relax
from flpopt._engines.covering.set_cover.proof import CoverProof
from flpopt._engines.covering.set_cover.swap import SwapSearch
from flpopt._engines.covering.set_cover.violated import short_of_shares, worst_rows
from flpopt._engines.covering.set_cover.working_set import WorkingSet
from flpopt._engines.covering.settings import COVERING
from flpopt._form.form import Form
from flpopt._result import certificates
from flpopt._search.run import Run
from flpopt._search.set_cover import Subproblem

FIRST_WORK = 1e8  # Array reads, for the first round of an effort that keeps growing.
CHECK_SECONDS_PER_ROW, CHECK_SECONDS_PER_NODE_AND_ROW = 5e-5, 1e-6  # As measured on u1817.
CHECK_SECONDS_PER_CUT, CHECK_SECONDS_PER_DUAL = 1.5e-4, 3e-6  # Likewise.
CHECK_MARGIN = 1.5  # On the time to fetch a row, which the checker has to do again.
OPENING_SWAPS = 30  # Passes before the LP. An easy cover is found without it.
ROUGH_SWAPS, ROWS_AT_ONCE = 20, 80  # On a small table: passes before reducing, and rows to add.
FIRST_SWAPS = 400  # Passes in the first round. Later ones grow with the work.
LP_STEPS, LP_ALONE_STEPS = 1000, 3000  # More where no other tool follows.
IN_SIGHT = 10  # A tree looks promising if it should end within this many rounds' work.
PROMISING_SHARE, DOUBTFUL_SHARE = 4, 0.3  # Work for branching, against that for swaps.
# Once a plan has stood for so many times the work that found it, a hopeful proof leaves swaps this
# share of their work. Each of their reads takes four times as long as one of the proof's.
STANDING, STANDING_SWAPS = 1.3, 0.15


class Verdict(enum.Enum):
    """What became of the question whether some plan stays below a limit."""

    FOUND = enum.auto()
    REFUTED = enum.auto()
    OPEN = enum.auto()


class Effort(NamedTuple):
    """How hard each tool tries on one cover."""

    swaps: float  # In passes over the cover.
    steps: float  # Of the LP.
    proof: float = 0  # The array reads for branching.


class Attempt:
    """The searches on one question, which a later effort resumes."""

    def __init__(self, question: Subproblem, size: int, search: SwapSearch) -> None:
        self.question, self.search = question, search
        self.key = question.limit, size
        self.proof: CoverProof | None = None


class RadiusTest:
    """Tries cheap tools before dear ones, and carries their state from one limit to the next."""

    def __init__(self, form: Form, run: Run, working: WorkingSet, sites: Ints) -> None:
        self.form, self.run, self.working = form, run, working
        self.sites = sites  # Where the next swap search starts.
        self.floor = 0.0  # The best bound that this object has proved.
        self.relaxed = math.inf, 0  # A limit from which the LP is no help, on so many rows.
        self.attempt: Attempt | None = None
        self.weights = np.zeros(form.table.shape[0])
        self.shares = np.zeros(form.table.shape[1])
        plain = form.depth == 1 and form.sites.budget is None
        # On a small table, posing a question takes longer than answering it. Rougher ones pay.
        self.small = plain and math.prod(form.table.shape) <= COVERING.small_cells

    def effort(self, work: float) -> Effort:
        """Share `work` out, with more for branching when its end is in sight."""
        attempt = self.attempt
        if not COVERING.finder_proves and self.run.best is not None:
            return Effort(swaps=OPENING_SWAPS, steps=0)
        if attempt is None or work == FIRST_WORK:
            return Effort(swaps=FIRST_SWAPS, steps=LP_STEPS, proof=work)
        proof, swaps = attempt.proof, work / attempt.question.cover.pass_work
        if proof and proof.hopeful and self.run.work_done > STANDING * self.run.work_to_plan:
            return Effort(STANDING_SWAPS * swaps, LP_STEPS, PROMISING_SHARE * work)
        promising = proof and proof.outlook < IN_SIGHT * work
        return Effort(swaps, LP_STEPS, work * (PROMISING_SHARE if promising else DOUBTFUL_SHARE))

    def settle(self, limit: float) -> Verdict:
        """Decide a limit, however long that takes."""
        work = FIRST_WORK
        while (verdict := self.decide(limit, self.effort(work))) is Verdict.OPEN:
            work *= 2
        return verdict

    def decide(self, limit: float, effort: Effort) -> Verdict:
        """Seek a plan below `limit`, or a proof that there is none."""
        while True:
            answer = self._answer(limit, effort)
            if isinstance(answer, Verdict):
                return answer
            self.sites, self.attempt = answer, None
            plan = self.form.plan(self.form.sites.padded(answer))
            self.run.offer(plan)
            if plan.objective < limit:
                return Verdict.FOUND
            rows = worst_rows(plan, limit)
            if self.small:
                worst = np.argsort(-plan.values)[:ROWS_AT_ONCE]
                rows = np.concatenate([rows, worst[plan.values[worst] >= limit]])
            self._add(rows)

    def refute_fractionally(self, limit: float) -> bool:
        """Try the LP alone, adding the rows that its solutions serve too little."""
        while True:
            question = self._question(limit)
            if len(short := question.cover.short_rows()):
                self._refute(question, short[:1], {})
                return True
            if len(question.rows) and self._refuted_by_lp(
                question, LP_ALONE_STEPS * question.cover.pass_work
            ):
                return True
            known = len(self.working.rows)
            if known < self.form.table.shape[0]:
                self._add(short_of_shares(self.form, self.shares, limit, self.run.check))
            if known == len(self.working.rows):
                return False

    def _question(self, limit: float) -> Subproblem:
        self.run.spend(self.working.size)
        return self.working.question(limit)

    def _add(self, rows: Ints) -> None:
        self.run.spend(self.form.table.search_work * len(rows))
        self.working.add(rows)

    def _answer(self, limit: float, effort: Effort) -> Ints | Verdict:
        """Return a cover of the working set, or a verdict."""
        run, attempt, known = self.run, self.attempt, len(self.working.rows)
        if attempt is None or attempt.key != (limit, known):
            if self.small and (sites := self._easy_cover(limit)) is not None:
                return sites
            question = self._question(limit)
            if not len(question.rows):
                return ints([])
            if len(short := question.cover.short_rows()):
                return self._refute(question, short[:1], {})
            start = distinct(question.dominator[self.sites])
            search = SwapSearch(question.cover, question.budget, start[start >= 0], run.rng)
            self.attempt = attempt = Attempt(question, known, search)
        question, search, size = attempt.question, attempt.search, attempt.question.cover.pass_work
        if (sites := search.search(min(effort.swaps, OPENING_SWAPS) * size, run.spend)) is not None:
            return question.sites[sites]
        fresh = limit < self.relaxed[0] or known > self.relaxed[1]
        steps = effort.steps if fresh and not attempt.proof else 0
        if steps and self._refuted_by_lp(question, steps * size):
            return Verdict.REFUTED
        if (sites := search.search(effort.swaps * size, run.spend)) is not None:
            return question.sites[sites]
        self.sites = question.sites[search.sites]
        if effort.proof:
            proof = attempt.proof = attempt.proof or CoverProof(
                question, run, self._start(question)
            )
            if (sites := proof.advance(effort.proof)) is not None:
                return sites
            if proof.refutation:
                return self._refute(question, *proof.refutation)
            run.check()
        return Verdict.OPEN

    def _easy_cover(self, limit: float) -> Ints | None:
        """Try a few swaps, with no site or row dropped."""
        self.run.spend(self.working.size)
        question = self.working.question(limit, reduced=False)
        cover = question.cover
        if not len(question.rows) or len(cover.short_rows()) or question.budget < 1:
            return None
        start = distinct(self.sites)
        start = start[cover.site_start[start] < cover.site_start[start + 1]]
        search = SwapSearch(cover, question.budget, start, self.run.rng)
        return search.search(ROUGH_SWAPS * cover.pass_work, self.run.spend)

    def _start(self, question: Subproblem) -> LpPoint:
        """Return the last solution of the LP, moved to the rows and sites of a question."""
        used = np.flatnonzero((self.shares > 0) & (question.dominator[: len(self.shares)] >= 0))
        shares = sums(question.dominator[used], self.shares[used], len(question.sites))
        return LpPoint(shares, self.weights[question.rows])

    def _refuted_by_lp(self, question: Subproblem, work: float) -> bool:
        if not COVERING.relax:
            return False
        shares, weights = self._start(question)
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
            self.relaxed = question.limit, len(self.working.rows)
        return False

    def _refute(self, question: Subproblem, witnesses: Ints, evidence: Json) -> Verdict:
        # The witnesses' cover stays the same until the limit passes their next entry.
        bound = self.working.next_value(question.limit, question.members[witnesses])
        self.prove(bound, question.rows[witnesses].tolist(), evidence)
        return Verdict.REFUTED

    def prove(self, bound: float, rows: list[int], evidence: Json) -> None:
        """Hand the run a bound from some witness rows, with the time that its check will take."""
        self.floor, nodes = max(self.floor, bound), evidence.get("tree", ())
        seconds = len(rows) * (CHECK_MARGIN * self.working.row_seconds + CHECK_SECONDS_PER_ROW)
        seconds += len(nodes) * len(rows) * CHECK_SECONDS_PER_NODE_AND_ROW
        seconds += sum(len(node.cuts or ()) for node in nodes) * CHECK_SECONDS_PER_CUT
        seconds += len(evidence.get("nodes", ())) * len(rows) * CHECK_SECONDS_PER_DUAL
        self.run.prove(bound, certificates.Witnesses(rows, **evidence), seconds)
