"""Exact k-center: search the radius, deciding each one on a few clients."""

import math

from flpopt._covering.working_set import WorkingSet
from flpopt._exact.feasibility import first_plan
from flpopt._exact.radius import RadiusTest, Verdict
from flpopt._problems.center import KCenter
from flpopt._run import Run

SWAPS, LP_STEPS = 100, 1000


def solve_center(problem: KCenter, run: Run) -> None:
    """Narrow the radius with cheap tools, then test the best one until it is refuted."""
    rows = first_plan(problem, run)
    run.check()
    working = WorkingSet(problem, run.check)
    working.lower_ceiling(run.upper)
    working.add([*rows, int(run.plan.values.argmax())])
    test = RadiusTest(problem, run, working, run.plan.sites)
    undecided = 0.0
    while undecided < run.upper:
        run.check()
        working.lower_ceiling(run.upper)
        low = max(undecided, test.floor)
        middle = math.nextafter((low + run.upper) / 2, math.inf)
        limit = run.upper if low > 0.998 * run.upper else min(run.upper, working.next_value(middle))
        if test.decide(limit, SWAPS, LP_STEPS) is Verdict.OPEN:
            undecided = limit
    while True:
        run.check()
        test.decide(run.upper, 4 * SWAPS, LP_STEPS, nodes=None)
