"""Which sites may be open together: k or a budget, rules, spacing, and plans to differ from."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from flpopt._core.checks import amount, some
from flpopt._core.types import Bools, Floats, Ints, distinct, ints
from flpopt.problems._arguments import ROUNDING, Arguments
from flpopt.problems._rule import rules_of


class Limit(NamedTuple):
    """The open ones among `sites` may add up to `most`."""

    sites: Ints
    coefficients: Floats
    most: float


class Quota(NamedTuple):
    """A rule, on columns of the table."""

    sites: Ints
    least: int
    most: float


@dataclass(frozen=True, eq=False, repr=False)
class Choices(Arguments):
    """The limits on a problem's open sites. They say nothing of its clients."""

    quotas: ClassVar[tuple[Quota, ...]] = ()
    apart: ClassVar[float] = 0.0  # The spacing.
    avoided: ClassVar[tuple[Ints, ...]] = ()  # Plans to differ from, for an alternative.
    differ: ClassVar[int] = 1

    @property
    def restricted(self) -> bool:
        """Whether more than their number or their cost limits the open sites."""
        return bool(self.quotas or self.apart or self.avoided)

    @property
    def fills(self) -> bool:
        """Whether every plan has exactly `count` sites. With rules or spacing, k is a limit."""
        return self.count is not None and not self.quotas and not self.apart

    @cached_property
    def limits(self) -> list[Limit]:
        """The linear limits: all but the spacing, and only a relaxation of `differ` above 1."""
        every = np.arange(self.table.shape[1])
        limits = [Limit(every, self.site_costs, self.allowance)] * (self.allowance < math.inf)
        for sites, least, most in self.quotas:
            limits += [Limit(sites, -np.ones(len(sites)), -least)] * (least > 0)
            limits += [Limit(sites, np.ones(len(sites)), most)] * (most < len(sites))
        if self.restricted or self.count is None:
            fewest = self.allowance if self.fills else 1.0
            limits.append(Limit(every, -np.ones(len(every)), -fewest))
        for plan in self.avoided:
            if self.fills:  # As many open as close.
                limits.append(Limit(plan, np.ones(len(plan)), len(plan) - self.differ))
            else:
                signs = np.where(np.isin(every, plan), 1.0, -1.0)
                limits.append(Limit(every, signs, len(plan) - self.differ))
        return limits

    def too_near(self, site: int) -> Bools:
        """Mark the sites that the spacing keeps from being open beside `site`."""
        if site not in self._near:
            gaps = self.instance.from_site(int(self.table.sites[site]))[self.table.sites]
            near = gaps * ROUNDING < self.apart
            near[self.fixed if site in self.fixed else site] = False
            self._near[site] = near
        return self._near[site]

    @cached_property
    def _near(self) -> dict[int, Bools]:
        return {}

    def affordable(self, sites: Ints) -> bool:
        """Tell whether `sites` keep to `k` or to the budget."""
        return math.fsum(self.site_costs[sites]) <= self.allowance

    def allows(self, sites: Ints) -> bool:
        """Tell whether these sites may be open together."""
        return len(sites) > 0 and self.affordable(sites) and self.breach(sites) is None

    def breach(self, sites: Ints) -> str | None:
        """Say which restriction the sites break, if any. That leaves out k and the budget."""
        for number, quota in enumerate(self.quotas):
            count = int(np.isin(quota.sites, sites).sum())
            if not quota.least <= count <= quota.most:
                return f"break {self.describe_rule(number)}, with {count} open"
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

    def describe_rule(self, number: int) -> str:
        """Name a rule for a message."""
        return f"rule {number + 1} ({getattr(self, 'rules', ())[number]})"

    def padded(self, sites: Any) -> Ints:
        """Add the existing sites and, where k must be met, unused ones until there are `k`.

        No plan is empty, even if no client has any weight.
        """
        chosen = distinct(np.r_[ints(sites), self.fixed])
        missing = (self.count or 0) - len(chosen)
        if missing > 0 and self.fills:
            unused = np.setdiff1d(np.arange(len(chosen) + missing), chosen)
            chosen = np.union1d(chosen, unused[:missing])
        return chosen if len(chosen) else ints([self.site_costs.argmin()])

    def avoiding(self, plans: Sequence[Ints], differ: int) -> Self:
        """Return the problem whose plans each have `differ` changes from all of `plans`."""
        return self._with(avoided=tuple(plans), differ=differ)

    def relaxed(self) -> Self:
        """Return the problem without rules, spacing and plans to differ from."""
        return self._with(quotas=(), apart=0.0, avoided=())

    def _with(self, **values: Any) -> Self:
        """Return a copy with some resolved values changed, and nothing that follows from them."""
        other = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(other)[name]
        other._set(**values)
        return other

    def _restrict(self, rules: Any, spacing: Any) -> None:
        self._set(rules=(rules := rules_of(rules)))
        quotas = []
        for number, rule in enumerate(rules, 1):
            columns = self.table.column_of[self.instance.supply.find(f"rule {number}", rule.sites)]
            most = math.inf if rule.at_most is None else rule.at_most
            quotas.append(Quota(np.sort(columns[columns >= 0]), rule.at_least, most))
        self._set(quotas=tuple(quotas))
        if spacing is not None:
            self._set(spacing=amount("spacing", spacing), apart=float(spacing))
            self.instance.check_between_sites("spacing")


def changes(first: Ints, second: Ints) -> int:
    """Count the openings, closings and swaps that lead from one plan to another."""
    return max(len(first), len(second)) - len(np.intersect1d(first, second))
