"""Max-cover on many similar sites: annealing beside the LP, and then a tree of LPs."""

from functools import partial

import numpy as np

from flpopt._core.parallel import beside
from flpopt._core.types import Bools, Floats, Ints
from flpopt._engines.lagrangian.median.anneal import Annealing
from flpopt._engines.lagrangian.median.ascent import Bound, bound_of
from flpopt._engines.lagrangian.median.cover_lists import covers_of, moves_of, undominated
from flpopt._engines.lagrangian.median.root import MedianRoot
from flpopt._engines.lagrangian.median.saddle import Saddle
from flpopt._engines.lagrangian.median.search import MedianSearch
from flpopt._engines.lagrangian.median.settings import MEDIAN
from flpopt._engines.lagrangian.median.tree import MedianTree
from flpopt._search.neighbours import Shortlist
from flpopt._search.tree import Node

MOST_ENTRIES = 8_000_000  # Of the lists. With more, the clock would be looked at too seldom.
MOST_PAIRS = 5e9  # Of sites that share a row, all of which are looked at.
LP_PASSES = 300  # Over the lists in a turn. The two take about as long.
MOST_TURN_WORK = 3e8
MOST_TURNS = 64  # Of a cooling. Each takes twice as many as the one before.
VAIN_COOLINGS = 2  # In a row, after which the plan is left to the tree.
LP_ERROR, MOST_STEPS = 0.02, 20_000  # The LP is solved to this share of the gap that it leaves.
NODE_ERROR, NODE_STEPS = 0.03, 1200  # Likewise at a node, which starts near its solution.


def suits_covering(search: MedianSearch) -> bool:
    """Tell whether this is a max-cover problem of the size that pays for the set-up."""
    lists, table = search.lists, search.form.table
    if (
        not table.two_valued
        or table.shape[0] < MEDIAN.least_cover_rows
        or len(lists.site) > MOST_ENTRIES
    ):
        return False
    return bool((np.diff(lists.start) ** 2).sum() <= MOST_PAIRS)


def tighten(root: MedianRoot, bound: Bound) -> Bound:
    """Anneal while the LP is solved, until neither gains. Return the LP's bound.

    Both take turns of a fixed length, so the sites do not depend on the number of threads.
    """
    search, run = root.search, root.search.run
    run.stage("max-cover LP")
    kept = undominated(search.lists, covers_of(search.lists, len(root.columns)), run.check)
    lists, columns = search.free.narrowed(kept)
    if not len(columns):
        return bound
    covers = covers_of(lists, len(columns))
    moves, lp = moves_of(lists, covers, run.check), Saddle(covers, search.k, bound.multipliers)
    work = min(MOST_TURN_WORK, LP_PASSES * len(lists.site))
    turns, vain = 1, 0
    while turns <= MOST_TURNS and (vain < VAIN_COOLINGS or not _solved(lp, search)):
        start, before = run.rng.integers(len(columns), size=search.k), search.target
        cooling = Annealing(covers, moves, start, turns, run.rng)
        for _ in range(turns):
            cool = partial(cooling.cool, work * MEDIAN.anneal_passes / LP_PASSES)
            beside(cool, partial(lp.advance, 0 if _solved(lp, search) else work), run.threads)
            found = bound_of(search.lists, len(kept), search.k, lp.best)
            bound = found if found.value > bound.value else bound
            root.prove(bound)
            if cooling.total < search.target or cooling.done == turns:
                search.descend(_filled(search, columns[cooling.sites]))
            run.check()
            if bound.value >= search.cutoff:
                return bound
        turns, vain = 2 * turns, 0 if search.target < before else vain + 1
    root.ascent.shares[:] = 0
    root.ascent.shares[kept] = np.minimum(1, lp.point.shares)
    return bound


def _solved(lp: Saddle, search: MedianSearch) -> bool:
    return lp.steps >= MOST_STEPS or lp.upper - lp.lower <= LP_ERROR * (search.cutoff - lp.upper)


def _filled(search: MedianSearch, sites: Ints) -> Ints:
    """Make up k sites from those of the best plan."""
    return np.concatenate([sites, np.setdiff1d(search.sites, sites)])[: search.k]


class MaxCoverTree(MedianTree):
    """Solves the LP at each node, starting from the parent's solution."""

    def _relax(
        self, free: Bools, node: Node, rest: Shortlist, left: int
    ) -> tuple[Bound, Floats, int]:
        search, size, (multipliers, shares, *_) = self.search, len(rest.columns), node.start
        search.run.stage("max-cover node")
        lp = Saddle(covers_of(rest.lists, size), left, multipliers, shares[free])
        while not search.run.clock.alarm:
            lp.advance(work=1)  # The fewest steps.
            close = lp.upper - lp.lower <= NODE_ERROR * (search.cutoff - lp.upper)
            if close or lp.lower >= search.aim or lp.steps >= NODE_STEPS:
                break
        bound = bound_of(rest.lists, size, left, lp.best)
        return bound, np.minimum(1, lp.point.shares), lp.steps * len(rest.lists.site)
