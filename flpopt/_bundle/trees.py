"""Turn certificates into the two kinds of tree that `check.py` reads.

Nothing here is trusted: any multipliers give a valid bound, and `check.py` works that out itself.
It also fixes every site that it can, so a tree's own fixings are left out.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec
import numpy as np

from flpopt._core.types import Floats, Ints, Json, ints, sums
from flpopt._form.form import Form
from flpopt._result import certificates as stored
from flpopt._search.scaling import power_for

FINER = 2.0**20  # Multipliers that mix several cuts are rounded on a scale that is this much finer.
DUAL_BITS = 60  # Of a cover's cost, when its duals are made whole.
CACHED_ENTRIES = 50_000_000  # Of the cuts' critical costs.


class MultiplierTree(NamedTuple):
    """Each node's multipliers times `scale`, a power of two, and the site that it branches on."""

    scale: float
    nodes: Iterable[tuple[Any, int | None]]

    def lines(self, heading: Json) -> Iterator[Json]:
        """Yield the heading and the nodes, with a whole scale."""
        factor = math.ceil(1 / self.scale)
        yield heading | {"tree": "sites", "scale": int(self.scale * factor)}
        for multipliers, branch in self.nodes:
            whole = None if multipliers is None else [int(m) * factor for m in multipliers]
            yield {"multipliers": whole, "branch": branch}


def proof_lines(form: Form, certificate: stored.Certificate, claim: float) -> Iterator[Json] | None:
    """Return the lines of a proof, or None if the certificate has no such form."""
    if claim <= 0:
        return iter([{}])
    if not isinstance(certificate, stored.Witnesses):
        tree = None if form.bottleneck else site_tree(form, certificate)
        return tree.lines({}) if tree else None
    rows, heading = ints(certificate.rows), {"witnesses": certificate.rows}
    if form.bottleneck and certificate.tree is not None:
        return iter([heading | {"tree": "pairs"}, *msgspec.to_builtins(certificate.tree)])
    if not certificate.arithmetic or not (form.bottleneck or form.goal is None):
        return None
    # A witness that an existing site serves has no demand.
    lacking = form.table.nearest(form.sites.fixed)[0][rows] >= (claim if form.goal else form.beyond)
    if certificate.weights is not None:
        leaf = ints(certificate.weights) * lacking, None
        return MultiplierTree(1 if form.goal else certificate.scale or 1, [leaf]).lines(heading)
    if form.bottleneck:
        stranded = form.table.rows(rows).min(axis=1) >= claim
        return MultiplierTree(1, [(stranded, None)]).lines(heading) if stranded.any() else None
    if certificate.nodes is None or certificate.derived:
        return None
    scale = power_for(claim, DUAL_BITS)
    nodes = (_duals(node, len(rows), scale, claim) for node in certificate.nodes)
    return MultiplierTree(scale, nodes).lines(heading | {"useful": certificate.sites})


def _duals(node: stored.CutNode, size: int, scale: float, most: float) -> tuple[Any, int | None]:
    return _rounded(node, sums(ints(node.rows), np.array(node.duals), size), scale, most)


def _rounded(
    node: stored.CutNode, values: Floats, scale: float, most: float
) -> tuple[Any, int | None]:
    if not values.any():
        return None, node.branch
    if node.empty:  # Any multiple of them holds, and a large one passes `most`.
        values = values * (FINER * most / values.max())
    return np.rint(values * scale).tolist(), node.branch


def site_tree(form: Form, certificate: stored.Certificate) -> MultiplierTree | None:
    """Return a bound on a sum as a tree of multipliers."""
    if isinstance(certificate, stored.LagrangianTree):
        return MultiplierTree(
            certificate.scale, [(n.multipliers, n.branch) for n in certificate.nodes]
        )
    if isinstance(certificate, stored.Charges):
        return MultiplierTree(certificate.scale, _moved(certificate))
    if isinstance(certificate, stored.Cuts) and len(certificate.groups) == 1:
        return MultiplierTree(certificate.scale * FINER, _mixed(form, certificate))
    return None


def _moved(certificate: stored.Charges) -> Iterator[tuple[list[int], int | None]]:
    """Apply each node's moves to its parent's multipliers."""
    inherited = [ints(certificate.multipliers)]
    moves = iter(np.frombuffer(certificate.moves, np.int8).reshape(-1, len(inherited[0])))
    for step, branch in zip(certificate.steps, certificate.branches, strict=True):
        multipliers = inherited.pop() + (step * ints(next(moves)) if step else 0)
        inherited += [multipliers] * 2 * (branch is not None)
        yield multipliers.clip(0, certificate.ceiling).tolist(), branch


def _mixed(form: Form, certificate: stored.Cuts) -> Iterator[tuple[Any, int | None]]:
    """Give each row the weighted mean of its critical costs in a node's cuts.

    A site's profit is convex in the multipliers, so they prove at least what the cuts do.
    """
    table, ceiling, groups = form.table, certificate.ceiling, ints(certificate.groups[0])
    costs, count = np.floor(table.matrix() * certificate.scale), int(groups.max()) + 1
    caps = costs[:, form.sites.fixed].min(axis=1, initial=ceiling)
    classes, parts = np.arange(len(costs)), np.ones(len(costs))
    if table.two_valued:  # Rows that the same sites reach count as one, in the first one's group.
        caps = np.minimum(caps, np.floor(table.outside * certificate.scale))
        patterns = np.packbits(costs < caps[:, None], axis=1)
        _, first, classes = np.unique(patterns, axis=0, return_index=True, return_inverse=True)
        merged = sums(classes, caps, len(first))[classes]
        groups, parts = groups[first][classes], caps / np.maximum(merged, 1)
    else:
        if certificate.rank <= len(certificate.reference):
            caps = np.minimum(
                caps, np.sort(costs[:, certificate.reference])[:, certificate.rank - 1]
            )
        merged = caps
    unserved = np.where(
        merged < ceiling, caps, costs.max(1, initial=0, where=costs < caps[:, None])
    )
    members = [np.flatnonzero(groups == group) for group in range(count)]

    @lru_cache(CACHED_ENTRIES * count // len(costs))
    def critical(cut: int) -> Floats:
        point, rows = certificate.points[cut // count], members[cut % count]
        near = costs[np.ix_(rows, ints(point.sites))]
        order = near.argsort(axis=1)
        near, full = np.take_along_axis(near, order, 1), ints(point.shares)[order].cumsum(axis=1)
        first = near.min(axis=1, initial=math.inf, where=full >= stored.FULL_SHARE)
        return np.where(first < caps[rows], first, unserved[rows])

    for node in certificate.nodes:
        multipliers = np.zeros(len(costs))
        for cut, weight in zip(node.cuts, node.weights, strict=True):
            multipliers[members[cut % count]] += weight / stored.WHOLE_WEIGHT * critical(cut)
        for number, dual in zip(node.rows, node.duals, strict=True):
            if (row := certificate.rows[number].reach) is not None:
                alike: Ints = np.flatnonzero(classes == classes[row])
                multipliers[alike] += dual * parts[alike]
        yield _rounded(node, multipliers, FINER, ceiling)
