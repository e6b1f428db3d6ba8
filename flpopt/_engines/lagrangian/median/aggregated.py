"""A first k-median bound from groups of clients, which is rougher and cheaper than that of cells.

Each client i follows a representative r, and is no closer to any site than d[r, j] - moved[i].
Give each representative a radius. Then the multipliers weight[i] * max(0, radius[r] - moved[i])
give each site at most the profit that it would have if all clients stood on their
representatives, and that takes one bounded search for each representative.
"""

import math

import numpy as np

from flpopt._core.types import Floats
from flpopt._engines.lagrangian.median.groups import Groups
from flpopt._form.form import Form
from flpopt._result import certificates
from flpopt._search.run import Run

GROUPS_MARGIN = 1e-8  # Taken off the bound, relative to its terms. Far above all rounding errors.


def prove_aggregated(form: Form, run: Run, groups: Groups, radii: Floats) -> None:
    """Prove the bound of the given radii."""
    table, started = form.table, run.clock.worked
    profit = np.zeros(table.shape[1])
    for row, radius, weight in zip(groups.representatives, radii, groups.weights, strict=True):
        sites, distances = table.plain.below(row, radius)
        profit[sites] += weight * (radius - distances)
        run.check()
    members, moved = groups.of_place[table.clients], groups.moved[table.clients]
    grouped = members >= 0
    reach = np.maximum(0, radii[members[grouped]] - moved[grouped])
    ranked = np.sort(np.delete(profit, form.sites.fixed))[::-1]
    taken = (
        profit[form.sites.fixed].sum() + ranked[: form.sites.to_open - len(form.sites.fixed)].sum()
    )
    margin = GROUPS_MARGIN * (groups.weights @ radii + taken)
    bound = max(0.0, float(table.weights[grouped] @ reach - taken - margin))
    parts = groups.representatives, radii, members
    run.prove(
        math.ceil(bound) if table.integral else bound,
        lambda: certificates.Aggregated(*(part.tolist() for part in parts)),
        groups.seconds + run.clock.worked - started,  # The checker repeats that work.
    )
