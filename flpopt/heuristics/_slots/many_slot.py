"""Any number of time slots, at a factor that grows with the traffic-load factor β."""

import math
from functools import partial

import numpy as np

from flpopt._core.stopping import aside, checking
from flpopt._core.types import Ints
from flpopt._form.form import Form
from flpopt._instance.distances.traffic import load_factor
from flpopt._search.run import Run
from flpopt.heuristics._slots.independent_set import independent_set
from flpopt.heuristics._slots.opening import prices
from flpopt.heuristics._threshold import Rejection, on_rows, threshold_search, thresholds


def many_slot(form: Form, run: Run) -> None:
    """Choose one independent set among the clients of all slots, and open sites for each member.

    On metrics the factor is 1 + β for centers with unit costs, where the members themselves are
    opened, and 1 + 2β otherwise. There is none if β is infinite.
    """
    table, alpha = form.table, form.depth
    matrix = form.matrices(run.check).reshape(table.shape)
    weights = np.tile(table.weights, len(table.slots))
    costs, _ = prices(form)
    by_cost = np.argsort(costs, kind="stable")
    with checking(run.clock.check):
        centers = form.square and alpha == 1 and np.ptp(costs) == 0 and form.metric
        beta = load_factor(table.slots, table.clients, table.sites)
    if beta < math.inf:
        run.details["beta"] = beta
        if run.holds(lambda: form.keeps_detours):
            run.guarantee = 1 + beta if centers else 1 + 2 * beta

    def test(threshold: float) -> Ints | Rejection:
        near = matrix <= threshold
        rows = independent_set(near, weights)
        if centers:
            sites = rows % len(table.clients)
        else:  # In the member's own slot: the sets of any other slot may overlap or be dearer.
            sites = np.concatenate([by_cost[near[row, by_cost]][:alpha] for row in rows])
        enough = len(sites) == alpha * len(rows)
        return (
            sites
            if enough and form.sites.affordable(np.union1d(sites, form.sites.fixed))
            else on_rows(rows)
        )

    threshold_search(
        thresholds(matrix, run.check),
        partial(aside, run.check, matrix.size, test),
        run,
        run.offer_sites,
    )
