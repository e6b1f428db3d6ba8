"""Clients whose loss is convex in the open sites' total pull, and the tangents that bound it.

Take the tangent at t, follow it up to t, and then the loss itself. What that curve falls is concave
in the pull, so sites together save no more than they do one by one. That is a cut for any t. The
strongest at a point y has t = sum_j min(pull[j], t) y[j].
"""

import math
from functools import partial

import numpy as np

from flpopt._core.errors import InputError
from flpopt._core.kernel import inner_kernel, kernel
from flpopt._core.types import Bools, Floats, Ints, ints
from flpopt._engines.benders.clients import Clients, CutRound, Cutting, groups_of_rows
from flpopt._engines.benders.moves import Moves, tally
from flpopt._form.form import Form
from flpopt._form.saturating import Busy, Saturating
from flpopt._form.table import Column
from flpopt._result.certificates import WHOLE_SHARE
from flpopt._search.by_site import turned
from flpopt._search.neighbours import Neighbours, Shortlist
from flpopt._search.run import Run

CUT_MARGIN = 1 - 1e-9  # On a cut's constant: ten times the checker's allowance for rounding.
MOST_PULL = 1e15  # A tangent further out is too flat to matter.
MOST_PAIRS = 60_000_000  # At 12 bytes each, and twice that while they are gathered.
STRONG = 0.1  # A swap is judged as two separate moves, unless its site has this share of the pull.
RIVALS = -1.0  # In the place of a chance: the loss is 1 / (1 + pull).


class Pulls(Clients):
    """The lists hold each site's pull, and a row's fallback is its scaled weight."""

    check_cost = 15  # A tangent divides, and uses the whole of a list.

    def __init__(self, term: Saturating, form: Form, run: Run, cutting: Cutting) -> None:
        self.chance = term.chance if isinstance(term, Busy) else RIVALS
        self.most, self.size, self.threads = None, term.table.shape[1], run.threads
        self.groups = groups_of_rows(term.table, form, run)
        self.rows, self.count = np.argsort(self.groups, kind="stable"), int(self.groups.max()) + 1
        self.group_start = np.searchsorted(self.groups[self.rows], np.arange(self.count + 1))
        self.cut_short, columns, pairs = np.zeros(0, bool), [], 0
        for site in range(self.size):
            pulls = term.pulls(site)
            rows = np.flatnonzero(pulls)
            columns.append(Column(rows.astype(np.uint32), pulls[rows]))
            if (pairs := pairs + len(rows)) > MOST_PAIRS:
                raise InputError(
                    f"More than {MOST_PAIRS:,} pairs of a client and a site have a pull. Use fewer "
                    "sites or clients, or a shorter max_distance or radius."
                )
            run.check()
        self.lists = turned(columns, term.weights * cutting.scale, self.rows)

    def paid(self, opened: Bools) -> float:
        return self.tally(self.among(opened).lists, opened[opened])[0]

    def tally(self, lists: Neighbours, opened: Bools) -> tuple[float, Moves]:
        return tally(partial(_tally, chance=self.chance), lists, opened, self.parts(lists))

    def among(self, kept: Bools) -> Shortlist:
        start, sites, pulls, weights = self.lists
        listed, place = np.flatnonzero(kept[sites]), (np.cumsum(kept) - 1).astype(np.uint32)
        lists = Neighbours(
            ints(np.searchsorted(listed, start)), place[sites[listed]], pulls[listed], weights
        )
        return Shortlist(lists, np.flatnonzero(kept))

    def forget(self, closed: Bools) -> None:
        lists, columns = self.among(~closed)
        self.lists = lists._replace(site=columns.astype(np.uint32)[lists.site])

    def _separate(self, shares: Ints, found: CutRound, groups: Ints) -> None:
        _tangents(self.lists, self.group_start, groups, shares / WHOLE_SHARE, self.chance, found)


@inner_kernel
def _loss(pull: float, chance: float) -> float:
    return 1 / (1 + pull) if chance < 0 else chance**pull


@kernel
def _tangents(
    lists: Neighbours,
    group_start: Ints,
    groups: Ints,
    shares: Floats,
    chance: float,
    found: CutRound,
) -> None:
    start, sites, pulls, weights = lists
    used, opened = np.empty(len(shares)), np.empty(len(shares))
    for group in groups:
        coefficients = found.coefficients[group]
        for row in range(group_start[group], group_start[group + 1]):
            near, pull, count = sites[start[row] : start[row + 1]], pulls[start[row] :], 0
            for entry in range(len(near)):
                used[count], opened[count] = pull[entry], shares[near[entry]]
                count += shares[near[entry]] > 0
            at, falling = MOST_PULL, True
            while falling:
                within, beyond = 0.0, 0.0
                for entry in range(count):
                    within += used[entry] * opened[entry] if used[entry] <= at else 0.0
                    beyond += 0.0 if used[entry] <= at else opened[entry]
                falling = beyond < 1 and within / (1 - beyond) < at
                at = within / (1 - beyond) if falling else at
                falling &= chance < 0
            if at >= MOST_PULL:
                continue
            # A count of sites is whole, so the chord to the next whole number holds.
            at = at if chance < 0 else math.floor(at)
            loss, weight = _loss(at, chance), weights[row]
            slope = loss * (loss if chance < 0 else 1 - chance)
            height = loss + slope * at
            found.constants[group] += weight * height * CUT_MARGIN
            for entry in range(len(near)):
                straight = chance >= 0 or pull[entry] <= at
                saved = slope * pull[entry] if straight else height - 1 / (1 + pull[entry])
                coefficients[near[entry]] += weight * saved


@kernel
def _tally(
    lists: Neighbours, first: int, last: int, slots: Ints, moves: Moves, chance: float
) -> float:
    total, places, own = 0.0, np.empty(len(slots), np.int64), np.empty(len(slots))
    gains = np.empty(len(slots))
    for row in range(first, last):
        sites = lists.site[lists.start[row] : lists.start[row + 1]]
        pulls, weight, count = lists.cost[lists.start[row] :], lists.fallback[row], 0
        for entry in range(len(sites)):
            if slots[sites[entry]] >= 0:
                places[count], own[count] = slots[sites[entry]], min(pulls[entry], 1e300)
                count += 1
        pull = own[:count].sum()
        now = _loss(pull, chance)
        total += weight * now * (pull < 1e300)
        for entry in range(len(sites)):
            gains[entry] = now - (now * chance if chance >= 0 else 1 / (1 + pull + pulls[entry]))
            moves.gain[sites[entry]] += weight * gains[entry]
        for leaving in range(count):
            rest = own[:leaving].sum() + own[leaving + 1 : count].sum()
            without, extra = _loss(rest, chance), moves.extra[places[leaving]]
            moves.loss[places[leaving]] += weight * (without - now)
            for entry in range(len(sites) if chance >= 0 or own[leaving] >= STRONG * pull else 0):
                then = without * chance if chance >= 0 else 1 / (1 + rest + pulls[entry])
                extra[sites[entry]] += weight * (without - then - gains[entry])
    return total
