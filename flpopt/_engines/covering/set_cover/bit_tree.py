"""The tree on pairs with the plain relaxation, whose nodes are cheap."""

from typing import NamedTuple

import numpy as np

from flpopt._core.bits import bit_set
from flpopt._core.kernel import kernel
from flpopt._core.types import Bits, Bools, Floats, Ints, ints, sums
from flpopt._engines.covering.set_cover.bit_lp import LpPoint, improve, submatrix, supplies
from flpopt._engines.covering.set_cover.pair_tree import (
    IN_USE,
    LEAST_DOUBT,
    LEAST_WEIGHT,
    TIGHT_SUPPLY,
    PairTree,
    Spend,
    Visit,
)
from flpopt._engines.covering.settings import COVERING
from flpopt._search.set_cover import Lists, SetCover

# Of the LP at a node: more turns, fewer nodes. A thorough visit starts on all rows and sites.
THOROUGH_TURNS, TURNS, FULL_TURNS = 15, 10, 3


class Task(NamedTuple):
    """A node that waits for its visit."""

    path: Ints  # For each branching above it: the two rows, and whether they share a site.
    start: LpPoint


class BitTree(PairTree):
    """Its nodes are bit sets, which are made anew from the root's at each visit."""

    def __init__(self, cover: SetCover, k: int, start: LpPoint) -> None:
        (rows, sites), (row, site, _) = cover.shape, cover.entries()
        super().__init__(rows, k, Task(np.zeros((0, 3), np.int64), start))
        self.reach = np.zeros((rows, -(-sites // 64)), np.uint64)
        np.bitwise_or.at(self.reach, (row, site // 64), np.uint64(1) << (site % 64).astype("u8"))

    @staticmethod
    def suits(cover: SetCover) -> bool:
        """Tell whether a cover is of the kind and the size for a tree."""
        return cover.plain and cover.shape[0] * cover.shape[1] <= COVERING.most_cells

    def examine(self, node: Task, root: bool, spend: Spend) -> tuple[Visit, list[Task]]:
        reach, rows = self.reach.copy(), np.ones(len(self.reach), bool)
        point = LpPoint(node.start.shares.copy(), node.start.weights.copy())
        _decide(node.path, reach, rows, point.weights)
        usable = np.bitwise_or.reduce(reach, axis=0).view(np.uint8)
        point.shares[np.unpackbits(usable, count=len(point.shares), bitorder="little") == 0] = 0
        for thorough in (root, True):
            if (proof := self._relax(reach, rows, point, thorough, spend)) is not None:
                return Visit(rows=np.flatnonzero(proof), weights=proof[proof != 0]), []
            favoured = np.argsort(-point.shares)[: self.k]
            if supplies(self.reach, sums(favoured, None, len(point.shares))).all():
                return Visit(sites=favoured), []
            if (pair := _branching_pair(reach, rows, point)) is not None:
                paths = [np.r_[node.path, [[*pair, shared]]] for shared in (1, 0)]
                return Visit(pair=pair), [Task(path, point) for path in paths]
        return Visit(), []

    def _relax(
        self, reach: Bits, rows: Bools, point: LpPoint, thorough: bool, spend: Spend
    ) -> Ints | None:
        """Return weights that cut a node off, or stop when that looks out of reach."""
        if len(unreached := np.flatnonzero(~reach.any(axis=1))):
            return np.bincount(unreached[:1], None, len(reach))
        for turn in range(THOROUGH_TURNS if thorough else TURNS):
            proof, hope, work = improve(reach, rows, self.k, point, thorough and turn < FULL_TURNS)
            spend(work)
            if proof is not None or (hope < self.k and not thorough):
                break
        return proof


def _branching_pair(reach: Bits, rows: Bools, point: LpPoint) -> Ints | None:
    """Return two heavy rows for which the relaxation leaves it most in doubt."""
    supply, pair = supplies(reach, point.shares), np.full(2, -1)
    for most in (TIGHT_SUPPLY, np.inf):  # Tight rows may have no site in common.
        tight = np.flatnonzero(rows & ((point.weights > 0) | (supply < most)))
        by_row, by_site, sites = submatrix(reach[tight], bit_set(point.shares > IN_USE))
        _best_pair(by_row, by_site, point.shares[sites], point.weights[tight] + LEAST_WEIGHT, pair)
        if pair[0] >= 0:
            return ints(tight[pair])
    return None


@kernel
def _decide(path: Ints, reach: Bits, rows: Bools, weights: Floats) -> None:
    closed = np.zeros(reach.shape[1], np.uint64)
    for depth in range(len(path)):
        first, second, shared = path[depth, 0], path[depth, 1], path[depth, 2]
        for word in range(len(closed)):
            if shared:
                reach[first, word] &= reach[second, word]
            else:
                closed[word] |= reach[first, word] & reach[second, word]
        if shared:  # The first row now implies the second.
            weights[first] += weights[second]
            weights[second], rows[second] = 0, False
    for row in range(len(reach)):
        for word in range(len(closed)):
            reach[row, word] &= ~closed[word]


@kernel
def _best_pair(by_row: Lists, by_site: Lists, shares: Floats, weights: Floats, pair: Ints) -> None:
    common, best = np.zeros(len(weights)), 0.0
    for row in range(len(weights)):
        for site in by_row.items[by_row.start[row] : by_row.start[row + 1]]:
            for other in by_site.items[by_site.start[site] : by_site.start[site + 1]]:
                common[other] += shares[site]
        for other in range(row):
            doubt = common[other] * (1 - common[other])
            if doubt > LEAST_DOUBT and doubt * weights[row] * weights[other] > best:
                best, pair[0], pair[1] = doubt * weights[row] * weights[other], row, other
            common[other] = 0
        common[row + 1 :] = 0
