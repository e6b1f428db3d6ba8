"""The greedy algorithm for dispersion (Tamir 1991)."""

import numpy as np

from flpopt._core.types import Floats, Ints, ints
from flpopt._result.run import Run
from flpopt.problems import Dispersion


def greedy(problem: Dispersion, run: Run) -> None:
    """Add the site that is furthest from the open ones, until there are k."""
    sites = spread(problem, run, problem.to_add)
    run.offer_sites(sites)
    single = len(problem.table.slots) == 1
    if len(sites) == problem.to_add and single and run.holds(lambda: problem.metric):
        run.guarantee = 2.0
    run.over()


def spread(problem: Dispersion, run: Run, count: int) -> Ints:
    """Return `count` new sites, or fewer if time is up. With none existing, the first is random."""
    every, room, sites = np.arange(problem.table.shape[1]), clearance(problem), list[int]()
    room[problem.fixed] = -1
    while len(sites) < count and not run.clock.overtime and not run.clock.interrupted:
        site = int(room.argmax() if sites or len(problem.fixed) else run.rng.integers(len(every)))
        np.minimum(room, problem.between(ints([site]), every, room.max())[0], out=room)
        room[site] = -1
        sites.append(site)
    return ints(sites)


def clearance(problem: Dispersion) -> Floats:
    """Return each site's distance to the nearest existing one."""
    every = np.arange(problem.table.shape[1])
    room = np.full(len(every), np.inf)
    for site in problem.fixed:
        np.minimum(room, problem.between(ints([site]), every, room.max())[0], out=room)
    return room
