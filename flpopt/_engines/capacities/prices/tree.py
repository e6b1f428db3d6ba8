"""Branch on sites, the lowest bound first, and fix those whose other choice costs too much."""

import math
from typing import Any

import numpy as np

from flpopt._core.types import Bools, Floats, ints
from flpopt._engines.capacities.first import Mender
from flpopt._engines.capacities.prices.choice import Choice
from flpopt._engines.capacities.prices.regions import Hierarchy, Region
from flpopt._engines.capacities.prices.relaxation import Dual, PriceAscent
from flpopt._engines.capacities.prices.search import descend, favoured, recentre
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._result import certificates
from flpopt._search.run import SUM_TOLERANCE
from flpopt._search.tree import Bounded, Domain, Node, Relaxation, Tree, exclusion, root_of

# With so many clients, and no more sites than this, the tree branches on regions first.
MOST_IN_REGIONS = 2000
SWAPS_UP_TO = 20_000  # Clients. With more, a round of swaps costs as much as many nodes.
MOST_NUMBERS = 8_000_000  # Multipliers in a certificate, at 8 bytes each.
CHECK_SECONDS_PER_PAIR, CHECK_SECONDS_PER_NODE, LIST_SECONDS_PER_PAIR = 1e-8, 5e-4, 2e-8
# A claim stays below the computed bound by twice the checker's allowance for rounding, and by the
# tolerance of a split plan.
ROUNDING_ERROR, PLAN_TOLERANCE = 2.0**-49, 2e-9


class PriceTree(Relaxation):
    """The volume algorithm at each node. It branches on regions where it can."""

    def __init__(self, ascent: PriceAscent) -> None:
        self.ascent, self.pricing = ascent, (pricing := ascent.pricing)
        form, sites = pricing.form, len(pricing.opening)
        start = ascent.start if pricing.root is None else pricing.root
        self.tree = Tree(self, root_of(form, 0.0, start), excludes=exclusion(form))
        regional = len(pricing.loads) >= CAPACITIES.regions_from and 2 < sites <= MOST_IN_REGIONS
        self.hierarchy = Hierarchy(pricing) if regional else None
        self.mender, self.usage = Mender(form, pricing.run), np.zeros(0)

    @property
    def cutoff(self) -> float:
        value = self.pricing.value * (1 - SUM_TOLERANCE / 2)
        run, whole = self.pricing.run, self.pricing.complete and not self.pricing.form.summed
        return min(value, run.upper - 1 + 2 * SUM_TOLERANCE * run.upper) if whole else value

    def grow(self, nodes: float = math.inf) -> None:
        """Bound nodes until there are so many or none is left, and prove what that shows."""
        tree, proved = self.tree, 0
        nodes = min(nodes, max(MOST_NUMBERS // len(self.ascent.start), 1))
        try:
            while not tree.complete and tree.visited < nodes:
                self.usage = np.zeros(0)
                tree.visit()
                if tree.visited > 1.1 * proved:
                    proved = self._prove()
                self.pricing.run.check()
                if len(self.usage):
                    self._round(self.usage)
        finally:
            self._prove()

    def bound(self, domain: Domain, node: Node) -> Bounded:
        ascent, pricing, (free, opened, regions) = self.ascent, self.pricing, domain
        fewest, most = ascent.counts(free, opened)
        choice = Choice(free, opened, fewest, most, regions)
        if choice.cheapest(np.zeros(len(free))) is None:
            return Bounded(math.inf)
        start, steps = (
            node.start,
            CAPACITIES.root_steps if node is self.tree.root else CAPACITIES.node_steps,
        )
        sites = np.flatnonzero(opened | free if most else opened)
        if settled := (most == 0 or fewest == free.sum()) and pricing.suffice(sites):
            pricing.attempt(sites)  # A flow has the best prices.
            start, steps = pricing.offers(pricing.price(sites)).min(axis=0), 0
        dual, usage = ascent.climb(start, choice, self.cutoff, steps)
        if node is self.tree.root:
            pricing.root = dual.multipliers
        value = dual.bound - self._error(dual)
        evidence = np.r_[dual.multipliers, dual.prices].astype("<f8").tobytes(), dual.duals.tolist()
        if settled or value >= self.cutoff:
            return Bounded(value, evidence)
        self.usage, chosen = usage, np.isin(np.arange(len(free)), dual.chosen)
        # The penalties know nothing of regions.
        if_not = None if regions else value + _penalties(dual.nets, chosen, choice)
        return Bounded(value, evidence, dual.multipliers, usage, chosen, if_not)

    def divide(self, domain: Domain, bounded: Bounded) -> tuple[Any, Domain, Domain] | None:
        """Branch on whether more than some number of a region's sites are open."""
        assert bounded.shares is not None
        if not self.hierarchy or not (found := self.hierarchy.undecided(bounded.shares)):
            return None
        sites, count = found
        more, fewer = (
            domain._replace(
                given=tuple(sorted((*domain.given, region), key=lambda r: len(r.sites)))
            )
            for region in (Region(sites, count + 1, len(sites)), Region(sites, 0, count))
        )
        return found, more, fewer

    def _round(self, usage: Floats) -> None:
        """Look for better sites among those that the relaxation uses."""
        pricing, mender = self.pricing, self.mender
        better = pricing.attempt(favoured(pricing, mender, usage, round(usage.sum())))
        if self.hierarchy:
            sites = self.hierarchy.rounded(usage, pricing.run.rng.random())
            merit = usage + np.isin(np.arange(len(usage)), sites)
            better |= recentre(pricing, favoured(pricing, mender, merit, len(sites)))
        if better and not (pricing.complete and len(pricing.loads) > SWAPS_UP_TO):
            descend(self.ascent, CAPACITIES.tries)

    def _error(self, dual: Dual) -> float:
        """Return more than the rounding errors in a bound, here and in the checker."""
        pricing, lp = self.pricing, self.ascent.limit_prices
        size = dual.multipliers.sum() + 2 * pricing.opening.sum() + abs(dual.nets).sum()
        size += 2 * dual.duals @ (abs(lp.matrix).sum(axis=1) + abs(lp.most)) if lp else 0
        return float(ROUNDING_ERROR * (sum(pricing.table.shape) + len(dual.duals) + 8) * size)

    def _prove(self) -> int:
        pricing, tree = self.pricing, self.tree
        bound = min(tree.lowest, pricing.run.upper) * (1 - PLAN_TOLERANCE)
        if pricing.complete and pricing.run.lower < bound < math.inf:
            each = CHECK_SECONDS_PER_NODE + CHECK_SECONDS_PER_PAIR * len(self.ascent.pairs[1])
            seconds = tree.visited * each + LIST_SECONDS_PER_PAIR * math.prod(pricing.table.shape)
            evidence = certificates.Prices(nodes=list(map(_stored, tree.preorder())))
            pricing.run.prove(bound if pricing.form.summed else math.ceil(bound), evidence, seconds)
        return tree.visited


def _penalties(nets: Floats, chosen: Bools, choice: Choice) -> Floats:
    """Return what the bound gains if a free site goes against the relaxation's choice."""
    inside, outside = nets[choice.free & chosen], nets[choice.free & ~chosen]
    worst = inside.max(initial=-math.inf if len(inside) == choice.most else 0)
    best = outside.min(initial=math.inf if len(inside) == choice.fewest else 0)
    return np.where(chosen, best - nets, nets - worst)


def _stored(node: Node) -> certificates.PricedNode:
    numbers, duals = node.evidence or (b"", [])
    region, branch = node.branch if isinstance(node.branch, tuple) else (ints([]), node.branch)
    fixings = node.closed.tolist(), node.opened.tolist()
    return certificates.PricedNode(numbers, *fixings, branch, region.tolist(), duals)
