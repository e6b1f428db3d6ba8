"""Gon, the farthest-first traversal of Gonzalez, and Gon+."""

import math
from functools import partial

import numpy as np

from flpopt._core.kernel import kernel
from flpopt._core.types import Floats, Ints, ints
from flpopt._form.form import Form
from flpopt._form.table import Table
from flpopt._search.run import Run
from flpopt.heuristics import _lean
from flpopt.heuristics._best_of import best_of


def gon(form: Form, run: Run) -> None:
    """Start anywhere and keep adding the farthest vertex.

    Factor 2 on a metric, in k shortest-path searches and without a matrix.
    """
    run.guarantee = 2.0 if run.holds(lambda: form.metric) else None
    centers = traverse(form.table, form.sites.to_open, run)
    run.offer_sites(centers)
    run.far_apart = [*centers.tolist(), int(run.best.values.argmax())] if run.best else []


def traverse(table: Table, k: int, run: Run) -> Ints:
    """Return k distinct vertices, each the farthest from those before. Fewer if time runs out."""
    distance = np.full(table.shape[0], np.inf)
    centers, farthest = list[int](), int(run.rng.integers(len(distance)))
    while len(centers) < k and not (centers and run.over()):
        centers.append(farthest)
        # No vertex is farther than this one, so its search need not go beyond that distance.
        np.minimum.at(distance, *table.rows_below(farthest, distance[farthest]))
        distance[farthest] = -math.inf  # Other vertices may coincide with it.
        farthest = int(distance.argmax())
    return ints(centers)


def gon_plus(form: Form, run: Run) -> None:
    """Run Gon from every vertex and keep the best. Factor 2 on a metric, in O(kn²)."""
    run.guarantee = 2.0 if run.holds(lambda: form.metric) else None
    table = form.table
    if _lean.is_large(table):
        lean = partial(_lean.traverse, table, _lean.balls_for(table), form.sites.to_open, run.check)
        best_of(map(lean, range(table.shape[1])), run)
        return
    reach = table.by_site(run.check)

    def from_vertex(first: int) -> tuple[float, Ints]:
        centers = np.empty(form.sites.to_open, np.int64)
        return _traverse(reach, first, centers), centers

    best_of(map(from_vertex, range(len(reach))), run)


@kernel
def _traverse(reach: Floats, farthest: int, centers: Ints) -> float:
    distance, radius = np.full(len(reach), np.inf), 0.0
    for count in range(len(centers)):
        center = centers[count] = farthest
        radius = -1.0
        for vertex in range(len(reach)):
            distance[vertex] = min(distance[vertex], reach[center, vertex])
            if distance[vertex] > radius:
                farthest, radius = vertex, distance[vertex]
    return radius
