"""The tree on pairs, where each node adds zero-half cuts that hold in its subtree.

A node costs far more, but cuts close the gaps of all regions at once, where branchings multiply.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from flpopt._core.types import Bits, Floats, Ints, ints
from flpopt._engines.covering.set_cover.bit_lp import LpPoint
from flpopt._engines.covering.set_cover.cut_lp import improve, refutation
from flpopt._engines.covering.set_cover.pair_tree import (
    IN_USE,
    LEAST_DOUBT,
    LEAST_WEIGHT,
    TIGHT_SUPPLY,
    PairTree,
    Spend,
    Visit,
)
from flpopt._engines.covering.set_cover.zero_half import violated_halves
from flpopt._engines.covering.settings import COVERING
from flpopt._search.set_cover import SetCover

FIRST_TURNS, CLOSING_TURNS = 6, 6  # Of the LP: at the root, and where a proof looks near.
ROUNDS = 40  # Of cuts at one node, at most.
# Cuts go on while the recent rounds closed this share of what the bound still lacks. All nodes
# gain from the root's cuts, so it looks further back.
PROGRESS, ROOT_RECENT, RECENT = 0.1, 40, 4
CANDIDATES = 8  # Pairs whose children are tried. That is cheap beside the rounds of cuts.
LEAST_RISE = 1e-3  # Lets a pair be ranked by one child where the other does not move.


class CutPart(NamedTuple):
    """The rows of a node, without its closed sites. The cover's own come first, then cuts."""

    matrix: Any
    demand: Floats
    names: Ints  # The cover's rows by number, and then the cuts made from the root to here.
    point: LpPoint
    parts: tuple[Ints, ...]  # For each of those cuts, the names of the rows that it halves.


class CutTree(PairTree):
    """Its nodes are sparse matrices."""

    def __init__(self, cover: SetCover, k: int, start: LpPoint) -> None:
        size, ones = cover.shape[0], np.ones(len(cover.row_sites), np.float32)
        lists = cover.row_sites.astype(np.int32), cover.row_start.astype(np.int32)
        self.reach = sparse.csr_array((ones, *lists), cover.shape)
        super().__init__(size, k, CutPart(self.reach, np.ones(size), np.arange(size), start, ()))

    def examine(self, node: CutPart, root: bool, spend: Spend) -> tuple[Visit, list[CutPart]]:
        spend(self.reach.nnz)
        inherited = len(node.parts)
        node, proof = tighten(node, self.size, self.k, root, spend)
        cuts = node.parts[inherited:]
        if proof is not None:
            return Visit(cuts, rows=node.names[proof > 0], weights=proof[proof > 0]), []
        favoured = ints(np.argsort(-node.point.shares)[: self.k])
        if self.reach[:, favoured].sum(axis=1).all():
            return Visit(cuts, sites=favoured), []
        pair, children = split(node, self.size, spend) or (None, [])
        return Visit(cuts, pair, lack=self.k - estimate(node)), children


def tighten(
    node: CutPart, size: int, k: int, root: bool, spend: Spend
) -> tuple[CutPart, Ints | None]:
    """Add cuts while they pay. Return the node with them, and any weights that rule out k sites."""
    if len(unreached := np.flatnonzero(np.diff(node.matrix.indptr) == 0)):
        return node, np.bincount(unreached[:1], None, len(node.demand))
    node = node._replace(point=LpPoint(node.point.shares.copy(), node.point.weights.copy()))
    rounds, recent = (COVERING.root_rounds, ROOT_RECENT) if root else (ROUNDS, RECENT)
    random = np.array([len(node.parts)], np.uint64)
    for _ in range(FIRST_TURNS if root else 0):
        spend(improve(node.matrix, node.demand, node.point, True))
    values: list[float] = []
    while True:
        for _ in range(CLOSING_TURNS):
            spend(improve(node.matrix, node.demand, node.point, False))
            if (value := estimate(node)) <= k:
                break
            if (proof := refutation(node.matrix, node.demand, node.point.weights, k)) is not None:
                return node, proof
        earlier = values[-recent] if len(values) >= recent else -np.inf
        if value - earlier < PROGRESS * (k - value) or len(values) >= rounds:
            return node, None
        values.append(value)
        node = _with_cuts(node, size, random, spend)


def split(node: CutPart, size: int, spend: Spend) -> tuple[Ints, list[CutPart]] | None:
    """Return the pair whose children raise the bound most, and those children."""
    options = []
    for pair in _pairs(node, size):
        children, merit = _children(node, pair), 1.0
        for child in children:
            spend(improve(child.matrix, child.demand, child.point, False))
            merit *= max(LEAST_RISE, estimate(child) - estimate(node))
        options.append((merit, pair, children))
    return max(options, key=lambda option: option[0])[1:] if options else None


def estimate(node: CutPart) -> float:
    """Estimate the relaxation's value. BLAS is avoided, as its sums depend on its threads."""
    return float((node.point.weights * node.demand).sum())


def _with_cuts(node: CutPart, size: int, random: Bits, spend: Spend) -> CutPart:
    """Drop the cuts that have no weight, and add some that the shares violate."""
    matrix, demand, names, (shares, weights), parts = node
    sets, work = violated_halves(matrix, demand, shares, random)
    spend(work)
    start = np.cumsum([0, *map(len, sets)], dtype=np.int32)
    members = np.concatenate([start[:0], *sets], dtype=np.int32)
    ones = np.ones(len(members), np.float32)
    summing = sparse.csr_array((ones, members, start), (len(sets), len(demand)))
    cuts, needs = summing @ matrix, np.ceil(summing @ demand / 2)
    cuts.data[:] = np.minimum(np.ceil(cuts.data / 2), np.repeat(needs, np.diff(cuts.indptr)))
    stay = np.flatnonzero((names < size) | (weights > 0))
    return CutPart(
        sparse.vstack([matrix[stay], cuts], "csr"),
        np.r_[demand[stay], needs],
        np.r_[names[stay], size + len(parts) + np.arange(len(sets))],
        LpPoint(shares, np.r_[weights[stay], np.zeros(len(sets))]),
        (*parts, *(names[rows] for rows in sets)),
    )


def _pairs(node: CutPart, size: int) -> Ints:
    """Return pairs of heavy rows, all different, that the relaxation leaves most in doubt."""
    shares, reach, heavy = node.point.shares, node.matrix[:size], _handed_down(node, size)
    sites, supply = np.flatnonzero(shares > IN_USE), reach @ shares
    best: list[Ints] = []
    for most in (TIGHT_SUPPLY, np.inf):  # Tight rows may have no site in common.
        rows = np.flatnonzero(supply < most)
        part = reach[rows][:, sites]
        common = sparse.tril((part * shares[sites]) @ part.T, -1)
        doubt, first, second = common.data * (1 - common.data), rows[common.row], rows[common.col]
        merit = np.where(doubt > LEAST_DOUBT, doubt * heavy[first] * heavy[second], 0)
        while len(best) < CANDIDATES and merit.any():
            best.append(ints([first[merit.argmax()], second[merit.argmax()]]))
            for row in best[-1]:
                merit[(first == row) | (second == row)] = 0
        if best:
            break
    return ints(best)


def _handed_down(node: CutPart, size: int) -> Floats:
    """Return the weights of the cover's rows, with each cut's handed down to its parts."""
    weights = np.zeros(size + len(node.parts))
    weights[node.names] = node.point.weights
    for name in reversed(node.names[size:].tolist()):
        weights[node.parts[name - size]] += weights[name] / 2
    return weights[:size] + LEAST_WEIGHT


def _children(node: CutPart, pair: Ints) -> list[CutPart]:
    """Return the node in which a site reaches both rows, and the one in which none does."""
    (first, second), (shares, weights) = pair, node.point
    both = node.matrix[pair].sum(axis=0) == 2
    together, apart = node.matrix.copy(), node.matrix.copy()
    span = slice(*together.indptr[first : first + 2])
    together.data[span] = both[together.indices[span]]
    apart.data[both[apart.indices]] = 0
    together.eliminate_zeros()
    apart.eliminate_zeros()
    moved = weights.copy()  # The first row now implies the second.
    moved[first], moved[second] = weights[first] + weights[second], 0
    return [
        node._replace(matrix=together, point=LpPoint(shares.copy(), moved)),
        node._replace(matrix=apart, point=LpPoint(shares * ~both, weights.copy())),
    ]
