"""The state of one run: its clock, its generator, and the best bounds so far.

Every run minimises. `upper`, `lower` and the bounds of proofs are values times the problem's
`sense`, and so are the claims and findings of checks. `unsigned` turns them back.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from msgspec import UNSET, structs

from flpopt._core.kernel import compile_seconds
from flpopt._core.stopping import checking
from flpopt._core.threads import blas_limited
from flpopt._core.types import Json
from flpopt._result import certificates
from flpopt._result.proof import Evidence, Proof
from flpopt.problems._arguments import ROUNDING
from flpopt.problems._base import Plan, Problem

# A sum of non-integers counts as optimal within this relative gap.
SUM_TOLERANCE = 1e-7

# How many plans and proofs a run keeps, in case the checker refuses its best.
KEPT_PLANS, KEPT_PROOFS = 3, 8
# Allowed past the limit for a first plan or bound, so that a run that is cut short has them.
OVERTIME_SECONDS = 0.2
CONDITION_SHARE = 0.3  # Of the time that is left, for testing the conditions of a guarantee.
# What a run needs after its search: for each row of the result, and at most to measure a plan.
RESULT_SECONDS_PER_ROW, PLAN_SECONDS_PER_ROW, PLAN_SECONDS_PER_PAIR = 4e-7, 1e-6, 2e-8
Search: TypeAlias = Callable[[Any, "Run"], object]  # Of a problem and its run.
Report: TypeAlias = Callable[[float, float, float], object]


class Stop(Exception):
    """Unwinds a search whose run is over. What it found so far is in the `Run`."""


@dataclass
class Clock:
    """Shared by a run and the runs that it starts."""

    limit: float = math.inf
    started: float = field(default_factory=time.perf_counter)
    interrupted: bool = False
    reserve: float = 0.0  # The seconds that a search must leave for checking its bound.
    threads: int = 1  # For the checker, whose runs take all their settings from the clock.
    closing: float = 0.0  # And those for checking its plan and describing it.
    compiled: float = field(default_factory=compile_seconds)  # Before the start.

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.perf_counter() - self.started

    @property
    def compiling(self) -> float:
        """The part of that time that went into compiling kernels."""
        return compile_seconds() - self.compiled

    @property
    def worked(self) -> float:
        """A time to take differences of. It stands still while kernels are compiled."""
        return self.seconds - self.compiling

    @property
    def left(self) -> float:
        """The seconds that a search may still use. The reserves take half the limit at most."""
        return self.limit - min(self.reserve + self.closing, self.limit / 2) - self.seconds

    @property
    def alarm(self) -> str | None:
        """Why time is up, if it is."""
        if self.interrupted:
            return "interrupt"
        return "time_limit" if self.left <= 0 else None

    @property
    def overtime(self) -> bool:
        """Whether time is up even for what a result can hardly do without."""
        return self.left < -OVERTIME_SECONDS

    def check(self) -> None:
        """Raise `Stop` if time is up."""
        if self.alarm:
            raise Stop

    def check_overtime(self) -> None:
        """Raise `Stop` if the overtime is up too."""
        if self.overtime:
            raise Stop

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into an alarm. A second one raises as usual."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def ring(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, ring)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class CheckerClock(Clock):
    """For a check, which a first compile must not cost its bound."""

    @property
    def seconds(self) -> float:
        return super().seconds - self.compiling


def relative_gap(upper: float, lower: float) -> float:
    """Return (upper - lower) / upper, kept between 0 and 1."""
    if upper <= lower:
        return 0.0
    return 1.0 if math.isinf(upper) else (upper - lower) / max(upper, -lower)


def unsigned(problem: Problem, upper: float, lower: float) -> tuple[float, float]:
    """Return a run's two bounds as the upper and the lower bound on the problem's optimum."""
    return (upper, lower) if problem.sense > 0 else (abs(lower), abs(upper))


def proves(problem: Problem, upper: float, lower: float) -> bool:
    """Tell whether the two bounds prove that `upper` is the optimum."""
    return relative_gap(upper, lower) <= (SUM_TOLERANCE if problem.summed else 0)


@dataclass
class Run:
    """Methods `offer` plans and `prove` bounds, and `check` often whether to go on."""

    problem: Problem
    clock: Clock = field(default_factory=Clock)
    solver: str = "highs"
    gap: float = 0.0
    seed: int = 0
    threads: int = 1
    report: Report | None = None

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng(self.seed)
        self.best: Plan | None = None
        self.plans: list[Plan] = []  # The last few, the best last.
        self.over_budget = False  # A bicriteria plan may beat the bound, which is for k sites.
        self.lower = self.problem.floor
        self.proofs = [
            Proof(self.lower, certificates.Trivial(), checked="arithmetic")
        ]  # Best last.
        self.history: list[tuple[float, float, float]] = []
        self.details: Json = {}
        self.guarantee: float | None = None
        self.stopped_by: str | None = None
        self.far_apart: list[int] = []  # Rows that a heuristic found hard to serve together.
        self.work_left = math.inf
        self.work_done = self.work_to_plan = 0.0  # Array reads: so far, and until the best plan.
        self.judged: float | None = None  # The objective that `gap` is about, if another run's.
        self.poll: Callable[[], object] = lambda: False  # Called at each check; true ends the run.
        self._lock = threading.RLock()

    def child(self, problem: Problem | None = None) -> "Run":
        """Start a run with bounds of its own, on the same clock."""
        return Run(problem or self.problem, self.clock, self.solver, 0.0, self.seed, self.threads)

    def bounding(self, problem: Problem | None = None, scale: float = 1) -> "Run":
        """Start a child whose bound, over `scale`, is one for this run. It ends at this `gap`."""
        child = self.child(problem)
        child.gap, child.judged = self.gap, scale * (self.judged or self.upper)
        return child

    @contextmanager
    def active(self) -> Iterator[None]:
        """Catch Ctrl-C, and hold the libraries to the run's threads."""
        with self.clock.catching_interrupts(), blas_limited(self.threads):
            yield

    def holds(self, condition: Callable[[], bool]) -> bool:
        """Test what a guarantee or a bound rests on. If that takes too long, it counts as false."""
        clock = self.clock
        until = clock.seconds + max(CONDITION_SHARE * clock.left, 0)

        def check() -> None:
            if clock.interrupted or clock.seconds > until:
                raise Stop

        try:
            with checking(check):
                return condition()
        except Stop:
            self.details["note"] = "there was no time to test the conditions of a guarantee"
            return False

    @property
    def within_gap(self) -> bool:
        """Whether the bound is as close as was asked for."""
        return self.gap > 0 and relative_gap(self.judged or self.upper, self.lower) <= self.gap

    @property
    def plan(self) -> Plan:
        """The best plan, for searches that have made sure of one."""
        assert self.best is not None
        return self.best

    @property
    def proof(self) -> Proof:
        """The best lower bound, with its evidence."""
        return self.proofs[-1]

    @property
    def fallback(self) -> Proof:
        """The best bound that arithmetic can check."""
        return next(proof for proof in reversed(self.proofs) if proof.arithmetic)

    @property
    def upper(self) -> float:
        """The best objective so far."""
        return math.inf if self.best is None else self.problem.sense * self.best.objective

    @property
    def bounds(self) -> tuple[float, float]:
        """The upper and the lower bound on the optimum, as the user sees them."""
        return unsigned(self.problem, self.upper, self.lower)

    def within_factor(self, factor: float) -> bool:
        """Tell whether the bound shows that the best plan is within a factor of the optimum."""
        high, low = self.bounds
        return high <= factor * low

    @property
    def closed(self) -> bool:
        """Whether the best plan is proved optimal, or the problem infeasible."""
        return not self.over_budget and proves(self.problem, self.upper, self.lower)

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is the best so far, and tell whether it was."""
        with self._lock:
            if self.problem.sense * plan.objective >= self.upper or self.problem.breach(plan.sites):
                return False
            self._stand_on([*self.plans, plan][-KEPT_PLANS:])
            self.work_to_plan = self.work_done
            self._record()
            return True

    def prefer(self, plan: Plan) -> None:
        """Keep a plan that is better in some other way, unless its objective is worse."""
        as_good = self.problem.sense * plan.objective <= self.upper * (
            ROUNDING if self.problem.summed else 1
        )
        if not self.offer(plan) and as_good and not self.problem.breach(plan.sites):
            self._stand_on([*self.plans, plan][-KEPT_PLANS:])

    def discard_plan(self) -> None:
        """Go back to the plan before the best one."""
        best = 1 if self.problem.sense > 0 else 2
        self.history = [e for e in self.history if self.problem.sense * e[best] > self.upper]
        self._stand_on(self.plans[:-1])
        self.guarantee = None

    def offer_sites(self, sites: Any) -> bool:
        """Fill `sites` up to k, measure them and offer them."""
        started = self.clock.seconds
        plan = self.problem.plan(self.problem.padded(sites))
        # The self-check measures it again. The cap keeps compiling out of the estimate.
        rows = len(plan.values)
        most = rows * (PLAN_SECONDS_PER_ROW + PLAN_SECONDS_PER_PAIR * len(plan.sites))
        measuring = min(self.clock.seconds - started, most)
        self.clock.closing = measuring + rows * RESULT_SECONDS_PER_ROW
        return self.offer(plan)

    def prove(self, bound: float, evidence: Evidence, seconds: float = 0.0) -> None:
        """Keep a bound if it is among the best. Checking it will take about `seconds`."""
        self._keep(Proof(self.problem.sense * float(bound), evidence, seconds))

    def adopt_bound(self, other: "Run") -> None:
        """Take over the bounds of a run on the same problem, or on a relaxation of it."""
        for proof in other.proofs:
            self._keep(proof)

    def retreat(self, proof: Proof) -> None:
        """Make `proof` the best one, and forget those above it."""
        self.proofs = [*(p for p in self.proofs if p.bound < proof.bound), proof]
        self.lower = proof.bound

    def certificate(self) -> Any:
        """Return the evidence for the lower bound.

        Evidence that names a "solver" comes with the best bound that arithmetic can check, for a
        check that runs out of time.
        """
        certificate, spare = self.proof.certificate, self.fallback
        if certificate.solver is UNSET or spare.bound == self.problem.floor:
            return certificate
        lesser: Any = spare.certificate
        fallback = certificates.Fallback(abs(spare.bound), lesser)
        return structs.replace(certificate, fallback=fallback)

    def over(self) -> bool:
        """Tell whether to stop now, and note why."""
        if self.poll() or self.closed or self.work_left < 0:
            return True
        self.stopped_by = self.clock.alarm or ("gap" if self.within_gap else None)
        return self.stopped_by is not None

    def check(self) -> None:
        """Raise `Stop` if the run is over."""
        if self.over():
            raise Stop

    def spend(self, work: float) -> None:
        """Count array reads against `work_left`, and raise `Stop` if the run is over."""
        self.work_left -= work
        self.work_done += work
        self.check()

    def attempt(self, search: Callable[..., object], *arguments: object, **options: object) -> None:
        """Call `search(problem, run, ...)` until it returns or the run is over."""
        try:
            search(self.problem, self, *arguments, **options)
        except Stop:
            self.over()  # It may have been a child run that noticed.

    def _stand_on(self, plans: list[Plan]) -> None:
        self.plans, self.best = plans, plans[-1] if plans else None
        self.over_budget = bool(plans) and not self.problem.affordable(self.plan.sites)

    def _keep(self, proof: Proof) -> None:
        with self._lock:
            if proof.bound <= (self.fallback.bound if proof.arithmetic else self.lower):
                return
            proofs = sorted([*self.proofs, proof], key=lambda p: (p.bound, p.arithmetic))
            if len(proofs) > KEPT_PROOFS:  # Drop the one that adds least to the one below it.
                spare = max((p for p in proofs if p.arithmetic), key=lambda p: p.bound)
                rises = {high: high.bound - low.bound for low, high in pairwise(proofs[:-1])}
                proofs.remove(min((p for p in rises if p is not spare), key=rises.__getitem__))
            self.proofs = proofs
            self.clock.reserve = max(self.clock.reserve, proof.seconds)
            if proof.bound > self.lower:
                self.lower = proof.bound
                self._record()

    def _record(self) -> None:
        if self.best is None:
            return
        entry = (self.clock.seconds, *self.bounds)
        self.history.append(entry)
        if self.report:
            self.report(*entry)
