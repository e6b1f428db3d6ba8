"""Bisect on the threshold. Groups of sites answer each question, and are split until they do."""

import math

import numpy as np

from flpopt._core.types import Ints, ints
from flpopt._exact.dispersion import cliques
from flpopt._exact.dispersion.first import first_spread
from flpopt._exact.dispersion.groups import Groups, Layout, Sites
from flpopt._exact.dispersion.packing import pack
from flpopt._exact.dispersion.swaps import POOL, improve, least_gaps, refine, separate
from flpopt._result.certificates import Balls, Colourings
from flpopt._result.run import Run
from flpopt.heuristics._spread import spread
from flpopt.problems import Dispersion

MOST_SINGLY = 1000  # So many sites are not worth grouping.
SITES_PER_GROUP = 40  # Nor are more, up to the next limit, if a plan opens one in so many.
MOST_SINGLY_DENSE = 5000
STEPS_PER_SITE = 200  # Of the tabu search, before a tree is grown.
CLOSE = 0.004  # Within this gap, ask at once whether the best plan can be beaten.
STRIDE = 0.4  # The share of the gap that a question would close. Low thresholds are the hard ones.
MANY_SITES, TREE_WORK = 25, 1e9  # With so many to add, a tree this large gives way to a solver.
QUICK_WORK = 1e9
SEARCH_ROUNDS = 4
SECONDS_PER_PAIR = 4e-9  # For the checker to measure the groups.


def solve_dispersion(problem: Dispersion, run: Run) -> None:
    """Find the best plan and prove it."""
    first_spread(problem, run)
    sites = Sites(problem, run)
    _bound_by_balls(sites, run)
    improve(sites, run, 1 if len(sites.free) <= POOL else SEARCH_ROUNDS)
    _bisect(sites, run)


def bound_dispersion(problem: Dispersion, run: Run) -> None:
    """Bound a plan with a capped effort."""
    sites = Sites(problem, run)
    _bound_by_balls(sites, run)
    run.work_left = QUICK_WORK
    _bisect(sites, run)


def dispersion_search(problem: Dispersion, run: Run) -> None:
    """Improve the greedy plan by tabu search."""
    first_spread(problem, run)
    improve(Sites(problem, run), run, SEARCH_ROUNDS)


def _bound_by_balls(sites: Sites, run: Run) -> None:
    """Of the new sites, one is near an existing site or two are near the same centre."""
    problem, started = sites.problem, run.clock.worked
    if problem.across(0) == math.inf:
        return
    centres, room = spread(problem, run, problem.to_add - 1), sites.clear[sites.free]
    for centre in centres:
        run.clock.check_overtime()
        room = np.minimum(room, problem.between(ints([centre]), sites.free, room.max())[0])
    run.prove(problem.across(room.max()), Balls(centres.tolist()), run.clock.worked - started)


def _bisect(sites: Sites, run: Run) -> None:
    size = len(sites.free)
    dense = size <= min(SITES_PER_GROUP * sites.problem.to_add, MOST_SINGLY_DENSE)
    groups = Groups(sites, singly=size <= MOST_SINGLY or dense)
    while True:
        run.check()
        high, low = run.bounds
        threshold = high - STRIDE * (high - low)
        if not _decide(groups, threshold if low * (1 + CLOSE) < threshold < high else low, run):
            return


def _decide(groups: Groups, threshold: float, run: Run) -> bool:
    """Find a plan above the threshold or prove that there is none, unless groups run out."""
    sites, problem = groups.sites, groups.sites.problem
    if not groups.narrow(threshold):
        return False
    chosen = groups.of[np.setdiff1d(run.plan.sites, problem.fixed)]
    while True:
        layout = groups.layout()
        if not separate(layout, chosen, threshold, run, STEPS_PER_SITE * len(chosen)):
            if (found := _search(groups, layout, threshold, run)) is None:
                return True
            chosen = found
        picks = groups.delegates(chosen)
        gaps = least_gaps(sites.layout(picks), np.arange(len(picks)))
        if gaps.min() > run.plan.objective:
            run.offer_sites(picks)
            if len(groups.members) < len(sites.free):
                refine(sites, run, picks)
        if run.plan.objective > threshold:
            return True
        blamed = [group for group in chosen[gaps <= threshold] if len(groups.members[group]) > 1]
        blamed.sort(key=lambda group: -groups.gaps[group, group])
        if not all(groups.split(group) for group in blamed[: len(blamed) // 2 + 1]):
            return False


def _search(groups: Groups, layout: Layout, threshold: float, run: Run) -> Ints | None:
    """Return groups that are all far apart, or prove that there are none."""
    run.check()
    need, started = groups.sites.problem.to_add, run.clock.worked
    # A capped effort is counted in array reads, which a solver does not report.
    may_pack = need >= MANY_SITES and run.work_left == math.inf
    answer = cliques.search(layout, need, threshold, run, TREE_WORK if may_pack else math.inf)
    if answer is None:
        chosen, huddles = pack(layout, need, threshold, run)
        listed, order = [h.tolist() for h in huddles], list(range(len(layout.clear)))
        proof, seconds = Colourings(groups.of.tolist(), order, 0, listed, solver=run.solver), 0.0
    else:
        chosen, proof = (
            answer.chosen,
            Colourings(groups.of.tolist(), answer.order.tolist(), answer.nodes),
        )
        seconds = 2 * (run.clock.worked - started) + SECONDS_PER_PAIR * len(groups.sites.free) ** 2
    if chosen is None:
        run.prove(_at_most(layout, threshold), proof, seconds)
        run.details["groups"] = len(groups.members)
    return chosen


def _at_most(layout: Layout, threshold: float) -> float:
    """Return the lowest threshold that asks the same question."""
    return max(float(v[v <= threshold].max(initial=0)) for v in (layout.gaps, layout.clear))
