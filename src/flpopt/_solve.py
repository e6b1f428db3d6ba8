"""The front door: check the request, run the method, and describe its answer."""

import importlib
import inspect
import math
import os
from collections.abc import Callable, Iterable
from typing import Any

from flpopt._backends.optimize import SOLVERS
from flpopt._checks import amount, choice, whole
from flpopt._errors import InputError, NoSolutionError
from flpopt._exact.start import offer_start
from flpopt._methods import Method
from flpopt._problems.base import Problem
from flpopt._progress import reporter
from flpopt._result import Result
from flpopt._result.build import result_of
from flpopt._run import Clock, Report, Run
from flpopt._selection import check_problem, select
from flpopt._types import Label


def solve(
    problem: Problem,
    method: str = "exact",
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    start: Result | Iterable[Label] | None = None,
    threads: int | None = None,
    progress: bool | Report = False,
    **options: Any,
) -> Result:
    """Choose sites, and prove a lower bound on the objective of any choice.

    The run ends early, with its best sites and a valid bound, after `time_limit` seconds, when
    the relative `gap` is reached, or at Ctrl-C. `start` is a result or site labels, and the
    answer is then no worse. `progress` shows both bounds on standard error, or is a function of
    (seconds, upper bound, lower bound). `options` are the method's own settings.
    """
    run = new_run(problem, solver, time_limit, gap, seed, threads)
    with run.clock.catching_interrupts(), reporter(progress, run.clock) as run.report:
        chosen = select(problem, method, has_start=start is not None)
        search = _function(chosen, options)
        if start is not None:
            run.attempt(offer_start, start)
        run.attempt(search, **options)
        _require_plan(run)
        run.guarantee = 1.0 if run.closed else None
        return result_of(run, method)


def new_run(
    problem: Problem,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
) -> Run:
    """Check the settings that all runs share, and start the clock."""
    check_problem(problem)
    if amount("gap", gap) >= 1:
        raise InputError(f"gap is a fraction below 1, such as 0.05 for 5%, not {gap!r}.")
    endless = time_limit is None or time_limit == math.inf
    return Run(
        problem,
        Clock(math.inf if endless else amount("time_limit", time_limit)),
        choice("solver", solver, SOLVERS),
        float(gap),
        whole("seed", seed, 0),
        (os.cpu_count() or 1) if threads is None else whole("threads", threads, 1),
    )


def _function(method: Method, options: dict[str, Any]) -> Callable[..., object]:
    """Import a method. Its keyword-only parameters are its options."""
    module, name = method.target.split(":")
    function: Callable[..., object] = getattr(importlib.import_module(f"flpopt.{module}"), name)
    parameters = inspect.signature(function).parameters.values()
    known = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    for option in options:
        if option not in known:
            has = f"Its options are: {', '.join(known)}." if known else "It has none."
            raise InputError(f"The method {method.name} has no option {option!r}. {has}")
    return function


def _require_plan(run: Run) -> None:
    if run.best is not None:
        return
    if run.stopped_by == "interrupt":
        raise KeyboardInterrupt
    raise NoSolutionError("No solution was found within the time limit. Allow more time.")
