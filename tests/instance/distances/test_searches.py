"""Graphs are shrunk, and searched from the smaller side, without changing a distance."""

from threading import get_ident

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from flpopt._core.threads import threads_limited
from flpopt._instance.distances import between
from flpopt._instance.distances import graph as graphs
from flpopt._instance.distances.between import Between
from flpopt._instance.distances.contraction import contracted
from flpopt._instance.distances.graph import GraphDistances


def random_graph(seed, size=120):
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(size, size=(2, 3 * size))
    lengths, direct = rng.integers(0, 9, len(tails)) + 0.0, np.full((size, size), np.inf)
    np.minimum.at(direct, (tails, heads), lengths)
    return (tails, heads, lengths), floyd_warshall(csgraph_from_dense(direct, np.inf)).T


@pytest.mark.parametrize("seed", range(4))
def test_contraction_keeps_the_distances(seed):
    arcs, table = random_graph(seed)
    *arcs, left = contracted(*arcs, np.arange(120) % 10 == 0)
    assert set(range(0, 120, 10)) <= set(left) and len(left) < 60
    slot = GraphDistances(*arcs, True, np.zeros(len(left), bool))
    assert (slot.rows(np.arange(len(left))) == table[np.ix_(left, left)]).all()


@pytest.fixture
def searches(monkeypatch):
    calls, search = [], graphs.dijkstra
    monkeypatch.setattr(graphs, "dijkstra", lambda *given: calls.append(1) or search(*given))
    return calls


def test_the_smaller_side_is_searched_from(searches):
    arcs, table = random_graph(0)
    every, few = np.arange(120), np.array([5, 70, 9])
    slot = GraphDistances(*arcs, True, np.zeros(120, bool))
    rows = [slot.block(part, few) for part in np.split(every, 60)]
    assert (np.concatenate(rows) == table[:, few]).all() and len(searches) == 2 + 3
    searches.clear()
    wide = Between(slot, few, every)
    assert (wide.column(4) == table[few, 4]).all()
    assert (wide.rows(np.arange(3)) == table[few]).all() and len(searches) == 3


def test_a_search_that_is_asked_for_again_is_kept(searches):
    arcs, table = random_graph(1)
    slot = GraphDistances(*arcs, True, np.zeros(120, bool))
    for _ in range(5):
        assert (slot.row(7) == table[7]).all() and (slot.column(7) == table[:, 7]).all()
    assert len(searches) == 4


@pytest.mark.parametrize("threads", [1, 2])
def test_searches_use_the_threads_that_the_run_allows(monkeypatch, threads):
    arcs, table = random_graph(2)
    used, search = set(), graphs.dijkstra
    monkeypatch.setattr(graphs, "dijkstra", lambda *a: used.add(get_ident()) or search(*a))
    monkeypatch.setattr(between, "VERTICES_AT_A_TIME", 500)
    slot = Between(GraphDistances(*arcs, True, np.zeros(120, bool)), np.arange(120), np.arange(40))
    with threads_limited(threads):
        assert (slot.rows(np.arange(120)) == table[:, :40]).all()
    assert (used == {get_ident()}) == (threads == 1)
