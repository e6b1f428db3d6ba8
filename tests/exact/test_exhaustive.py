"""The exact methods against exhaustive search."""

import math

import numpy as np
import pytest

import flpopt
import reference
from flpopt._exact import cover_tree, median, median_tree
from flpopt._heuristics import median_search

SOLVERS = ("highs", "cp-sat")
METHODS = [
    ("center", "exact"),
    ("center", "bea"),
    ("center", "ip"),
    ("median", "exact"),
    ("median", "ip"),
]


def check(kind, instance, matrix, settings, **options):
    best = reference.optimum(kind, matrix, **settings)
    if math.isinf(best):
        with pytest.raises(flpopt.InfeasibleError):
            flpopt.solve(reference.problem_of(kind, instance, settings), **options)
        return None
    problem = reference.problem_of(kind, instance, settings)
    result = flpopt.solve(problem, **options)
    assert result.status == "optimal"
    reference.assert_sound(problem, matrix, settings, result, best)
    return result


@pytest.mark.parametrize("family", reference.FAMILIES)
@pytest.mark.parametrize(("kind", "method"), METHODS)
def test_small_instances(kind, method, family):
    for seed in range(100 if method == "exact" else 24):
        rng = np.random.default_rng(seed)
        instance, matrix = reference.random_instance(rng, family)
        settings = reference.random_settings(rng, matrix)
        check(kind, instance, matrix, settings, method=method, solver=SOLVERS[seed % 2])


def hard_table(seed):
    """Random costs have weak relaxations, so the search has to branch."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 60, (40, 13)) * rng.choice([1, 0.123])
    settings = {"k": int(rng.integers(3, 6)), "existing": [12] if seed % 3 == 0 else []}
    return flpopt.Instance.from_matrix(matrix), matrix[None], settings


@pytest.mark.parametrize(
    ("kind", "evidence"), [("center", "tree"), ("center", "solver"), ("median", "nodes")]
)
def test_instances_that_the_relaxation_does_not_settle(monkeypatch, kind, evidence):
    if evidence == "solver":
        monkeypatch.setattr(cover_tree, "MAX_CELLS", 0)
    results = [check(kind, *hard_table(seed), solver=SOLVERS[seed % 2]) for seed in range(40)]
    assert sum(len(result.certificate.get(evidence, "")) > 1 for result in results) > 10


@pytest.mark.parametrize("route", ["tree", "core"])
def test_median_proofs_find_the_optimum_that_the_swap_search_missed(monkeypatch, route):
    monkeypatch.setattr(median_search.MedianSearch, "kick", lambda *_, **__: 0)
    if route == "core":
        monkeypatch.setattr(median_tree, "MAX_MULTIPLIERS", -1)
    results = [check("median", *hard_table(seed), solver=SOLVERS[seed % 2]) for seed in range(40)]
    assert sum(result.certificate["kind"] == route for result in results) > 10


def test_median_lists_that_are_too_short_grow(monkeypatch):
    monkeypatch.setattr(median, "first_length", lambda _: 2)
    for seed in range(20):
        check("median", *hard_table(seed))


@pytest.mark.parametrize(("kind", "method"), METHODS)
def test_a_huge_number_for_no_route_does_not_blur_the_rest(kind, method):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        matrix = np.where(rng.random((12, 9)) < 0.4, 1e12, rng.random((12, 9)))
        check(
            kind,
            flpopt.Instance.from_matrix(matrix),
            matrix[None],
            {"k": 3},
            method=method,
            solver=SOLVERS[seed % 2],
        )


def test_large_integer_totals_are_proved_to_the_last_unit():
    for seed in range(15):
        matrix = 1e11 + np.random.default_rng(seed).integers(0, 50, (20, 9))
        result = flpopt.solve(flpopt.KMedian(flpopt.Instance.from_matrix(matrix), 3))
        best = reference.optimum("median", matrix[None], k=3)
        assert result.lower_bound == result.objective == best


@pytest.mark.parametrize("seed", [1045, 5280, 5908, 8676, 10015, 10190, 10811])
def test_median_searches_that_could_creep_on_without_end(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(0, 20, rng.integers(3, 8, 2)) * rng.choice([0.1, 0.37, 1])
    settings = {"k": int(rng.integers(1, 4))}
    check("median", flpopt.Instance.from_matrix(matrix), matrix[None], settings, time_limit=60)


def test_sums_too_large_to_be_exact_claim_no_proof_and_say_so():
    matrix = np.random.default_rng(0).integers(0, 20, (9, 7)) * 1e14
    result = flpopt.solve(flpopt.KMedian(flpopt.Instance.from_matrix(matrix), 2))
    assert result.status == "feasible" and result.gap < 1e-7 and "numbers" in result.details["note"]
