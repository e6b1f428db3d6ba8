"""Send loads to a few given sites at the least cost, by prices and shortest augmenting paths.

Every client stands at a site where its cost plus the price of its load is least. Load then moves
from sites that have too much to sites that have too little, along paths on which that stays true.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flpopt._core.kernel import SLICE, inner_kernel, kernel
from flpopt._core.types import Floats, Ints
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._form.service import Shares

NOISE = 1e-13  # This share of the total load is rounding error, and not worth a path.
SLIVER = 1e-11  # So small a fraction of a client is rounding error too.
# Above so many clients, a sample of one in `THINNING` gives the first prices.
THINNING = 4


class Flow(NamedTuple):
    """The best shares, with sites counted among the given ones, and a unit of load's prices."""

    shares: Shares
    prices: Floats
    cost: float


def transport(
    costs: Floats, loads: Floats, capacities: Floats, prices: Floats, check: Callable[[], None]
) -> Flow:
    """Solve for finite `costs`, sites by clients, from any `prices`. The room must suffice."""
    total, heavy, light = loads.sum(), np.flatnonzero(loads > 0), np.flatnonzero(loads == 0)
    if len(heavy) > CAPACITIES.sampled_from:
        some = heavy[::THINNING]
        share = loads[some].sum() / total
        prices = transport(costs[:, some], loads[some], capacities * share, prices, check).prices
    room = np.minimum(capacities, 2 * total)
    # One more client takes the spare room, at no cost. Every site then ends up exactly full.
    units = np.zeros((len(room), len(heavy) + 1))
    units[:, :-1] = costs[:, heavy] / loads[heavy]
    amounts = np.append(loads[heavy], max(room.sum() - total, 0))
    flows, prices = np.zeros(units.shape), prices.copy()
    first = (units + prices[:, None]).argmin(axis=0)
    flows[first, np.arange(len(amounts))] = amounts
    excess = np.bincount(first, amounts, len(room)) - room
    work: Any = np.empty(units.shape, np.int32), np.empty((len(room),) * 2, np.int64)
    while not _augment(units, flows, prices, excess, NOISE * total, *work):
        check()
    sites, places = np.nonzero(flows[:, :-1] > SLIVER * amounts[:-1])
    parts = flows[sites, places]
    parts /= np.bincount(places, parts)[places]
    rows, sites = np.r_[heavy[places], light], np.r_[sites, costs[:, light].argmin(axis=0)]
    shares = Shares(rows, sites, np.r_[parts, np.ones(len(light))])
    return Flow(shares, prices - prices.min(), float(costs[sites, rows] @ shares.fractions))


def rounded(
    costs: Floats, loads: Floats, capacities: Floats, shares: Shares, check: Callable[[], None]
) -> tuple[Ints, bool]:
    """Give each client its largest share's site, and relieve the full ones. Tell if all fit."""
    order, servers = np.argsort(shares.fractions, kind="stable"), np.zeros(len(loads), np.int64)
    servers[shares.rows[order]] = shares.sites[order]
    while (room := capacities - np.bincount(servers, loads, len(capacities))).min() < 0:
        check()
        site = room.argmin()
        members = np.flatnonzero((servers == site) & (loads > 0))
        rises = (costs[:, members] - costs[site, members]) / np.minimum(loads[members], -room[site])
        rises[room[:, None] < loads[members]] = np.inf
        target, member = np.unravel_index(rises.argmin(), rises.shape)
        if rises[target, member] == np.inf:
            return servers, False
        servers[members[member]] = target
    return servers, True


@inner_kernel
def _cheapest(units: Floats, members: Ints, count: int, site: int, other: int, last: Floats) -> int:
    """Return the client of `site` that loses least by a move to `other`, or -1.

    `last` has a loss that none is below, and where the scan stopped before. Ties end it early.
    """
    best, least, place = -1, np.inf, int(last[1]) if last[1] < count else 0
    for _ in range(count):
        client = members[site, place]
        if units[other, client] - units[site, client] < least:
            best, least, last[1] = client, units[other, client] - units[site, client], place
            if least <= last[0]:
                break
        place = place + 1 if place + 1 < count else 0
    last[0] = least
    return best


@kernel
def _augment(
    units: Floats,
    flows: Floats,
    prices: Floats,
    excess: Floats,
    noise: float,
    members: Ints,
    movers: Ints,
) -> bool:
    """Move load for a while, and tell whether no site has too much any more."""
    size, work = len(prices), 0
    counts, before, done = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
    lengths, scans = np.zeros(size), np.zeros((size, size, 2))
    for site in range(size):
        for client in range(units.shape[1]):
            if flows[site, client] > 0:
                members[site, counts[site]] = client
                counts[site] += 1
        for other in range(size):
            movers[site, other], scans[site, other, 0] = -2, -np.inf  # Not known yet.
    while work < SLICE + 4 * units.size:
        for site in range(size):
            lengths[site], before[site], done[site] = 0 if excess[site] > noise else np.inf, -1, 0
        while True:  # Dijkstra's search, up to the first site that has room.
            end, reach = -1, np.inf
            for site in range(size):
                if not done[site] and lengths[site] < reach:
                    end, reach = site, lengths[site]
            if end < 0:
                return True
            if excess[end] < 0:
                break
            done[end], work = 1, work + 4 * size
            for other in range(size):
                if not done[other]:
                    if movers[end, other] == -2:
                        count, last = counts[end], scans[end, other]
                        movers[end, other] = _cheapest(units, members, count, end, other, last)
                        work += count // 4
                    client = movers[end, other]
                    if client >= 0:
                        step = units[other, client] - units[end, client]
                        length = reach + max(step + prices[other] - prices[end], 0.0)
                        if length < lengths[other]:
                            lengths[other], before[other] = length, end
        for site in range(size):
            prices[site] += max(reach - lengths[site], 0.0)
        amount, site = -excess[end], end
        while before[site] >= 0:
            via = before[site]
            client = movers[via, site]
            # A client that only passes through goes straight, or its flow there would cap the path.
            while before[via] >= 0 and movers[before[via], via] == client:
                via = before[via]
            before[site], movers[via, site] = via, client
            amount, site = min(amount, flows[via, client]), via
        amount = min(amount, excess[site])
        excess[site] -= amount
        excess[end] += amount
        while before[end] >= 0:
            site = before[end]
            client = movers[site, end]
            if flows[end, client] == 0:
                members[end, counts[end]] = client
                counts[end] += 1
                for other in range(size):
                    rival, step = movers[end, other], units[other, client] - units[end, client]
                    scans[end, other, 0] = min(scans[end, other, 0], step)
                    if rival == -1 or (
                        rival >= 0 and step < units[other, rival] - units[end, rival]
                    ):
                        movers[end, other] = client
            flows[end, client] += amount
            flows[site, client] -= amount
            if flows[site, client] == 0:
                counts[site] -= 1
                for place in range(counts[site]):
                    if members[site, place] == client:
                        members[site, place] = members[site, counts[site]]
                        break
                for other in range(size):
                    if movers[site, other] == client:
                        movers[site, other] = -2
            end = site
    return False
