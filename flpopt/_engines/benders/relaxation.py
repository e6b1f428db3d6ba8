"""Solve the master's relaxation, adding the cuts that it violates."""

import copy
import math
from collections.abc import Iterator

import numpy as np

from flpopt._core.types import Bools, Floats, Json, ints, sums
from flpopt._engines.benders.clients import as_shares
from flpopt._engines.benders.master import VIOLATION, CutPoint, GroupedSum, LpBound, Master, Row
from flpopt._engines.benders.search import Incumbent
from flpopt._engines.benders.side_rows import JustifiedRow, Restrictions
from flpopt._result.certificates import WHOLE_SHARE, SideRow
from flpopt._search.tree import Bounded, Domain, Node, Relaxation

FRACTIONAL = 1e-6
# A node branches once further cuts could close only this share of what is left to its cut-off.
WORTH_CUTTING = 0.5
NODE_ROUNDS = 8  # At a fractional point. Rows that keep coming are not worth waiting for.
CARRIED_POINTS = 8  # From the search for the plan before. Each is a full round of cuts.


class CutRelaxation(Relaxation):
    """The master with the clients' cuts and the restrictions' rows.

    At nodes it changes nothing that it shares with a twin. The best plan that it meets there waits
    for `hand_over`.
    """

    def __init__(self, search: Incumbent) -> None:
        self.search, self.restrictions = search, search.restrictions
        self.found: tuple[float, Bools | None] = math.inf, None
        self.last = search.opened.astype(float)  # The point of the last node that stayed open.
        self.kept = 0  # The nodes' duals so far.
        self.centre = search.opened.astype(float)  # The best point so far, and what it costs.
        self.centre_value, self.capped, self.passes = math.inf, 0.0, 0
        nothing = ints(np.zeros(len(search.opened)))
        sums = [
            GroupedSum(c.count, c.cuts_at(nothing).constants.max(), c.most) for c in search.sums
        ]
        self.master = Master(search.costs, sums, search.target, search.run)
        self.master.add([JustifiedRow(v, k).row for k, v in search.restrictions.pool.items()])
        self.separate(self.centre, None)
        for point in root_points(search.run.earlier, len(nothing)):
            self.separate(point, None)

    def twin(self) -> "CutRelaxation":
        """Return one that can work beside this one."""
        twin, run = copy.copy(self), self.search.run.child()
        twin.master, twin.restrictions = self.master.twin(run), Restrictions(run.form, run)
        twin.kept = twin.passes = 0
        return twin

    @property
    def cutoff(self) -> float:
        return self.search.scale.cutoff(min(self.search.target, self.found[0]))

    def hand_over(self) -> None:
        """Let the search have the best plan."""
        (_, opened), self.found = self.found, (math.inf, None)
        if opened is not None:
            self.search.consider(opened)

    def separate(self, point: Floats, bound: LpBound | None) -> tuple[int, float]:
        """Add the cuts at `point` that the LP's solution violates.

        Return their number and what the point costs, which is inf if it breaks a limit.
        """
        shares, search, master = as_shares(point), self.search, self.master
        source = CutPoint(np.flatnonzero(shares), shares[shares > 0])
        sides, cuts = [side.row for side in self.restrictions.violated(point)], []
        value, first, self.passes = float(search.costs @ point), 0, self.passes + 1
        for clients in search.sums:
            found, groups = clients.cuts_at(shares), slice(first, first + clients.count)
            for position in found.short[found.short >= 0].tolist():
                sites, row = clients.reaching(position), int(clients.rows[position])
                sides.append(Row(sites, np.ones(len(sites)), 1, SideRow(reach=row)))
            paid = found.constants.sum() - found.coefficients.sum(axis=0) @ point
            if clients.most is None:
                value, self.capped = value + paid, float(found.capped.sum())
            elif paid > clients.most + VIOLATION * master.units[groups].sum():
                value = math.inf
            violated = found.constants > 0
            if bound is not None:
                asked = found.constants - found.coefficients @ bound.opened
                violated = asked > bound.paid[groups] + VIOLATION * master.units[groups]
            for group in np.flatnonzero(violated).tolist():
                sites = np.flatnonzero(found.coefficients[group])
                values, constant = found.coefficients[group, sites], float(found.constants[group])
                cuts.append(Row(sites, values, constant, source, first + group))
            first += clients.count
        master.add([*sides, *cuts])
        return len(sides) + len(cuts), math.inf if sides else value

    def step_root(self, bound: LpBound) -> bool:
        """Cut halfway to the best point, which steadies the LP. Tell whether any cut was added."""
        for point in ((self.centre + bound.opened) / 2, bound.opened):
            added, value = self.separate(point, bound)
            if value < self.centre_value or not added:
                self.centre, self.centre_value = point, value
            if added:
                return True
        return False

    def bound(self, domain: Domain, node: Node) -> Bounded:
        free, opened, _ = domain
        if not free.any() or opened.sum() >= (self.search.form.sites.count or math.inf):
            return Bounded(self._meet(opened))
        self.master.restrict(free, opened)
        if (bound := self._solve_node()) is None:  # Branching gets on without the LP.
            return Bounded(0, shares=np.full(len(free), 0.5))
        return self.noted(bound)

    def noted(self, bound: LpBound) -> Bounded:
        """Count a node's duals, and keep its point if a better plan may be near."""
        self.kept += len(bound.duals.values) if bound.duals else 0
        if bound.value < self.cutoff:
            self.last = bound.opened
        return bound.bounded

    def _solve_node(self) -> LpBound | None:
        """Cut until the node is cut off, or that looks out of reach."""
        before, rounds = None, 0
        while (bound := self.master.solve(self.cutoff)) and bound.value < self.cutoff:
            self.master.run.check()
            whole = is_integral(bound.opened)
            if whole:
                self._meet(bound.opened > 0.5)
            if bound.value >= self.cutoff or repeats(bound, before):
                break
            added, value = self.separate(bound.opened, before := bound)
            hope = value - bound.value >= WORTH_CUTTING * (self.cutoff - bound.value)
            rounds += not whole
            if not added or not (whole or (hope and rounds < NODE_ROUNDS)):
                break
        return bound

    def _meet(self, opened: Bools) -> float:
        """Return what a plan costs, or inf if it would be the best but is refused."""
        total = self.search.cost(opened)
        if total < min(self.search.target, self.found[0]):
            if self.search.allowed(opened) is None:
                return math.inf
            self.found = total, opened
        return total


def root_points(certificate: Json, sites: int) -> Iterator[Floats]:
    """Yield the points whose cuts counted most at the root of a stored tree, if it is one."""
    if certificate.get("kind") == "cuts" and (root := certificate["nodes"][0]).get("cuts"):
        groups = sum(max(part) + 1 for part in certificate["groups"])
        merits = np.bincount(ints(root["cuts"]) // groups, root["weights"])
        for number in np.argsort(-merits)[: min(CARRIED_POINTS, np.count_nonzero(merits))]:
            stored = certificate["points"][number]
            yield sums(ints(stored["sites"]), ints(stored["shares"]) / WHOLE_SHARE, sites)


def is_integral(opened: Floats) -> bool:
    """Tell whether a point is a plan."""
    return bool(np.abs(opened - np.rint(opened)).max() < FRACTIONAL)


def repeats(bound: LpBound, before: LpBound | None) -> bool:
    """Tell whether the last cuts were lost in the solver's tolerance."""
    if before is None or bound.value > before.value:
        return False
    return bool(np.abs(bound.opened - before.opened).max() < 1e-9)
