"""Work out nodes of the tree: steer roughly, round the multipliers, then bound and fix exactly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flpopt._core.kernel import inner_kernel, kernel
from flpopt._core.types import Floats, Ints, Singles
from flpopt._engines.lagrangian.charges.ascent import SingleCosts, ascend
from flpopt._engines.lagrangian.charges.costs import Costs

FREE, OPEN, CLOSED = 0, 1, 2
DECAY = 0.85  # Of the stride, after each round of a node's ascent.
OVERSHOOT = 1.0002  # The ascent aims a little high, since rounding its multipliers costs some.
HOPELESS = -(2**61)  # A value stops falling here, so that it cannot overflow.
LONGEST_MOVE = 127  # A multiplier's change from the parent's is stored in a byte.


class Nodes(NamedTuple):
    """An entry or a line for each node. A node starts with its parent's bound and shares."""

    parent: Ints
    bound: Ints
    branch: Ints  # -1 for a leaf.
    step: Ints  # The unit of its `moves`; 0 until it is worked out.
    plan: Ints  # The cost of the sites that it favours.
    moves: NDArray[np.int8]
    status: NDArray[np.int8]
    shares: NDArray[np.uint8]  # Out of 255.


@kernel
def evaluate(costs: Costs, multipliers: Ints, status: NDArray[np.int8], reduced: Ints) -> int:
    """Return the Lagrangian value, and leave in `reduced` each site's cost less its profit."""
    value = 0
    for row in range(len(multipliers)):
        value += multipliers[row]
    for site in range(len(status)):
        if status[site] == OPEN:
            value += costs.opening[site]
    for site in range(len(status)):
        if status[site] != CLOSED:
            entries, profit = costs.serving[site], 0
            for row in range(len(multipliers)):
                profit += max(0, multipliers[row] - entries[row])
            reduced[site] = costs.opening[site] - profit
            taken = profit if status[site] == OPEN else max(0, -reduced[site])
            value = max(value - taken, HOPELESS)
    return value


@kernel
def pay(costs: Costs, sites: Ints, paid: Ints) -> int:
    """Leave in `paid` what each row pays with `sites` open, and return their opening costs."""
    total = 0
    for row in range(len(paid)):
        paid[row] = costs.ceiling
    for site in sites:
        total += costs.opening[site]
        entries = costs.serving[site]
        for row in range(len(paid)):
            paid[row] = min(paid[row], entries[row])
    return total


@kernel
def work_out(
    costs: Costs,
    singles: SingleCosts,
    nodes: Nodes,
    batch: Ints,
    root: Ints,
    stride: Singles,
    rounds: int,
    cutoff: int,
) -> None:
    """Bound each node of `batch`, fix the sites that it decides, and choose its branching."""
    (sites, rows), unit = costs.serving.shape, 1 / costs.ceiling
    multipliers, paid, reduced = root.copy(), root.copy(), costs.opening.copy()
    caps, steered, shares = stride.copy(), stride.copy(), singles.opening.copy()
    change = np.empty(rows)
    for node in batch:
        status = nodes.status[node]
        _inherit(nodes, node, root, multipliers)
        settled = pay(costs, _having(status, OPEN), paid)
        for row in range(rows):
            settled += singles.least[row]
            caps[row] = (paid[row] - singles.least[row]) * unit
            steered[row] = min(max(multipliers[row] - singles.least[row], 0) * unit, caps[row])
        for site in range(sites):
            shares[site] = nodes.shares[node, site] / 255
        target = (cutoff - settled) * unit * OVERSHOOT
        ascend(singles, _having(status, FREE), caps, steered, shares, stride, rounds, target, DECAY)
        for row in range(rows):
            change[row] = steered[row] / unit + (singles.least[row] - multipliers[row])
        _move(nodes, node, change, multipliers, costs.ceiling)
        value = evaluate(costs, multipliers, status, reduced)
        nodes.bound[node], nodes.plan[node] = max(nodes.bound[node], value), cutoff
        if nodes.bound[node] >= cutoff:
            continue
        nodes.branch[node] = _decide(status, reduced, cutoff - value, shares, singles.opening)
        for site in range(sites):
            share = shares[site] if status[site] == FREE else 1.0 * (status[site] == OPEN)
            nodes.shares[node, site] = int(255 * share + 0.5)
        plan = pay(costs, np.flatnonzero(nodes.shares[node] // 128), paid)
        for row in range(rows):
            plan += paid[row]
        nodes.plan[node] = plan
        if nodes.branch[node] < 0:  # It is the only plan left.
            nodes.bound[node] = max(nodes.bound[node], plan)


@kernel
def _having(status: NDArray[np.int8], wanted: int) -> Ints:
    sites, count = np.empty(len(status), np.int64), 0
    for site in range(len(status)):
        sites[count] = site
        count += status[site] == wanted
    return sites[:count]


@inner_kernel
def _inherit(nodes: Nodes, node: int, root: Ints, multipliers: Ints) -> None:
    for row in range(len(root)):
        multipliers[row] = root[row]
    while nodes.parent[node] >= 0:
        node = nodes.parent[node]
        step, moves = nodes.step[node], nodes.moves[node]
        for row in range(len(root)):
            multipliers[row] += step * moves[row]


@kernel
def _move(nodes: Nodes, node: int, change: Floats, multipliers: Ints, ceiling: int) -> None:
    """Round a change to whole steps that keep each multiplier between 0 and the ceiling."""
    longest = 0.0
    for row in range(len(change)):
        longest = max(longest, abs(change[row]))
    step = nodes.step[node] = int(longest / LONGEST_MOVE) + 1
    for row in range(len(change)):
        move = int(np.rint(change[row] / step))
        while multipliers[row] + step * move < 0:
            move += 1
        while multipliers[row] + step * move > ceiling:
            move -= 1
        nodes.moves[node, row] = move
        multipliers[row] += step * move


@inner_kernel
def _decide(
    status: NDArray[np.int8], reduced: Ints, room: int, shares: Singles, opening: Singles
) -> int:
    """Fix the sites whose other choice uses up the `room`. Return a free one, or -1."""
    branch, highest = -1, -1.0
    for site in range(len(status)):
        if status[site] != FREE:
            continue
        if abs(reduced[site]) >= room:
            status[site] = CLOSED if reduced[site] > 0 else OPEN
            continue
        share = shares[site]
        score = (share + 1e-3) * (1.01 - share) * (opening[site] + 1e-9)
        if score > highest:
            branch, highest = site, score
    return branch
