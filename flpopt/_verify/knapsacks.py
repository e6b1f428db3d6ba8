"""Check Lagrangian bounds under capacities. They ignore restrictions, which only raise the cost.

Costs are whole numbers held as floats, whose sums are exact below 2**53.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from flpopt._core.kernel import kernel
from flpopt._core.types import Bools, Floats, Ints, ints
from flpopt._form.form import Form
from flpopt._result.certificates import KnapsackNode, Knapsacks
from flpopt._search.run import Run
from flpopt._verify.claims import Finding, Refuted, binary_scale, integers, unscaled
from flpopt._verify.entries import Entries
from flpopt._verify.lists import shell_sort
from flpopt._verify.walker import Part, Shown, each_against, lowest_leaf, tree_of

LARGEST = 2**42  # Of a multiplier or an opening cost.
EXACT = 2**52
PAIRS_AT_ONCE = 5000  # Between two looks at the clock.
WIDEST = 2**16  # The room of a knapsack.
FLOAT_SUMS = (
    1 + 1e-9
)  # A plan's loads are added as floats, so their true sum may be this much more.
Decisions = tuple[tuple[int, int, bool], ...]  # A row, a site, and whether the site serves the row.


class Packing:
    """The problem in whole numbers, with the pairs that cost less than some multiplier."""

    def __init__(self, form: Form, given: Knapsacks, highest: Floats, run: Run) -> None:
        scale, grain = binary_scale(given.scale), given.grain
        with np.errstate(over="ignore"):
            loads = np.floor(form.service.loads / grain)
            rooms = np.minimum(np.floor(form.service.capacities * FLOAT_SUMS / grain), loads.sum())
            self.opening = np.floor(np.minimum(form.opening_costs * scale, LARGEST))
        if math.frexp(grain)[0] != 0.5 or rooms.max() > WIDEST or loads.sum() > EXACT:
            raise Refuted('the certificate\'s "grain" must be a power of two, and not too small')
        self.rooms, self.demand, self.coarseness = ints(rooms), int(loads.sum()), given.coarseness
        if (rooms.sum() - self.demand) // self.coarseness > WIDEST:
            raise Refuted('the certificate\'s "coarseness" is too small')
        self.most = len(rooms) if form.sites.count is None else form.sites.count
        rows, sites, values = Entries(form.table).below(highest / scale, run.check)
        places = rows // len(loads) * len(rooms) + sites
        order = np.argsort(places, kind="stable")
        self.rows, self.sites, self.costs = (
            rows[order],
            sites[order],
            np.floor(values[order] * scale),
        )
        self.loads, self.places = ints(loads)[self.rows % len(loads)], places[order]
        self.run = run

    def net_costs(self, multipliers: Floats, allowed: Bools, decisions: Decisions) -> Floats:
        """Return each site's cost, less the most that it can gain in each slot."""
        gains = multipliers[self.rows] - self.costs
        pairs = np.flatnonzero((gains > 0) & allowed[self.sites])
        for row, site, used in decisions:
            pairs = pairs[(self.rows[pairs] != row) | ((self.sites[pairs] == site) == used)]
        net, done = self.opening.copy(), 0
        items = self.places[pairs], gains[pairs], self.loads[pairs]
        while done < len(pairs):
            self.run.check()
            done = _subtract_gains(*items, self.rooms, net, done)
        if multipliers.sum() + abs(net).sum() > EXACT:
            raise Refuted("the certificate's numbers are too large for exact sums")
        return net

    def least(self, net: Floats, free: Bools, opened: Bools) -> float:
        """Bound the net cost of sites that are few enough, and have room for all loads."""
        places = self.most - np.count_nonzero(opened)
        spare = int(self.rooms[free | opened].sum()) - self.demand
        if places < 0 or spare < 0:
            return math.inf
        paying, dear = np.sort(net[free & (net < 0)]), free & (net > 0)
        sizes = self.rooms[dear] // self.coarseness
        needed = net[dear].sum() - _knapsack(net[dear], sizes, spare // self.coarseness)
        return float(net[opened].sum() + max(paying[:places].sum(), paying.sum() + needed))


def check_knapsacks(form: Form, certificate: Knapsacks, _claim: float, run: Run) -> Finding:
    """Return what the tree's multipliers prove."""
    highest, outside = np.zeros(form.table.shape[0]), Entries(form.table).outside()
    for _, multipliers in _walk(form, certificate):
        run.check()
        np.maximum(highest, multipliers, out=highest)
    if (highest > outside * certificate.scale).any():
        raise Refuted("a multiplier is above what its client pays for going unserved")
    packing = Packing(form, certificate, highest, run)

    def read(stored: tuple[KnapsackNode, Floats], part: Part) -> Shown:
        (node, multipliers), (free, opened, decisions) = stored, part
        net, credit = packing.net_costs(multipliers, free | opened, decisions), multipliers.sum()

        def least(free: Bools, opened: Bools) -> float:
            return credit + packing.least(net, free, opened)

        def divide(rest: Part) -> tuple[Part, Part]:
            site = np.arange(len(free)) == node.site
            using = Part(
                rest.free & ~site, rest.opened | site, (*decisions, (node.row, node.site, True))
            )
            return using, rest._replace(given=(*decisions, (node.row, node.site, False)))

        fixings = node.close, node.open, partial(each_against, least, part)
        return Shown(least(free, opened), node.site, *fixings, None if node.row is None else divide)

    lowest = lowest_leaf(form, _walk(form, certificate), read, run, ())
    how = f"knapsacks in {tree_of(certificate.nodes)}, by exact arithmetic"
    return Finding(unscaled(form, lowest, certificate.scale), how)


def _walk(form: Form, given: Knapsacks) -> Iterator[tuple[KnapsackNode, Floats]]:
    """Yield the nodes with their multipliers, and refuse what is not a whole tree."""
    rows, sites = form.table.shape
    if len(given.moves) != 2 * rows * sum(node.step > 0 for node in given.nodes):
        raise Refuted('the certificate\'s "moves" do not fit its nodes')
    moves = iter(np.frombuffer(given.moves, "<i2").reshape(-1, rows))
    stack = [integers(given.multipliers, "multipliers", LARGEST, rows).astype(float)]
    for node in given.nodes:
        if not stack:
            raise Refuted("the tree has nodes after its last leaf")
        multipliers = stack.pop()
        if node.step:
            multipliers = multipliers + node.step * next(moves).astype(float)
        outside = max([node.site or 0, *node.close, *node.open]) >= sites or (node.row or 0) >= rows
        if outside or not 0 <= multipliers.min() <= multipliers.max() < LARGEST:
            raise Refuted("a node has a step, a site or a row that is out of range")
        stack += [multipliers] * (0 if node.site is None else 2)
        yield node, multipliers
    if stack:
        raise Refuted("the tree is cut short: a branch has no nodes")


@kernel
def _subtract_gains(
    places: Ints, gains: Floats, loads: Ints, rooms: Ints, net: Floats, first: int
) -> int:
    """Go through some places, from the pair `first` on. Return the pair to go on with."""
    stop = min(first + PAIRS_AT_ONCE, len(places))
    while first < stop:
        last, site = first, places[first] % len(rooms)
        while last < len(places) and places[last] == places[first]:
            last += 1
        net[site] -= _knapsack(gains[first:last], loads[first:last], rooms[site])
        first = last
    return first


@kernel
def _knapsack(gains: Floats, sizes: Ints, room: int) -> float:
    """Return the most that items with positive gains can gain within `room`.

    At any `price` for room, a packing gains at most `dual`, less the surplus of each item that it
    leaves out and the deficit of each that it takes. So a best one agrees with every item whose
    surplus or deficit is more than a known packing's distance from `dual`.
    """
    known, left, price = 0.0, room, 0.0
    order, needs = np.empty(len(gains), np.uint32), np.empty(len(gains))
    for item in range(len(gains)):
        order[item], needs[item] = item, sizes[item] / gains[item]
    shell_sort(needs, order)  # Any order gives the same value, and this one the least work.
    for best in order:
        if sizes[best] <= left:
            known, left = known + gains[best], left - sizes[best]
        elif price == 0:
            price = gains[best] / sizes[best]
    dual = price * room
    for item in range(len(gains)):
        dual += max(gains[item] - price * sizes[item], 0)
    distance, sure = dual * FLOAT_SUMS - known + 1, 0.0
    if price == 0:
        return known
    for item in range(len(gains)):
        if gains[item] - price * sizes[item] > distance:
            sure, room = sure + gains[item], room - sizes[item]
    table = np.zeros(room + 1)
    for item in range(len(gains)):
        if abs(gains[item] - price * sizes[item]) <= distance:
            # `table[used]` is the best gain in the room that is left when so much is used.
            beyond, gain = table[min(sizes[item], room + 1) :], gains[item]
            for used in range(len(beyond)):
                table[used] = max(table[used], beyond[used] + gain)
    return sure + table[0]
