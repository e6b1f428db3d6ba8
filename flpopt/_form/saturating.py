"""Terms in which every open site in reach helps a client, each less than the one before."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flpopt._core.types import Bools, Floats, Ints
from flpopt._form.curve import Curve
from flpopt._form.plan import Plan
from flpopt._form.terms import ClientTerm


@dataclass(frozen=True, eq=False)
class Saturating(ClientTerm):
    """Each row loses a part of its weight, which is convex and falls in the open sites' pull."""

    @property
    def weights(self) -> Floats:
        """The rows' weights."""
        return np.tile(self.table.weights, len(self.table.slots))

    @abstractmethod
    def pulls(self, site: int) -> Floats:
        """Return a site's pull on each row."""

    @abstractmethod
    def loss(self, pull: Floats) -> Floats:
        """Return the part that is lost at a total pull."""

    def values(self, served: Plan) -> Floats:
        return self.weights * self.loss(sum(map(self.pulls, served.sites), 0 * self.weights))


@dataclass(frozen=True, eq=False)
class Busy(Saturating):
    """The weight that finds all sites in reach busy, each by this `chance`."""

    chance: float

    feature = "busy"

    def pulls(self, site: int) -> Floats:
        return 1 - self.table.plain.column(site)

    def loss(self, pull: Floats) -> Floats:
        return self.chance**pull


@dataclass(frozen=True, eq=False)
class Rivalry(Saturating):
    """The weight that we do not win, where sites share it by attraction over a curve."""

    curve: Curve
    attraction: Floats  # By site of the instance.
    rivals: Ints  # Likewise positions in it.

    feature = "rivals"

    def pulls(self, site: int) -> Floats:
        """Return the pull as a multiple of the rivals'. It is inf where they get nothing."""
        (ours, on_top), (theirs, beside) = self._log_pull(self.table.sites[site]), self._rivals
        with np.errstate(invalid="ignore", over="ignore"):
            ratio = np.where(on_top == beside, np.exp(ours - theirs), np.where(on_top, np.inf, 0))
        return np.where(np.isneginf(ours), 0, ratio)

    def loss(self, pull: Floats) -> Floats:
        return 1 / (1 + pull)

    def values(self, served: Plan) -> Floats:
        for slot in self.table.distances.slots:  # The checker will ask for them again.
            slot.hold(np.r_[self.rivals, self.table.sites[served.sites]])
        return super().values(served)

    @cached_property
    def _rivals(self) -> tuple[Floats, Bools]:
        total, beside = np.full(self.table.shape[0], -np.inf), np.zeros(self.table.shape[0], bool)
        for pull, on_top in map(self._log_pull, self.rivals):
            total = np.where(
                on_top == beside, np.logaddexp(total, pull), np.where(on_top, pull, total)
            )
            beside = beside | on_top
        return total, beside

    def _log_pull(self, place: int) -> tuple[Floats, Bools]:
        """Return the logarithm of a pull, and mark where the curve is 0 and is left out of it."""
        assert self.table.cost is not None
        trips = replace(self.table.distances, sites=np.array([place])).column(0)
        clients = np.tile(self.table.clients, len(self.table.slots))
        pulled = ~self.table.cost.declined(trips, clients) & (self.attraction[place] > 0)
        decay = self.curve.log_at(np.where(pulled, trips, 1.0))
        on_top = pulled & np.isneginf(decay)
        pull = np.log(self.attraction[place] or 1) - np.where(np.isneginf(decay), 0, decay)
        return np.where(pulled, pull, -np.inf), on_top
