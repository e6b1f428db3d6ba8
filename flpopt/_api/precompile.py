"""Compile every kernel ahead, by solving small problems that between them run each one."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from flpopt import generate
from flpopt._api.selection import methods
from flpopt._api.solve import solve
from flpopt._api.verify import verify
from flpopt._engines.benders.settings import BENDERS
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._engines.covering.settings import COVERING
from flpopt._engines.dispersion.settings import DISPERSION
from flpopt._engines.lagrangian.charges.settings import CHARGES
from flpopt._engines.lagrangian.median.settings import MEDIAN
from flpopt._instance import Instance
from flpopt._route.engines import forcing
from flpopt._search.settings import tuned
from flpopt.heuristics._lean import MOST_POINTS
from flpopt.problems._base import Problem
from flpopt.problems._capture import Capture
from flpopt.problems._center import KCenter
from flpopt.problems._covers import Cover, MaxCover
from flpopt.problems._dispersion import Dispersion
from flpopt.problems._median import FixedCharge, KMedian
from flpopt.problems._partition import Partition


class Sample(NamedTuple):
    """A small problem, and the settings that send it the way of a large or hard one."""

    problem: Problem
    settings: Any = None
    changes: dict[str, Any] | None = None
    engine: str | None = None
    method: str | None = None


def precompile(announce: Callable[[str], None]) -> None:
    """Solve and verify every sample. `announce` hears the name of each group as it begins."""
    for name, samples in _groups():
        announce(name)
        for problem, settings, changes, engine, method in samples:
            with ExitStack() as stack:
                if changes:
                    stack.enter_context(tuned(settings, **changes))
                if engine:
                    stack.enter_context(forcing(engine))
                verify(problem, solve(problem, method, threads=1))


def _groups() -> Iterator[tuple[str, list[Sample]]]:
    rng = np.random.default_rng(0)
    table = Instance.from_matrix(rng.integers(1, 100, (40, 40)))  # Without a metric, trees grow.
    places = rng.uniform(0, 50, (60, 2))
    graph, grid = Instance.from_graph(generate.pmed(60)), Instance.from_graph(generate.grid(64))
    points, globe = Instance.from_points(places), Instance.from_points(places, "haversine")
    square = Instance.from_matrix(points.matrix())
    many = Instance.from_points(rng.uniform(0, 50, (MOST_POINTS + 1, 2)))
    shapes = (graph, grid, points, globe, table, square)
    # Only a problem that takes long to solve asks a k-d tree for its lists.
    KMedian(many, 2).form.table.slots[0].closest(np.arange(2), 2)

    yield "center", [
        *(Sample(KCenter(shape, 5)) for shape in shapes),
        Sample(KCenter(points, 6, alpha=2, weights=rng.integers(1, 9, 60))),
        Sample(KCenter(table, 4), COVERING, {"worth_cuts": ((np.inf, 0, 0),)}),
        Sample(KCenter(table, 4)),
        Sample(KCenter(many, 2)),
        Sample(KCenter(points, 5, spacing=8)),
        Sample(Cover(table, 15, costs=rng.integers(1, 9, 40))),
    ]  # fmt: skip

    grouped = {"list_gaps": 0, "list_extra": 1, "least_gaps": 100, "groups_per_site": 1}
    grouped |= {"most_groups": 16, "first_groups": 4, "first_groups_per_site": 1, "last_rounds": 0}
    by_lps = {"least_cover_rows": 0, "cover_passes": 0, "kicks": False, "swaps": False}
    yield "median, max-cover and fixed-charge", [
        *(Sample(KMedian(shape, 5)) for shape in shapes),
        Sample(KMedian(table, 5), MEDIAN, {"kicks": False, "root_work": 1, "large": 0}),
        *(Sample(KMedian(shape, 3), MEDIAN, grouped | {"cells_beyond": beyond})
          for shape in (graph, points) for beyond in (0, 40)),
        *(Sample(MaxCover(shape, 4, 12)) for shape in (graph, points, table)),
        Sample(MaxCover(table, 6, 12), MEDIAN, by_lps),
        Sample(FixedCharge(table, 100)),
        Sample(FixedCharge(table, 100), CHARGES, {"first_stages": 1, "last_stages": 0}),
    ]  # fmt: skip

    yield "rules, backups and rivals", [
        *(Sample(KMedian(shape, 4), BENDERS, {"worthwhile": 0}, "benders") for shape in shapes),
        Sample(MaxCover(points, 4, 15, alpha=2)),
        Sample(MaxCover(points, 3, 15, busy=0.3)),
        Sample(Capture(points, 2, rivals=[0])),
    ]  # fmt: skip

    yield "capacities", [
        Sample(KMedian(points, 4, capacity=16)),
        Sample(KMedian(table, 4, capacity=10)),
        Sample(KMedian(points, 3, capacity=21, split=True)),
        Sample(KCenter(points, 4, capacity=15)),
        Sample(KCenter(points, 4, capacity=15), CAPACITIES, {"clients_per_site": 0}),
    ]  # fmt: skip

    yield "dispersion", [
        Sample(Dispersion(graph, 6)),
        Sample(Dispersion(points, 8), DISPERSION, {"most_singly": 0, "most_singly_dense": 0}),
    ]  # fmt: skip

    small = Instance.from_graph(generate.tree(12))
    plain = (KCenter(small, 2), KMedian(small, 2), Partition(small, 2, "paths"), KCenter(square, 2))
    yield "heuristics", [
        *(Sample(problem, method=method.name) for problem in plain for method in methods(problem)
          if not method.exact and method.name != "sh"),  # It is one step of `hs`.
        *(Sample(KCenter(many, 2), method=name) for name in ("gon+", "cdsh")),
        Sample(FixedCharge(table, 100), method="jms"),
    ]  # fmt: skip
