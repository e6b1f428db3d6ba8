"""A tail of weight q is the least, over t, of q t plus the sum of the costs' excess over t.

For t from a to b, counting only the costs from b up makes that a k-median and linear in t. So one
k-median bounds each interval. The plans that are known tell how wide an interval can be.
"""

import hashlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from flpopt._core.types import Floats
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._form.terms import Sum, Tail
from flpopt._result import certificates
from flpopt._search.proof import Proof
from flpopt._search.run import SUM_TOLERANCE, Run, Search

# Each sweep over the intervals aims at a gap. The first ones are quick, and find better plans.
GAPS, ASSIGNED_GAPS, QUICK_GAP = (0.03, 0.0), (0.2, 0.05, 0.01, 0.0), 0.05
SLACK = 0.5  # An interval may use this share of what the known plans have to spare at its start.
MOST_DESCENTS = 6
SHAVED = 1e-14  # Off an edge, as the cost that it stands for has been through a weight and back.
LEVEL_MARGIN = 1 - 1e-12  # Above the checker's allowance for rounding.


class Sweeps:
    """The plans that were met, each as its costs in ascending order with their weights."""

    def __init__(self, form: Form, run: Run) -> None:
        assert isinstance(form.goal, Tail)
        self.form, self.run, self.tail = form, run, form.goal
        self.plans: dict[bytes, tuple[Plan, Floats, Floats, Floats]] = {}
        if run.best is not None:
            self._meet(run.plan)

    def descend(self, search: Search, **options: Any) -> None:
        """Minimise the excess over the cost at the best plan's edge, while that gains."""
        for _ in range(MOST_DESCENTS):
            before, edge = self.run.upper, self._edge() if self.run.best else 0.0
            self._minimise(partial(search, **options), edge, edge, lambda _: False)
            if not self.run.upper < before:
                return

    def sweep(self, solve: Search, gap: float) -> None:
        """Bound all intervals, each until it is within `gap` of the best plan."""
        run, mass, level = self.run, self.tail.mass, 0.0
        parts: list[tuple[float, float, Proof]] = []
        while mass * level < run.upper * (1 - gap):

            def needed(level: float = level) -> float:
                return run.upper * (1 - max(gap, SUM_TOLERANCE / 2)) - mass * level

            def settled(stage: Run) -> bool:
                return stage.lower >= needed() or stage.upper < needed()

            edge = self._widest(level, needed())
            known, stage = len(self.plans), self._minimise(solve, edge, level, settled)
            if stage.upper >= needed() or len(self.plans) == known:
                enough = (proof for proof in stage.proofs if proof.bound >= needed())
                parts.append((edge, mass * level, next(enough, stage.proof)))
                level = edge
        bound = (
            min([mass * level, *(paid + proof.bound for _, paid, proof in parts)]) * LEVEL_MARGIN
        )

        def evidence() -> certificates.Intervals:
            sums: list[Any] = [(edge, proof.bound, proof.certificate) for edge, _, proof in parts]
            return certificates.Intervals([certificates.Excess(*part) for part in sums])

        lazy = all(proof.arithmetic for *_, proof in parts)
        run.prove(
            min(bound, run.upper),
            evidence if lazy else evidence(),
            sum(p.seconds for *_, p in parts),
        )

    def _minimise(
        self, solve: Search, edge: float, level: float, done: Callable[[Run], bool]
    ) -> Run:
        run = self.run
        run.check()
        stage = run.child(self.form.minimising(self.tail.excess(edge, level), self.form.limits))
        if self.plans:
            plan = min(self.plans.values(), key=lambda known: _excess(known, edge, level))[0]
            stage.offer(stage.form.plan(plan.sites, plan.assignment))

        last = stage.best

        def poll() -> bool:
            nonlocal last
            if (plan := stage.best) is not last and (last := plan) is not None:
                self._meet(self.form.plan(last.sites, last.assignment))
            return done(stage)

        stage.poll = poll
        stage.attempt(solve)
        poll()
        run.check()
        return stage

    def _meet(self, plan: Plan) -> None:
        self.run.offer(plan)
        served = self.form.minimising(Sum(self.tail.table)).plan(plan.sites, plan.assignment)
        costs, weights = self.tail.pieces(served)[1:]
        order = np.argsort(costs)
        beyond = [np.r_[part[order][::-1].cumsum()[::-1], 0] for part in (weights, weights * costs)]
        self.plans[_key(plan)] = plan, costs[order], beyond[0], beyond[1]

    def _edge(self) -> float:
        """Return the cost at which the best plan's tail begins."""
        _, costs, weights, _ = self.plans[_key(self.run.plan)]
        return float(costs[max(int((weights >= self.tail.mass).sum()) - 1, 0)])

    def _widest(self, level: float, needed: float) -> float:
        """Return the end of an interval in which no known plan falls short."""
        edge = self.run.upper / self.tail.mass * (1 + 3 * SHAVED)
        for known in self.plans.values():
            _, costs, weights, paid = known
            first = int(np.searchsorted(costs, level * (1 + 3 * SHAVED), "right"))
            excess = paid[first:] - level * weights[first:]  # Counted from each cost on.
            fitting = np.count_nonzero(
                excess[:-1] >= excess[0] - SLACK * max(excess[0] - needed, 0)
            )
            edge = min(edge, costs[first + fitting - 1]) if fitting else edge
        return float(edge if edge == round(edge) else edge * (1 - SHAVED))


def solve_tail(bound: Search, solve: Search, form: Form, run: Run) -> None:
    """Find a good plan, and sweep with ever smaller gaps."""
    sweeps = Sweeps(form, run)
    sweeps.descend(bound)
    for gap in ASSIGNED_GAPS if form.service.assigned else GAPS:
        if run.best is None and form.service.assigned:
            sweeps.descend(solve)
        if run.best is not None and (gap == 0 or run.clock.limit < math.inf or run.gap):
            sweeps.sweep(solve, max(gap, run.gap * 0.99))
        run.check()


def bound_tail(bound: Search, form: Form, run: Run) -> None:
    """Sweep once, with quick bounds."""
    sweeps = Sweeps(form, run)
    sweeps.descend(bound)
    if run.best is not None:
        sweeps.sweep(bound, QUICK_GAP)


def search_tail(search: Search, form: Form, run: Run, **options: Any) -> None:
    """Take turns between the edge and the sites."""
    Sweeps(form, run).descend(search, **options)


def _excess(known: tuple[Plan, Floats, Floats, Floats], edge: float, level: float) -> float:
    _, costs, weights, paid = known
    first = np.searchsorted(costs, edge)
    return float(paid[first] - level * weights[first])


def _key(plan: Plan) -> bytes:
    return (
        plan.sites.tobytes()
        + hashlib.sha1(b"".join(map(np.ndarray.tobytes, plan.shares or [plan.servers]))).digest()
    )
