"""Plans for fixed charges from random sites, where the sites are too many to look at all."""

import numpy as np

from flpopt._core.types import Ints
from flpopt._result.run import Run, Search
from flpopt.heuristics._farthest_first import farthest_first
from flpopt.problems._median import FixedCharge

POOLS = 3
LEAST_POOL, POOL_PER_OPEN = 1000, 4
MOST_OPEN = 1000  # A search holds an array of the open sites by the pool.


def offer_samples(problem: FixedCharge, run: Run) -> None:
    """Offer 1, 2, 4 and more sites, for as long as the total falls."""
    order, size = _shuffled(problem, run), 1
    while size < len(order) and not (run.best and run.clock.alarm):
        sites = problem.padded(order[:size])
        if problem.max_distance is not None:  # Random sites would leave somebody out of reach.
            sites = farthest_first(problem._with(allowance=len(sites)), run)[0]
        if not problem.breach(sites):
            run.offer_sites(sites)
        if run.best and size > 2 * len(run.plan.sites):  # One worse sample may be bad luck.
            return
        size *= 2


def search_in_pools(problem: FixedCharge, run: Run, search: Search) -> None:
    """Let `search` choose among the best plan's sites and some random ones, a few times over."""
    for _ in range(POOLS):
        run.check()
        opened = run.plan.sites
        if len(opened) > MOST_OPEN:
            return
        size = max(LEAST_POOL, POOL_PER_OPEN * len(opened))
        pool = np.union1d(opened, _shuffled(problem, run)[:size])
        inner = run.child(problem._among(pool))
        inner.offer_sites(np.searchsorted(pool, opened))
        inner.attempt(search)
        if problem.allows(sites := pool[inner.plan.sites]):
            run.offer_sites(sites)


def _shuffled(problem: FixedCharge, run: Run) -> Ints:
    """Order the sites at random, so that one of half the cost is twice as likely to be next."""
    costs = problem.opening_costs
    return np.argsort(costs * run.rng.exponential(size=len(costs)))
