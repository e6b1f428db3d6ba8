"""Decide one cover exactly, an instalment of work at a time."""

import math
from typing import TYPE_CHECKING

import numpy as np

from flpopt._core.types import Ints, Json
from flpopt._engines.covering.set_cover import mip as cover_mip
from flpopt._engines.covering.set_cover.bit_lp import LpPoint
from flpopt._engines.covering.set_cover.bit_tree import BitTree
from flpopt._engines.covering.set_cover.pair_tree import PairTree
from flpopt._engines.covering.settings import COVERING
from flpopt._search.run import Run
from flpopt._search.set_cover import Subproblem

if TYPE_CHECKING:
    from flpopt._engines.covering.set_cover.site_tree import SiteTree

WORK_PER_NODE = 2e5  # Of the integer solver, whose effort can only be limited in nodes.
WITHIN_REACH = 2  # Branching seldom makes up for more sites than this, after the root's cuts.
NEAR_END = 1e11  # The work ahead of a tree that is worth finishing: a few minutes.
INSTALMENT = 1e8  # Of a tree's work, between looks at its prospects.
# The solver has more kinds of cuts, and a presolve, which tell on the sparsest covers.
SPARSE_ENTRIES_PER_ROW, PATIENCE = 6, 3e9  # The second is the work that our cuts get even so.
HOPELESS = 20  # A sparse cover's tree is given up with this many times its work still ahead.
MOST_ENTRIES = 200_000  # Of a cover whose LP is solved at each node of a tree.
LEAST_NODES, NODE_GROWTH = 1000, 4  # The solver's limits. Fast growth wastes little on restarts.


class CoverProof:
    """Uses our own trees where they suit, the plain one first, and else the integer solver."""

    def __init__(self, question: Subproblem, run: Run, start: LpPoint) -> None:
        self.question, self.run, self.start = question, run, start
        cover = question.cover
        self.density = len(cover.row_sites) / len(cover.demand)
        self.cutting = False  # Whether the tree is the one with cuts.
        self.tree: PairTree | None = (
            BitTree(cover, int(question.budget), start) if BitTree.suits(cover) else None
        )
        self.site_tree: SiteTree | None = None
        self.by_sites = not cover.plain and cover.pass_work <= MOST_ENTRIES
        self.credit, self.nodes = 0.0, 0  # The solver's unspent work, and its last limit.
        # Once it is shown that there is no cover: the rows that show it, and the evidence.
        self.refutation: tuple[Ints, Json] | None = None

    @property
    def outlook(self) -> float:
        """A guess at the work that is left."""
        if self.tree is None or not self.tree.explored:
            return math.inf
        return self.tree.work / self.tree.explored - self.tree.work

    @property
    def hopeful(self) -> bool:
        """Whether the tree looks short, or cuts suit the cover and leave little to branching."""
        if self.by_sites:
            return True
        if self.tree is None:
            return False
        if self.cutting:
            return self.tree.lack < WITHIN_REACH
        return self.density <= COVERING.worth_cuts[-1][0] or self.outlook < NEAR_END

    def advance(self, work: float) -> Ints | None:
        """Go on for about `work` array reads, and return the columns of a cover if one is found."""
        question = self.question
        while tree := self.tree:
            if not self.cutting and self._worth_cuts(tree.work):
                tree = self._start_cutting()
            before = tree.work
            if (sites := tree.grow(min(work, INSTALMENT), self.run.spend)) is not None:
                return question.sites[sites]
            if tree.refuted:
                rows, preorder = tree.certificate()
                self.refutation = rows, {"tree": preorder}
                return None
            work -= tree.work - before
            hopeless = tree.work > PATIENCE and self.outlook > HOPELESS * tree.work
            if tree.stuck or (self.density <= SPARSE_ENTRIES_PER_ROW and hopeless):
                self.tree = None
            elif work <= 0:
                return None
        if self.by_sites:
            return self._branch_on_sites(work)
        # The solver starts afresh each time, so it waits until it can go much further.
        self.credit += max(0, work)
        if (nodes := max(LEAST_NODES, int(self.credit / WORK_PER_NODE))) < NODE_GROWTH * self.nodes:
            return None
        self.nodes = nodes
        sites, refuted = cover_mip.decide(question, self.run, nodes=nodes, proving=True)
        if refuted:
            self.refutation = np.arange(len(question.rows)), {"solver": self.run.solver}
        return sites

    def _branch_on_sites(self, work: float) -> Ints | None:
        from flpopt._engines.covering.set_cover.site_tree import SiteTree  # It loads SciPy too.

        question = self.question
        tree = self.site_tree = self.site_tree or SiteTree(question, question.budget, self.run)
        if (sites := tree.grow(work, self.run.spend)) is not None:
            return question.sites[sites]
        if tree.refuted:
            self.refutation = np.arange(len(question.rows)), tree.evidence()
        self.by_sites = not tree.stuck
        return None

    def _worth_cuts(self, done: float) -> bool:
        return any(
            self.density <= most and done >= patience and self.outlook >= ahead
            for most, patience, ahead in COVERING.worth_cuts
        )

    def _start_cutting(self) -> PairTree:
        from flpopt._engines.covering.set_cover.cut_tree import CutTree  # SciPy takes long to load.

        question = self.question
        self.cutting, self.tree = True, CutTree(question.cover, int(question.budget), self.start)
        return self.tree
