"""The best plan on the clients' lists, and a local search that improves it."""

import math

import numpy as np

from flpopt._core.types import Bools, Floats, Ints
from flpopt._exact.median.swap import MedianSwap
from flpopt._exact.restrictions import Restrictions
from flpopt._exact.sitespace.clients import Clients, as_shares
from flpopt._exact.sitespace.moves import KnownRows, Moves, no_moves, tally
from flpopt._result.run import SUM_TOLERANCE, Run
from flpopt.problems._base import Problem
from flpopt.problems._choices import Limit
from flpopt.problems._neighbours import Shortlist

REFUSALS = 30  # Moves that turn out to break a row not yet known, before a descent gives up.
KICKS_PER_SITE, KICK_WORK, KICK_PASSES = 20, 1e8, 30  # The work is in array reads, plus passes.
ROUNDING_POOL = 3  # A rounding searches among this many sites for each open one, at least.
REPAIRS = 20  # Moves to make a rounding allowed, beyond one for each of its sites.


class Search:
    """Holds the best plan, and translates between the problem and the scaled lists."""

    def __init__(
        self, problem: Problem, run: Run, sums: list[Clients], scale: float, ceiling: float
    ) -> None:
        self.problem, self.run, self.sums = problem, run, sums
        self.scale, self.ceiling, self.every = scale, ceiling, np.arange(problem.table.shape[1])
        self.paying = next((clients for clients in sums if clients.most is None), None)
        self.whole = not problem.summed and scale >= 1
        self.costs = np.minimum(np.floor(problem.opening_costs * scale), ceiling)
        self.fixed = np.isin(self.every, problem.fixed)
        self.restrictions = Restrictions(problem, run, problem.reach)
        self.known = KnownRows(len(self.every), problem.limits)
        # Whether every swap is allowed, and nothing else is of use.
        self.plain = problem.fills and not problem.restricted and problem.depth == 1
        self.opened, self.target = np.isin(self.every, run.plan.sites), ceiling
        self.consider(self.opened)

    @property
    def enough(self) -> float:
        """The smallest scaled bound that leaves no room for a better plan."""
        if self.whole:
            return self.target - self.scale + 1
        return self.target * (1 - SUM_TOLERANCE / 4)

    def unscaled(self, value: float) -> float:
        """Return the bound on the problem that follows from a bound on the lists."""
        bound = max(0.0, min(value, self.target)) / self.scale
        return float(math.ceil(bound)) if self.whole else min(bound, self.run.upper)

    def consider(self, opened: Bools) -> float:
        """Keep a plan if it is the best so far. Return its cost, or inf if it was refused."""
        paid = self.paying.paid(opened) if self.paying else 0.0
        return self._keep(opened, paid + self.costs[opened].sum())

    def round(self, shares: Floats, times: int) -> None:
        """Descend from roundings of a point, among the few sites that it favours."""
        pool = np.argsort(-shares)[: ROUNDING_POOL * int(shares.sum()) + 10]
        kept = (shares > 1e-3) | np.isin(self.every, pool) | self.opened | self.fixed
        shortlist = self.paying.among(kept) if self.paying else None
        for time in range(times):
            odds = (shares + 1e-6) * (self.run.rng.random(len(shares)) if time else 1)
            if (opened := self._rounded(odds, round(shares.sum()), kept)) is not None:
                self.descend(opened, shortlist)
        if times > 1 and self.plain and shortlist:
            self._kick(shortlist, KICK_WORK + KICK_PASSES * len(shortlist.lists.site))

    def shake(self) -> None:
        """Descend from the best plan with about two of its sites moved at random."""
        count, rng = int(self.opened.sum()), self.run.rng
        odds = rng.random(len(self.every)) + (
            self.opened & (rng.random(len(self.every)) > 2 / count)
        )
        if (opened := self._rounded(odds, count, odds >= 0)) is not None:
            self.descend(opened)

    def descend(self, opened: Bools, shortlist: Shortlist | None = None) -> None:
        """Move sites while that saves anything. Many move at once, for as long as that works."""
        columns, stride = shortlist.columns if shortlist else self.every, int(opened.sum())
        total, moves = self._tally(opened, shortlist)
        try:
            while (trial := self._moved(opened, columns, moves, stride)) is not None:
                self.run.check()
                moved = max((trial & ~opened).sum(), (opened & ~trial).sum())
                trial_total, trial_moves = self._tally(trial, shortlist)
                if trial_total < total:
                    opened, total, moves, stride = trial, trial_total, trial_moves, stride + 1
                elif stride > 1:
                    stride = max(1, min(stride, int(moved)) // 2)
                else:
                    break
        finally:
            self._keep(opened, total)

    def _kick(self, shortlist: Shortlist, work: float) -> None:
        """Disturb the best plan and descend, again and again, with tables kept up to date."""
        start = shortlist.numbers(np.flatnonzero(self.opened & ~self.fixed))
        kicks = KICKS_PER_SITE * len(start)
        swap = MedianSwap(shortlist.lists, len(shortlist.columns), start, self.run.rng)
        while work > 0 and kicks > 0 and not self.run.over():
            done, spent = swap.kick(kicks, work)
            kicks, work = kicks - done, work - spent
        self._keep(np.isin(self.every, shortlist.columns[swap.sites]) | self.fixed, swap.total)

    def _keep(self, opened: Bools, total: float) -> float:
        if total < self.target:
            problem, sites = self.problem, np.flatnonzero(opened)
            if not problem.allows(sites):
                return math.inf
            plan = problem.plan(problem.padded(sites))
            if plan.objective == math.inf and not self.paying:
                return math.inf  # With a sum to pay, that only shows that its lists are too short.
            self.opened, self.target = opened, float(total)
            self.run.offer(plan)
        return float(total)

    def _breaks_unknown_rows(self, opened: Bools) -> bool:
        """Tell whether a plan breaks rows that are added lazily, and get to know those."""
        if self.plain:
            return False
        limits = [side.limit for side in self.restrictions.violated(opened.astype(float))]
        for clients in self.sums:
            if clients.most is not None and clients.paid(opened) > clients.most:
                found = clients.cuts_at(as_shares(opened.astype(float)))
                spare = clients.most - found.constants.sum()
                limits.append(Limit(self.every, -found.coefficients.sum(axis=0), spare))
        self.known.add(limits)
        return bool(limits)

    def _rounded(self, odds: Floats, count: int, kept: Bools) -> Bools | None:
        """Open the likeliest `count` sites, and then move sites until no row is broken."""
        odds = np.where(self.fixed, odds.max() + 1, odds * kept)
        opened = np.isin(self.every, np.argsort(-odds)[: max(1, count)]) | self.fixed
        for _ in range(0 if self.plain else REPAIRS + count):
            leaving, entering = (
                np.r_[self.every[opened & ~self.fixed], -1],
                np.r_[self.every[kept & ~opened], -1],
            )
            excess = self.known.excess(opened, leaving, entering)
            if not excess[-1, -1]:
                if not self._breaks_unknown_rows(opened):
                    return opened
                continue
            excess[-1, -1], worth = np.inf, np.r_[odds, odds.mean()] * 1e-3
            best = np.argmin(excess + worth[leaving, None] - worth[entering])
            opened = _after(opened, leaving[best // len(entering)], entering[best % len(entering)])
            self.run.check()
        return opened if self.plain else None

    def _tally(self, opened: Bools, shortlist: Shortlist | None) -> tuple[float, Moves]:
        clients, costs = self.paying, float(self.costs[opened].sum())
        if clients is None:
            return costs, no_moves(opened)
        lists, columns = shortlist or (clients.lists, self.every)
        total, moves = tally(lists, clients.depth, opened[columns], clients.parts(lists))
        return total + costs, moves

    def _moved(self, opened: Bools, columns: Ints, moves: Moves, most: int) -> Bools | None:
        """Make up to `most` of the allowed moves that save most. Site -1 stands for none."""
        leaving, entering = np.r_[columns[opened[columns]], -1], np.r_[columns, -1]
        costs, saving = np.r_[self.costs, 0], moves.gain + moves.extra - moves.loss[:, None]
        saving += costs[leaving, None] - costs[entering]
        saving[np.r_[self.fixed, False][leaving]] = saving[:, np.r_[opened, False][entering]] = 0
        if self.plain and len(leaving) > self.problem.to_open:
            saving[-1] = 0
        result, made, refused = opened, 0, 0
        while made < most and refused < REFUSALS and not (made and self.run.clock.alarm):
            usable = (
                saving
                if self.plain
                else saving * (self.known.excess(result, leaving, entering) == 0)
            )
            out, into = divmod(int(usable.argmax()), len(entering))
            if usable[out, into] <= 0:
                break
            trial, saving[out, into] = _after(result, leaving[out], entering[into]), 0
            if not trial.any() or self._breaks_unknown_rows(trial):
                refused += 1
                continue
            result, made, saving[out] = trial, made + 1, 0
            if into < len(columns):  # Its gain is spent, and most of its neighbours' with it.
                saving[:, into] = saving[:, moves.extra[moves.extra[:, into].argmax()] > 0] = 0
        return result if made else None


def _after(opened: Bools, leaving: int, entering: int) -> Bools:
    moved = np.r_[opened, False]
    moved[entering], moved[leaving] = True, False
    return moved[:-1]
