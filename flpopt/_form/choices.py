"""Which sites may be open together: k or a budget, rules, spacing, and plans to differ from."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from flpopt._core.checks import some
from flpopt._core.types import Bools, Floats, Ints, Label, distinct, ints, is_whole
from flpopt._form.rounding import ROUNDING, stretched
from flpopt._instance.instance import Instance


class SiteRow(NamedTuple):
    """The open ones among `sites` may add up to `most`."""

    sites: Ints
    coefficients: Floats
    most: float


class Quota(NamedTuple):
    """A rule, on columns of the table."""

    sites: Ints
    coefficients: Floats
    least: float
    most: float
    words: str

    @property
    def counts(self) -> bool:
        """Whether it limits the number of its open sites."""
        return bool((self.coefficients == 1).all())

    def total(self, opened: Ints) -> float:
        """Return the sum that it limits."""
        return math.fsum(self.coefficients[np.isin(self.sites, opened)])

    def holds(self, opened: Ints) -> bool:
        """Tell whether open sites keep it."""
        return self.least <= self.total(opened) <= self.most


@dataclass(frozen=True, eq=False)
class Choices:
    """The limits on the open sites. A field that has a default is a feature."""

    instance: Instance
    places: Ints  # The sites' positions in the instance.
    costs: Floats  # What each uses of k or the budget.
    fills: bool  # Whether every plan has exactly `count` sites. Otherwise k is the most.
    fixed: Ints = field(default_factory=lambda: ints([]))  # The existing sites.
    k: int | None = None
    budget: float | None = None
    quotas: tuple[Quota, ...] = ()
    apart: float = 0.0  # The spacing.
    avoided: tuple[Ints, ...] = ()  # Plans to differ from, for an alternative.
    differ: int = 1

    @property
    def count(self) -> int | None:
        """How many sites to open, if that is given."""
        return None if self.k is None else min(self.k, len(self.places))

    @property
    def to_open(self) -> int:
        """The same, for methods that need it."""
        assert self.count is not None
        return self.count

    @cached_property
    def allowance(self) -> float:
        """The most that the open sites may cost."""
        if self.budget is not None:
            return float(stretched(self.budget))
        return math.inf if self.count is None else float(self.count)

    @property
    def spare(self) -> float:
        """The most that new sites can cost, in a plan whose rounded total keeps the allowance."""
        spent = self.costs[self.fixed]
        if self.allowance == math.inf or not spent.any() or is_whole(self.costs):
            return self.allowance - math.fsum(spent)
        return math.fsum([self.allowance, math.ulp(self.allowance) / 2, *-spent])

    @property
    def restricted(self) -> bool:
        """Whether more than their number or their cost limits the open sites."""
        return bool(self.quotas or self.apart or self.avoided)

    @cached_property
    def rows(self) -> list[SiteRow]:
        """The linear limits: all but the spacing, and only a relaxation of `differ` above 1.

        Certificates refer to them by their number.
        """
        every = np.arange(len(self.places))
        rows = [SiteRow(every, self.costs, self.allowance)] * (self.allowance < math.inf)
        for sites, values, least, most, _ in self.quotas:
            rows += [SiteRow(sites, -values, -least)] * bool(least > values[values < 0].sum())
            rows += [SiteRow(sites, values, most)] * bool(most < values[values > 0].sum())
        if self.restricted or self.count is None:
            fewest = self.allowance if self.fills else 1.0
            rows.append(SiteRow(every, -np.ones(len(every)), -fewest))
        for plan in self.avoided:
            if self.fills:  # As many open as close.
                rows.append(SiteRow(plan, np.ones(len(plan)), len(plan) - self.differ))
            else:
                signs = np.where(np.isin(every, plan), 1.0, -1.0)
                rows.append(SiteRow(every, signs, len(plan) - self.differ))
        return rows

    def too_near(self, site: int) -> Bools:
        """Mark the sites that the spacing keeps from being open beside `site`."""
        if site not in self._near:
            gaps = self.instance.from_site(int(self.places[site]))[self.places]
            near = gaps * ROUNDING < self.apart
            near[self.fixed if site in self.fixed else site] = False
            self._near[site] = near
        return self._near[site]

    @cached_property
    def _near(self) -> dict[int, Bools]:
        return {}

    def labels_of(self, columns: Ints) -> list[Label]:
        """Return the user's labels for some sites."""
        return self.instance.supply.named(self.places[columns])

    def affordable(self, sites: Ints) -> bool:
        """Tell whether `sites` keep to `k` or to the budget."""
        return math.fsum(self.costs[sites]) <= self.allowance

    def breach(self, sites: Ints) -> str | None:
        """Say which restriction the sites break, if any. That leaves out k and the budget."""
        for quota in self.quotas:
            if not quota.holds(sites):
                total = "{:.12g} open" if quota.counts else "a sum of {:.12g}"
                return f"break {quota.words}, with {total.format(quota.total(sites))}"
        for site in sites.tolist() if self.apart else ():
            if len(near := sites[self.too_near(site)[sites]]):
                pair = " and ".join(map(repr, self.labels_of(ints([site, near[0]]))))
                return f"break the spacing: {pair} are less than {self.apart:.12g} apart"
        if self.avoided and self.fills and len(sites) < (self.count or 0):
            return f"are fewer than k={self.count}"
        for plan in self.avoided:
            if changes(plan, sites) < self.differ:
                return f"do not differ enough from the plan {some(self.labels_of(plan))}"
        return None

    def excludes(self, free: Bools, opened: Bools) -> bool:
        """Tell whether some limit is broken, whichever `free` sites join the `opened`."""
        if not free.any():
            sites = np.flatnonzero(opened)
            return not (len(sites) and self.affordable(sites)) or self.breach(sites) is not None
        for sites, values, most in self.rows:
            if math.fsum(values[opened[sites] | (free[sites] & (values < 0))]) > most:
                return True
        return bool(self.apart) and any(
            self.too_near(s)[opened].any() for s in np.flatnonzero(opened).tolist()
        )

    def padded(self, sites: Any) -> Ints:
        """Add the existing sites and, where k must be met, unused ones until there are `k`.

        No plan is empty, even if no client has any weight.
        """
        chosen = distinct(np.concatenate([ints(sites).ravel(), self.fixed]))
        missing = (self.count or 0) - len(chosen)
        if missing > 0 and self.fills:
            unused = np.setdiff1d(np.arange(len(chosen) + missing), chosen)
            chosen = np.union1d(chosen, unused[:missing])
        return chosen if len(chosen) else ints([self.costs.argmin()])

    def among(self, columns: Ints) -> "Choices":
        """Return the limits when all but these sites stay closed. Plans to avoid are left out."""
        quotas = tuple(
            quota._replace(
                sites=np.searchsorted(columns, quota.sites[kept]),
                coefficients=quota.coefficients[kept],
            )
            for quota in self.quotas
            for kept in [np.isin(quota.sites, columns)]
        )
        places, costs, fixed = (
            self.places[columns],
            self.costs[columns],
            np.searchsorted(columns, self.fixed),
        )
        return replace(self, places=places, costs=costs, fixed=fixed, quotas=quotas, avoided=())


def changes(first: Ints, second: Ints) -> int:
    """Count the openings, closings and swaps that lead from one plan to another."""
    return max(len(first), len(second)) - len(np.intersect1d(first, second))
