"""Tabu search that adds, drops and swaps sites, with every move's price kept up to date."""

from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, draw, inner_kernel, kernel, random_state
from flpopt._core.types import Bits, Bools, Ints
from flpopt._engines.lagrangian.charges.costs import Costs
from flpopt._engines.lagrangian.charges.settings import CHARGES
from flpopt._search.run import Run

TENURE = 10  # A site that has moved stays put for 2 moves, and up to this many more.
NEVER = 2**62


class TabuState(NamedTuple):
    """A plan, and the prices of the moves from it, after Resende and Werneck."""

    opened: Bools
    nearest: Ints  # 2 x rows: each row's two nearest open sites, or -1.
    paid: Ints  # And their costs, or the ceiling.
    gain: Ints  # What the rows save if a site opens.
    loss: Ints  # What they lose if it closes.
    regained: Ints  # How much of the first site's loss the second makes good.
    barred: Ints  # The move until which a site is tabu.


class Tabu:
    """Offers the run the best plan of each walk."""

    def __init__(self, costs: Costs, run: Run) -> None:
        self.costs, self.run, self.random = costs, run, random_state(run.rng)
        self.by_row = np.ascontiguousarray(costs.serving.T)
        self.fixed = np.isin(np.arange(len(costs.opening)), run.form.sites.fixed)

    def walk(self, start: Ints, patience: int) -> None:
        """Move on from `start` until `patience` moves in a row have found nothing better."""
        if not CHARGES.tabu:
            return
        (rows, sites), costs = self.by_row.shape, self.costs
        opened, (gain, loss, barred) = self.fixed.copy(), np.zeros((3, sites), np.int64)
        opened[start] = True
        barred[self.fixed] = NEVER
        nearest, paid = np.zeros((2, 2, rows), np.int64)
        state = TabuState(
            opened, nearest, paid, gain, loss, np.zeros((sites, sites), np.int64), barred
        )
        best, tally = opened.copy(), np.array([0, 0, NEVER])
        while tally[0] - tally[1] <= patience:
            before = tally[2]
            work = _walk(costs, self.by_row, state, best, tally, patience, self.random)
            if tally[2] < min(before, self.run.upper * costs.scale):
                self.run.offer_sites(np.flatnonzero(best))
            self.run.spend(work)

    def kick(self, times: int, patience: int) -> None:
        """Walk from the best plan with some of its sites replaced at random."""
        rng = self.run.rng
        for _ in range(times):
            sites = self.run.plan.sites.copy()
            moved = rng.integers(len(sites), size=rng.integers(2, TENURE))
            sites[moved] = rng.integers(len(self.fixed), size=len(moved))
            self.walk(sites, patience)


@kernel
def _walk(
    costs: Costs,
    by_row: Ints,
    state: TabuState,
    best: Bools,
    tally: Ints,
    patience: int,
    random: Bits,
) -> int:
    """Do a slice of moves. `tally` has their number, that of the best plan, and its cost."""
    (rows, sites), work = by_row.shape, 0
    chosen = np.flatnonzero(state.opened)
    if tally[0] == 0:
        for row in range(rows):
            _place(by_row[row], row, chosen, state, costs.ceiling)
        work += rows * sites
    while True:
        total = 0
        for row in range(rows):
            total += state.paid[0, row]
        for member in chosen:
            total += costs.opening[member]
        if total < tally[2]:
            tally[1], tally[2] = tally[0], total
            for site in range(sites):
                best[site] = state.opened[site]
        if work > SLICE or tally[0] - tally[1] > patience:
            return work
        tally[0] += 1
        added, dropped = _best_move(costs.opening, state, chosen, tally[0])
        for site in (added, dropped):
            if site >= 0:
                state.opened[site] = not state.opened[site]
                state.barred[site] = tally[0] + 2 + draw(random, TENURE)
        chosen = np.flatnonzero(state.opened)
        work += rows + len(chosen) * sites
        for row in range(rows):
            lost = dropped >= 0 and dropped in (state.nearest[0, row], state.nearest[1, row])
            if lost or (added >= 0 and costs.serving[added, row] < state.paid[1, row]):
                _count(by_row[row], row, state, -1)
                _place(by_row[row], row, chosen, state, costs.ceiling)
                work += 2 * sites


@kernel
def _best_move(opening: Ints, state: TabuState, chosen: Ints, move: int) -> tuple[int, int]:
    """Return the site to add and the site to drop. Either may be -1."""
    adding = np.empty(len(opening), np.int64)
    least, added, dropped = NEVER // 2, -1, -1
    for site in range(len(opening)):
        able = not state.opened[site] and state.barred[site] < move
        adding[site] = opening[site] - state.gain[site] if able else NEVER
        if adding[site] < least:
            least, added = adding[site], site
    for old in chosen:
        if state.barred[old] >= move:
            continue
        dropping, regained = state.loss[old] - opening[old], state.regained[old]
        if dropping < least and len(chosen) > 1:
            least, added, dropped = dropping, -1, old
        for site in range(len(opening)):
            if dropping + adding[site] - regained[site] < least and adding[site] < NEVER:
                least, added, dropped = dropping + adding[site] - regained[site], site, old
    return added, dropped


@inner_kernel
def _place(entries: Ints, row: int, chosen: Ints, state: TabuState, ceiling: int) -> None:
    first, second, least, next_least = -1, -1, ceiling, ceiling
    for site in chosen:
        if entries[site] < least:
            first, second, least, next_least = site, first, entries[site], least
        elif entries[site] < next_least:
            second, next_least = site, entries[site]
    state.nearest[0, row], state.nearest[1, row] = first, second
    state.paid[0, row], state.paid[1, row] = least, next_least
    _count(entries, row, state, 1)


@inner_kernel
def _count(entries: Ints, row: int, state: TabuState, sign: int) -> None:
    """Add a row's part to the prices, or take it out."""
    first, least, next_least = state.nearest[0, row], state.paid[0, row], state.paid[1, row]
    gain = state.gain
    for site in range(len(entries)):
        part = max(0, least - entries[site])
        gain[site] += part if sign > 0 else -part  # Vector units cannot multiply 64-bit integers.
    if first >= 0:
        state.loss[first] += sign * (next_least - least)
        regained = state.regained[first]
        for site in range(len(entries)):
            part = max(0, next_least - max(least, entries[site]))
            regained[site] += part if sign > 0 else -part
