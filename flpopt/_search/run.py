"""The state of one run: its clock, its generator, and the best bounds so far.

Every run minimises. `upper`, `lower` and the bounds of proofs are values times the problem's
`sense`, and so are the claims and findings of checks. `unsigned` turns them back.
"""

import logging
import math
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from msgspec import UNSET, structs

from flpopt._core.clock import Clock, Stop
from flpopt._core.errors import InfeasibleError, InputError, NoSolutionError
from flpopt._core.parallel import keeping_threads
from flpopt._core.stopping import checking
from flpopt._core.threads import threads_limited
from flpopt._core.types import Ints, Json
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._form.rounding import ROUNDING
from flpopt._result import certificates
from flpopt._search.proof import Evidence, Proof

# A sum of non-integers counts as optimal within this relative gap.
SUM_TOLERANCE = 1e-7

# How many plans and proofs a run keeps, in case the checker refuses its best.
KEPT_PLANS, KEPT_PROOFS = 3, 8
CONDITION_SHARE = 0.3  # Of the time that is left, for testing the conditions of a guarantee.
# What a run needs after its search: for each row of the result, and at most to measure a plan.
RESULT_SECONDS_PER_ROW, PLAN_SECONDS_PER_ROW, PLAN_SECONDS_PER_PAIR = 4e-7, 1e-6, 2e-8
LOG = logging.getLogger("flpopt")
Search: TypeAlias = Callable[[Any, "Run"], object]  # Of a problem and its run.
Report: TypeAlias = Callable[[float, float, float], object]


def relative_gap(upper: float, lower: float) -> float:
    """Return (upper - lower) / upper, kept between 0 and 1."""
    if upper <= lower:
        return 0.0
    return 1.0 if math.isinf(upper) else (upper - lower) / max(upper, -lower)


def unsigned(form: Form, upper: float, lower: float) -> tuple[float, float]:
    """Return a run's two bounds as the upper and the lower bound on the problem's optimum."""
    return (upper, lower) if form.sense > 0 else (abs(lower), abs(upper))


def proves(form: Form, upper: float, lower: float) -> bool:
    """Tell whether the two bounds prove that `upper` is the optimum."""
    return relative_gap(upper, lower) <= (SUM_TOLERANCE if form.summed else 0)


@dataclass
class Run:
    """Methods `offer` plans and `prove` bounds, and `check` often whether to go on."""

    form: Form
    clock: Clock = field(default_factory=Clock)
    solver: str = "highs"
    gap: float = 0.0
    seed: int = 0
    threads: int = 1
    report: Report | None = None

    def __post_init__(self) -> None:
        self.best: Plan | None = None
        self.plans: list[Plan] = []  # The last few, the best last.
        self.over_budget = False  # A bicriteria plan may beat the bound, which is for k sites.
        self.lower = self.form.floor
        self.proofs = [
            Proof(self.lower, certificates.Trivial(), checked="arithmetic")
        ]  # Best last.
        self.history: list[tuple[float, float, float]] = []
        self.details: Json = {}
        self.notes: list[str] = []
        self.route: list[str] = []  # The engines and reductions that ran, here and in children.
        self.hint: Ints | None = None  # Good sites for a relaxation, which may make no plan here.
        self.earlier: Json = {}  # A certificate for a problem much like this one.
        self.first: Plan | None = None  # The plan that was made only so as to have one.
        self.interjection: Exception | None = None  # What the user's `report` has raised.
        self.guarantee: float | None = None
        self.stopped_by: str | None = None
        self.far_apart: list[int] = []  # Rows that a heuristic found hard to serve together.
        self.work_left = math.inf
        self.work_done = self.work_to_plan = 0.0  # Array reads: so far, and until the best plan.
        self.judged: float | None = None  # The objective that `gap` is about, if another run's.
        self.poll: Callable[[], object] = lambda: False  # Called at each check; true ends the run.
        self.barred: Callable[[Ints], bool] = lambda _: False  # Where only a search can tell.
        self._lock = threading.RLock()

    @cached_property
    def rng(self) -> np.random.Generator:
        """The run's generator. Most children never draw."""
        return np.random.default_rng(self.seed)

    def child(self, form: Form | None = None) -> "Run":
        """Start a run with bounds of its own, on the same clock."""
        child = Run(form or self.form, self.clock, self.solver, 0.0, self.seed, self.threads)
        child.route = self.route
        return child

    def enter(self, name: str) -> None:
        """Record that an engine or a reduction runs."""
        self.stage(name)
        if name not in self.route:
            self.route.append(name)

    def stage(self, name: str) -> None:
        """Log a step of an engine, for whoever follows the logger `flpopt`."""
        LOG.debug("%s at %.3f s", name, self.clock.seconds)

    def bounding(self, form: Form | None = None, scale: float = 1) -> "Run":
        """Start a child whose bound, over `scale`, is one for this run. It ends at this `gap`."""
        child = self.child(form)
        child.gap, child.judged = self.gap, scale * (self.judged or self.upper)
        return child

    @contextmanager
    def active(self) -> Iterator[None]:
        """Catch Ctrl-C, and hold the libraries to the run's threads."""
        with (
            self.clock.catching_interrupts(),
            threads_limited(self.threads),
            keeping_threads(self.threads),
        ):
            yield

    def note(self, sentence: str) -> None:
        """Tell the user something about the result, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def fault(self, what: str) -> None:
        """Warn of something that should never happen. The first such warning says enough."""
        if "warning" not in self.details:
            warning = f"{what} This is a fault in flpopt or its solver; please report it."
            self.details["warning"] = warning
            warnings.warn(warning, RuntimeWarning, stacklevel=2)

    @contextmanager
    def surviving(self) -> Iterator[None]:
        """Keep the run's plans and bounds when a search fails in a way that nobody foresaw."""
        try:
            yield
        except Stop:
            self.over()
        except (InputError, NoSolutionError, Warning):
            raise
        except Exception as error:
            if error is self.interjection or (isinstance(error, InfeasibleError) and not self.best):
                raise
            self.guarantee = None
            self.fault(f"A search was given up after {type(error).__name__}: {error}.")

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
            self.note("There was no time to test the conditions of a guarantee.")
            return False

    @property
    def within_gap(self) -> bool:
        """Whether the bound is as close as was asked for."""
        return self.gap > 0 and relative_gap(self.judged or self.upper, self.lower) <= self.gap

    @property
    def counted(self) -> bool:
        """Whether the effort is limited in work. A solver's cannot be, so trees go on instead."""
        return self.work_left < math.inf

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
        return math.inf if self.best is None else self.form.sense * self.best.objective

    @property
    def bounds(self) -> tuple[float, float]:
        """The upper and the lower bound on the optimum, as the user sees them."""
        return unsigned(self.form, self.upper, self.lower)

    def within_factor(self, factor: float) -> bool:
        """Tell whether the bound shows that the best plan is within a factor of the optimum."""
        high, low = self.bounds
        return high <= factor * low

    @property
    def closed(self) -> bool:
        """Whether the best plan is proved optimal, or the problem infeasible."""
        return not self.over_budget and proves(self.form, self.upper, self.lower)

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is the best so far, and tell whether it was."""
        with self._lock:
            if not self.form.sense * plan.objective < self.upper or self.form.breach(plan.sites):
                return False
            if self.barred(plan.sites):
                return False
            self._stand_on([*self.plans, plan][-KEPT_PLANS:])
            self.work_to_plan = self.work_done
            self._record()
            return True

    def prefer(self, plan: Plan) -> None:
        """Keep a plan that is better in some other way, unless its objective is worse."""
        as_good = self.form.sense * plan.objective <= self.upper * (
            ROUNDING if self.form.summed else 1
        )
        if not self.offer(plan) and as_good and not self.form.breach(plan.sites):
            self._stand_on([*self.plans, plan][-KEPT_PLANS:])

    def discard_plan(self) -> None:
        """Go back to the plan before the best one."""
        best = 1 if self.form.sense > 0 else 2
        self.history = [e for e in self.history if self.form.sense * e[best] > self.upper]
        self._stand_on(self.plans[:-1])
        self.guarantee = None

    def offer_sites(self, sites: Any) -> bool:
        """Fill `sites` up to k, measure them and offer them."""
        started = self.clock.seconds
        plan = self.form.plan(self.form.sites.padded(sites))
        # The self-check measures it again. The cap keeps compiling out of the estimate.
        rows = len(plan.values)
        most = rows * (PLAN_SECONDS_PER_ROW + PLAN_SECONDS_PER_PAIR * len(plan.sites))
        measuring = min(self.clock.seconds - started, most)
        self.clock.closing = measuring + rows * RESULT_SECONDS_PER_ROW
        return self.offer(plan)

    def offer_first(self, sites: Any) -> bool:
        """Offer sites that no search has chosen."""
        if better := self.offer_sites(sites):
            self.first = self.best
        return better

    def prove(self, bound: float, evidence: Evidence, seconds: float = 0.0) -> None:
        """Keep a bound if it is among the best. Checking it will take about `seconds`."""
        self._keep(Proof(self.form.sense * float(bound), evidence, seconds))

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
        if certificate.solver is UNSET or spare.bound == self.form.floor:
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
        """Call `search(form, run, ...)` until it returns or the run is over."""
        try:
            search(self.form, self, *arguments, **options)
        except Stop:
            self.over()  # It may have been a child run that noticed.

    def _stand_on(self, plans: list[Plan]) -> None:
        self.plans, self.best = plans, plans[-1] if plans else None
        self.over_budget = bool(plans) and not self.form.sites.affordable(self.plan.sites)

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
        try:
            if self.report:
                self.report(*entry)
        except Exception as error:
            self.interjection = error
            raise
