"""The front door: check the request, run the method, and describe its answer."""

import importlib
import inspect
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from flpopt._api.finish import ProblemRun, finish, versions
from flpopt._api.given import offer_given
from flpopt._api.own import apply_own, check_own_options
from flpopt._api.own_code import Heuristic
from flpopt._api.progress import reporter
from flpopt._api.selection import check_problem, default_method, select
from flpopt._api.start import offer_start
from flpopt._backends.optimize import SOLVERS
from flpopt._core.ahead import compiling_ahead
from flpopt._core.checks import amount, choice, seconds_or_none, whole
from flpopt._core.clock import Clock, Stop
from flpopt._core.errors import InputError, NoSolutionError
from flpopt._core.parallel import in_background
from flpopt._core.stopping import checking
from flpopt._core.threads import usable_cores
from flpopt._core.types import Json, Label
from flpopt._form.form import Form
from flpopt._result import Result
from flpopt._route.engines import (
    bound_form,
    counts_work,
    engines_for,
    first_of_form,
    polish_form,
    slow_kernels,
    solve_form,
)
from flpopt._route.methods import BY_ENGINE, BY_SEARCH, Method
from flpopt._route.second import second_objective
from flpopt._search.run import Report, Run
from flpopt.problems._base import Problem

BOUNDS = ("auto", "exact")
# Under a time limit a heuristic gets this share, so that there is time left to bound its answer.
HEURISTIC_SHARE = 0.85
QUICK_SHARE = 0.5  # At most, for the quick bound that a textbook method falls back on.
ASIDE_FROM = 700  # Rows and sites, from which a digest takes longer than starting a thread.
FIRST_SHARE = 0.7  # The same for the first of two objectives.
# What `evaluate` spends on the exact bound, in array reads, and the largest table that gets it.
EVALUATION_WORK, EVALUATED_ENTRIES = 2e9, 2_000_000


def solve(
    problem: Problem,
    method: str | Heuristic | None = None,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    start: Result | Iterable[Label] | None = None,
    bound: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    then: str | None = None,
    **options: Any,
) -> Result:
    """Choose sites, and prove a bound on the objective of any choice.

    The run ends early, with its best sites and a valid bound, at the `time_limit`, when the `gap`
    is reached, or at Ctrl-C.

    Parameters
    ----------
    problem
        What to optimise, such as a `KMedian`.
    method
        A name from `methods`, or your own function `(problem, rng, *, options)`, also as
        `"module:function"` or `"file.py:function"`. The default is `exact`, and for a partition
        `highway`.
    solver
        The integer solver, where one is needed: `highs` or `cp-sat`.
    time_limit
        Seconds. The default is no limit.
    gap
        The relative gap that is good enough, such as 0.01.
    seed
        Fixes the random choices.
    start
        A result or site labels. The answer of a built-in method is then no worse.
    bound
        How a heuristic's answer is bounded: `auto` with a capped effort, or `exact` by the optimum
        itself.
    threads
        The most threads to use. The default is the cores that the process may use.
    progress
        True shows both bounds on standard error. A function is called with (seconds, upper bound,
        lower bound).
    then
        With `"mean"`, a center or covering problem gets, among its best plans, one with the least
        total weighted distance. With `"backup"`, a cover gets one that reaches the most weight with
        a site to spare. `details["then_proved"]` says whether that was proved.
    **options
        The method's own settings.

    Returns
    -------
    Result
        The open sites, their objective and the proved bound.

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [4, 0], [9, 0]])
    >>> result = flpopt.solve(flpopt.KCenter(road, k=1))
    >>> result.sites, result.objective, result.lower_bound, result.status
    ((2,), 5.0, 5.0, 'optimal')
    """
    run = new_run(problem, solver, time_limit, gap, seed, threads)
    choice("bound", bound, BOUNDS)
    method = default_method(problem.kind) if method is None else method
    with run.active(), reporter(progress, run.clock, problem.form.sense) as run.report:
        with checking(run.clock.check):
            chosen = select(problem, method, has_start=start is not None)
        second = None if then is None else _second_objective(problem, chosen, then)
        share = FIRST_SHARE if second else 1 if chosen.exact else HEURISTIC_SHARE
        shared = chosen.target == BY_ENGINE and run.threads > 1
        with compiling_ahead(partial(slow_kernels, run.form) if shared else list):
            apply(chosen, run, options, start, share)
        if second:
            _break_ties(run, str(then), second)
        return finish(run, chosen.name, 0.0 if chosen.exact else add_bound(run, bound))


def evaluate(
    problem: Problem,
    sites: Result | Iterable[Label],
    *,
    assignment: Any = None,
    bound: str = "auto",
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """Measure anybody's plan, and bound its gap. The other arguments are as for `solve`.

    Parameters
    ----------
    problem
        The problem that the plan is for.
    sites
        Site labels, or a result. The existing sites are added.
    assignment
        A mapping from each client to its site, or a site for each client in order, or a result. In
        the place of a site, None leaves the client unserved, a list gives `alpha` sites, and a
        mapping gives each site's share. Time slots may each have their own, by name. It is
        measured as given. The default is the best assignment to the sites.
    bound
        `auto` spends a small, counted effort on the exact optimum, and `exact` all that it takes.

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [4, 0], [9, 0]])
    >>> result = flpopt.evaluate(flpopt.KMedian(road, k=2), [1, 3], assignment=[1, 1, 3, 3])
    >>> result.objective, result.lower_bound
    (6.0, 4.0)
    """
    run = new_run(problem, solver, time_limit, 0.0, seed, threads)
    choice("bound", bound, BOUNDS)
    engines_for(run.form)  # Refuses what no bound is known for.
    with run.active():
        labels = sites.sites if isinstance(sites, Result) else sites
        run.attempt(lambda *_: offer_given(run, labels, assignment))
        _require_plan(run, "evaluate")
        small = math.prod(run.form.table.shape) <= EVALUATED_ENTRIES and counts_work(problem.form)
        return finish(run, "evaluate", add_bound(run, bound, EVALUATION_WORK * small))


def apply(
    method: Method,
    run: ProblemRun,
    options: Json,
    start: Result | Iterable[Label] | None = None,
    share: float = 1,
) -> None:
    """Run a method for its `share` of the time, and make sure that it leaves a plan."""
    search, limit = search_of(method, options), run.clock.limit
    if method.own:  # No other plan may stand in for its answer.
        apply_own(method, run, options, start)
        return
    if start is not None:
        run.attempt(offer_start, start)
    run.clock.limit = share * limit
    if "triangular" in method.needs.split():
        search = partial(_on_a_metric, run.problem, method, search)
    if method.target not in (BY_ENGINE, BY_SEARCH):
        run.enter(method.name)
    quick = run.child()  # A textbook method is timed on its own, so it is not told of this bound.
    with run.surviving():
        if method.exact and method.target != BY_ENGINE and limit < math.inf:
            quick.poll = lambda: run.clock.seconds > QUICK_SHARE * limit
            quick.attempt(bound_form)
        search(run.form, run, **options)
    run.adopt_bound(quick)
    run.clock.limit = limit
    if run.best is None and (run.stopped_by or "warning" in run.details):
        with run.surviving():
            first_of_form(run.form, run)
    _require_plan(run, method.name)
    if method.target == BY_ENGINE and not run.clock.overtime:
        with run.surviving(), suppress(Stop):
            polish_form(run.form, run)
    if method.exact:
        run.guarantee = 1.0 if run.closed else None
        if not (run.closed or run.stopped_by or run.notes or "warning" in run.details):
            run.note("The problem is too large, in size or in its numbers, to close the gap.")
    elif run.stopped_by and run.guarantee and not run.within_factor(run.guarantee):
        run.guarantee = None  # It was stopped short of its factor.


def add_bound(run: ProblemRun, how: str, work: float = 0) -> float:
    """Bound the run's plan, without changing it. Return the seconds that it took.

    Unless the bound is to be exact, the exact search gets only so much `work`.
    """
    started, form = run.clock.seconds, run.problem.form
    if not run.closed and run.clock.overtime:
        run.stopped_by = run.clock.alarm
    elif not run.closed:
        helper = run.bounding(form)
        helper.far_apart, helper.report = run.far_apart, lambda *_: run.adopt_bound(helper)
        if not run.over_budget:
            helper.offer(form.filled(run.plan if form is run.form else form.plan(run.plan.sites)))
        with run.surviving():
            helper.attempt(bound_form)
        if how == "exact" and not helper.closed and not helper.within_gap:
            helper.work_left = math.inf
            with run.surviving():
                helper.attempt(solve_form)
            if not helper.closed and not helper.stopped_by:
                run.note(
                    "The exact optimum cannot be proved for this problem, so the ratio is an upper "
                    "limit on the true ratio."
                )
        elif work and not helper.closed:
            helper.work_left, helper.threads = work, 1  # Threads would race for the work.
            with run.surviving():
                helper.attempt(solve_form)
        run.adopt_bound(helper)
        if helper.stopped_by in ("time_limit", "interrupt"):
            run.stopped_by = helper.stopped_by
        elif run.within_gap and not helper.closed:
            run.stopped_by = run.stopped_by or "gap"
    return run.clock.seconds - started


def new_run(
    problem: Problem,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
) -> ProblemRun:
    """Check the settings that all runs share, and start the clock."""
    check_problem(problem)
    check_effort(solver, gap)
    limit = seconds_or_none("time_limit", time_limit)
    run = ProblemRun(
        problem.form,
        Clock(math.inf if limit is None else limit),
        solver,
        float(gap),
        whole("seed", seed, 0),
        usable_cores() if threads is None else whole("threads", threads, 1),
        problem=problem,
    )
    if avoided := problem.form.sites.avoided:
        run.hint, run.earlier = avoided[-1], problem.earlier
    if limit is not None:  # Every result needs these, and after the search they would be late.
        _ = problem.instance.fingerprint, versions()
    elif run.threads > 1 and sum(run.form.table.shape) > ASIDE_FROM:
        in_background(lambda: problem.instance.fingerprint)
    return run


def check_effort(solver: str, gap: float) -> None:
    """Refuse a gap or a solver that no run can use."""
    if amount("gap", gap) >= 1:
        raise InputError(f"gap is a fraction below 1, such as 0.05 for 5%, not {gap!r}.")
    choice("solver", solver, SOLVERS)


def search_of(method: Method, options: dict[str, Any]) -> Callable[..., object]:
    """Import a method. Its keyword-only parameters are its options."""
    if method.own:
        check_own_options(method, options)
        return solve_form
    module, name = method.target.split(":")
    function: Callable[..., object] = getattr(importlib.import_module(f"flpopt.{module}"), name)
    parameters = inspect.signature(function).parameters.values()
    known = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    for option in options:
        if option not in known:
            has = f"Its options are: {', '.join(known)}." if known else "It has none."
            raise InputError(f"The method {method.name} has no option {option!r}. {has}")
    return function


def _second_objective(problem: Problem, method: Method, then: str) -> Callable[[Form, Run], bool]:
    second = second_objective(problem.form, then, problem.kind)
    if not method.exact:
        raise InputError(f"The method {method.name} cannot honour then. Use the method exact.")
    return second


def _break_ties(run: Run, then: str, second: Callable[[Form, Run], bool]) -> None:
    run.details |= {"then": then, "then_proved": False}
    with run.surviving(), suppress(Stop):
        run.clock.check()
        run.details["then_proved"] = second(run.form, run) and run.closed
    if run.clock.interrupted:
        run.stopped_by = "interrupt"


def _on_a_metric(
    problem: Problem,
    method: Method,
    search: Callable[..., object],
    form: Form,
    run: Run,
    **options: Any,
) -> None:
    """Finish the test of the triangle inequality, which `select` gives up when time is over."""
    with checking(run.clock.check):
        metric = problem.form.metric
    if not metric:
        select(problem, method.name)  # Refuses it.
    search(form, run, **options)


def _require_plan(run: ProblemRun, method: str) -> None:
    if run.best is None and not run.stopped_by:
        # Either there is no solution, which this reports, or the method missed them all.
        helper = run.child(run.form.uncapacitated)
        helper.attempt(first_of_form)
        run.stopped_by = helper.stopped_by
    if run.best is not None:
        return
    if run.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if "warning" in run.details:
        raise NoSolutionError(run.details["warning"])
    if run.stopped_by:
        raise NoSolutionError("No solution was found within the time limit. Allow more time.")
    if method in ("exact", "evaluate"):
        raise NoSolutionError(
            "No assignment within the capacities was found, and the problem has too many pairs to "
            "prove that there is none. Give it more capacity, or fewer candidate sites."
        )
    raise NoSolutionError(
        f"The method {method} found no sites that serve every client. The method exact will find "
        "some, or prove that there are none."
    )
