"""The site-space engine at the sizes at which `exact` picks it, against the Lagrangian engine."""

import copy
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import flpopt
from flpopt._engines.benders.settings import BENDERS
from flpopt._route.shapes import SIZES
from flpopt._search.by_site import merged_covers, sorted_lists

RNG = np.random.default_rng(3)
POINTS = flpopt.Instance.from_points(RNG.random((2500, 2)) * 100)
WEIGHTS, SITES = RNG.integers(0, 9, 2500), list(range(0, 2500, 50))


def one_way_grid():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(50, 50).to_directed())
    lengths = np.random.default_rng(0).uniform(0, 3, grid.number_of_edges())
    nx.set_edge_attributes(grid, dict(zip(grid.edges, lengths, strict=True)), "length")
    return flpopt.Instance.from_graph(grid)


@pytest.mark.parametrize("instance", [lambda: POINTS, one_way_grid])
@pytest.mark.parametrize(("kind", "radius"), [(flpopt.KMedian, ()), (flpopt.MaxCover, (14,))])
def test_both_engines_prove_the_same_optimum(tune, instance, kind, radius):
    tune(BENDERS, worthwhile=0)
    problem = kind(instance(), 7, *radius, weights=WEIGHTS, sites=SITES, existing=[101])
    by_cuts, alone = flpopt.solve(problem), flpopt.solve(problem, threads=1)
    assert (by_cuts.status, by_cuts.checked) == ("optimal", "arithmetic")
    assert by_cuts.certificate["kind"] == "cuts" and alone.sites == by_cuts.sites
    tune(SIZES, most_sites=0)
    by_multipliers = flpopt.solve(problem)
    assert by_multipliers.certificate["kind"] != "cuts" and by_multipliers.status == "optimal"
    assert by_cuts.objective == pytest.approx(by_multipliers.objective, rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_two_lps_give_the_same_tree_on_any_number_of_threads(tune, caplog, seed):
    table = flpopt.Instance.from_matrix(np.random.default_rng(seed).integers(1, 100, (60, 18)))
    rule = flpopt.Rule(list(range(9)), at_most=2)
    problem, costs = flpopt.KMedian(table, 4, rules=[rule]), table.matrix()
    tune(BENDERS, second_lp_from=0, heavy_node=0, descents=False)
    with caplog.at_level("DEBUG", "flpopt"):
        one, two = (flpopt.solve(problem, threads=threads) for threads in (1, 2))
    assert caplog.text.count("second LP") == 2
    assert (one.sites, one.certificate) == (two.sites, two.certificate)
    allowed = (list(plan) for plan in combinations(range(18), 4) if plan[2] >= 9)
    assert two.objective == two.lower_bound == min(costs[:, p].min(axis=1).sum() for p in allowed)
    assert flpopt.verify(problem, two).valid


@pytest.mark.parametrize("instance", [lambda: POINTS, one_way_grid])
def test_lists_by_site_hold_exactly_the_entries_below_the_caps(instance):
    table = flpopt.KMedian(instance(), 3, weights=WEIGHTS, sites=SITES).form.table
    caps, order = np.floor(RNG.uniform(0, 90, 2500) * 4), RNG.permutation(2500)
    columns = table.columns_below(caps / 4, lambda: None)
    lists = sorted_lists(columns, caps, 4.0, order, lambda: None, 2)
    costs = np.floor(np.array([table.column(site) for site in range(50)]).T * 4)
    for place, row in enumerate(order):
        span = slice(*lists.start[place : place + 2])
        assert lists.cost[span].tolist() == sorted(costs[row][costs[row] < caps[row]])
        assert (costs[row, lists.site[span]] == lists.cost[span]).all()


def test_merged_rows_leave_every_plan_the_same_uncovered_weight():
    problem = flpopt.MaxCover(POINTS, 5, 14, weights=WEIGHTS, sites=list(range(70)))
    caps = WEIGHTS.astype(float)
    columns = problem.form.table.columns_below(caps, lambda: None)
    lists = merged_covers(columns, 70, caps, RNG.integers(0, 9, 2500))[0]
    assert len(lists.fallback) < 1000
    for _ in range(20):
        sites = RNG.choice(70, 6, replace=False)
        hits = np.r_[0, np.cumsum(np.isin(lists.site, sites))]
        missed = lists.fallback[np.diff(hits[lists.start]) == 0].sum()
        assert missed == problem.form.plan(sites).objective


@pytest.fixture(scope="module")
def branched():
    matrix = np.random.default_rng(1).integers(1, 60, (2000, 12)).astype(float)
    matrix[:5, 2:] = np.inf
    problem = flpopt.KMedian(flpopt.Instance.from_matrix(matrix), 3)
    result = flpopt.solve(problem)
    assert len(result.certificate["nodes"]) > 2 and flpopt.verify(problem, result)
    return problem, result


def test_a_tree_of_cuts_saves_and_loads(branched, tmp_path):
    problem, result = branched
    result.save(tmp_path / "result.json")
    assert flpopt.verify(problem, flpopt.Result.load(tmp_path / "result.json")).kind == "arithmetic"


def each_node(change):
    return lambda certificate: [change(node) for node in certificate["nodes"]]


@pytest.mark.parametrize(
    ("tamper", "reason"),
    [
        (lambda c: c["nodes"].pop(), "cut short"),
        (lambda c: c["nodes"].append(c["nodes"][-1]), "after its last leaf"),
        (lambda c: c.update(nodes=[c["nodes"][0] | {"branch": None}]), "proves a bound"),
        (lambda c: c.update(rank=1), "proves a bound|does not follow"),
        (lambda c: c.update(ceiling=1.0), "proves a bound"),
        (lambda c: c.update(groups=[c["groups"][0][1:]]), "groups"),
        (lambda c: c.update(points=[]), "cuts"),
        (lambda c: c.update(rows=[{"limit": 5}] * len(c["rows"])), "does not follow"),
        (lambda c: c.update(rows=[{"reach": 1999}] * len(c["rows"]), rank=1), "does not follow"),
        (lambda c: c["nodes"][0].update(close=[c["nodes"][0]["branch"]]), "not free|proves a"),
        (each_node(lambda n: n.update(weights=[2**40] * len(n.get("cuts", [])))), "more than once"),
        (each_node(lambda n: n.update(duals=[0.0] * len(n.get("rows", [])))), "proves a|no plan"),
        (each_node(lambda n: n.update(duals=[-1.0] * len(n.get("rows", [])))), "malformed"),
        (each_node(lambda n: n.update(empty=True, cuts=[], weights=[])), "no plan"),
    ],
)
def test_a_tampered_tree_of_cuts_is_refuted(branched, tamper, reason):
    problem, result = branched
    tamper(certificate := copy.deepcopy(result.certificate))
    report = flpopt.verify(problem, replace(result, certificate=certificate))
    assert report.status == "invalid" and any(part in report.reason for part in reason.split("|"))


def test_a_run_that_stops_before_its_lists_has_the_bound_of_all_sites():
    problem = flpopt.KMedian(POINTS, 7, sites=SITES)
    result = flpopt.solve(problem, time_limit=100, gap=0.9)
    assert result.certificate["kind"] == "nearest" and flpopt.verify(problem, result)
    nearest = POINTS.matrix()[:, SITES].min(axis=1)
    assert result.lower_bound == pytest.approx(nearest.sum(), rel=1e-12)
