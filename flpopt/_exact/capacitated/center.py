"""Exact k-center under capacities, on the pairs within the best radius."""

import math
from functools import partial

import numpy as np

from flpopt._core.checks import MAX_PAIRS
from flpopt._core.stopping import aside
from flpopt._core.types import Json
from flpopt._exact.capacitated.center_search import RadiusSearch, polish_radius
from flpopt._exact.capacitated.center_weights import Weights
from flpopt._exact.capacitated.engine import solve_capacitated_center
from flpopt._exact.capacitated.polish import polish_capacitated
from flpopt._result import certificates
from flpopt._result.run import Run
from flpopt.heuristics._assignment import assigned, equal_loads
from flpopt.models._assignment import Pairs, assignment_model
from flpopt.models._plans import optimize_plans
from flpopt.problems._center import KCenter

# The effort of the search, and the steps on the weights for each radius, in each round.
ROUNDS = ((1, 150), (10, 0), (40, 600))
LONG_ROUNDS = ((150, 2000), (600, 0))  # Where the solver cannot follow.
# Up to this size of table the solver alone ends long before the search has compiled (15 s).
TINY_PAIRS = 400
FULL_EFFORT_PAIRS = 5000  # With fewer pairs the solver is quick, and the rounds are cut short.
MODEL_PAIRS = 50_000  # With more, the solver decides no radius within a minute.
FINEST = 1e-3  # The weights bisect no further than this share of the radius.
FIRST_PASS_NODES = 20  # Settles the easy radii before a hard one takes all the time.
NEARLY = 0.95  # From this share of the best radius, one proof at that radius beats several below.
CHECK_SECONDS_PER_SITE, CHECK_SECONDS_PER_PAIR = 1e-4, 2e-7


def suits(problem: KCenter) -> bool:
    """Tell whether each row needs one site with room, and any k sites or any budget's may open."""
    plain = problem.depth == 1 and not problem.exempt_open and not problem.restricted
    return problem.service.assigned and plain


def solve_radius(problem: KCenter, run: Run) -> None:
    """Close in by local search and by weights, and leave the last radii to the solver."""
    if math.prod(problem.table.shape) <= TINY_PAIRS:
        solve_capacitated_center(problem, run)
        return
    search, weights = RadiusSearch(problem, run), Weights(problem, run)
    search.first()
    checkable = math.prod(problem.table.shape) <= MAX_PAIRS
    if run.best is None:  # Only the whole model can tell whether there is a plan.
        if checkable:
            solve_capacitated_center(problem, run)
        return
    _close_in(search, weights, ROUNDS)
    if not checkable or len(search.below(run.upper).rows) > MODEL_PAIRS:
        _close_in(search, weights, LONG_ROUNDS)
    if checkable:
        if run.lower < NEARLY * run.upper:
            _by_solver(search, FIRST_PASS_NODES)
        _by_solver(search, None)


def polish(problem: KCenter, run: Run) -> None:
    """Shorten the mean trip of the run's plan, by the means that found it."""
    tiny = math.prod(problem.table.shape) <= TINY_PAIRS
    (polish_capacitated if tiny else polish_radius)(problem, run)


def _close_in(search: RadiusSearch, weights: Weights, rounds: tuple[tuple[int, int], ...]) -> None:
    for effort, steps in rounds:
        search.run.check()
        share = min(1, len(search.below(search.run.upper).rows) / FULL_EFFORT_PAIRS)
        search.narrow(share * effort, bisecting=effort == 1)
        if steps:
            _by_weights(search, weights, math.ceil(share * steps) + 1)


def _by_weights(search: RadiusSearch, weights: Weights, steps: int) -> None:
    """Bisect for the largest radius that weights refute."""
    run, radii = search.run, np.r_[search.radii(), search.run.upper]
    low, high = 0, len(radii)
    while search.complete and high - low > 1 and radii[high - 1] > radii[low] * (1 + FINEST):
        middle = (low + high) // 2
        near = search.below(radii[middle])
        if (found := weights.refute(near, steps)) is None:
            high = middle
            continue
        low, seconds = middle, CHECK_SECONDS_PER_PAIR * len(near.rows)
        seconds += CHECK_SECONDS_PER_SITE * run.problem.table.shape[1]
        run.prove(radii[middle], certificates.Crowding(weights=found.tolist()), seconds)


def _by_solver(search: RadiusSearch, nodes: int | None) -> None:
    """Bisect with the assignment model. A radius that stays undecided counts as too high."""
    problem, run, undecided = search.problem, search.run, math.inf
    flows, matrices = equal_loads(problem), problem.matrices(run.check)
    while True:
        run.check()
        limits = np.r_[search.radii(), run.upper]
        limits = limits[(limits > run.lower) & (limits < undecided)]
        if not len(limits):
            return
        last = nodes is None and run.lower >= NEARLY * run.upper
        limit = float(limits[-1 if last else len(limits) // 2])
        near, before = search.below(limit), run.upper
        order = np.lexsort((near.sites, near.rows))
        pairs = Pairs(*near.only(order))
        build = partial(assignment_model, problem, pairs, whole=not flows, lean=True)
        model, _ = aside(run.check, len(pairs.rows), build)
        assign = partial(assigned, problem, matrices, over=run.over) if flows else None
        how: Json = {"nodes": nodes, "proving": True}
        if optimize_plans(model, problem, run, assign=assign, **how).bound == math.inf:
            run.prove(limit, certificates.WholeModel(solver=run.solver))
        elif run.upper == before:
            undecided = limit
