"""The exact solvers against published optima."""

import pytest

import flpopt


@pytest.mark.parametrize("number", range(1, 41))
def test_pmed(data, published, number):
    instance = flpopt.read(data / f"orlib/pmed{number}.txt")
    for problem in (flpopt.KCenter(instance, instance.k), flpopt.KMedian(instance, instance.k)):
        result = flpopt.solve(problem)
        best = published[problem.kind, f"pmed{number}", instance.k]
        assert (result.status, result.objective, result.lower_bound) == ("optimal", best, best)
        assert flpopt.verify(problem, result).valid


@pytest.mark.parametrize(
    ("problem", "method", "best"), [(flpopt.KCenter, "bea", 127), (flpopt.KMedian, "ip", 5819)]
)
def test_textbook_methods(data, problem, method, best):
    result = flpopt.solve(problem(flpopt.read(data / "orlib/pmed1.txt"), 5), method)
    assert (result.status, result.objective) == ("optimal", best)


@pytest.mark.parametrize(("name", "k"), [("pr226", 10), ("gr202", 20), ("u1060", 10)])
def test_center_on_real_distances(data, published, name, k):
    instance = flpopt.read(data / f"tsplib/{name}.tsp", rounding="none")
    result = flpopt.solve(flpopt.KCenter(instance, k))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(published["center", name, k], abs=0.006)


@pytest.mark.parametrize("k", [50, 300])
def test_median_on_rounded_distances(data, published, k):
    instance = flpopt.read(data / "tsplib/rl1304.tsp", rounding="floor")
    result = flpopt.solve(flpopt.KMedian(instance, k))
    assert result.lower_bound == result.objective == published["median", "rl1304", k]
