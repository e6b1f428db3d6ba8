"""First sites for problems that have no k, built up from a few at a time."""

import numpy as np

from flpopt._core.types import Ints, ints, sums
from flpopt._form.form import Form
from flpopt._search.farthest_first import farthest_first
from flpopt._search.run import Run

CANDIDATES = 8


def sampled_sites(form: Form, run: Run) -> Ints:
    """Return the cheapest of 1, 2, 4 and more sites, whatever the restrictions."""
    order, size, free = shuffled(form, run), 1, run.child(form.relaxed())
    most = form.sites.count or len(order)
    while not (free.best and (run.clock.alarm or size > 4 * len(free.plan.sites))):
        if (
            not free.offer_sites(sites := order[: max(size - len(form.sites.fixed), 0)])
            and not free.best
        ):
            # Random sites leave somebody out of reach.
            free.offer_sites(sites := farthest_first(form.choosing(k=size), run)[0])
        if size == most:
            break
        size = min(2 * size, most)
    return free.best.sites if free.best else sites


def greedy_cover(form: Form, run: Run) -> Ints:
    """Return sites that reach the clients, or their share, whatever the restrictions.

    Each is the best for its cost among a few that reach a client who is left out.
    """
    reach, table, costs = form.coverage, form.table, form.sites.costs
    assert reach is not None
    shape, sites = (len(table.slots), -1), form.sites.fixed.tolist()
    weights = np.tile(table.weights if reach.people is None else reach.people, len(table.slots))
    missable = 0.0 if reach.people is None else reach.missable
    lacking = (table.ranked(form.sites.fixed, form.depth)[0] >= form.beyond).sum(axis=0)

    def near(site: int) -> Ints:
        return table.rows_below(site, form.beyond)[0]

    missed, opened = (weights * (lacking > 0)).reshape(shape).sum(axis=1), set(sites)
    # Heavy clients come early. The order stays, so a client that none reaches is met once.
    for row in np.argsort(
        run.rng.exponential(size=len(weights)) / np.maximum(weights, 1e-300)
    ).tolist():
        if (missed <= missable * (1 - 1e-9)).all() and missable:
            break
        while lacking[row] > 0 and weights[row]:
            run.clock.check_overtime()
            able = [
                site for site in table.below(row, form.beyond)[0].tolist() if site not in opened
            ]
            if not able:
                break
            tried = run.rng.permutation(able)[: 1 if run.clock.alarm else CANDIDATES].tolist()
            reached = list(map(near, tried))
            gains = [weights[rows] @ (lacking[rows] > 0) for rows in reached]
            best = int(np.argmin(costs[tried] / np.maximum(gains, 1e-300)))
            done = (rows := reached[best])[lacking[rows] == 1]
            missed -= sums(done // len(table.clients), weights[done], len(missed))
            lacking[rows] -= 1
            opened.add(tried[best])
    return ints(sorted(opened))


def shuffled(form: Form, run: Run) -> Ints:
    """Order the sites at random, so that one of half the cost is twice as likely to be next."""
    costs = form.opening_costs + 1e-300
    return np.argsort(costs * run.rng.exponential(size=len(costs)))
