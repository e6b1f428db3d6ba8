"""The master LP: how far each site is open, and what each group of clients pays.

The LP only proposes duals. The bound is worked out from them and from the rows as we hold them,
so no tolerance of the solver can raise it.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from flpopt._backends.highs import quiet_solver
from flpopt._core.types import Bools, Floats, Ints, ints, sums
from flpopt._engines.benders.settings import BENDERS
from flpopt._result.certificates import WHOLE_WEIGHT, CutNode
from flpopt._search.run import Run
from flpopt._search.tree import Bounded, Node

# The LP's unit makes a group pay about this much, far above the solver's tolerance of 1e-7.
GROUP_SIZE = 1e3
LARGEST_COEFFICIENT = 1e8
VIOLATION = 2e-6  # In the LP's unit.
SLICE_ITERATIONS = 3000
START_ITERATIONS = 20  # They take about as long as all else in a solve.
PAST_CUTOFF = 1 + 1e-5  # The solver's bound is a little above the one that its duals prove.
IDLE_SOLVES = 4  # A cut that was slack for this long is dropped.
# Twice the checker's allowance for the rounding error of each term in a sum.
ROUNDING = 2.0**-51

Status = highspy.HighsModelStatus


@dataclass(eq=False)
class CutPoint:
    """Where a round of cuts was made."""

    sites: Ints
    shares: Ints


class Row(NamedTuple):
    """`values y >= lower`. A cut also has the variable of its group on the left."""

    sites: Ints
    values: Floats
    lower: float
    source: Any  # Why it holds: a `CutPoint`, or what the certificate says of another row.
    group: int = -1
    lasting: bool = False  # Whether it stays while it is slack, as nothing would add it again.


class GroupedSum(NamedTuple):
    """A sum over groups of clients: part of the objective, or else at most `most`."""

    groups: int
    largest: float  # The most that one cut can ask.
    most: float | None


class Duals(NamedTuple):
    """The evidence for a bound. Those of the objective's cuts are out of `WHOLE_WEIGHT`."""

    sources: list[Any]
    groups: Ints
    values: Floats
    paying: Bools  # Which are cuts on the objective.
    empty: bool  # Whether they show that no point is left, whatever it costs.


class LpBound(NamedTuple):
    """What the LP says of the plans that agree with some decisions."""

    value: float
    duals: Duals | None
    reduced: Floats  # What opening a free site adds to `value`; if negative, what closing adds.
    opened: Floats
    paid: Floats  # By group.

    @property
    def bounded(self) -> Bounded:
        """The same, as a tree takes it."""
        if_not = self.value + abs(self.reduced)
        return Bounded(self.value, self.duals, None, self.opened, self.reduced < 0, if_not)


class Master:
    """One warm LP for the whole tree. Every row holds for all plans."""

    def __init__(self, costs: Floats, sums: list[GroupedSum], target: float, run: Run) -> None:
        """`target` is about the objective."""
        self.costs, self.sums, self.target, self.run = costs, sums, target, run
        counts, paying = [part.groups for part in sums], [part.most is None for part in sums]
        self.sum_of = np.repeat(np.arange(len(sums)), counts)
        self.paying, groups = np.array(paying, bool)[self.sum_of], len(self.sum_of)
        self.unit = max(target / max(BENDERS.least_groups, self.paying.sum()) / GROUP_SIZE, 1e-9)
        for part in itertools.compress(sums, paying):
            self.unit = max(self.unit, part.largest / LARGEST_COEFFICIENT)
        units = [self.unit if p.most is None else max(1, p.largest) / GROUP_SIZE for p in sums]
        self.units = np.array(units)[self.sum_of]
        self.rows: list[Row] = []
        self.work = 0  # Iterations times rows, which goes with the time.
        self.norms, self.idle = np.zeros(0), ints([])
        self.free, self.fixed = np.ones(len(costs), bool), np.zeros(len(costs), bool)
        self.highs = highs = quiet_solver()
        highs.setOptionValue("presolve", "off")
        # Steepest edge made half as many solves again as Devex, on 1,000 sites with k=40.
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 2)
        size = len(costs) + groups
        highs.addVars(size, np.zeros(size), np.r_[np.ones(len(costs)), np.full(groups, np.inf)])
        prices = np.r_[np.minimum(costs / self.unit, LARGEST_COEFFICIENT), self.paying]
        highs.changeColsCost(size, np.arange(size, dtype=np.int32), prices)
        for number, part in enumerate(sums):  # These come before `rows`.
            if part.most is not None:
                columns = (len(costs) + np.flatnonzero(self.sum_of == number)).astype(np.int32)
                highs.addRow(
                    -np.inf, part.most / units[number], len(columns), columns, np.ones(len(columns))
                )
        self.first = paying.count(False)

    def add(self, rows: list[Row]) -> None:
        """Add rows."""
        if not rows:
            return
        norms = [
            self.units[row.group] if row.group >= 0 else np.abs(row.values).max(initial=0) or 1
            for row in rows
        ]
        columns, values = [], []
        for row, norm in zip(rows, norms, strict=True):
            columns += [row.sites, ints([len(self.costs) + row.group] * (row.group >= 0))]
            values += [row.values / norm, np.ones(int(row.group >= 0))]
        lengths = ints([len(row.sites) + (row.group >= 0) for row in rows])
        self.highs.addRows(
            len(rows),
            np.array([row.lower for row in rows]) / norms,
            np.full(len(rows), np.inf),
            int(lengths.sum()),
            (np.cumsum(lengths) - lengths).astype(np.int32),
            np.concatenate(columns).astype(np.int32),
            np.concatenate(values),
        )
        self.rows += rows
        self.norms, self.idle = np.r_[self.norms, norms], np.r_[self.idle, ints([0] * len(rows))]

    def restrict(self, free: Bools, fixed: Bools) -> None:
        """Keep the `fixed` sites open, and close the others that are not `free`."""
        changed = np.flatnonzero((free != self.free) | (fixed != self.fixed)).astype(np.int32)
        limits = fixed[changed].astype(float), (free | fixed)[changed].astype(float)
        self.highs.changeColsBounds(len(changed), changed, *limits)
        self.free, self.fixed = free, fixed

    def twin(self, run: Run) -> "Master":
        """Return an LP of its own, with the same rows and basis."""
        twin = Master(self.costs, self.sums, self.target, run)
        twin.add(self.rows)
        twin.restrict(self.free, self.fixed)
        twin.highs.setBasis(self.highs.getBasis())
        return twin

    def solve(self, cutoff: float = math.inf) -> LpBound | None:
        """Return the LP's bound, or None if the solver fails on it. It may stop past `cutoff`."""
        self._drop_idle()
        if cutoff < math.inf:
            self.highs.setOptionValue("objective_bound", cutoff / self.unit * PAST_CUTOFF)
            bound = self._from_last_basis(Status.kObjectiveBound)
            self.highs.setOptionValue("objective_bound", math.inf)
            stopped = self.highs.getModelStatus() == Status.kObjectiveBound
            if bound and (bound.value >= cutoff or not stopped):
                return bound
        for attempt in (self._from_last_basis, self._afresh):
            if bound := attempt():
                return bound
            self.run.check()
        return None

    def _afresh(self) -> LpBound | None:
        """Any duals give a bound, so those will do that the solver cannot call optimal."""
        self.highs.clearSolver()
        return self._from_last_basis(Status.kUnknown)

    def _from_last_basis(self, also: Status = Status.kOptimal) -> LpBound | None:
        highs, size = self.highs, len(self.costs)
        run_in_slices(highs, self.run)
        self.work += (highs.getInfo().simplex_iteration_count + START_ITERATIONS) * len(self.rows)
        if highs.getModelStatus() == Status.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            if not has_ray:
                return None
            value, duals, reduced = self._evaluate(np.asarray(ray)[self.first :], empty=True)
            return LpBound(math.inf, duals, reduced, reduced, reduced[:0]) if value > 0 else None
        solution = highs.getSolution()
        if highs.getModelStatus() not in (Status.kOptimal, also) or not solution.dual_valid:
            return None
        point, activity = np.array(solution.col_value), np.array(solution.row_value)[self.first :]
        slack = activity - np.array([row.lower for row in self.rows]) / self.norms
        self.idle = np.where(slack > 10 * VIOLATION, self.idle + 1, 0)
        value, duals, reduced = self._evaluate(
            np.array(solution.row_dual)[self.first :], empty=False
        )
        return LpBound(value, duals, reduced, point[:size], point[size:] * self.units)

    def _evaluate(self, prices: Floats, empty: bool) -> tuple[float, Duals, Floats]:
        """Add up the rows with these prices, and open the sites that then cost less than 0."""
        used = np.flatnonzero(prices > 0)
        rows, size = [self.rows[place] for place in used.tolist()], len(self.costs)
        groups, values = ints([r.group for r in rows]), prices[used] * self.unit / self.norms[used]
        is_cut, by_group = (
            np.r_[self.paying, False][groups],
            sums(groups + 1, values, len(self.units) + 1)[1:],
        )
        totals = by_group[groups[is_cut]]
        whole = np.floor(values[is_cut] / np.maximum(1, totals) * (WHOLE_WEIGHT - 0.01))
        values[is_cut] = 0 if empty else whole
        weights = np.where(is_cut, values / WHOLE_WEIGHT, values)
        sites = np.concatenate([ints([]), *(row.sites for row in rows)])
        terms = np.concatenate([np.zeros(0), *(row.values for row in rows)])
        terms *= np.repeat(weights, [len(row.sites) for row in rows])
        costs, error = 0 * self.costs if empty else self.costs, ROUNDING * (len(rows) + 4)
        reduced, doubt = costs - sums(sites, terms, size), error * sums(sites, abs(terms), size)
        doubt += error * costs
        low = np.where(self.fixed, reduced - doubt, np.minimum(0, reduced - doubt) * self.free)
        # No group of a limited sum is counted more often than the one that is counted most.
        spent = [
            -p.most * by_group[self.sum_of == n].max() for n, p in enumerate(self.sums) if p.most
        ]
        asked = np.r_[weights * [row.lower for row in rows], spent]
        value = math.fsum([*asked.tolist(), *low[low != 0].tolist()]) - error * abs(asked).sum()
        reduced = np.sign(reduced) * np.maximum(0, abs(reduced) - doubt) * (1 - 1e-9)
        return value, Duals([row.source for row in rows], groups, values, is_cut, empty), reduced

    def _drop_idle(self) -> None:
        idle = np.flatnonzero(self.idle >= IDLE_SOLVES)
        idle = ints([place for place in idle.tolist() if not self.rows[place].lasting])
        if len(idle) > len(self.rows) // 5:
            self.highs.deleteRows(len(idle), (idle + self.first).astype(np.int32))
            kept = np.delete(np.arange(len(self.rows)), idle)
            self.rows = [self.rows[place] for place in kept.tolist()]
            self.norms, self.idle = self.norms[kept], self.idle[kept]


def stored_node(node: Node, sites: Ints, number: Callable[[Any], int]) -> CutNode:
    """Write a node by its columns' `sites`, with the duals of all rows but the cuts."""
    branch = None if node.branch is None else int(sites[node.branch])
    stored = CutNode(sites[node.closed].tolist(), sites[node.opened].tolist(), branch)
    if duals := node.evidence:
        sides = np.flatnonzero(duals.groups < 0)
        stored.rows = [number(duals.sources[place]) for place in sides.tolist()]
        stored.duals, stored.empty = duals.values[sides].tolist(), duals.empty
    return stored


def run_in_slices(highs: highspy.Highs, run: Run) -> None:
    """Solve an LP, and look for Ctrl-C now and then. The solver resumes from its basis."""
    highs.setOptionValue("simplex_iteration_limit", SLICE_ITERATIONS)
    while True:
        # HiGHS counts its time over all of an object's solves.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, run.clock.left))
        highs.run()
        if highs.getModelStatus() not in (Status.kIterationLimit, Status.kTimeLimit):
            return
        run.check()
