"""Weighted swap search for a cover within a budget.

After Zhang, Lu, Su, Li, Fang and Ma, "Vertex weighting-based tabu search for p-center problem"
(IJCAI 2020). Rows that stay uncovered grow heavier until covering them is worth a swap.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, draw, inner_kernel, move_kernel, random_state, signed
from flpopt._core.types import Bits, Indices, Ints
from flpopt._search.set_cover import SetCover

OPEN, UNCOVERED, STEP = range(3)

# A moved site is tabu for up to this many steps, drawn at random to break cycles.
SWAP_TENURES, EXCHANGE_TENURES = 2, 3
NEVER_MOVED = -9  # Longer ago than any tenure.
TABU, WORST = 1 << 61, 1 << 62  # Above every real score. A tabu move still beats none.
READS_PER_FLIP, READS_PER_CANDIDATE = 20, 8  # Overheads, so that small covers count as work too.
LEAST_COST = 1e-200  # Lets a free site's worth be divided by its cost.


class CoverState(NamedTuple):
    """A search in progress."""

    sizes: Ints  # Indexed by OPEN, UNCOVERED and STEP.
    opened: Ints
    slot: Ints  # Where each site stands in `opened`, or -1.
    uncovered: Ints
    place: Ints  # Where each uncovered row stands in `uncovered`.
    supply: Ints
    server: Ints  # The exclusive or of a row's open sites, which names the site if it is alone.
    weight: Ints
    score: Ints  # The weight that opening a closed site would cover, or closing an open one lose.
    moved: Ints  # The step at which each site last opened or closed.
    random: Bits


class SwapSearch:
    """Seeks a cover, and can be resumed. Every row must have enough sites for its demand."""

    def __init__(
        self, cover: SetCover, budget: float, start: Ints, rng: np.random.Generator
    ) -> None:
        rows, sites = cover.shape
        self.cover, self.budget = cover, budget
        self.plain = cover.plain
        self.state = CoverState(
            np.array([0, rows, 0]),
            np.empty(sites, np.int64),
            np.full(sites, -1),
            np.arange(rows),
            np.arange(rows),
            np.zeros(rows, np.int64),
            np.zeros(rows, np.int64),
            np.ones(rows, np.int64),
            np.zeros(sites, np.int64),
            np.full(sites, NEVER_MOVED),
            random_state(rng),
        )
        _begin(cover, self.state, start[np.cumsum(cover.costs[start]) <= budget])

    @property
    def sites(self) -> Ints:
        """The sites that are open now."""
        return self.state.opened[: self.state.sizes[OPEN]].copy()

    def search(self, work: float, spend: Callable[[float], None]) -> Ints | None:
        """Go on for about `work` array reads, and return a cover if one is found."""
        while work > 0 and self.state.sizes[UNCOVERED]:
            allowed = math.ceil(min(work, SLICE))
            if self.plain:
                k = int(self.budget)
                scratch = np.zeros(k + 1, np.int64), np.empty(k + 2, np.uint32)
                spent = allowed - _swap(self.cover, self.state, *scratch, allowed)
            else:
                spent = allowed - _exchange(self.cover, self.state, self.budget, allowed)
            spend(spent)
            work -= spent
        return None if self.state.sizes[UNCOVERED] else self.sites


@move_kernel
def _begin(cover: SetCover, state: CoverState, start: Ints) -> None:
    for site in range(len(cover.costs)):
        for entry in range(cover.site_start[site], cover.site_start[site + 1]):
            state.score[site] += state.weight[cover.site_rows[entry]]
    for site in start:
        _flip(cover, state, site)


@inner_kernel
def _flip(cover: SetCover, state: CoverState, site: int) -> int:
    """Open or close a site and return the work done. Scores hold only where demands are 1."""
    sizes, opened, slot, uncovered, place, supply, server, weight, score, moved, _ = state
    change = 1 if slot[site] < 0 else -1
    if change > 0:
        opened[sizes[OPEN]], slot[site] = site, sizes[OPEN]
    else:
        last = opened[sizes[OPEN] - 1]
        opened[slot[site]], slot[last] = last, slot[site]
        slot[site] = -1
    sizes[OPEN] += change
    own_score, work = score[site], 0
    for row in cover.site_rows[cover.site_start[site] : cover.site_start[site + 1]]:
        demand, before = cover.demand[row], supply[row]
        supply[row] += change * (demand if cover.own[row] == site else 1)
        if (before < demand) != (supply[row] < demand):
            if change > 0:
                last = uncovered[sizes[UNCOVERED] - 1]
                uncovered[place[row]], place[last] = last, place[row]
            else:
                uncovered[sizes[UNCOVERED]], place[row] = row, sizes[UNCOVERED]
            sizes[UNCOVERED] -= change
            shift = change * weight[row]
            for other in cover.row_sites[cover.row_start[row] : cover.row_start[row + 1]]:
                score[other] -= shift
            work += cover.row_start[row + 1] - cover.row_start[row]
        elif demand == 1 and before + supply[row] == 3:
            score[server[row] if change > 0 else server[row] ^ site] -= change * weight[row]
        server[row] ^= site
    score[site], moved[site] = own_score, sizes[STEP]
    return work + READS_PER_FLIP


@move_kernel
def _swap(cover: SetCover, state: CoverState, saved: Ints, touched: Indices, work: int) -> int:
    """Take a random uncovered row, and make the best swap that covers it. Return `work` left."""
    sizes, opened, slot, uncovered, _, supply, server, weight, score, moved, random = state
    k = len(saved) - 1  # `saved` has, by slot, the weight that the entering site takes over.
    while sizes[UNCOVERED] and work > 0:
        sizes[STEP] += 1
        recent = sizes[STEP] - 1 - draw(random, SWAP_TENURES)
        row = uncovered[draw(random, sizes[UNCOVERED])]
        spare = -1  # The cheapest site to close, among those that have not just opened.
        for site in opened[: sizes[OPEN]]:
            if moved[site] < recent and (
                spare < 0 or (score[site], moved[site]) < (score[spare], moved[spare])
            ):
                spare = site
        if spare < 0 and sizes[OPEN]:
            spare = opened[draw(random, sizes[OPEN])]

        best, entering, leaving = (WORST, 0), -1, -1
        for candidate in cover.row_sites[cover.row_start[row] : cover.row_start[row + 1]]:
            if moved[candidate] >= recent and entering >= 0:
                continue
            loser, loss = -1, 0
            if sizes[OPEN] == k:
                count = 0
                for shared in cover.site_rows[
                    cover.site_start[candidate] : cover.site_start[candidate + 1]
                ]:
                    if supply[shared] == 1:
                        owner = slot[server[shared]]
                        touched[count] = owner
                        count += saved[owner] == 0
                        saved[owner] += weight[shared]
                loser, loss = spare, score[spare] - saved[slot[spare]]
                for owner in touched[:count]:
                    site = opened[owner]
                    rest = score[site] - saved[owner]
                    if moved[site] < recent and (rest, moved[site]) < (loss, moved[loser]):
                        loser, loss = site, rest
                    saved[owner] = 0
                work -= (
                    cover.site_start[candidate + 1]
                    - cover.site_start[candidate]
                    + READS_PER_CANDIDATE
                )
            change = TABU if moved[candidate] >= recent else loss - score[candidate]
            if (change, moved[candidate]) < best:
                best, entering, leaving = (change, moved[candidate]), signed(candidate), loser

        work -= _flip(cover, state, entering) + k
        if leaving >= 0:
            work -= _flip(cover, state, leaving)
        if best[0] >= 0:
            for row in uncovered[: sizes[UNCOVERED]]:
                weight[row] += 1
                for site in cover.row_sites[cover.row_start[row] : cover.row_start[row + 1]]:
                    score[site] += 1
                work -= cover.row_start[row + 1] - cover.row_start[row]
    return work


@move_kernel
def _exchange(cover: SetCover, state: CoverState, budget: float, work: int) -> int:
    """With costs or demands: open the best site for a row, then close until the budget holds."""
    sizes, opened, slot, uncovered, _, _, _, weight, _, moved, random = state
    while sizes[UNCOVERED] and work > 0:
        sizes[STEP] += 1
        recent = sizes[STEP] - 1 - draw(random, EXCHANGE_TENURES)
        row = uncovered[draw(random, sizes[UNCOVERED])]
        best, entering = (False, -1.0, 0), -1
        for site in cover.row_sites[cover.row_start[row] : cover.row_start[row + 1]]:
            if slot[site] < 0:
                merit = (moved[site] < recent, _worth(cover, state, signed(site)), -moved[site])
                if merit > best:
                    best, entering = merit, signed(site)
                work -= cover.site_start[site + 1] - cover.site_start[site] + READS_PER_CANDIDATE
        work -= _flip(cover, state, entering)

        while True:
            spent = 0.0
            for site in opened[: sizes[OPEN]]:
                spent += cover.costs[site]
            if spent <= budget:
                break
            best, leaving = (True, np.inf, WORST), entering
            for site in opened[: sizes[OPEN]]:
                if site != entering:
                    merit = (moved[site] >= recent, _worth(cover, state, site), moved[site])
                    if merit < best:
                        best, leaving = merit, site
                    work -= (
                        cover.site_start[site + 1] - cover.site_start[site] + READS_PER_CANDIDATE
                    )
            work -= _flip(cover, state, leaving)
        for row in uncovered[: sizes[UNCOVERED]]:
            weight[row] += 1
    return work


@inner_kernel
def _worth(cover: SetCover, state: CoverState, site: int) -> float:
    """Return the weighted demand that depends on a site, for each unit of its cost."""
    total = 0
    for row in cover.site_rows[cover.site_start[site] : cover.site_start[site + 1]]:
        share = cover.demand[row] if cover.own[row] == site else 1
        others = state.supply[row] - (share if state.slot[site] >= 0 else 0)
        total += state.weight[row] * max(0, min(share, cover.demand[row] - others))
    return total / max(cover.costs[site], LEAST_COST)
