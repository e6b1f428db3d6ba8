"""The tree with cuts against an integer solver, and its checker against forged trees."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import flpopt
from flpopt._api.solve import new_run
from flpopt._engines.covering.set_cover import cut_tree
from flpopt._engines.covering.set_cover.bit_lp import LpPoint
from flpopt._engines.covering.set_cover.bit_tree import BitTree
from flpopt._engines.covering.set_cover.cut_tree import CutTree
from flpopt._engines.covering.set_cover.pair_tree import PairTree, Visit
from flpopt._engines.covering.set_cover.working_set import WorkingSet
from flpopt._engines.covering.settings import COVERING
from flpopt._verify.branching import check_branching
from flpopt._verify.claims import Refuted

# Two triangles, with a site on each side. The LP needs 3 sites, and a cover 4.
TRIANGLES = np.kron(np.eye(2), 1 - np.eye(3)).astype(bool)
BOTH = {"cuts": [[0, 1, 2], [3, 4, 5]], "rows": [6, 7], "weights": [1, 1]}


def check(reach, k, nodes):
    problem = flpopt.KCenter(flpopt.Instance.from_matrix(1.0 - reach), 1)
    return check_branching(reach, k, nodes, new_run(problem))


def case(seed, kind=CutTree):
    """Return a random cover, the least number of sites for it, and a maker of its trees."""
    reach = np.random.default_rng(seed).random((90, 30)) < 0.2 + seed / 200
    reach, ones = reach[reach.any(axis=1)], np.ones(30)
    working = WorkingSet(
        flpopt.KCenter(flpopt.Instance.from_matrix(1.0 - reach), 30).form, lambda: None
    )
    working.add(range(len(reach)))
    cover = working.question(0.5, reduced=False).cover
    best = milp(ones, integrality=ones, bounds=Bounds(0, 1), constraints=LinearConstraint(reach, 1))
    start = LpPoint(0 * ones, np.zeros(len(reach)))
    return reach, round(best.fun), lambda k: kind(cover, k, start)


@pytest.fixture
def few_cuts(monkeypatch, tune):
    """Leave some of the gap to branching."""
    tune(COVERING, root_rounds=2, most_cuts=3)
    for name in ("ROUNDS", "CANDIDATES"):
        monkeypatch.setattr(cut_tree, name, 2)


def test_it_refutes_one_site_too_few_and_never_enough(few_cuts):
    deep_cuts = found = 0
    for seed in range(12):
        reach, least, tree = case(seed)
        few, enough = tree(least - 1), tree(least)
        assert few.grow(1e12, lambda _: None) is None and few.refuted and few.complete
        rows, nodes = few.certificate()
        check(reach[rows], least - 1, nodes)
        with pytest.raises(Refuted):
            check(reach[rows], least, nodes)
        deep_cuts += any(node.cuts for node in nodes[1:])
        sites = enough.grow(1e12, lambda _: None)
        assert not enough.refuted and not enough.complete
        found += sites is not None and len(sites) == least and reach[:, sites].any(axis=1).all()
    assert deep_cuts > 2 and found > 8


@pytest.mark.parametrize("kind", [BitTree, CutTree])
def test_help_from_the_far_end_changes_nothing_for_the_owner(few_cuts, kind):
    branched = 0
    for seed in range(6, 12):
        _, least, tree = case(seed, kind)
        for k in (least - 1, least):
            alone, helped = tree(k), tree(k)
            while helped.assist(lambda: None):
                pass
            assert helped.complete == (k < least)
            branched += len(helped.visits) > 1
            sites = [each.grow(1e12, lambda _: None) for each in (alone, helped)]
            assert np.array_equal(*sites) and alone.work == helped.work
            assert k == least or alone.certificate()[1] == helped.certificate()[1]
    assert branched > 4


def test_cuts_prove_what_weights_alone_cannot():
    assert check(TRIANGLES, 3, [BOTH]) == 1
    inherited = {"rows": [6, 7], "weights": [1, 1]}
    assert check(TRIANGLES, 3, [{"pair": [0, 1], "cuts": BOTH["cuts"]}, inherited, inherited]) == 2


def doubling(times):
    """Return cuts whose demands grow by half with each level."""
    return [[0, 1, 2]] * 3 + [
        [6 + 3 * i, 7 + 3 * i, 8 + 3 * i] for i in range(times) for _ in "abc"
    ]


@pytest.mark.parametrize(
    ("k", "nodes", "message"),
    [
        (4, [BOTH], "do not rule out"),
        (3, [BOTH | {"cuts": [[0, 1], [3, 4, 5]]}], "do not rule out"),
        (3, [BOTH | {"cuts": [[], [3, 4, 5]]}], "do not rule out"),
        (3, [BOTH | {"cuts": [[0, 1, 2]]}], "from 0 to 6"),
        (3, [BOTH | {"cuts": [[0, 1, 6], [3, 4, 5]]}], "from 0 to 5"),  # A cut of itself.
        (3, [BOTH | {"cuts": [[0, 0, 0], [3, 4, 5]]}], "repeats"),
        (3, [{"pair": [0, 1]}, BOTH, {"rows": [6, 7], "weights": [1, 1]}], "from 0 to 5"),
        (3, [{"pair": [0, 6], "cuts": BOTH["cuts"]}, BOTH, BOTH], "from 0 to 5"),
        (3, [BOTH | {"weights": [2**51 - 1] * 2}], "too large"),
        (3, [BOTH | {"cuts": doubling(40)}], "demand above"),
    ],
)
def test_forged_cuts_are_refused(k, nodes, message):
    with pytest.raises(Refuted, match=message):
        check(TRIANGLES, k, nodes)


def test_a_tree_deeper_than_the_recursion_limit_has_a_certificate():
    class Chain(PairTree):
        def examine(self, left, root, spend):
            if left:
                return Visit(pair=np.array([2, 4])), [0, left - 1]
            return Visit(rows=np.array([4]), weights=np.array([1])), []

    tree = Chain(6, 1, 1200)
    assert tree.grow(1e12, lambda _: None) is None and tree.refuted
    rows, nodes = tree.certificate()
    assert rows.tolist() == [2, 4] and len(nodes) == 2401
    assert nodes[0].pair == [0, 1] and nodes[-1].rows == [1]
