"""A tabu search for places that are all more than a threshold apart."""

import numpy as np

from flpopt._core.kernel import SLICE, draw, inner_kernel, kernel, random_state
from flpopt._core.types import Bits, Bools, Floats, Ints, ints
from flpopt._engines.dispersion.groups import Layout, Sites
from flpopt._engines.dispersion.settings import DISPERSION
from flpopt._search.run import Run
from flpopt.heuristics._spread import spread

NOISE = 50  # One step in so many moves a place that is in no conflict.
SHRINK = 3  # From one neighbourhood of the plan to the next.


def improve(sites: Sites, run: Run, rounds: int) -> None:
    """Climb among sites from all over, and then among ever closer neighbours of what that gives."""
    run.check()
    form, free = sites.form, sites.free
    plan, whole = np.setdiff1d(run.plan.sites, form.sites.fixed), len(free) <= DISPERSION.pool
    pool = np.union1d(plan, free if whole else spread(form, run, DISPERSION.pool))
    layout = sites.whole if whole else sites.layout(pool)
    for _ in range(rounds):
        found = pool[_climb(layout, np.searchsorted(pool, plan), run)]
        run.offer_sites(found)
        if not whole:
            refine(sites, run, found)


def refine(sites: Sites, run: Run, plan: Ints) -> None:
    """Climb among the neighbours of some new sites."""
    free, each = sites.free, max(DISPERSION.nearby_pool // len(plan), 2)
    reach = len(free) // len(plan)
    while reach * SHRINK >= each and len(plan) <= DISPERSION.pool:
        pool = plan
        for site in plan:
            gaps = sites.form.between(ints([site]), free)[0]
            near = np.argpartition(gaps, min(max(reach, each), len(free)) - 1)[: max(reach, each)]
            pool = np.union1d(pool, free[run.rng.permutation(near)[:each]])
        plan = pool[_climb(sites.layout(pool), np.searchsorted(pool, plan), run)]
        run.offer_sites(plan)
        reach //= SHRINK


def least_gaps(layout: Layout, chosen: Ints) -> Floats:
    """Return each chosen place's distance to the nearest other one, or to an existing site."""
    gaps = layout.gaps[np.ix_(chosen, chosen)]
    np.fill_diagonal(gaps, layout.clear[chosen])
    return np.asarray(gaps.min(axis=1))


def separate(layout: Layout, chosen: Ints, threshold: float, run: Run, steps: int) -> bool:
    """Swap `chosen` in place, within the caps, until all are more than `threshold` apart."""
    state, size = random_state(run.rng), len(layout.clear)
    while steps > 0 and not run.over():
        taken = min(steps, SLICE // size + 1)
        left = _swap(*layout, chosen, threshold, taken, state)
        run.work_left -= size * (taken - left + len(chosen))
        if left >= 0:
            return True
        steps -= taken
    return False


def _climb(layout: Layout, best: Ints, run: Run) -> Ints:
    chosen, steps = (
        best.copy(),
        DISPERSION.search_steps_per_site * min(len(best), len(layout.clear) - len(best)),
    )
    while separate(layout, chosen, least_gaps(layout, best).min(), run, steps):
        best = chosen.copy()
    return best


@kernel
def _swap(
    gaps: Floats,
    clear: Floats,
    sets: Bools,
    rooms: Ints,
    chosen: Ints,
    threshold: float,
    steps: int,
    state: Bits,
) -> int:
    """Return the steps that are left once no conflict is, or -1."""
    size, count = len(clear), len(chosen)
    conflicts, barred, rooms = np.zeros(size, np.int64), np.zeros(size, np.int64), rooms.copy()
    for place in range(size):  # A chosen place is in conflict with itself.
        conflicts[place] = 2 * (clear[place] <= threshold)
    for place in chosen:
        _count(gaps[place], threshold, 1, conflicts)
        for cap in range(len(rooms)):
            rooms[cap] -= sets[cap, place]
    for step in range(1, steps + 1):
        turn, troubled = -1, 0
        for at in range(count):
            if conflicts[chosen[at]] > 1:
                troubled += 1
                turn = at if draw(state, troubled) == 0 else turn
        if not troubled:
            return steps - step
        turn = draw(state, count) if draw(state, NOISE) == 0 else turn
        old = new = chosen[turn]
        _count(gaps[old], threshold, -1, conflicts)
        barred[old] = step + 2 + draw(state, 10)
        for cap in range(len(rooms)):
            rooms[cap] += sets[cap, old]
            for place in range(size if rooms[cap] <= 0 else 0):
                barred[place] = max(barred[place], step * sets[cap, place])
        fewest, ties = count + 2, 0
        for place in range(size):
            if conflicts[place] <= fewest and barred[place] < step:
                ties = ties + 1 if conflicts[place] == fewest else 1
                fewest = conflicts[place]
                new = place if draw(state, ties) == 0 else new
        chosen[turn] = new
        _count(gaps[new], threshold, 1, conflicts)
        for cap in range(len(rooms)):
            rooms[cap] -= sets[cap, new]
    return -1


@inner_kernel
def _count(gaps: Floats, threshold: float, change: int, conflicts: Ints) -> None:
    for place in range(len(gaps)):
        conflicts[place] += change * (gaps[place] <= threshold)
