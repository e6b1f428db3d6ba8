"""The rows that hold a search to a problem's restrictions. Most are added as they are violated."""

import math
from typing import NamedTuple

import numpy as np

from flpopt._core.types import Bools, Floats, Ints, ints
from flpopt._engines.benders.master import Row
from flpopt._form.choices import SiteRow
from flpopt._form.form import Form
from flpopt._result.certificates import SideRow
from flpopt._search.run import Run

VIOLATED = 1e-4  # A fractional point has to miss a row by this much.
USED = 1e-6  # A site's share from which it counts as partly open.
MOST_AT_ONCE = 60  # Rows of one kind. More make an LP large before they make it tight.


class JustifiedRow(NamedTuple):
    """A row, and why it holds."""

    limit: SiteRow
    reason: SideRow

    @property
    def row(self) -> Row:
        """The same, as the master holds it."""
        sites, coefficients, most = self.limit
        return Row(sites, -coefficients, -most, self.reason, lasting=self.reason.limit is not None)


class Restrictions:
    """A growing pool of rows. Every plan that the problem allows keeps them all."""

    def __init__(self, form: Form, run: Run) -> None:
        self.form, self.run, self.reach = form, run, form.reach
        own = self.reach.own if self.reach else None
        self.own = np.full(form.table.shape[0], -1) if own is None else own
        self.pool = {SideRow(limit=n): limit for n, limit in enumerate(form.site_rows)}
        self._reached: dict[int, Ints] = {}

    def violated(self, shares: Floats) -> list[JustifiedRow]:
        """Return rows that a point breaks, beyond the problem's limits, and keep them."""
        found = [*self.apart_or_alike(shares), *self._unreached(shares)]
        if not found and (np.minimum(shares, 1 - shares) < USED).all():
            found = self._needless(np.flatnonzero(shares > 0.5))
        self.pool |= {reason: limit for limit, reason in found}
        return found

    def apart_or_alike(self, shares: Floats) -> list[JustifiedRow]:
        """Return the broken rows that the spacing and the earlier plans give."""
        return [*self._cliques(shares), *self._near_plans(shares)]

    def reach_row(self, row: int) -> JustifiedRow:
        """Return the row that asks for enough sites in reach of a client."""
        assert self.reach is not None
        reach, own = self.reach, self.own[row]
        sites = reach.table.below(row, reach.beyond)[0]
        sites = np.union1d(sites, own) if own >= 0 else np.sort(sites)
        strength = np.where(sites == own, reach.rank, 1.0)
        return JustifiedRow(SiteRow(sites, -strength, -reach.rank), SideRow(reach=row))

    def _cliques(self, shares: Floats) -> list[JustifiedRow]:
        """Of sites that are all too near each other, at most one is open."""
        form, found = self.form, list[JustifiedRow]()
        support = np.argsort(-shares, kind="stable")[: int((shares > USED).sum())]
        done = np.zeros(len(shares), bool)
        for seed in support.tolist() if form.sites.apart else ():
            if done[seed] or len(found) == MOST_AT_ONCE:
                continue
            clique, common = [seed], form.sites.too_near(seed)
            if shares[seed] + shares[common].sum() <= 1 + VIOLATED:
                continue
            while common.any() and (shares[common].any() or shares[clique].sum() > 1 + VIOLATED):
                clique.append(int(np.argmax(np.where(common, shares, -1))))
                common = common & form.sites.too_near(clique[-1])
            if shares[clique].sum() > 1 + VIOLATED:
                sites, done[clique] = np.sort(clique), True
                reason = SideRow(apart=tuple(sites.tolist()))
                found.append(JustifiedRow(SiteRow(sites, np.ones(len(sites)), 1), reason))
            self.run.check()
        return found

    def _near_plans(self, shares: Floats) -> list[JustifiedRow]:
        """A plan differs by closing enough or by opening enough, and some changes may not count."""
        form, every, found = self.form, np.arange(len(shares)), []
        if form.sites.fills or form.sites.differ == 1:
            return []  # Then the problem's limits say it all.
        for number, plan in enumerate(form.sites.avoided):
            was_open = np.isin(every, plan)
            moved, ignored, needed = np.where(was_open, 1 - shares, shares), list[int](), []
            for side in (every[was_open], every[~was_open]):
                most = side[np.argsort(-moved[side], kind="stable")[: form.sites.differ - 1]]
                ignored += most[moved[most] > 0.5].tolist()
                needed.append(form.sites.differ - int((moved[most] > 0.5).sum()))
            weights = np.where(was_open, needed[1], needed[0]) * ~np.isin(every, ignored) * 1.0
            if weights @ moved < math.prod(needed) * (1 - VIOLATED):
                signed = np.where(was_open, weights, -weights)
                limit = SiteRow(every, signed, float(weights[plan].sum() - math.prod(needed)))
                found.append(
                    JustifiedRow(limit, SideRow(avoided=number, ignored=tuple(sorted(ignored))))
                )
        return found

    def _needless(self, sites: Ints) -> list[JustifiedRow]:
        """A site that is needless stays so when others are opened."""
        if self.form.needless(sites) is None:
            return []
        limit = SiteRow(sites, np.ones(len(sites)), len(sites) - 1)
        return [JustifiedRow(limit, SideRow(needless=tuple(sites.tolist())))]

    def _unreached(self, shares: Floats) -> list[JustifiedRow]:
        if self.reach is None:
            return []
        rank, support = self.reach.rank, np.flatnonzero(shares > USED)
        supply, mark = np.zeros((2, len(self.own)))
        for site in support.tolist():
            supply[self._rows_of(site)] += shares[site]
            mark[self._rows_of(site)] += math.sqrt(site + 2)
        supply += np.where(self.own >= 0, rank * shares[self.own], 0)
        short = np.flatnonzero(supply < rank - VIOLATED)
        # Rows that the same sites reach in part are alike, so one of each kind comes first.
        short = self.run.rng.permutation(short)
        unlike = short[np.unique(mark[short], return_index=True)[1]]
        unlike = unlike[np.argsort(supply[unlike], kind="stable")][:MOST_AT_ONCE]
        nothing = short[supply[short] == 0][: MOST_AT_ONCE // 4]
        return [self.reach_row(row) for row in np.union1d(unlike, nothing).tolist()]

    def _rows_of(self, site: int) -> Ints:
        if site not in self._reached:
            assert self.reach is not None
            near: Bools = (self.reach.table.column(site) < self.reach.beyond) & (self.own != site)
            self._reached[site] = ints(np.flatnonzero(near))
            self.run.check()
        return self._reached[site]
