"""Every kind of distance against an independent computation."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist

import reference
from flpopt import Instance
from flpopt._instance.distances.base import smallest


@pytest.mark.parametrize("family", reference.FAMILIES)
def test_all_questions_get_the_same_answers(family):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        instance, (matrix,) = reference.random_instance(rng, family)
        (slot,) = instance.distances.values()
        clients, sites = np.arange(len(matrix)), np.arange(matrix.shape[1])
        assert np.array_equal(instance.matrix(), matrix)
        assert np.array_equal([slot.column(site) for site in sites], matrix.T)
        nearest, server = slot.nearest(sites[::2].copy())
        assert np.array_equal(nearest, matrix[:, ::2].min(axis=1))
        assert np.array_equal(np.where(server < 0, np.inf, matrix[clients, server]), nearest)
        count = min(3, len(sites))
        assert np.array_equal(slot.closest(clients, count)[1], np.sort(matrix)[:, :count])
        assert set(slot.sites_within(0, 2.0)[0]) == set(np.flatnonzero(matrix[0] <= 2))


def test_a_real_path_has_one_length_from_both_ends():
    lengths = np.random.default_rng(0).lognormal(0, 3, 200).tolist()
    graph = nx.DiGraph((i, i + 1, {"length": length}) for i, length in enumerate(lengths))
    (slot,) = Instance.from_graph(graph).distances.values()
    assert slot.row(200)[0] == slot.column(0)[200] == math.fsum(lengths)


def test_direction():
    graph = nx.DiGraph([("a", "b", {"weight": 1}), ("b", "a", {"weight": 5})])
    assert Instance.from_graph(graph).matrix().tolist() == [[0, 5], [1, 0]]
    assert Instance.from_graph(graph, direction="to-site").matrix().tolist() == [[0, 1], [5, 0]]


def test_sparse_arrays_keep_zeros_and_do_not_sum_repeats():
    entries = coo_array(([0, 4, 3], ([0, 1, 1], [1, 2, 2])), shape=(3, 3))
    assert Instance.from_graph(entries).matrix()[:, 0].tolist() == [0, 0, 3]


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev"])
def test_point_metrics(metric):
    points = np.random.default_rng(0).normal(0, 9, (1100, 3))
    expected = cdist(points, points, metric.replace("manhattan", "cityblock"))
    assert np.allclose(Instance.from_points(points, metric).matrix(), expected, rtol=1e-14)
    assert np.array_equal(Instance.from_points(points, metric, "ceil").matrix(), np.ceil(expected))


def test_haversine_takes_latitude_first_and_gives_kilometres():
    matrix = Instance.from_points([(0, 0), (90, 0), (60, 0), (60, 180)], "haversine").matrix()
    assert matrix[0, 1] == pytest.approx(6371.0088 * math.pi / 2)
    assert matrix[2, 3] == pytest.approx(6371.0088 * math.pi / 3)


def test_rounding_can_break_the_triangle_inequality():
    points = [(2, 2), (0, 0), (1, 1)]
    for rounding, expected in (("none", True), ("ceil", True), ("nearest", False)):
        (slot,) = Instance.from_points(points, rounding=rounding).distances.values()
        assert slot.triangular == expected


@pytest.mark.parametrize("ordered", [False, True])
def test_the_nearest_site_in_a_plane_is_that_of_the_columns(ordered):
    rng = np.random.default_rng(0)
    points = rng.integers(0, 60, (3000, 2)) / 7
    points = points[np.lexsort((points // 2).T)] if ordered else points
    (slot,) = Instance.from_points(points).distances.values()
    sites = rng.choice(3000, 50, replace=False)
    columns, (nearest, server) = np.array(list(map(slot.column, sites))), slot.nearest(sites)
    assert np.array_equal(nearest, columns.min(axis=0))
    assert np.array_equal(nearest, columns[(server == sites[:, None]).argmax(axis=0), range(3000)])


@pytest.mark.parametrize("step", [1, 0.1, 2**20, 2**27])
@pytest.mark.parametrize("count", [1, 9, 64])
def test_the_smallest_entries_come_in_order(step, count):
    block = np.random.default_rng(count).integers(0, 20, (30, 64)) * float(step)
    block[0, : 3 * (count == 9)] = np.inf
    columns, values = smallest(block, count)
    assert np.array_equal(values, np.sort(block)[:, :count])
    assert np.array_equal(values, np.take_along_axis(block, columns, axis=1))
    assert all(len(set(row)) == count for row in columns.tolist())


@pytest.mark.parametrize("rounding", ["none", "nearest", "floor", "ceil"])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize("axes", [1, 2, 3])
def test_boxes_skip_no_point_within_a_radius(metric, rounding, axes):
    rng = np.random.default_rng(axes)
    points = rng.normal(0, 0.4, (5100, axes)).cumsum(axis=0)  # Neighbours follow each other.
    (slot,) = Instance.from_points(points, metric, rounding=rounding).distances.values()
    assert slot.boxed
    for client in rng.integers(len(points), size=10):
        row = slot.row(client)
        for radius in (0, *rng.choice(row, 5), np.inf):
            sites, values = slot.sites_within(client, radius)
            assert np.array_equal(sites, np.flatnonzero(row <= radius))
            assert np.array_equal(values, row[sites])
