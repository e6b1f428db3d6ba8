"""Relax "each row is served once". A site then fills a fractional knapsack in each slot."""

import math
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import inner_kernel, kernel
from flpopt._core.types import Bools, Floats, Indices, Ints
from flpopt._engines.capacities.prices.choice import Choice, LimitPrices
from flpopt._engines.capacities.prices.pricing import Pricing
from flpopt._engines.capacities.settings import CAPACITIES

MOST_PAIRS = 30_000_000  # Of a larger one, at 12 bytes each.
HEADROOM = 0.3  # A multiplier may pass its row's second-best offer by this share of the best.
# The volume algorithm: a new subgradient's weight, and how the step follows success and failure.
BLEND, FIRST_STEP, LEAST_STEP, GROW, SHRINK, PATIENCE = 0.1, 0.1, 1e-4, 1.15, 0.6, 8
LEAST_AIM = 1e-3  # Steps aim at least this share above the bound, so that they can pass a cutoff.
SLACK = 1e-9  # Of the total load, so that rounding never asks for one site more.


SLIVER = 1e-9  # Of a site, in the solution of an LP.


class SitePairs(NamedTuple):
    """The listed rows and their costs, and where those of each site and slot start."""

    starts: Ints
    rows: Indices
    costs: Floats


class Dual(NamedTuple):
    """Multipliers and prices, with the bound and each site's net cost that they give."""

    bound: float
    multipliers: Floats
    prices: Floats
    nets: Floats
    chosen: Ints
    duals: Floats  # On the limits on the sites. `nets` include them.
    shares: Floats  # How far each site is open.


class PriceAscent:
    """The pairs that cost less than their row's limit, by site and slot."""

    def __init__(self, pricing: Pricing) -> None:
        assert pricing.best is not None
        self.pricing, (size, sites) = pricing, pricing.table.shape
        offers = np.sort(pricing.offers(pricing.best), axis=0)[:2]
        self.start = offers[0]
        self.scale = self.start + (0.1 * self.start.mean() or 1)
        self.limits = pricing.table.outside
        if pricing.table.two_valued:
            self.scale = self.limits + (1e-3 * self.limits.mean() or 1)
        elif size * sites > CAPACITIES.all_pairs:
            self.limits = np.minimum(self.limits, offers[-1] + HEADROOM * self.scale)
        limits, self.limit_prices = pricing.form.sites, None
        if limits.quotas or limits.avoided or limits.budget is not None:
            value = pricing.value or 1.0
            self.limit_prices = LimitPrices(
                pricing.form, value / len(pricing.best.sites), 4 * value
            )
        while not self._list():
            self.limits = self.limits * (1 - HEADROOM)
        self.prices, self.profits = np.zeros(sites * pricing.slots), np.zeros(sites * pricing.slots)
        self.room = np.empty(len(pricing.loads)), np.empty(len(pricing.loads))

    def _list(self) -> bool:
        pricing, rows, costs, starts = self.pricing, [], [], [0]
        ends = len(pricing.loads) * np.arange(1, pricing.slots + 1)
        for column in pricing.table.columns_below(self.limits, pricing.run.check):
            starts += (starts[-1] + np.searchsorted(column.rows, ends)).tolist()
            rows.append(column.rows)
            costs.append(column.values)
            if starts[-1] > MOST_PAIRS:
                return False
        self.pairs = SitePairs(np.array(starts), np.concatenate(rows), np.concatenate(costs))
        return True

    def nets(self, sites: Ints, multipliers: Floats, exact: bool) -> Floats:
        """Return some sites' costs less their profits. Unless `exact`, at their last prices."""
        return self.pricing.opening[sites] - self._filled(sites, multipliers, exact, np.zeros(0))[0]

    def _filled(
        self, sites: Ints, multipliers: Floats, exact: bool, shares: Floats
    ) -> tuple[Floats, Floats]:
        """Return the sites' profits, and if they have `shares` how far those serve each row."""
        pricing, (starts, rows, costs) = self.pricing, self.pairs
        given = pricing.row_loads, pricing.capacities, pricing.slots, multipliers, self.prices
        profits, served = np.zeros(len(sites)), np.zeros(len(multipliers) if len(shares) else 0)
        _fill(starts, rows, costs, *given, sites, exact, shares, profits, served, *self.room)
        return profits, served

    def counts(self, free: Bools, opened: Bools) -> tuple[int, int]:
        """Return how many free sites must open for the total load, and how many may."""
        pricing, count = self.pricing, int(opened.sum())
        missing = pricing.needed * (1 - SLACK) - pricing.capacities[opened].sum()
        sums = np.r_[0, np.sort(pricing.capacities[free])[::-1].cumsum()]
        fewest = max(int(np.searchsorted(sums, missing)), 1 - count)
        return fewest, min(pricing.most - count, int(free.sum()))

    def solve(self, multipliers: Floats, choice: Choice) -> tuple[Dual, Floats]:
        """Return the bound of some multipliers, and its subgradient."""
        nets, stale, lp = np.zeros(len(choice.free)), choice.free | choice.opened, self.limit_prices
        nets[choice.free] = self.nets(np.flatnonzero(choice.free), multipliers, False)
        while True:  # A stale price only flatters a site, so the chosen ones need a second look.
            duals, shares = lp.solve(nets) if lp else (np.zeros(0), None)
            priced = nets + duals @ lp.matrix if lp else nets
            chosen = choice.cheapest(priced)
            assert chosen is not None
            if shares is None:
                shares = np.zeros(len(nets))
                shares[chosen] = 1
            used = np.flatnonzero(shares > SLIVER)
            if not len(again := used[stale[used]]):
                break
            nets[again], stale[again] = self.nets(again, multipliers, True), False
        served = self._filled(used, multipliers, False, shares[used])[1]
        bound = float(multipliers.sum() + priced[chosen].sum() - (duals @ lp.most if lp else 0))
        # A row whose multiplier is what it pays for going unserved may do so.
        slope = np.where((multipliers >= self.pricing.table.outside) & (served < 1), 0, 1 - served)
        return Dual(bound, multipliers, self.prices.copy(), priced, chosen, duals, shares), slope

    def climb(
        self, start: Floats, choice: Choice, cutoff: float, steps: int
    ) -> tuple[Dual, Floats]:
        """Raise the bound by the volume algorithm. Also return how often each site was chosen."""
        run, step, failures = self.pricing.run, FIRST_STEP, 0
        if self.limit_prices:
            self.limit_prices.restrict(choice)
        best, direction = self.solve(np.minimum(start, self.limits), choice)
        usage = best.shares.copy()
        for _ in range(steps):
            scaled = self.scale * direction
            norm = _dot(scaled, direction)
            if best.bound >= cutoff or step < LEAST_STEP or norm < 1e-12 * self.scale[0]:
                break
            if run.over():
                break
            aim = max(cutoff - best.bound, LEAST_AIM * cutoff)
            moved = np.clip(best.multipliers + step * aim / norm * scaled, 0, self.limits)
            dual, slope = self.solve(moved, choice)
            change = slope - direction
            # The blend that makes the direction shortest, within limits.
            shortest = -_dot(scaled, change) / (_dot(self.scale * change, change) or math.inf)
            blend = min(max(shortest, BLEND / 10), BLEND)
            direction += blend * change
            usage += blend * (dual.shares - usage)
            if dual.bound > best.bound:
                best, failures = dual, 0
                step = min(step * GROW, 2) if _dot(scaled, slope) >= 0 else step
            elif (failures := failures + 1) == PATIENCE:
                step, failures = step * SHRINK, 0
        return best, usage


def _dot(first: Floats, second: Floats) -> float:
    """BLAS would wake its threads for this, which takes longer than the sum."""
    return float(np.einsum("i,i", first, second))


@inner_kernel
def _critical(gains: Floats, loads: Floats, count: int, room: float) -> float:
    """Return the gain for each unit of load at which a knapsack is full, by quickselect."""
    low, high = 0, count
    while low < high:
        pivot, above, below, place = gains[(low + high) // 2], low, high, low
        more = same = 0.0
        while place < below:
            gain, load = gains[place], loads[place]
            if gain > pivot:
                gains[place], loads[place] = gains[above], loads[above]
                gains[above], loads[above] = gain, load
                more, above, place = more + load, above + 1, place + 1
            elif gain < pivot:
                below -= 1
                gains[place], loads[place] = gains[below], loads[below]
                gains[below], loads[below] = gain, load
            else:
                same, place = same + load, place + 1
        if more > room:
            high = above
        elif more + same > room:
            return float(pivot)
        else:
            low, room = below, room - more - same
    return 0.0


@kernel
def _fill(
    starts: Ints,
    rows: Indices,
    costs: Floats,
    loads: Floats,
    capacities: Floats,
    slots: int,
    multipliers: Floats,
    prices: Floats,
    sites: Ints,
    exact: bool,
    shares: Floats,
    profits: Floats,
    served: Floats,
    gains: Floats,
    sizes: Floats,
) -> None:
    """Bound the knapsacks' profits by a price on their room. The best price makes that exact."""
    for place in range(len(sites)):
        room = capacities[sites[place]]
        for sack in range(sites[place] * slots, (sites[place] + 1) * slots):
            near, paid = rows[starts[sack] : starts[sack + 1]], costs[starts[sack] :]
            if exact:
                count, total = 0, 0.0
                for pair in range(len(near)):
                    gain, load = multipliers[near[pair]] - paid[pair], loads[near[pair]]
                    if gain > 0 and load > 0:
                        gains[count], sizes[count] = gain / load, load
                        count, total = count + 1, total + load
                prices[sack] = _critical(gains, sizes, count, room) if total > room else 0.0
            price, profit = prices[sack], 0.0
            for pair in range(len(near)):
                profit += max(multipliers[near[pair]] - paid[pair] - price * loads[near[pair]], 0.0)
            profits[place] += profit + price * room
            if len(served):
                count, left, tied = 0, room, 0.0
                for pair in range(len(near)):
                    gain, load = multipliers[near[pair]] - paid[pair], loads[near[pair]]
                    if gain > price * load * (1 + 1e-12):
                        served[near[pair]] += shares[place]
                        left -= load
                    elif gain > 0 and gain >= price * load * (1 - 1e-12):
                        gains[count], count, tied = near[pair], count + 1, tied + load
                for tie in range(count):  # They share the room that is left.
                    served[int(gains[tie])] += shares[place] * min(max(left / tied, 0.0), 1.0)
