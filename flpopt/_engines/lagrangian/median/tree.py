"""Branch and bound on sites, with the Lagrangian bound at every node."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from flpopt._core.types import Bools, Floats, Ints, ints
from flpopt._engines.lagrangian.median.ascent import EXACT_SUMS, NOT_DENSE, Ascent, Bound, as_dense
from flpopt._engines.lagrangian.median.search import MedianSearch
from flpopt._engines.lagrangian.median.settings import MEDIAN
from flpopt._result import certificates
from flpopt._search.neighbours import Shortlist
from flpopt._search.tree import Bounded, Domain, Node, Relaxation, Tree

CHECK_SECONDS_PER_ENTRY = 1e-8  # For each node, as measured on rl1304.
DENSE_CELLS = 8_000_000  # The largest array for which nodes scan columns.
DENSE_GAP = 1e-5  # Single precision cannot steer within a smaller gap.
READS_PER_ROW, READS_PER_NODE = 20, 100_000  # Overheads: of checking a row, and of a visit.
FIRST_STEP, LEAST_STEP = 0.3, 1e-5  # The step sizes between which a node's ascent runs.
STEPS_PER_TURN, PATIENCE = 30, 8  # Short, since a node starts from its parent's multipliers.
LEAST_PROGRESS = 0.4  # Branch once a turn gains less than this share of what is still missing.


class Solution(NamedTuple):
    """A node's relaxation, with the cost of its sites and the work that it took."""

    multipliers: Floats
    shares: Floats
    total: float
    work: int


def certificate(nodes: Iterable[Node], scale: float, columns: Ints) -> certificates.LagrangianTree:
    """Write nodes whose sites are numbered among `columns`."""
    return certificates.LagrangianTree(
        scale,
        [
            certificates.SiteNode(
                None if node.evidence is None else ints(node.evidence).tolist(),
                columns[node.closed].tolist(),
                columns[node.opened].tolist(),
                None if node.branch is None else int(columns[node.branch]),
            )
            for node in nodes
        ],
    )


def leaf(multipliers: Floats, scale: float) -> certificates.LagrangianTree:
    """Write a tree of one node."""
    return certificate([Node(None, evidence=multipliers)], scale, ints([]))


class MedianTree(Relaxation):
    """Subgradient steps at each node. Sites are numbered among those that the root leaves."""

    def __init__(self, search: MedianSearch, root: Bound, shares: Floats, stride: Floats) -> None:
        self.search, self.stride = search, stride
        self.work, self.check_seconds = 0, search.run.fallback.seconds
        keep = root.chosen | (root.value + root.penalty < search.cutoff)
        self.kept, self.dropped = search.free.narrowed(keep), search.free.columns[~keep]
        self.lists, self.columns = self.kept
        size = len(self.columns)
        worthwhile = search.k <= MEDIAN.dense_sites and size * len(stride) <= DENSE_CELLS
        self.dense = as_dense(self.lists, size) if worthwhile else NOT_DENSE
        every = np.ones(size, bool)
        self.tree = tree = Tree(self, Node(domain := Domain(every, ~every)))
        tree.settled = float(root.value + root.penalty[~keep].min(initial=np.inf))
        root = root._replace(chosen=root.chosen[keep], penalty=root.penalty[keep])
        tree.settle(tree.root, self._bounded(domain, root, shares[keep], math.inf, 0))

    @property
    def cutoff(self) -> float:
        return self.search.cutoff

    @property
    def full(self) -> bool:
        """Whether the tree has used up its memory."""
        return self.tree.visited * len(self.stride) > MEDIAN.most_multipliers

    def grow(self, work: float) -> None:
        """Visit nodes for about `work` array reads."""
        search, tree = self.search, self.tree
        until = self.work + READS_PER_NODE * tree.visited + work
        while True:
            reads = (tree.visited - 1) * (len(self.lists.site) + READS_PER_ROW * len(self.stride))
            seconds = self.check_seconds + reads * CHECK_SECONDS_PER_ENTRY
            search.run.prove(search.unscaled(tree.lowest), self._certificate, seconds)
            search.run.check()
            if self.work + READS_PER_NODE * tree.visited >= until or tree.complete or self.full:
                return
            heavy = self.work > MEDIAN.worth_a_thread * (tree.visited - 1)
            tree.visit(max(1 + heavy, min(MEDIAN.batch, tree.visited // 4)), search.run.threads)

    def bound(self, domain: Domain, node: Node) -> Bounded:
        free, opened, _ = domain
        left = self.search.k - int(opened.sum())
        if 0 < left < free.sum():
            rest = self.kept.narrowed(free, opened)
            bound, shares, work = self._relax(free, node, rest, left)
            return self._bounded(domain, bound, shares, rest.paid(bound.chosen).sum(), work)
        if left not in (0, free.sum()):  # No k sites fit the decisions.
            return Bounded(math.inf)
        paid = self.kept.paid(sites := opened | free if left else opened)
        # Many rows with no route would overflow the checker's sums, and a few prove enough.
        multipliers = paid * (paid.cumsum() - paid < EXACT_SUMS / 2)
        return Bounded(
            multipliers.sum(),
            multipliers,
            Solution(multipliers, sites.astype(float), paid.sum(), 0),
            chosen=sites,
        )

    def use(self, domain: Domain, bounded: Bounded) -> None:
        self.work += bounded.start.work
        if bounded.start.total < self.search.target:
            self.search.descend(self.columns[bounded.chosen])

    def _relax(
        self, free: Bools, node: Node, rest: Shortlist, left: int
    ) -> tuple[Bound, Floats, int]:
        """Return the bound and the shares of the free sites, and the work."""
        search, clock, start = self.search, self.search.run.clock, node.start.multipliers
        roomy = len(self.dense) and node.bound < search.target * (1 - DENSE_GAP)
        dense = self.dense[free] if roomy else NOT_DENSE
        ascent = Ascent(rest.lists, len(rest.columns), left, start, self.stride, FIRST_STEP, dense)
        work, before = len(self.lists.site), -math.inf
        # Keep climbing while that looks likely to cut the node off.
        while ascent.value < search.aim and ascent.factor > LEAST_STEP and not clock.alarm:
            work += ascent.climb(
                search.target, search.aim, steps=STEPS_PER_TURN, patience=PATIENCE, least=LEAST_STEP
            )
            if ascent.value - before < LEAST_PROGRESS * (search.aim - ascent.value):
                break
            before = max(ascent.value, node.bound)
        return ascent.bound(), ascent.shares, work

    def _bounded(
        self, domain: Domain, bound: Bound, shares: Floats, total: float, work: int
    ) -> Bounded:
        free, chosen = domain.free, domain.opened.copy()
        spread, if_not = np.zeros((2, len(free)))
        chosen[free], spread[free], if_not[free] = bound.chosen, shares, bound.value + bound.penalty
        start = Solution(bound.multipliers, spread, total, work)
        return Bounded(bound.value, bound.multipliers, start, spread, chosen, if_not)

    def _certificate(self) -> certificates.LagrangianTree:
        written = certificate(self.tree.preorder(), self.search.scale.factor, self.columns)
        written.nodes[0].close.extend(self.dropped.tolist())
        return written
