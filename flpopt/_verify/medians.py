"""Check Lagrangian bounds on a sum: a branching tree, a core, or groups of clients."""

import math
from functools import partial

import numpy as np

from flpopt._backends.optimize import optimize
from flpopt._core.kernel import move_kernel, unsigned
from flpopt._core.types import Bools, Floats, Ints, ints, sums
from flpopt._form.form import Form
from flpopt._result.certificates import Aggregated, Core, LagrangianTree
from flpopt._search.run import Run
from flpopt._verify.claims import (
    Finding,
    Refuted,
    binary_scale,
    integers,
    second_opinion,
    solved_sum,
    unscaled,
)
from flpopt._verify.core import core_model
from flpopt._verify.entries import Entries
from flpopt._verify.walker import Part, Shown, least_of, lowest_leaf, tree_of


class CheapEntries:
    """The entries below a limit for each row, scaled and rounded down to integers."""

    def __init__(self, form: Form, scale: float, limits: Floats, run: Run) -> None:
        self.form = form
        self.rows, self.sites, values = Entries(form.table).below(limits / scale, run.check)
        self.costs = np.floor(values * scale)

    def keep(self, entries: Bools) -> None:
        """Forget the other entries."""
        self.rows, self.sites, self.costs = (
            a[entries] for a in (self.rows, self.sites, self.costs)
        )

    def bounds(self, multipliers: Ints, free: Bools, opened: Bools) -> tuple[float, Floats, Floats]:
        """Return the bound, and for each free site the bounds if it is open and if it is closed."""
        left = self.form.sites.to_open - int(opened.sum())
        profit = np.zeros(len(free))
        _add_gains(ints(self.rows), ints(self.sites), self.costs, multipliers, profit)
        ranked = np.concatenate([[np.inf], np.sort(profit[free])[::-1], [-np.inf]])
        taken = ints(np.concatenate([profit[opened], ranked[1 : left + 1]])).tolist()
        value = int(multipliers.sum()) - sum(taken)
        if value < -(2**53):
            return 0, np.zeros(len(free)), np.zeros(len(free))
        if_open = value + np.maximum(0, ranked[left] - profit)
        return value, if_open, value + np.maximum(0, profit - ranked[left + 1])


@move_kernel
def _add_gains(rows: Ints, sites: Ints, costs: Floats, multipliers: Ints, profit: Floats) -> None:
    for entry in range(len(rows)):
        gain = multipliers[unsigned(rows[entry])] - costs[entry]
        profit[unsigned(sites[entry])] += max(0.0, gain)


def check_tree(form: Form, certificate: LagrangianTree, _claim: float, run: Run) -> Finding:
    """Return what the tree's multipliers prove."""
    scale, nodes = binary_scale(certificate.scale), certificate.nodes
    given = [None if n.multipliers is None else _multipliers(form, n.multipliers) for n in nodes]
    highest = np.zeros(form.table.shape[0])
    for multipliers in given:
        highest = highest if multipliers is None else np.maximum(highest, multipliers)
    costs = CheapEntries(form, scale, highest, run)

    def read(position: int, part: Part) -> Shown:
        node, multipliers, (free, opened, _) = nodes[position], given[position], part
        if position == 1:  # What the root has closed is never looked at again.
            costs.keep((free | opened)[costs.sites])
        if not opened.sum() <= form.sites.to_open <= opened.sum() + free.sum():
            # No k sites fit. Fewer do no better than some k, which the tree holds elsewhere.
            return Shown(math.inf, node.branch, node.close, node.open)
        if multipliers is None:
            return Shown(0, node.branch, node.close, node.open)
        value, if_open, if_closed = costs.bounds(multipliers, free, opened)
        return Shown(
            value, node.branch, node.close, node.open, partial(least_of, if_open, if_closed)
        )

    lowest = lowest_leaf(form.relaxed(), range(len(nodes)), read, run)
    return Finding(unscaled(form, lowest, scale), f"{tree_of(nodes)}, by exact arithmetic")


def check_core(form: Form, certificate: Core, claim: float, run: Run) -> Finding:
    """Fix all that a solution below `claim` cannot use, and solve what is left again."""
    scale, multipliers = (
        binary_scale(certificate.scale),
        _multipliers(form, certificate.multipliers),
    )
    whole = not form.summed and scale >= 1
    enough = (math.ceil(claim) - 1) * scale + 1 if whole else claim * scale
    free, opened = _root(form)
    value, if_open, if_closed = CheapEntries(form, scale, multipliers.astype(float), run).bounds(
        multipliers, free, opened
    )
    if value >= enough:
        return Finding(claim, "multipliers, by exact arithmetic")
    opened |= free & (if_closed >= enough)
    usable = opened | (free & (if_open < enough))
    # Serving a row above its multiplier adds the difference to the bound.
    costs = CheapEntries(form, scale, multipliers + (enough - value) + 1.0, run)
    costs.keep(usable[costs.sites])
    extra = np.maximum(0, costs.costs - multipliers[costs.rows])
    possible = np.where(opened, value, if_open)[costs.sites] + extra < enough
    reach, settled = np.full(len(multipliers), -np.inf), np.full(len(multipliers), np.inf)
    np.maximum.at(reach, costs.rows[possible], costs.costs[possible])
    np.minimum.at(settled, costs.rows[opened[costs.sites]], costs.costs[opened[costs.sites]])
    if np.isinf(reach).any():
        return Finding(claim, "multipliers and their fixings, by exact arithmetic")
    costs.keep(costs.costs <= np.minimum(reach, settled)[costs.rows])

    sites, unit = np.flatnonzero(usable), scale if whole else 1.0
    columns = np.searchsorted(sites, costs.sites)
    model = core_model(costs.rows, columns, costs.costs / unit, opened[sites], form.sites.to_open)
    other = second_opinion(certificate, run)
    outcome = optimize(model, other, cutoff=(enough - 1) / unit, proving=True)
    bound = unscaled(form, min(max(outcome.bound * unit, value), enough), scale)
    return solved_sum(
        outcome, bound, claim, other, f"fixings by arithmetic, then {len(sites):,} sites"
    )


def check_groups(form: Form, certificate: Aggregated, _claim: float, run: Run) -> Finding:
    """Return the bound of multipliers that clients derive from their representatives' radii."""
    table = form.table
    if len(table.slots) > 1 or not table.slots[0].groupable:
        raise Refuted("clients cannot stand in for each other on this instance")
    leaders = table.clients[
        integers(certificate.representatives, "representatives", table.shape[0])
    ]
    radii = np.array(certificate.radii, dtype=np.float64)
    if not 0 < len(radii) == len(leaders):
        raise Refuted('the certificate\'s "radii" must have a number for each representative')
    moved, leader = table.slots[0].assign_to(leaders)
    moved, leader = moved[table.clients], leader[table.clients]
    place = np.full(table.slots[0].shape[0] + 1, -1)
    place[leaders] = np.arange(len(leaders))
    if certificate.members != place[leader].tolist():
        raise Refuted("its clients do not follow their nearest representatives")
    group, weights, moved = (
        place[leader[leader >= 0]],
        table.weights[leader >= 0],
        moved[leader >= 0],
    )
    profit = np.zeros(table.slots[0].shape[1])
    for client, radius, weight in zip(
        leaders, radii, sums(group, weights, len(radii)), strict=True
    ):
        sites, distances = table.slots[0].sites_within(client, radius)
        profit[sites] += weight * (radius - distances)
        run.check()
    (free, opened), profit = _root(form), profit[table.sites]
    taken = (
        profit[opened].sum()
        + np.sort(profit[free])[::-1][: form.sites.to_open - opened.sum()].sum()
    )
    total = weights @ np.maximum(0, radii[group] - moved)
    bound = total - taken - 1e-9 * (weights @ radii[group] + taken)
    how = f"the radii of {len(leaders):,} representatives, by arithmetic with a safe margin"
    return Finding(unscaled(form, bound, 1), how)


def _root(form: Form) -> tuple[Bools, Bools]:
    opened = np.isin(np.arange(form.table.shape[1]), form.sites.fixed)
    return ~opened, opened


def _multipliers(form: Form, values: list[int]) -> Ints:
    multipliers = integers(values, "multipliers", 2**53, form.table.shape[0])
    if sum(values) >= 2**53:
        raise Refuted("the multipliers are too large for exact sums")
    return multipliers
