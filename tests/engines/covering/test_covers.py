"""The kernels for set covers against their obvious slow versions."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import flpopt
from flpopt._api.solve import new_run
from flpopt._engines.covering.radius.decide import RadiusTest
from flpopt._engines.covering.set_cover.bit_lp import LpPoint
from flpopt._engines.covering.set_cover.bit_tree import BitTree
from flpopt._engines.covering.set_cover.lp import relax
from flpopt._engines.covering.set_cover.swap import SwapSearch
from flpopt._engines.covering.set_cover.working_set import WorkingSet
from flpopt._engines.covering.settings import COVERING
from flpopt._search.settings import tuned
from flpopt._verify.branching import check_branching


def questions(seed, rows=12, sites=9):
    """Return one random cover in full and reduced."""
    rng = np.random.default_rng(seed)
    instance = flpopt.Instance.from_matrix(rng.random((rows, sites)))
    costs = rng.integers(0, 4, sites) if seed % 2 else np.ones(sites)
    variant = {"alpha": 1 + seed % 3, "exempt_open": seed % 5 == 0}
    working = WorkingSet(
        flpopt.KCenter(instance, budget=99, costs=costs, **variant).form, lambda: None
    )
    working.add(range(rows))
    return working.question(0.6, reduced=False), working.question(0.6)


def cheapest(cover):
    every = range(len(cover.costs))
    subsets = (list(s) for size in range(len(every) + 1) for s in combinations(every, size))
    costs = (cover.costs[s].sum() for s in subsets if (cover.supply(s) >= cover.demand).all())
    return min(costs, default=np.inf)


def test_dominance_keeps_the_optimum_and_the_swap_search_finds_it():
    dropped = 0
    for seed in range(90):
        full, reduced = questions(seed)
        best = cheapest(full.cover)
        assert cheapest(reduced.cover) == best
        dropped += sum(full.cover.shape) - sum(reduced.cover.shape)
        if best < np.inf:
            start, rng = np.zeros(0, np.int64), np.random.default_rng(seed)
            found = SwapSearch(reduced.cover, best, start, rng).search(1e6, lambda _: None)
            assert (full.cover.supply(reduced.sites[found]) >= full.cover.demand).all()
            assert reduced.cover.costs[found].sum() == best
    assert dropped > 100


@pytest.mark.parametrize("seed", range(12))
def test_the_first_order_bound_approaches_the_simplex_value_from_below(seed):
    cover = questions(seed, 100, 70)[0].cover
    rows, sites, coefficients = cover.entries()
    matrix = np.zeros(cover.shape)
    matrix[rows, sites] = coefficients
    value = linprog(cover.costs, -matrix, -cover.demand, bounds=(0, 1)).fun
    assert (
        0.99 * value - 1e-6
        <= relax(cover, 0.995 * value, 1e8, lambda _: None).bound
        <= value + 1e-9
    )
    assert relax(cover, value + 0.01, 1e8, lambda _: None).bound <= value + 1e-9


def test_the_tree_refutes_one_site_too_few_and_never_enough():
    branched = found = 0
    for seed in range(60):
        reach = np.random.default_rng(seed).random((45, 30)) < 0.15 + seed / 400
        reach = reach[reach.any(axis=1)]
        problem = flpopt.KCenter(flpopt.Instance.from_matrix(1.0 - reach), 30)
        working = WorkingSet(problem.form, lambda: None)
        working.add(range(len(reach)))
        cover, ones = working.question(0.5, reduced=False).cover, np.ones(30)
        least = round(
            milp(
                ones, integrality=ones, bounds=Bounds(0, 1), constraints=LinearConstraint(reach, 1)
            ).fun
        )
        few, enough = (
            BitTree(cover, k, LpPoint(0 * ones, np.zeros(len(reach)))) for k in (least - 1, least)
        )
        assert few.grow(1e12, lambda _: None) is None and few.refuted
        rows, nodes = few.certificate()
        branched += check_branching(reach[rows], least - 1, nodes, new_run(problem)) > 1
        sites = enough.grow(1e12, lambda _: None)
        assert not enough.refuted
        found += sites is not None and len(sites) == least and reach[:, sites].any(axis=1).all()
    assert branched > 15 and found > 50


@pytest.mark.parametrize("exempt", [False, True])
def test_a_working_set_holds_each_entry_below_its_ceiling_once(exempt):
    matrix = np.random.default_rng(0).integers(1, 50, (90, 90)).astype(float)
    form = flpopt.KCenter(flpopt.Instance.from_matrix(matrix), 9, alpha=2, exempt_open=exempt).form
    if exempt:
        np.fill_diagonal(matrix, 0)
    mine, other = (WorkingSet(form, lambda: None) for _ in range(2))
    mine.add([3, 70, 3, 41])
    other.add(range(20, 90))
    other.lower_ceiling(4)
    mine.lower_ceiling(4)
    mine.absorb(other)
    assert mine.rows == [3, 70, 41, *(row for row in range(20, 90) if row not in (41, 70))]
    for row, sites, values in mine.entries():
        assert sorted(sites) == np.flatnonzero(matrix[row] < 4).tolist()
        assert np.array_equal(values, matrix[row, sites])
    for member, row in enumerate(mine.rows):
        assert mine.next_value(2, [member]) == matrix[row].min(where=matrix[row] >= 2, initial=4)
    assert len(mine.question(3, reduced=False).cover.row_sites) == (matrix[mine.rows] < 3).sum()


def test_a_bound_comes_within_rounding_before_the_last_bits_are_settled(monkeypatch):
    """On a grid of tenths, equal distances differ in their last bits."""
    grid = flpopt.Instance.from_points([(x / 10, y / 10) for x in range(3, 9) for y in range(5)])
    matrix, limits, decide, tied = grid.matrix(), [], RadiusTest.decide, 0
    monkeypatch.setattr(RadiusTest, "decide", lambda s, x, e: limits.append(x) or decide(s, x, e))
    for k in (2, 3, 4):
        best = min(matrix[:, sites].min(axis=1).max() for sites in combinations(range(30), k))
        with tuned(COVERING, bisect=False):
            result = flpopt.solve(flpopt.KCenter(grid, k), threads=1)
        assert result.status == "optimal" and result.objective == result.lower_bound == best
        tied += any(best * (1 - 1e-11) < limit < best * (1 - 1e-13) for limit in limits)
    assert tied
