"""The best plan on the clients' lists, and a local search that improves it."""

import math

import numpy as np

from flpopt._core.types import Bools, Floats, Ints
from flpopt._engines.benders.clients import Clients, as_shares
from flpopt._engines.benders.moves import Moves, no_moves
from flpopt._engines.benders.settings import BENDERS
from flpopt._engines.benders.side_rows import Restrictions
from flpopt._engines.lagrangian.median.swap import MedianSwap
from flpopt._form.choices import SiteRow
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._form.terms import Sum
from flpopt._search.known_rows import KnownRows, after_move
from flpopt._search.neighbours import Shortlist
from flpopt._search.run import Run
from flpopt._search.scaling import Scale

SUM_ERROR = 1e-13  # The checker adds up in its own order.
REFUSALS = 30  # Moves that turn out to break a row not yet known, before a descent gives up.
KICKS_PER_SITE, KICK_WORK, KICK_PASSES = 20, 1e8, 30  # The work is in array reads, plus passes.
ROUNDING_POOL = 3  # A rounding searches among this many sites for each open one, at least.


def swaps_freely(form: Form) -> bool:
    """Tell whether it is a plain k-median, where any swap is allowed and no other move helps."""
    simple = isinstance(form.goal, Sum) and form.goal.table is form.table and form.depth == 1
    return simple and form.sites.fills and not form.sites.restricted and not form.limits


class Incumbent:
    """Holds the best plan, and translates between the problem and the scaled lists."""

    def __init__(
        self, form: Form, run: Run, sums: list[Clients], scale: float, ceiling: float
    ) -> None:
        self.form, self.run, self.sums = form, run, sums
        self.scale, self.ceiling, self.every = (
            Scale.of(form, scale),
            ceiling,
            np.arange(form.table.shape[1]),
        )
        self.paying = next((clients for clients in sums if clients.most is None), None)
        self.costs = np.minimum(np.floor(form.opening_costs * scale), ceiling)
        self.fixed = np.isin(self.every, form.sites.fixed)
        self.restrictions = Restrictions(form, run)
        self.known = KnownRows(len(self.every), form.site_rows)
        self.plain = swaps_freely(form)
        self.opened, self.target = np.isin(self.every, run.plan.sites), ceiling
        self.consider(self.opened)

    @property
    def cutoff(self) -> float:
        """The smallest scaled bound that leaves no room for a better plan."""
        return self.scale.cutoff(self.target)

    def unscaled(self, value: float) -> float:
        """Return the bound on the problem that follows from a bound on the lists."""
        bound = self.scale.unscaled(min(value, self.target)) * (1 - SUM_ERROR * self.form.summed)
        return min(bound, self.run.upper)

    def cost(self, opened: Bools) -> float:
        """Return what a plan costs on the lists."""
        return float((self.paying.paid(opened) if self.paying else 0.0) + self.costs[opened].sum())

    def allowed(self, opened: Bools) -> Plan | None:
        """Measure a plan, unless the problem refuses it."""
        form, sites = self.form, np.flatnonzero(opened)
        if not form.allows(sites):
            return None
        plan = form.plan(form.sites.padded(sites))
        # Without a broken limit, inf only shows that the lists are too short.
        return None if plan.objective == math.inf and form.broken_limit(plan) else plan

    def consider(self, opened: Bools) -> None:
        """Keep a plan if it is the best so far."""
        self._keep(opened, self.cost(opened))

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
            while (
                BENDERS.descents
                and (trial := self._moved(opened, columns, moves, stride)) is not None
            ):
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

    def _keep(self, opened: Bools, total: float) -> None:
        if total < self.target and (plan := self.allowed(opened)) is not None:
            self.opened, self.target = opened, float(total)
            self.run.offer(plan)

    def _breaks_unknown_rows(self, opened: Bools) -> bool:
        """Tell whether a plan breaks rows that are added lazily, and get to know those."""
        if self.plain:
            return False
        limits = [side.limit for side in self.restrictions.violated(opened.astype(float))]
        for clients in self.sums:
            if clients.most is not None and clients.paid(opened) > clients.most:
                found = clients.cuts_at(as_shares(opened.astype(float)))
                spare = clients.most - found.constants.sum()
                limits.append(SiteRow(self.every, -found.coefficients.sum(axis=0), spare))
        self.known.add(limits)
        return bool(limits)

    def _rounded(self, odds: Floats, count: int, kept: Bools) -> Bools | None:
        """Open the likeliest `count` sites, and then move sites until no row is broken."""
        odds = np.where(self.fixed, odds.max() + 1, odds * kept)
        opened = np.isin(self.every, np.argsort(-odds)[: max(1, count)]) | self.fixed
        if self.plain:
            return opened
        return self.known.mended(
            opened, self.fixed, kept, odds, self._breaks_unknown_rows, self.run.check
        )

    def _tally(self, opened: Bools, shortlist: Shortlist | None) -> tuple[float, Moves]:
        clients, costs = self.paying, float(self.costs[opened].sum())
        if clients is None:
            return costs, no_moves(opened)
        lists, columns = shortlist or (clients.lists, self.every)
        total, moves = clients.tally(lists, opened[columns])
        return total + costs, moves

    def _moved(self, opened: Bools, columns: Ints, moves: Moves, most: int) -> Bools | None:
        """Make up to `most` of the allowed moves that save most. Site -1 stands for none."""
        leaving, entering = np.r_[columns[opened[columns]], -1], np.r_[columns, -1]
        costs, saving = np.r_[self.costs, 0], moves.gain + moves.extra - moves.loss[:, None]
        saving += costs[leaving, None] - costs[entering]
        saving[np.r_[self.fixed, False][leaving]] = saving[:, np.r_[opened, False][entering]] = 0
        if self.plain and len(leaving) > self.form.sites.to_open:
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
            trial, saving[out, into] = after_move(result, leaving[out], entering[into]), 0
            if not trial.any() or self._breaks_unknown_rows(trial):
                refused += 1
                continue
            result, made, saving[out] = trial, made + 1, 0
            if into < len(columns):  # Its gain is spent, and most of its neighbours' with it.
                saving[:, into] = saving[:, moves.extra[moves.extra[:, into].argmax()] > 0] = 0
        return result if made else None
