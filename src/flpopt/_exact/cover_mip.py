"""Decide a cover with the integer solver."""

import math
from collections.abc import Callable

import numpy as np

from flpopt._backends.optimize import optimize
from flpopt._covering.working_set import Question
from flpopt._models.cover import cover_model
from flpopt._run import Run
from flpopt._types import Ints


def decide(
    question: Question,
    run: Run,
    nodes: int | None = None,
    abandon: Callable[[], bool] = lambda: False,
    proving: bool = True,
) -> tuple[Ints | None, bool]:
    """Return the columns of a cover within the budget, and whether none can exist."""
    model, cover = cover_model(question), question.cover
    cutoff = question.budget * (1 + 1e-7)  # Near the cut-off, a solver's verdict is not exact.
    while True:
        outcome = optimize(
            model, run, cutoff=cutoff, first=True, proving=proving, nodes=nodes, abandon=abandon
        )
        if outcome.solution is None:
            return None, outcome.bound > question.budget
        chosen = np.flatnonzero(outcome.solution > 0.5)
        if (cover.supply(chosen) < cover.demand).any():
            raise RuntimeError(f"The solver {run.solver} returned sites that are no cover.")
        if math.fsum(cover.costs[chosen]) <= question.budget:
            return question.sites[chosen], False
        # Over the budget by less than the tolerance: rule out these sites, and their equals.
        dear = chosen[cover.costs[chosen] > 0]
        alike = np.union1d(dear, np.flatnonzero(cover.costs >= cover.costs[dear].max()))
        model.require("too_dear", {}, (0, alike, 1), upper=len(dear) - 1)
