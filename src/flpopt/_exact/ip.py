"""Hand a whole problem to the integer solver, and check what comes back."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from flpopt._backends.model import Model
from flpopt._backends.optimize import Outcome, optimize
from flpopt._errors import InfeasibleError
from flpopt._exact.feasibility import as_center, first_plan
from flpopt._heuristics.assignment import assigned, ranks
from flpopt._models.assignment import center_model, median_model, pairs_within
from flpopt._problems.base import Plan, Problem
from flpopt._run import Run
from flpopt._types import Floats, Ints


def ip(problem: Problem, run: Run) -> None:
    """Solve the assignment model in one go. Only the user's own start is given to the solver."""
    warm = run.best is not None
    if problem.capacities is None:
        first_plan(problem, run)
    else:
        first_plan(as_center(problem), run.child(as_center(problem)))  # Explains missing routes.
    run.check()
    solve_whole(problem, run, run.best if warm else None)


def solve_whole(problem: Problem, run: Run, start: Plan | None) -> Outcome:
    """Minimise the objective over the assignment model."""
    while True:
        before = run.upper
        outcome = _solve_once(problem, run, start)
        if outcome.bound == math.inf and run.best is None:
            raise no_solution(problem)
        # Huge distances widen the solver's tolerance. A much better plan rules them out.
        if run.over() or not run.upper < before / 2 or not outcome.finished:
            return outcome
        start = run.best


def no_solution(problem: Problem) -> InfeasibleError:
    """Return the error for capacities that suffice in total, but cannot be used."""
    return InfeasibleError(
        f"No choice of sites can take the {len(problem.client_loads):,} clients, with their total "
        f"load of {problem.client_loads.sum():.10g}, each whole and within the capacities."
    )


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
    matrices: Floats | None = None,
    **limits: Any,
) -> Outcome:
    """Solve an assignment model, and offer each solution that keeps the limits exactly.

    A solver accepts a budget or a capacity that is exceeded within its tolerance. Such a
    solution is cut off, and the model is solved again. Given the `matrices`, only the sites are
    taken from a solution whose assignment may be fractional, and a flow assigns the clients.
    """

    def violation(solution: Floats) -> Ints | None:
        sites = model.chosen("open", solution)["site"]
        if not problem.affordable(sites):
            return sites  # `open` is the first block, so its variables are numbered like the sites.
        return _overload(model, problem, solution) if matrices is None else None

    def watch(outcome: Outcome) -> None:
        if outcome.solution is not None and violation(outcome.solution) is None:
            sites = model.chosen("open", outcome.solution)["site"]
            if matrices is None:
                run.offer(problem.plan(sites, _servers(model, problem, outcome.solution)))
            elif plan := assigned(problem, matrices, sites):
                run.offer(plan)
        prove(outcome.bound)

    while True:
        outcome = optimize(model, run, watch=watch, **limits)
        if outcome.solution is None:
            return outcome
        if (together := violation(outcome.solution)) is None:
            return outcome
        run.check()
        model.require("not_all", {}, (0, together, 1), upper=len(together) - 1)


def _servers(model: Model, problem: Problem, solution: Floats) -> Ints | None:
    if problem.capacities is None:
        return None
    chosen = model.chosen("assign", solution)
    return ranks(chosen["row"], chosen["site"], problem.depth, problem.table.shape[0])


def _overload(model: Model, problem: Problem, solution: Floats) -> Ints | None:
    """Return the variables of clients that do not fit on their site together, if there are any."""
    servers = _servers(model, problem, solution)
    if servers is not None and (overloaded := problem.overloaded(servers)):
        axes, values = model.block("assign", solution)
        in_slot = axes["row"] // len(problem.table.clients) == overloaded[0]
        culprits = in_slot & (axes["site"] == overloaded[1]) & (values > 0.5)
        return problem.table.shape[1] + np.flatnonzero(culprits)
    return None
