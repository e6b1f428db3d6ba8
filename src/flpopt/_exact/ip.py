"""Hand a whole problem to the integer solver, and check what comes back."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from flpopt._backends.model import Model
from flpopt._backends.optimize import Outcome, optimize
from flpopt._exact.feasibility import first_plan
from flpopt._models.assignment import center_model, median_model, pairs_within
from flpopt._problems.base import Plan, Problem
from flpopt._run import Run
from flpopt._types import Floats, Ints


def ip(problem: Problem, run: Run) -> None:
    """Solve the assignment model in one go. Only the user's own start is given to the solver."""
    warm = run.best is not None
    first_plan(problem, run)
    run.check()
    solve_whole(problem, run, run.best if warm else None)


def solve_whole(problem: Problem, run: Run, start: Plan | None) -> Outcome:
    """Minimise the objective over the assignment model."""
    while True:
        before = run.upper
        outcome = _solve_once(problem, run, start)
        # Huge distances widen the solver's tolerance. A much better plan rules them out.
        if run.over() or not run.upper < before / 2:
            return outcome
        start = run.best


def _solve_once(problem: Problem, run: Run, start: Plan | None) -> Outcome:
    pairs = pairs_within(problem, problem.table.matrix(run.check), run.upper)
    evidence = {"kind": "model", "solver": run.solver}
    if problem.kind == "center":
        # Ranks in place of distances make the objective an integer, which tolerances cannot blur.
        levels, ranks = np.unique(np.r_[0, pairs.values], return_inverse=True)
        model = center_model(problem, pairs._replace(values=ranks[1:].astype(float)), start)
    else:
        model = median_model(problem, pairs, start)

    def prove(bound: float) -> None:
        if 0 < bound < math.inf:
            run.prove(levels[int(bound)] if problem.kind == "center" else bound, evidence)

    return optimize_plans(model, problem, run, prove)


def optimize_plans(
    model: Model,
    problem: Problem,
    run: Run,
    prove: Callable[[float], None] = lambda _: None,
    **limits: Any,
) -> Outcome:
    """Solve an assignment model, and offer each solution that keeps the limits exactly.

    A solver accepts a budget or a capacity that is exceeded within its tolerance. Such a
    solution is cut off, and the model is solved again.
    """

    def watch(outcome: Outcome) -> None:
        if outcome.solution is not None and _violation(model, problem, outcome.solution) is None:
            run.offer(problem.plan(*_decisions(model, problem, outcome.solution)))
        prove(outcome.bound)

    while True:
        outcome = optimize(model, run, watch=watch, **limits)
        if outcome.solution is None:
            return outcome
        if (together := _violation(model, problem, outcome.solution)) is None:
            return outcome
        run.check()
        model.require("not_all", {}, (0, together, 1), upper=len(together) - 1)


def _decisions(model: Model, problem: Problem, solution: Floats) -> tuple[Ints, Ints | None]:
    sites = model.chosen("open", solution)["site"]
    if problem.capacities is None:
        return sites, None
    chosen = model.chosen("assign", solution)
    servers = np.full((problem.depth, problem.table.shape[0]), -1)
    rank = np.arange(len(chosen["row"])) - np.searchsorted(chosen["row"], chosen["row"])
    servers[rank, chosen["row"]] = chosen["site"]
    return sites, servers


def _violation(model: Model, problem: Problem, solution: Floats) -> Ints | None:
    """Return variables that are all 1 in the solution but may not be, if there are any."""
    sites, servers = _decisions(model, problem, solution)
    if not problem.affordable(sites):
        return sites  # `open` is the first block, so its variables are numbered like the sites.
    if servers is not None and (overloaded := problem.overloaded(servers)):
        axes, values = model.block("assign", solution)
        in_slot = axes["row"] // len(problem.table.clients) == overloaded[0]
        culprits = in_slot & (axes["site"] == overloaded[1]) & (values > 0.5)
        return problem.table.shape[1] + np.flatnonzero(culprits)
    return None
