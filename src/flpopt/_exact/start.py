"""Turn the user's sites into a plan."""

from collections.abc import Iterable

import numpy as np

from flpopt._errors import InfeasibleError, InputError
from flpopt._problems.base import Problem
from flpopt._result import Result
from flpopt._run import Run
from flpopt._types import Ints, Label


def given_sites(problem: Problem, name: str, labels: Iterable[Label]) -> Ints:
    """Return the columns of the user's sites together with the existing ones."""
    sites = np.union1d(problem.columns(name, labels), problem.fixed)
    if not problem.affordable(sites):
        counted = ", with the existing ones" if len(problem.fixed) else ""
        if problem.count is None:
            cost, budget = problem.site_costs[sites].sum(), problem.settings()["budget"]
            raise InputError(f"{name}: the sites cost {cost:g}{counted}; the budget is {budget:g}.")
        raise InputError(f"{name}: there are {len(sites)} sites{counted}, but k={problem.count}.")
    return sites


def offer_start(problem: Problem, run: Run, start: Result | Iterable[Label]) -> None:
    """Begin a run from a result or from site labels, filled up to `k`."""
    labels = start.sites if isinstance(start, Result) else start
    run.offer_sites(given_sites(problem, "start", labels))


def offer_plan(problem: Problem, run: Run, labels: Iterable[Label]) -> None:
    """Offer exactly the user's sites, or name a client that they fail."""
    plan = problem.plan(given_sites(problem, "sites", labels))
    if not run.offer(plan):
        times = f" {problem.depth} times" if problem.depth > 1 else ""
        missed = problem.describe_row(int(plan.values.argmax()))
        raise InfeasibleError(f"These sites do not reach {missed}{times}.")
