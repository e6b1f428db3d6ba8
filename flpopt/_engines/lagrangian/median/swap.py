"""Swap search for k-median with gain and loss tables, and an iterated search around it.

Swapping the open site r for the closed site j saves gain[j] - loss[r] + extra[j, r], after
Resende and Werneck. `gain` is kept up to date. `loss` and `extra` are summed for one open site
at a time, and only for those whose clients have changed, so a move costs the same however large
the rest of the instance is.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flpopt._core.kernel import (
    SLICE,
    draw,
    inner_kernel,
    move_kernel,
    random_state,
    signed,
    unsigned,
)
from flpopt._core.types import Bits, Bools, Floats, Indices, Ints
from flpopt._search.neighbours import Neighbours

PENDING, WORK, TOTAL = range(3)

MOST_MOVES = 3  # Random swaps in one kick. More escape further, and take longer to mend.
ANYWHERE_ONE_IN = 3  # How rarely a kick's first move takes its site from another region.
RIVALS = 3  # Further sites drawn for that move. The one that is missed least leaves.
KICK_GAPS, KICK_EXTRA = 2, 2  # Keep a new site near its row, in units of sites / k and in sites.
WANDER_DRAWS = 12  # Tries to find a client of the new site, at which the kick goes on.
DESCENT_SLICES = 10  # Caps the descent after a kick, so that the clock is looked at.
READS_PER_KICK, READS_PER_ROW = 100, 10  # Overheads, so that short lists still count as work.


class SwapState(NamedTuple):
    """A solution with its tables. The last position of the arrays by site stands for none."""

    by_site: Neighbours  # The lists turned round: `site` holds rows.
    counters: Ints  # Indexed by PENDING, WORK and TOTAL.
    opened: Ints
    is_open: Bools
    first: Ints  # Each row's nearest open site.
    near: Floats  # Its cost.
    far: Floats  # The cost of the second nearest.
    gain: Floats
    loss: Floats
    pending: Ints  # The open sites to look at again.
    is_pending: Bools
    extra: Floats
    touched: Indices
    changed: Indices  # Room for the rows that a swap affects, some of them twice.
    random: Bits


class MedianSwap:
    """Keeps `k` sites open and improves them."""

    def __init__(
        self, lists: Neighbours, sites: int, start: Ints, rng: np.random.Generator
    ) -> None:
        rows, by_site = len(lists.fallback), turned(lists, sites)
        is_pending = np.zeros(sites + 1, bool)
        is_pending[sites] = True
        self.lists = lists
        self.state = SwapState(
            by_site,
            np.zeros(3, np.int64),
            start.copy(),
            np.zeros(sites + 1, bool),
            np.full(rows, sites),
            np.zeros(rows),
            np.zeros(rows),
            np.zeros(sites),
            np.zeros(sites),
            np.empty(sites, np.int64),
            is_pending,
            np.zeros(sites),
            np.empty(sites + 1, np.uint32),
            np.empty(2 * rows + 1, np.uint32),
            random_state(rng),
        )
        self.restart(start)

    @property
    def sites(self) -> Ints:
        """The open sites."""
        return self.state.opened.copy()

    @property
    def total(self) -> int:
        """What they cost on the lists."""
        return int(self.state.counters[TOTAL])

    def restart(self, sites: Ints) -> None:
        """Move to other sites."""
        self.state.opened[:] = sites
        self.state.is_open[:] = False
        self.state.is_open[sites] = True
        rows = np.arange(len(self.state.near), dtype=np.uint32)
        _reassign(self.lists, self.state, rows, len(rows))

    def descend(self, check: Callable[[], None]) -> int:
        """Swap until no swap saves anything, and return the work done."""
        work, before = 0, None
        while before != self.total or self.state.counters[PENDING]:
            check()
            before = self.total
            self.state.counters[WORK] = 0
            _descend(self.lists, self.state, SLICE, True)
            work += int(self.state.counters[WORK])
        return work

    def kick(self, times: int, most_work: float = SLICE) -> tuple[int, int]:
        """Disturb and descend up to `times`, keeping what is no worse. Return kicks and work."""
        self.state.counters[WORK] = 0
        done = _kick(self.lists, self.state, self.sites, times, math.ceil(min(most_work, SLICE)))
        return done, int(self.state.counters[WORK])


def turned(lists: Neighbours, sites: int) -> Neighbours:
    """Return the lists by site, with `site` holding rows. An empty list follows the last."""
    start, entries = np.zeros(sites + 2, np.int64), len(lists.site)
    by_site = Neighbours(start, np.empty(entries, np.uint32), np.empty(entries), lists.fallback)
    _turn(lists, by_site)
    return by_site


@move_kernel
def _turn(lists: Neighbours, by_site: Neighbours) -> None:
    marks = by_site.start
    for entry in range(len(lists.site)):
        marks[lists.site[entry] + 2] += 1
    for site in range(2, len(marks)):
        marks[site] += marks[site - 1]
    for row in range(len(lists.fallback)):
        for entry in range(lists.start[row], lists.start[row + 1]):
            mark = lists.site[entry] + 1
            by_site.site[marks[mark]], by_site.cost[marks[mark]] = row, lists.cost[entry]
            marks[mark] += 1


@move_kernel
def _reassign(lists: Neighbours, state: SwapState, rows: Indices, count: int) -> None:
    """Find the two nearest open sites of the first `count` rows, and bring `gain` up to date."""
    start, sites, costs, fallback = lists
    counters, is_open, gain, is_pending = (
        state.counters,
        state.is_open,
        state.gain,
        state.is_pending,
    )
    for position in range(count):
        row = rows[position]
        first, near, far = len(gain), fallback[row], fallback[row]
        begin, end, entry = unsigned(start[row]), unsigned(start[row + 1]), unsigned(start[row])
        for entry in range(begin, end):
            if is_open[sites[entry]]:
                if first < len(gain):
                    far = costs[entry]
                    break
                first, near = signed(sites[entry]), costs[entry]
        counters[WORK] += 2 * signed(entry - begin) + READS_PER_ROW
        before = state.near[row]
        if near != before:
            counters[TOTAL] += signed(near - before)
            for entry in range(begin, end):
                cost = costs[entry]
                if cost >= max(near, before):
                    break
                gain[sites[entry]] += max(near, cost) - max(before, cost)
        for site in (first, state.first[row]):
            if not is_pending[site]:
                state.pending[counters[PENDING]], is_pending[site] = site, True
                counters[PENDING] += 1
        state.first[row], state.near[row], state.far[row] = first, near, far


@inner_kernel
def _swap(lists: Neighbours, state: SwapState, leaving: int, entering: int) -> None:
    start, rows, costs, _ = state.by_site
    for slot in range(len(state.opened)):
        if state.opened[slot] == leaving:
            state.opened[slot] = entering
    state.is_open[leaving], state.is_open[entering] = False, True
    state.loss[entering] = 0
    changed, count, far = state.changed, 0, state.far
    for site in (leaving, entering):
        for entry in range(unsigned(start[site]), unsigned(start[site + 1])):
            changed[count] = rows[entry]
            count += costs[entry] <= far[rows[entry]]
        state.counters[WORK] += start[site + 1] - start[site]
    _reassign(lists, state, changed, count)


@inner_kernel
def _best_partner(lists: Neighbours, state: SwapState, leaving: int) -> int:
    """Return the site that best replaces `leaving` among those its clients list, or -1."""
    start, sites, costs, _ = lists
    by_site, extra, touched = state.by_site, state.extra, state.touched
    loss, count, work = 0.0, 0, by_site.start[leaving + 1] - by_site.start[leaving]
    for link in range(by_site.start[leaving], by_site.start[leaving + 1]):
        row = by_site.site[link]
        near, far = state.near[row], state.far[row]
        if state.first[row] != leaving or near == far:
            continue
        loss += far - near
        for entry in range(unsigned(start[row]), unsigned(start[row + 1])):
            if costs[entry] >= far:
                break
            site = sites[entry]
            touched[unsigned(count)] = site
            count += extra[site] == 0
            extra[site] += far - max(costs[entry], near)
            work += 1
    best, entering = loss, -1
    for position in range(count):
        site = touched[position]
        if state.gain[site] + extra[site] > best and not state.is_open[site]:
            best, entering = state.gain[site] + extra[site], signed(site)
        extra[site] = 0
    state.loss[leaving] = loss
    state.counters[WORK] += work
    return entering


@move_kernel
def _descend(lists: Neighbours, state: SwapState, most_work: int, everywhere: bool) -> None:
    counters, pending = state.counters, state.pending
    if everywhere and not counters[PENDING]:
        for site in state.opened:
            pending[counters[PENDING]], state.is_pending[site] = site, True
            counters[PENDING] += 1
    while counters[WORK] < most_work:
        if counters[PENDING]:
            pick = draw(state.random, counters[PENDING])
            counters[PENDING] -= 1
            leaving, pending[pick] = pending[pick], pending[counters[PENDING]]
            state.is_pending[leaving] = False
            entering = _best_partner(lists, state, leaving) if state.is_open[leaving] else -1
        else:  # Only a swap between sites that share no client can still help.
            leaving, entering, most = state.opened[0], -1, 0.0
            for site in state.opened:
                if state.loss[site] < state.loss[leaving]:
                    leaving = site
            most = state.loss[leaving]
            for site in range(len(state.gain)):
                if state.gain[site] > most:
                    entering, most = site, state.gain[site]
            counters[WORK] += len(state.gain)
            if entering < 0:
                return
        if entering >= 0:
            _swap(lists, state, leaving, entering)


@move_kernel
def _kick(lists: Neighbours, state: SwapState, kept: Ints, times: int, most_work: int) -> int:
    opened, random, sites = state.opened, state.random, len(state.gain)
    reach = KICK_GAPS * sites // len(opened) + KICK_EXTRA
    for done in range(times):
        if state.counters[WORK] >= most_work:
            return done
        total = state.counters[TOTAL]
        for slot in range(len(opened)):
            kept[slot] = opened[slot]
        # Wander from a random client, moving the site that serves each stop. The first may come
        # from anywhere, which shifts a site from one region to another.
        row = draw(random, len(state.near))
        for move in range(1 + draw(random, MOST_MOVES)):
            length = min(reach, lists.start[row + 1] - lists.start[row])
            if not length:
                break
            entering = signed(lists.site[lists.start[row] + draw(random, length)])
            leaving = state.first[row]
            if leaving == sites or (move == 0 and draw(random, ANYWHERE_ONE_IN) == 0):
                leaving = opened[draw(random, len(opened))]
                for _ in range(RIVALS):
                    other = opened[draw(random, len(opened))]
                    leaving = other if state.loss[other] < state.loss[leaving] else leaving
            if not state.is_open[entering]:
                _swap(lists, state, leaving, entering)
            first, last = state.by_site.start[entering], state.by_site.start[entering + 1]
            for _ in range(WANDER_DRAWS):
                link = first + draw(random, last - first)
                if state.by_site.cost[link] <= state.far[state.by_site.site[link]]:
                    row = signed(state.by_site.site[link])
        _descend(lists, state, state.counters[WORK] + DESCENT_SLICES * SLICE, total < 0)
        state.counters[WORK] += READS_PER_KICK
        if state.counters[TOTAL] > total:
            _go_back(lists, state, kept)
    return times


@inner_kernel
def _go_back(lists: Neighbours, state: SwapState, kept: Ints) -> None:
    for site in kept:
        state.extra[site] = 1
    slot = 0
    for site in kept:
        if not state.is_open[site]:
            while state.extra[state.opened[slot]]:
                slot += 1
            _swap(lists, state, state.opened[slot], site)
    for site in kept:
        state.extra[site] = 0
    while state.counters[PENDING]:  # No swap helps here, but the losses must be summed again.
        state.counters[PENDING] -= 1
        site = state.pending[state.counters[PENDING]]
        state.is_pending[site], state.loss[site] = False, 0.0
        for link in range(state.by_site.start[site], state.by_site.start[site + 1]):
            row = state.by_site.site[link]
            if state.first[row] == site:
                state.loss[site] += state.far[row] - state.near[row]
