"""The state of one run: its clock, its generator, and the best bounds so far."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from flpopt._problems.base import Plan, Problem
from flpopt._types import Json

# A sum of non-integers counts as optimal within this relative gap.
SUM_TOLERANCE = 1e-7

# A certificate, or a function that builds it if it turns out to be the last one.
Evidence: TypeAlias = Json | Callable[[], Json]
Report: TypeAlias = Callable[[float, float, float], object]


class Stop(Exception):
    """Unwinds a search whose run is over. What it found so far is in the `Run`."""


@dataclass
class Clock:
    """Shared by a run and the runs that it starts."""

    limit: float = math.inf
    started: float = field(default_factory=time.perf_counter)
    interrupted: bool = False

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.perf_counter() - self.started

    @property
    def alarm(self) -> str | None:
        """Why time is up, if it is."""
        if self.interrupted:
            return "interrupt"
        return "time_limit" if self.seconds >= self.limit else None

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


def relative_gap(upper: float, lower: float) -> float:
    """Return (upper - lower) / upper, kept between 0 and 1."""
    if upper <= lower:
        return 0.0
    return 1.0 if math.isinf(upper) else (upper - lower) / upper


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
        self.over_budget = False  # A bicriteria plan may beat the bound, which is for k sites.
        self.lower = 0.0
        self.evidence: Evidence = {"kind": "trivial"}
        self.fallback: tuple[float, Evidence] = (0.0, self.evidence)
        self.history: list[tuple[float, float, float]] = []
        self.details: Json = {}
        self.guarantee: float | None = None
        self.stopped_by: str | None = None
        self.far_apart: list[int] = []  # Rows that a heuristic found hard to serve together.
        self.work_left = math.inf
        self.poll: Callable[[], object] = lambda: False  # Called at each check; true ends the run.
        self._lock = threading.RLock()

    def child(self, problem: Problem | None = None) -> "Run":
        """Start a run with bounds of its own, on the same clock."""
        return Run(problem or self.problem, self.clock, self.solver, 0.0, self.seed, self.threads)

    @property
    def plan(self) -> Plan:
        """The best plan, for searches that have made sure of one."""
        assert self.best is not None
        return self.best

    @property
    def upper(self) -> float:
        """The best objective so far."""
        return math.inf if self.best is None else self.best.objective

    @property
    def closed(self) -> bool:
        """Whether the best plan is proved optimal, or the problem infeasible."""
        return not self.over_budget and proves(self.problem, self.upper, self.lower)

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is the best so far, and tell whether it was."""
        with self._lock:
            if plan.objective >= self.upper:
                return False
            self.best, self.over_budget = plan, not self.problem.affordable(plan.sites)
            self._record()
            return True

    def offer_sites(self, sites: Any) -> bool:
        """Fill `sites` up to k, measure them and offer them."""
        return self.offer(self.problem.plan(self.problem.padded(sites)))

    def prove(self, bound: float, evidence: Evidence) -> None:
        """Keep a lower bound if it is the best so far.

        Evidence that only a solver can check again names a "solver". Beside that, the best
        bound that arithmetic can check is kept, for a check that runs out of time.
        """
        with self._lock:
            if bound > self.fallback[0] and (callable(evidence) or "solver" not in evidence):
                self.fallback = float(bound), evidence
            if bound > self.lower:
                self.lower, self.evidence = float(bound), evidence
                self._record()

    def adopt_bound(self, other: "Run") -> None:
        """Take over the bound of a run on the same problem, or on a relaxation of it."""
        with other._lock:
            bounds = other.fallback, (other.lower, other.evidence)
        for bound, evidence in bounds:
            self.prove(bound, evidence)

    def certificate(self) -> Json:
        """Return the evidence for the lower bound."""
        if callable(self.evidence):
            self.evidence = self.evidence()
        bound, spare = self.fallback
        if "solver" not in self.evidence or not bound:
            return self.evidence
        spare = spare() if callable(spare) else spare
        return self.evidence | {"fallback": {"bound": bound, "certificate": spare}}

    def over(self) -> bool:
        """Tell whether to stop now, and note why."""
        if self.poll() or self.closed or self.work_left < 0:
            return True
        reached = self.gap > 0 and relative_gap(self.upper, self.lower) <= self.gap
        self.stopped_by = self.clock.alarm or ("gap" if reached else None)
        return self.stopped_by is not None

    def check(self) -> None:
        """Raise `Stop` if the run is over."""
        if self.over():
            raise Stop

    def spend(self, work: float) -> None:
        """Count array reads against `work_left`, and raise `Stop` if the run is over."""
        self.work_left -= work
        self.check()

    def attempt(self, search: Callable[..., object], *arguments: object, **options: object) -> None:
        """Call `search(problem, run, ...)` until it returns or the run is over."""
        try:
            search(self.problem, self, *arguments, **options)
        except Stop:
            self.over()  # It may have been a child run that noticed.

    def _record(self) -> None:
        if self.best is None:
            return
        if self.lower > self.upper * (1 + 1e-9) and not self.over_budget:
            raise RuntimeError(
                f"The lower bound {self.lower!r} is above a solution of value {self.upper!r}. "
                "This is a fault in flpopt or in its solver; please report it."
            )
        entry = (self.clock.seconds, self.upper, self.lower)
        self.history.append(entry)
        if self.report:
            self.report(*entry)
