"""Farthest-first traversal for any table: open the site nearest to the worst-served client."""

import math

import numpy as np

from flpopt._core.types import Ints, ints
from flpopt._form.form import Form
from flpopt._search.run import Run


def farthest_first(form: Form, run: Run) -> tuple[Ints, list[int]]:
    """Return sites within the allowance, and the rows that were the worst served on the way.

    If time runs out it returns the sites so far, so that a run always has something to report.
    """
    table, costs, alpha = form.table, form.sites.costs, form.depth
    sites, rows = form.sites.fixed.tolist(), list[int]()
    ranked = table.ranked(form.sites.fixed, alpha)[0]
    left = form.sites.allowance - math.fsum(costs[sites])
    available = costs <= left
    available[sites] = False
    dearest, lightest = costs.max(), table.weights.min()
    row = int(ranked[-1].argmax()) if sites else int(table.weights.argmax())
    while available.any() and not (len(sites) >= alpha and run.clock.overtime):
        rows.append(row)
        worst = float(ranked[-1, row])
        near, values = table.below(row, worst)
        site = int(near[values.argmin()]) if len(near) else -1
        if site >= 0 and not available[site]:
            near, values = near[available[near]], values[available[near]]
            site = int(near[values.argmin()]) if len(near) else -1
        if site < 0:
            return ints(sites), rows
        column = table.column(site, worst / lightest if lightest else math.inf)
        for rank in range(alpha - 1, 0, -1):
            np.clip(column, ranked[rank - 1], ranked[rank], out=ranked[rank])
        np.minimum(ranked[0], column, out=ranked[0])
        sites.append(site)
        available[site], left = False, left - costs[site]
        if left < dearest:
            available &= costs <= left
        row = int(ranked[-1].argmax())
    return ints(sites), [*rows, row]
