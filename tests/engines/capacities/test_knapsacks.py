"""The Lagrangian engine for capacities, against every assignment of small cases."""

import base64
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import flpopt
from flpopt._core.clock import Clock
from flpopt._engines.capacities.annealing.sums import Annealer
from flpopt._engines.capacities.knapsacks import engine, knapsack, lists, root, tree
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._search.run import Run
from flpopt._verify import knapsacks
from flpopt._verify.bound import follows, typed
from flpopt._verify.claims import Refuted

CLIENTS, SITES, SEEDS = 7, 5, range(16)
EVERY = np.array(list(product(range(SITES), repeat=CLIENTS)))
SUBSETS = np.array(list(product([False, True], repeat=SITES)))


@cache
def case(seed):
    rng = np.random.default_rng(seed)
    table = rng.uniform(1, 60, (1 + (seed % 5 == 0), CLIENTS, SITES))
    costs, weights = rng.uniform(10, 50, SITES), rng.uniform(0.6, 3, CLIENTS)
    loads = rng.uniform(2, 9, CLIENTS) * (np.arange(CLIENTS) != seed)
    if seed % 2:
        table, costs, weights, loads = table.round(), costs.round(), weights.round(), loads.round()
    rooms = loads.sum() * rng.uniform(0.36, 0.48, SITES)
    existing, longest = [2] * (seed % 3 == 0), 55 if seed % 7 == 1 else None
    options = {"weights": weights, "capacity": rooms, "loads": loads, "existing": existing}
    instance, k = flpopt.Instance.from_matrix(table), 3 if seed % 4 < 3 else None
    if seed % 4 < 2:
        problem, costs = flpopt.KMedian(instance, k, max_distance=longest, **options), 0 * costs
    else:
        problem = flpopt.FixedCharge(instance, costs, k=k, max_distance=longest, **options)
    uses = EVERY[:, :, None] == np.arange(SITES)
    fits = ((uses * loads[:, None]).sum(axis=1) <= rooms).all(axis=1)
    table = np.where(table > (longest or np.inf), np.inf, table)
    paid = (table[:, np.arange(CLIENTS), EVERY[fits]] * weights).sum(axis=2)
    return problem, min(
        costs[plan].sum() + paid[:, plan[EVERY[fits]].all(axis=1)].min(axis=1, initial=np.inf).sum()
        for plan in SUBSETS
        if plan[existing].all() and plan.sum() <= (k or SITES)
    )


def bound_of(problem, certificate):
    return follows(problem.form, typed(certificate), 1e9, Clock()).bound


def test_both_knapsacks_are_exact():
    rng, subsets = np.random.default_rng(0), np.array(list(product([0, 1], repeat=9)))
    for _ in range(400):
        sizes, room, taken = rng.integers(0, 14, 9), int(rng.integers(40)), np.zeros(9, bool)
        gains = 1.0 + sizes * rng.integers(3) + rng.integers(0, rng.integers(1, 20), 9)
        best = (subsets @ gains)[subsets @ sizes <= room].max()
        assert knapsack.pack(gains, sizes, room, taken)[0] == gains[taken].sum() == best
        assert sizes[taken].sum() <= room
        assert knapsacks._knapsack(gains, sizes, room) == best


PATHS = {
    "sites": ({}, lambda proof: any(node.keys() & {"close", "open"} for node in proof["nodes"])),
    "pairs": (
        {(CAPACITIES, "undecided"): 1},
        lambda proof: any("row" in n for n in proof["nodes"]),
    ),
    "short lists": ({(CAPACITIES, "first_pairs"): 1}, lambda proof: proof["nodes"]),
    "coarse": (
        {(lists, "MOST_STEPS"): 16, (lists, "LEAST_STEPS"): 16, (lists, "SPARE_STEPS"): 4},
        lambda proof: proof.get("coarseness", 1) > 1,
    ),
    "core": ({(tree, "MAX_BYTES"): 0}, lambda proof: "solver" in proof),
    "no tree": ({(engine, "MOST_TREE_SITES"): 0}, lambda proof: "solver" in proof),
}


@pytest.mark.parametrize("path", PATHS)
def test_each_path_proves_the_optimum(path, monkeypatch, tune):
    (patches, shown), went = PATHS[path], 0
    for (module, name), value in patches.items():
        tune(module, **{name: value}) if name.islower() else monkeypatch.setattr(
            module, name, value
        )
    tune(CAPACITIES, stages=((0.1, 10),), work_per_row=300)
    improve = Annealer.improve  # It finds only the first plan, and leaves the best to the path.
    monkeypatch.setattr(Annealer, "improve", lambda s, *a: s.run.best or improve(s, *a))
    monkeypatch.setattr(Annealer, "reoptimise", lambda s, _: s.improve(np.arange(3), 1000))
    for seed in SEEDS[: 6 if path in ("core", "no tree", "coarse") else None]:
        problem, best = case(seed)
        result = flpopt.solve(problem)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best)
        assert "warning" not in result.details
        assert flpopt.verify(problem, result)
        went += bool(shown({"nodes": [], **result.certificate}))
    assert went >= 2


def test_the_root_bound_is_checked_and_beats_the_one_without_capacities():
    better = 0
    for seed in SEEDS:
        problem, best = case(seed)
        run = Run(problem.form)
        run.judged = 1.1 * best
        run.attempt(root.bound_by_knapsacks)
        assert run.lower == bound_of(problem, run.certificate().as_mapping()) <= best * (1 + 1e-12)
        better += run.lower > flpopt.solve(replace(problem, capacity=None, loads=None)).objective
    assert better > 8


@cache
def branched(seed):
    problem, best = case(seed)
    run = Run(problem.form)
    top = root.KnapsackRoot(problem.form, run, 1.3 * best)
    run.attempt(lambda *_: tree.KnapsackTree(top, lambda _: None).grow(np.inf))
    return problem, best, run.certificate().as_mapping()


def test_no_changed_certificate_proves_more_than_the_optimum():
    rng, accepted = np.random.default_rng(1), 0
    for seed in [*SEEDS] * 12:
        problem, best, proof = branched(seed)
        nodes = [dict(node) for node in proof["nodes"]]
        moves = rng.bytes(len(base64.b64decode(proof["moves"])))
        site, row = int(rng.integers(SITES)), int(rng.integers(CLIENTS))
        node = nodes[rng.integers(len(nodes))]
        node |= [{"close": [site]}, {"open": [site]}, {"row": row}, {}][rng.integers(4)]
        change = [
            {"moves": base64.b64encode(moves).decode()},
            {"multipliers": [int(m * rng.uniform(1, 1.5)) for m in proof["multipliers"]]},
            {"scale": proof["scale"] / 2},
            {"grain": proof["grain"] * 4, "coarseness": 7},
            {},
        ][rng.integers(5)]
        try:
            assert bound_of(problem, proof | {"nodes": nodes} | change) <= best * (1 + 1e-12)
            accepted += 1
        except Refuted:
            pass
    assert accepted > 50


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"nodes": []}, "cut short"),
        ({"nodes": [{"site": 0}, {}]}, "cut short"),
        ({"nodes": [{}, {}]}, "after its last leaf"),
        ({"nodes": [{"step": 1}]}, "do not fit"),
        ({"nodes": [{"close": [SITES]}]}, "out of range"),
        ({"nodes": [{"site": 0, "row": CLIENTS}, {}, {}]}, "out of range"),
        ({"nodes": [{"close": [0], "open": [0]}]}, "repeats"),
        ({"nodes": [{"site": 0}, {"close": [0]}, {}]}, "not free"),
        ({"multipliers": [1]}, "multipliers"),
        ({"multipliers": [2**60] * CLIENTS}, "multipliers"),
        ({"grain": 3.0}, "grain"),
        ({"grain": 2.0**-900}, "grain"),
        ({"scale": 3.0}, "scale"),
    ],
)
def test_a_malformed_certificate_is_refuted(change, words):
    problem, _, proof = branched(1)
    with pytest.raises(Refuted, match=words):
        bound_of(problem, proof | {"nodes": [{}], "moves": ""} | change)


@pytest.mark.parametrize(("room", "anneals"), [(120, False), (76, True)])
def test_few_sites_with_ample_room_need_no_annealing(monkeypatch, room, anneals):
    points = np.random.default_rng(1).random((300, 2)) ** 2
    problem = flpopt.KMedian(flpopt.Instance.from_points(points), 4, sites=range(9), capacity=room)
    walks, search = [], Annealer._search
    monkeypatch.setattr(Annealer, "_search", lambda *given: walks.append(search(*given)))
    result = flpopt.solve(problem)
    assert "knapsacks" in result.route and bool(walks) == anneals
    costs = problem.matrix()
    plans = (np.repeat(costs[:, sites], room, axis=1) for sites in combinations(range(9), 4))
    best = min(slots[linear_sum_assignment(slots)].sum() for slots in plans)
    assert result.status == "optimal" and result.objective == pytest.approx(best)
