"""Solve an assignment model, and turn its solutions into plans that keep every limit exactly."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flpopt._backends.model import Model
from flpopt._backends.optimize import Outcome, optimize
from flpopt._problems.base import Plan, Problem, ranks
from flpopt._run import Run
from flpopt._types import Floats, Ints


def optimize_plans(
    model: Model,
    problem: Problem,
    run: Run,
    prove: Callable[[float], None] = lambda _: None,
    assign: Callable[[Ints], Plan | None] | None = None,
    **limits: Any,
) -> Outcome:
    """Offer each solution to the run, and give each bound to `prove`.

    A solver accepts a budget or a capacity that is exceeded within its tolerance. Such a
    solution is cut off, and the model is solved again. Where the model's assignment may be
    fractional, `assign` makes a plan from the sites alone.
    """

    def violation(solution: Floats) -> Ints | None:
        """Return variables that are all 1 in the solution but may not be, if there are any."""
        sites = model.chosen("open", solution)["site"]
        if not problem.affordable(sites):
            return sites  # `open` is the first block, so its variables are numbered like the sites.
        return None if assign else _overload(model, problem, solution)

    def watch(outcome: Outcome) -> None:
        if outcome.solution is not None and violation(outcome.solution) is None:
            sites = model.chosen("open", outcome.solution)["site"]
            if assign is None:
                run.offer(problem.plan(sites, _servers(model, problem, outcome.solution)))
            elif plan := assign(sites):
                run.offer(plan)
        prove(outcome.bound)

    while True:
        outcome = optimize(model, run, watch=watch, **limits)
        if outcome.solution is None or (together := violation(outcome.solution)) is None:
            return outcome
        run.check()
        model.require("not_all", {}, (0, together, 1), upper=len(together) - 1)


def _servers(model: Model, problem: Problem, solution: Floats) -> Ints | None:
    if problem.capacities is None:
        return None
    chosen = model.chosen("assign", solution)
    return ranks(chosen["row"], chosen["site"], problem.depth, problem.table.shape[0])


def _overload(model: Model, problem: Problem, solution: Floats) -> Ints | None:
    servers = _servers(model, problem, solution)
    if servers is None or not (overloaded := problem.overloaded(servers)):
        return None
    axes, values = model.block("assign", solution)
    in_slot = axes["row"] // len(problem.table.clients) == overloaded[0]
    culprits = in_slot & (axes["site"] == overloaded[1]) & (values > 0.5)
    return problem.table.shape[1] + np.flatnonzero(culprits)
