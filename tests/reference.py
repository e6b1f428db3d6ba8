"""Independent answers by exhaustive search, and the seeded instances to ask them about."""

import math
from itertools import combinations, product

import networkx as nx
import numpy as np

import flpopt

FAMILIES = ("graph", "ties", "digraph", "points", "rounded", "table", "rectangle", "holes")


def metric(rng, size, *, directed=False, low=0, high=9):
    """Return the shortest paths of a random strongly connected graph."""
    lengths = rng.integers(low, high + 1, (size, size)).astype(float)
    kept = rng.random((size, size)) < rng.uniform(0.1, 0.7)
    ring = rng.permutation(size)
    kept[ring, np.roll(ring, 1)] = True
    lengths[~kept] = np.inf
    if not directed:
        lengths = np.minimum(lengths, lengths.T)
    np.fill_diagonal(lengths, 0)
    return closure(lengths)


def closure(lengths):
    for via in range(len(lengths)):
        lengths = np.minimum(lengths, lengths[:, [via]] + lengths[[via]])
    return lengths


def random_instance(rng, family, size=None):
    """Return an instance, and its distances as slots x clients x sites, worked out separately."""
    size = size or int(rng.integers(1, 10))
    if family in ("graph", "ties", "digraph"):
        graph = nx.MultiDiGraph() if family == "digraph" else nx.MultiGraph()
        graph.add_nodes_from(range(size))
        lengths = np.where(np.eye(size), 0, np.inf)
        for tail, head in rng.integers(size, size=(rng.integers(size, 3 * size + 1), 2)).tolist():
            length = rng.integers(3) if family == "ties" else rng.integers(400) / 8
            graph.add_edge(tail, head, weight=length)
            lengths[head, tail] = min(lengths[head, tail], length)
        matrix = closure(lengths if family == "digraph" else np.minimum(lengths, lengths.T))
        return flpopt.Instance.from_graph(graph), matrix[None]
    if family in ("points", "rounded"):
        points = rng.integers(0, rng.choice([3, 6, 50]), (size, 2))
        matrix = np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))
        if family == "rounded":
            return flpopt.Instance.from_points(points, rounding="floor"), np.floor(matrix)[None]
        return flpopt.Instance.from_points(points), matrix[None]
    shape = (size, size if family == "table" else int(rng.integers(1, 10)))
    matrix = rng.integers(0, rng.choice([4, 100]), shape) * rng.choice([1, 0.37, 1e-6, 1e7])
    if family == "holes":
        matrix[rng.random(shape) < 0.45] = np.inf
    return flpopt.Instance.from_matrix(matrix), matrix[None]


def weighted(matrix, weights):
    weights = np.asarray(weights, float)[:, None]
    return np.where(weights > 0, matrix, 0) * weights


def value(
    kind,
    matrix,
    opened,
    *,
    weights=None,
    clients=None,
    alpha=1,
    exempt_open=False,
    capacity=None,
    loads=None,
    **_,
):
    """Return the objective of open sites. Labels are positions in `matrix`."""
    clients = list(range(matrix.shape[1]) if clients is None else clients)
    opened = list(opened)
    costs = weighted(matrix[:, clients], np.ones(len(clients)) if weights is None else weights)
    needy = [i for i, client in enumerate(clients) if not (exempt_open and client in opened)]
    if not needy:
        return 0.0
    if len(opened) < alpha:
        return math.inf
    costs = costs[:, needy][:, :, opened]
    combine = max if kind == "center" else math.fsum
    if capacity is None:
        return combine(np.sort(costs, axis=2)[:, :, alpha - 1].ravel())
    room = np.broadcast_to(capacity, matrix.shape[2])[opened]
    loads = np.ones(len(needy)) if loads is None else np.asarray(loads)[needy]
    return combine([_best_assignment(kind, slot, alpha, loads, room) for slot in costs])


def _best_assignment(kind, costs, alpha, loads, room):
    choices = list(combinations(range(costs.shape[1]), alpha))
    picks = np.array(list(product(choices, repeat=len(costs))))
    carried = [((picks == site).any(axis=2) * loads).sum(axis=1) for site in range(len(room))]
    fitting = picks[(room + 1e-9 >= np.array(carried).T).all(axis=1)]
    paid = costs[np.arange(len(costs))[:, None], fitting]
    totals = paid.max(axis=(1, 2)) if kind == "center" else paid.sum(axis=(1, 2))
    return totals.min(initial=math.inf)


def choices(count, *, k=None, budget=None, costs=None, sites=None, existing=(), **_):
    """Yield every allowed set of sites that could be the best one."""
    sites = list(range(count) if sites is None else sites)
    free = [site for site in sites if site not in existing]
    price = dict(zip(sites, np.ones(len(sites)) if costs is None else costs, strict=True))
    sizes = range(len(free) + 1) if k is None else [min(k - len(existing), len(free))]
    for size in sizes:
        for extra in combinations(free, size):
            opened = [*existing, *extra]
            if budget is None or sum(price[site] for site in opened) <= budget + 1e-9:
                yield opened


def optimum(kind, matrix, **settings):
    options = choices(matrix.shape[2], **settings)
    return min((value(kind, matrix, opened, **settings) for opened in options), default=math.inf)


def random_settings(rng, matrix):
    """Draw k, and at times weights, subsets of clients and sites, and existing sites."""
    _, clients, sites = matrix.shape
    settings = {"k": int(rng.choice([1, 2, 2, 3, 3, 4, sites, sites + 2]))}
    pool = list(range(sites))
    if rng.random() < 0.25:
        clients = int(rng.integers(1, clients + 1))
        settings["clients"] = rng.permutation(matrix.shape[1])[:clients].tolist()
    if rng.random() < 0.25:
        pool = settings["sites"] = rng.permutation(sites)[: rng.integers(1, sites + 1)].tolist()
    if rng.random() < 0.4:
        settings["weights"] = rng.integers(0, 5, clients) * rng.choice([1, 0.3])
    if rng.random() < 0.25:
        settings["existing"] = pool[: rng.integers(1, min(settings["k"], len(pool)) + 1)]
    return settings


def problem_of(kind, instance, settings):
    return {"center": flpopt.KCenter, "median": flpopt.KMedian}[kind](instance, **settings)


def close(first, second):
    return math.isclose(first, second, rel_tol=1e-9)


def at_most(first, second):
    return first <= second or close(first, second)


def assert_sound(problem, matrix, settings, result, best):
    """Check all that a result claims against the true optimum, and that it verifies."""
    kind, report = problem.kind, flpopt.verify(problem, result)
    assert report.valid, report
    assert close(value(kind, matrix, result.sites, **settings), result.objective)
    assert at_most(result.lower_bound, best)
    if result.status != "over-budget":
        assert set(result.sites) in map(set, choices(matrix.shape[2], **settings))
    if result.guarantee is not None:
        assert at_most(result.objective, result.guarantee * best * (1 + 1e-7))
    if result.status == "optimal":
        assert math.isclose(result.objective, best, rel_tol=1e-7)
