"""Exact k-center: search the radius, deciding each one on a few clients."""

from flpopt._core.checks import amount
from flpopt._engines.covering.radius.decide import FIRST_WORK, Effort, RadiusTest, Verdict
from flpopt._engines.covering.radius.packing import prove_packing
from flpopt._engines.covering.radius.prover import proving
from flpopt._engines.covering.radius.warm import approximate
from flpopt._engines.covering.set_cover.working_set import WorkingSet
from flpopt._engines.covering.settings import COVERING
from flpopt._engines.first_plans.reaching import first_plan
from flpopt._form.form import Form
from flpopt._form.table import ROUNDING_SLACK
from flpopt._search.run import Run
from flpopt._search.threshold import narrow_threshold

# The quick bound's effort, in array reads and not in seconds, so that a seed repeats its bound.
BASE_WORK, WORK_PER_ROW = 3e8, 4000
EXACT_EFFORT = Effort(swaps=100, steps=1000)  # For each radius of a bisection. Hard ones wait.
QUICK_EFFORT = Effort(swaps=60, steps=1000)  # Fewer swaps, as only the bound is wanted.
SEARCH_SWAPS = 500  # More, where the swap search works alone.
GROWTH = 1.5  # Of the work in each round. Slow growth lets the tools take turns often.
CLOSE = 0.002  # Within this share of the best radius, test that radius and bisect no further.


def solve_center(form: Form, run: Run) -> None:
    """Narrow the radius with cheap tools, then test the best one until it is refuted."""
    test = begin(form, run)
    with proving(test) as give_turn:
        if COVERING.bisect:
            narrow(test, EXACT_EFFORT)
        if len(form.table.slots) > 1 or form.depth > 1 or form.sites.budget is not None:
            run.check()
            approximate(form, run)  # The plain problem needs none beyond farthest-first.
        work = FIRST_WORK
        while True:
            run.check()
            test.working.lower_ceiling(run.upper)
            if test.decide(_last_limit(test), test.effort(work)) is Verdict.OPEN:
                give_turn(work)
                test.working.complete_if_small()
                work *= GROWTH


def _last_limit(test: RadiusTest) -> float:
    """Return the best radius, or first a limit below all that only rounding tells from it.

    On a grid of decimals, equal distances differ in their last bits. A cover with some of those
    pairs can be far harder to refute than the one with none.
    """
    upper = test.run.upper
    below = upper / ROUNDING_SLACK
    return below if test.floor < below and test.working.next_value(below) < upper else upper


def bound_center(form: Form, run: Run) -> None:
    """Run the cheap part of the exact search, until it is done or its work is spent."""
    if not run.far_apart:
        run.clock.check()
    prove_packing(form, run, run.far_apart or first_plan(form, run))
    run.check()
    run.work_left = BASE_WORK + WORK_PER_ROW * form.table.shape[0]
    narrow(test := begin(form, run), QUICK_EFFORT)
    if test.small:  # The LP may only have lacked rows.
        test.working.complete_if_small()
        narrow(test, QUICK_EFFORT)


def center_search(form: Form, run: Run, *, effort: float = 1) -> None:
    """Search the radius with the weighted swap search alone. `effort` scales its length."""
    swaps = SEARCH_SWAPS * amount("effort", effort)
    narrow(begin(form, run), Effort(swaps, 0))


def begin(form: Form, run: Run) -> RadiusTest:
    """Start from farthest-first, whose far-apart clients are the first working set."""
    rows = first_plan(form, run)
    run.check()
    working = WorkingSet(form, run.check)
    working.lower_ceiling(run.upper)
    working.add([*rows, int(run.plan.values.argmax())])
    return RadiusTest(form, run, working, run.plan.sites)


def narrow(test: RadiusTest, effort: Effort) -> None:
    """Bisect the radius, taking a limit that stays undecided as too low."""
    run, working = test.run, test.working

    def snap(limit: float) -> float:
        working.lower_ceiling(run.upper)
        return working.next_value(limit)

    def decide(limit: float) -> bool:
        working.lower_ceiling(run.upper)
        return test.decide(limit, effort) is not Verdict.OPEN

    narrow_threshold(run, decide, close=CLOSE, snap=snap, floor=lambda: test.floor)
