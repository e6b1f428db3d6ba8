"""Among the plans that are as good on the first objective, find one with the shortest trips."""

import math
from dataclasses import replace

import numpy as np

from flpopt._core.checks import MAX_VALUE
from flpopt._exact.sitespace.engine import MOST_COLUMNS, solve_in_site_space
from flpopt._instance.distances.within import Within
from flpopt._result.run import Run
from flpopt.problems._base import Problem
from flpopt.problems._shortest import Shortest
from flpopt.problems._table import Table
from flpopt.problems._terms import uncovered

TOLERANCE = 1e-6  # On the distances of the clients with a route, when others have none.


def shorten_trips(problem: Problem, run: Run) -> bool:
    """Minimise the weight with no route, and then the weighted distance. Tell if that is proved."""
    trips = replace(problem.distance_table, weights=problem.trip_weights)
    routed, first, value, constant = trips, problem, run.upper, 0.0
    if trips.shape[1] > MOST_COLUMNS:
        return False
    if np.isinf(trips.nearest(run.plan.sites)[0]).any():
        stranded = Shortest(problem.instance, problem, value, uncovered(trips, MAX_VALUE))
        stage = _minimise(stranded, run)
        if not stage.closed:
            return False
        if stage.upper > 0:
            # With that weight held, any one price for having no route leaves the order as it is.
            first, value, longest = stranded, stage.upper, _longest(trips, run)
            trips = replace(trips, slots=tuple(Within(s, longest, longest) for s in trips.slots))
            constant = value * longest
    stage = _minimise(Shortest(problem.instance, first, value, trips), run)
    if constant and np.isin(routed.nearest(run.plan.sites)[0], (0, np.inf)).all():
        return True  # Whoever has a route travels no distance at all.
    # The tolerance on a sum proves nothing of trips that are tiny beside the price of no route.
    rest = stage.upper - constant
    return stage.closed and (
        stage.upper - stage.lower <= TOLERANCE * rest or not constant or stage.upper <= stage.lower
    )


def _minimise(second: Shortest, run: Run) -> Run:
    stage = run.child(second)
    stage.offer(second.plan(run.plan.sites))
    stage.attempt(solve_in_site_space)
    run.prefer(run.problem.plan(stage.plan.sites))
    return stage


def _longest(trips: Table, run: Run) -> float:
    columns = trips.plain.columns_below(np.full(trips.shape[0], math.inf), run.clock.check)
    return float(max(column.values.max(initial=0) for column in columns))
