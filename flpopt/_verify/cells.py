"""Check a Lagrangian bound whose profits are limited for whole cells of sites."""

from itertools import groupby

import numpy as np

from flpopt._core.kernel import kernel
from flpopt._core.types import Floats, Ints
from flpopt._form.form import Form
from flpopt._instance.distances.cells import LANES, SiteCells
from flpopt._result.certificates import Cells
from flpopt._search.run import Run
from flpopt._verify.claims import Finding, Refuted, integers

TERMS_MARGIN = 1e-7  # Relative to the bound's terms, for the errors of distances and of their sums.


def check_cells(form: Form, certificate: Cells, _claim: float, run: Run) -> Finding:
    """Return the bound if every site were as near to each client as its cell is."""
    table, (rows, sites) = form.table, form.table.shape
    slot = table.slots[0]
    if len(table.slots) > 1 or not slot.groupable:
        raise Refuted("sites do not form cells on this instance")
    leaders = table.clients[integers(certificate.representatives, "representatives", rows)]
    if not 0 < len(certificate.radii) == len(leaders):
        raise Refuted('the certificate\'s "radii" must have a number for each representative')
    cell_of = integers(certificate.cells, "cells", LANES * sites, sites)
    leader, radius_of = slot.assign_to(leaders)[1], np.zeros(slot.shape[0] + 1)
    radius_of[leaders] = certificate.radii
    weights = np.zeros(slot.shape[0])
    weights[table.clients] = table.weights
    radii = np.where(weights > 0, radius_of[leader], 0)
    source = slot.cells(radii, leader)

    def profits(own: SiteCells, cells: list[Ints]) -> Floats:
        run.check()
        found = own.near_each([table.sites[cell] for cell in cells])
        return np.concatenate([_savings(*pair, radii, weights) for pair in found])

    free = np.delete(np.arange(sites), form.sites.fixed)
    free = free[np.argsort(cell_of[free], kind="stable")]
    cells = np.split(free, np.flatnonzero(np.diff(cell_of[free])) + 1) if len(free) else []
    limits = np.zeros(sites)
    batches = [list(batch) for _, batch in groupby(cells, lambda cell: cell_of[cell[0]] // LANES)]
    for batch, found in zip(batches, source.each(profits, batches, run.threads), strict=True):
        for cell, limit in zip(batch, found, strict=True):
            limits[cell] = limit
    taken = np.sort(limits)[::-1][: form.sites.to_open - len(form.sites.fixed)].sum()
    taken += sum(profits(source, [site])[0] for site in form.sites.fixed[:, None])
    total = weights @ radii
    bound = total - taken - TERMS_MARGIN * (total + taken)
    how = f"{len(leaders):,} radii and {len(cells):,} cells, by arithmetic with a safe margin"
    return Finding(float(bound if form.summed else np.ceil(bound)), how)


@kernel
def _savings(clients: Ints, distances: Floats, radii: Floats, weights: Floats) -> Floats:
    saved = np.zeros(distances.shape[1])
    for row in range(len(clients)):
        radius, weight = radii[clients[row]], weights[clients[row]]
        for cell in range(len(saved)):
            saved[cell] += weight * (radius - min(radius, distances[row, cell]))
    return saved
