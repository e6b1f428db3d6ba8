"""The greedy algorithm of Jain, Mahdian and Saberi for fixed charges."""

import heapq
import math

import numpy as np

from flpopt._core.types import Floats
from flpopt._form.form import Form
from flpopt._search.run import Run

FACTOR = 1.61


def jms(form: Form, run: Run) -> None:
    """Raise all budgets together, and open each site as soon as the offers pay for it.

    A client's budget stops at its nearest open site, and it offers a site what the budget exceeds
    their distance by, times its weight. An opening only lowers offers, so a site's time can only
    get later, and is worked out again just when the site is first in line.
    """
    table, costs = form.table, form.opening_costs
    weights = np.tile(table.weights, len(table.slots))
    distances, weights = table.plain.by_site(run.check)[:, weights > 0], weights[weights > 0]
    opened = form.sites.fixed.tolist()
    nearest = distances[opened].min(axis=0, initial=np.inf)
    waiting = [(0.0, site) for site in np.setdiff1d(np.arange(len(costs)), opened).tolist()]
    while waiting:
        run.check()
        site = heapq.heappop(waiting)[1]
        time = _paid_at(distances[site], nearest, weights, costs[site])
        if time == math.inf:
            continue
        if waiting and (time, site) > waiting[0]:
            heapq.heappush(waiting, (time, site))
        else:
            opened.append(site)
            nearest = np.minimum(nearest, distances[site])
    run.offer_sites(opened or [costs.argmin()])
    # Clients of different slots share no metric. Weights and existing sites do no harm.
    if len(table.slots) == 1 and run.holds(lambda: form.keeps_detours):
        run.guarantee = FACTOR


def _paid_at(distances: Floats, nearest: Floats, weights: Floats, cost: float) -> float:
    """Return the budget at which the offers to a site reach its cost, or inf."""
    gains = distances < nearest
    if not gains.any():
        return math.inf
    starts, ends, weights = distances[gains], nearest[gains], weights[gains]
    if weights @ (ends - starts) < cost:
        return math.inf
    times, changes = np.r_[starts, ends], np.r_[weights, -weights]
    order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
    times, rates = times[order], np.cumsum(changes[order])
    offers = np.r_[0, np.cumsum(rates[:-1] * np.diff(times))]
    last = max(int(np.searchsorted(offers, cost)) - 1, 0)
    rest = (cost - offers[last]) / rates[last] if rates[last] > 0 else 0
    return float(min(times[last] + rest, ends.max()))
