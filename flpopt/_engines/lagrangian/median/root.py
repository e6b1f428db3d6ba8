"""The root of the k-median search, where the bound and the swap search help each other."""

import math
from functools import partial

import numpy as np

from flpopt._core.parallel import all_values, beside
from flpopt._core.types import Floats
from flpopt._engines.lagrangian.median.ascent import NOT_DENSE, Ascent, Bound, as_dense
from flpopt._engines.lagrangian.median.search import MedianSearch
from flpopt._engines.lagrangian.median.settings import MEDIAN
from flpopt._engines.lagrangian.median.swap import MedianSwap
from flpopt._engines.lagrangian.median.tree import leaf

FEW_SITES = 20  # Up to this k, effort goes to branching. Above it, to a better plan first.
FAR_CAP_OWN, FAR_CAP_MEAN = 2, 4  # Caps a row's second cost, by its own first and by the mean.
START_SHARE = 0.2  # Multipliers start this far from a row's nearest cost to its second.
FIRST_STEP = 0.2  # The step size. A large one would throw that start away.
STEPS_PER_TURN = 50  # Between exact evaluations of the bound, and turns of the swap search.
LAG = 10  # Paired swaps are a turn behind. With many sites that pays only on so much more work.
ASCENT_PER_SWAP = 4  # The ascent gets this many times the swap search's work.
SHARE_DIGITS = 2  # Shares that agree this far are ranked by reduced cost.
KEPT_PER_SITE, KEPT_EXTRA = 4, 60  # The sites that a rounding may use. More is slower and freer.
LEAST_SHARE = 0.01  # Gives a site that the relaxation never chose a chance too.
# After each rounding. With few open sites a kick moves many rows, and a descent needs little help.
KICKS_PER_SITE, KICKS_PER_FEW = 20, 3
ROOT_CELLS = 2_000_000  # A larger array leaves the cache, and is slower than the lists.
NEAR_MISS = 2e-4  # A rounding this close to the best plan may beat it once all sites take part.


class MedianRoot:
    """The Lagrangian ascent on all sites."""

    def __init__(self, search: MedianSearch) -> None:
        self.search, self.columns, self.lists = search, search.free.columns, search.lists
        near, far = search.swap.state.near, search.swap.state.far
        # A row with no second site in sight says nothing about the size of its multiplier.
        far = np.minimum(far, FAR_CAP_OWN * near + FAR_CAP_MEAN * near.mean() + 1)
        self.stride = (far + 1) / (far.mean() + 1)
        start = near + START_SHARE * (far - near)
        size = len(self.columns)
        worthwhile = search.k <= MEDIAN.dense_root and size * len(start) <= ROOT_CELLS
        dense = as_dense(self.lists, size) if worthwhile else NOT_DENSE
        self.ascent = Ascent(self.lists, size, search.k, start, self.stride, FIRST_STEP, dense)
        self.check_seconds = 0.0
        if search.run.clock.limit < math.inf:
            self.check_seconds = search.form.table.seconds_to_list(start / search.scale.factor)

    def climb(
        self, patience: int, least: float, work: float = math.inf, prove: bool = True
    ) -> Bound:
        """Raise the bound until its steps are below `least` or `work` is spent, and prove it."""
        search, ascent = self.search, self.ascent
        work = min(work, MEDIAN.root_work)
        credit, spent = 0.0, 0  # The work that the swap search may still do, and a turn's.
        while True:
            swaps = partial(self._swap_from, ascent.shares.copy(), credit)
            paired = spent > MEDIAN.worth_a_thread * (1 if search.k <= FEW_SITES else LAG)
            if not paired:
                credit -= swaps()
            steps = partial(
                ascent.climb, search.target, search.aim, STEPS_PER_TURN, patience, least
            )
            used, spent = beside(swaps, steps, search.run.threads) if paired else (0, steps())
            work, credit = work - spent, credit - used + spent / ASCENT_PER_SWAP
            bound = ascent.bound()
            if prove:
                self.prove(bound)
            search.run.check()
            if bound.value >= search.cutoff or ascent.factor < least or work <= 0:
                return bound

    def _swap_from(self, shares: Floats, credit: float) -> int:
        """Search from the sites that the relaxation favours, and return the work done."""
        if credit <= 0:
            return 0
        work = self.search.descend(self.columns[np.argsort(-shares)[: self.search.k]])
        return work + self.search.kick(work=credit - work)

    def round_shares(self, bound: Bound, times: int) -> int:
        """Search anew from random roundings of the relaxation. Return the work done.

        Only the few sites that it favours take part, so the search is fast and well aimed.
        """
        search, shares, rng = self.search, self.ascent.shares, self.search.run.rng
        ranking = np.lexsort(
            (np.where(bound.chosen, 0, bound.penalty), -np.round(shares, SHARE_DIGITS))
        )
        kept = np.isin(np.arange(len(shares)), ranking[: KEPT_PER_SITE * search.k + KEPT_EXTRA])
        lists, columns = search.free.narrowed(kept)
        work, swaps = len(self.lists.site), []
        for _ in range(times):
            start = np.argsort(-(shares[kept] + LEAST_SHARE) * rng.random(len(columns)))[: search.k]
            swaps.append(MedianSwap(lists, len(columns), start, rng))
        spent = all_values(self._polish, swaps, search.run.threads)
        for used, swap in zip(spent, swaps, strict=True):
            work += used
            if swap.total < search.target * (1 + NEAR_MISS) and swap.total != search.target:
                work += search.descend(columns[swap.sites])
        return work

    def _polish(self, swap: MedianSwap) -> int:
        clock, k = self.search.run.clock, self.search.k
        kicks = k * (KICKS_PER_FEW if k <= FEW_SITES else KICKS_PER_SITE)
        work = swap.descend(clock.check)
        while kicks > 0 and not clock.alarm:
            done, spent = swap.kick(kicks)
            kicks, work = kicks - done, work + spent
        return work

    def prove(self, bound: Bound) -> None:
        """Report a bound, with a tree of one leaf as its evidence."""
        search = self.search
        evidence = partial(leaf, bound.multipliers, search.scale.factor)
        search.run.prove(search.unscaled(bound.value), evidence, self.check_seconds)
