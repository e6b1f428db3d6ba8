"""Minimise a sum over many clients by branch and cut on the few sites."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from flpopt._core.checks import amount
from flpopt._engines.benders.clients import Clients, Cutting
from flpopt._engines.benders.master import LpBound
from flpopt._engines.benders.pulls import Pulls
from flpopt._engines.benders.relaxation import CutRelaxation, is_integral, repeats
from flpopt._engines.benders.search import Incumbent, swaps_freely
from flpopt._engines.benders.settings import BENDERS
from flpopt._engines.benders.sketch import improve_on_sketch, swap_search
from flpopt._engines.benders.tree import BendersTree, certificate
from flpopt._engines.first_plans.allowed import first_allowed
from flpopt._engines.first_plans.reaching import first_plan
from flpopt._engines.lagrangian.median.engine import prove_if_forced
from flpopt._form.form import Form
from flpopt._form.reach import check_reach
from flpopt._form.saturating import Saturating
from flpopt._form.terms import Sum
from flpopt._result import certificates
from flpopt._search.run import Run
from flpopt._search.scaling import scale_for
from flpopt._search.tree import Node

MAX_ENTRIES = 60_000_000  # At 12 bytes each, and as much again while they are gathered.
# The root ends when cuts could close only this share of the gap to the best plan.
ROOT_PRECISION = 0.03
# Lists grow when the sites off them carry this share of that gap.
CAPPED_SHARE = 0.2
ROUNDS_PER_ROUNDING, NODES_PER_ROUNDING, ROUNDINGS = 8, 30, 4
QUICK_ROUNDS, DESCENTS = 40, 20
ALL_OPEN_ENTRIES = 1e9  # Finding every nearest site cannot be cut short. These take a second.
CHECK_SECONDS_PER_PAIR = 5e-9
SETTLED = 0.97


def solve_by_cuts(form: Form, run: Run, rounds: float = math.inf) -> None:
    """Solve on the clients' lists, and again on longer ones if they misled.

    With a number of `rounds`, it stops after that many rounds of cuts at the root.
    """
    _begin(form, run)
    if run.clock.limit < math.inf:
        prove_all_open(form, run)
    rank = _affordable_rank(form, run, BENDERS.first_rank)
    while True:
        run.check()
        engine = BranchAndCut(form, run, rank)
        bound = engine.solve_root(rounds)
        if rounds < math.inf:
            return
        if bound and not engine.worth_relisting():
            engine.branch(bound)
        run.check()
        if not engine.coarse() and not engine.worth_relisting():
            return
        rank = engine.next_rank()


def bound_by_cuts(form: Form, run: Run) -> None:
    """Raise the bound with a capped effort."""
    solve_by_cuts(form, run, QUICK_ROUNDS)


def search_by_moves(form: Form, run: Run, *, effort: float = 1) -> None:
    """Descend from the first plan, and then from the best one with a few sites moved."""
    _begin(form, run)
    engine = BranchAndCut(form, run, _affordable_rank(form, run, BENDERS.first_rank))
    while engine.worth_relisting():  # Short lists hide what closing a site costs.
        run.check()
        engine = BranchAndCut(form, run, engine.next_rank())
    for _ in range(int(DESCENTS * amount("effort", effort))):
        engine.search.shake()


class BranchAndCut:
    """One attempt, on one set of lists."""

    def __init__(self, form: Form, run: Run, rank: int) -> None:
        self.form, self.run, started, before = form, run, run.clock.worked, run.upper
        scale = scale_for(before, not form.summed)
        # No good plan pays twice the first one's total for one row, so that means "unreachable".
        self.cutting = Cutting(scale, float(int(2 * before * scale)), run.plan.sites, rank)
        sums = [
            Pulls(term, form, run, self.cutting)
            if isinstance(term, Saturating)
            else Clients(term, form, run, self.cutting)
            for term in form.sums
        ]
        # The checker lists them too, and looks at every entry.
        self.check_seconds = max(
            1.5 * (run.clock.worked - started), CHECK_SECONDS_PER_PAIR * math.prod(form.table.shape)
        )
        self.search = Incumbent(form, run, sums, scale, self.cutting.ceiling)
        if self.search.paying:
            self.search.descend(self.search.opened)
        self.capped = 0.0  # At the root, as a share of the gap.

    @property
    def settled_in(self) -> bool:
        """Whether the lists were cut by a plan that is about as good as the best."""
        return self.run.upper > SETTLED * self.cutting.ceiling / self.cutting.scale / 2

    def coarse(self) -> bool:
        """Tell whether the scale was chosen for a much worse plan."""
        return scale_for(self.run.upper, not self.form.summed) >= 16 * self.search.scale.factor

    def misled(self) -> bool:
        """Tell whether the lists are too short for the best plan, or for the root."""
        search = self.search
        cut = any(clients.cut_short.any() for clients in search.sums)
        return bool(
            cut
            and (
                search.scale.understates(search.target, self.run.upper)
                or self.capped > CAPPED_SHARE
            )
        )

    def worth_relisting(self) -> bool:
        """Tell whether the lists mislead, and others would be longer or be cut by a better plan."""
        rank, run = self.cutting.rank, self.run
        longer = _affordable_rank(self.form, run, 2 * rank) > min(rank, len(run.plan.sites))
        return self.misled() and (longer or not self.settled_in)

    def next_rank(self) -> int:
        """Return where the next lists end: farther, unless a better plan is all that they need."""
        growth = 2 if self.misled() and self.settled_in else 1
        return _affordable_rank(self.form, self.run, growth * self.cutting.rank)

    def solve_root(self, rounds: float) -> LpBound | None:
        """Raise the root's bound, and search near its solutions."""
        search, run, done, before = self.search, self.run, 0, None
        self.relaxation = relaxation = CutRelaxation(search)
        relaxation.master.restrict(~search.fixed, search.fixed)
        while bound := relaxation.master.solve():
            self._prove(bound.value, [Node(None, evidence=bound.duals)].copy)
            done += 1
            if is_integral(bound.opened):
                search.consider(bound.opened > 0.5)
            elif done % ROUNDS_PER_ROUNDING == 0:
                search.round(relaxation.centre, 1)
            if bound.value >= search.cutoff or done >= rounds or repeats(bound, before):
                break
            if not relaxation.step_root(before := bound):
                break
            left = relaxation.centre_value - bound.value
            if left < ROOT_PRECISION * (search.cutoff - bound.value):
                break
        if bound and bound.value < search.cutoff:
            self.capped = relaxation.capped / (search.target - bound.value)
            search.round(bound.opened, ROUNDINGS)
            search.descend(search.opened)
        run.check()
        return bound

    def branch(self, root: LpBound) -> None:
        """Grow the tree until it is complete, or the lists turn out too short."""
        nodes, due = BendersTree(self.relaxation, root), NODES_PER_ROUNDING
        tree = nodes.tree
        while True:
            self._prove(tree.lowest, tree.preorder, nodes.check_seconds)
            if nodes.done or self.worth_relisting():
                return
            nodes.grow()
            if tree.visited >= due:
                self.search.round(self.relaxation.last, 1 + (tree.visited > 3 * NODES_PER_ROUNDING))
                due += NODES_PER_ROUNDING + due // 10

    def _prove(self, bound: float, nodes: Callable[[], Iterable[Node]], seconds: float = 0) -> None:
        # The evidence must not hold on to the lists: the checker needs their memory for its own.
        parts = self.cutting, [clients.groups for clients in self.search.sums], self.search.every

        def evidence() -> certificates.Cuts:
            return certificate(nodes(), *parts)

        self.run.prove(self.search.unscaled(bound), evidence, self.check_seconds + seconds)
        self.run.check()


def _affordable_rank(form: Form, run: Run, wanted: int) -> int:
    (rows, sites), count = form.table.shape, len(run.plan.sites)
    if rows * sites <= MAX_ENTRIES:
        return min(wanted, count + 1)
    return max(1, min(wanted, MAX_ENTRIES * count // (rows * sites)))


def prove_all_open(form: Form, run: Run) -> None:
    """Have a bound before the lists are ready: no row pays less than at its nearest site."""
    if not isinstance(form.goal, Sum) or form.goal.table is not form.table:
        return
    if form.square or math.prod(form.table.shape) > ALL_OPEN_ENTRIES:
        return
    started, every = run.clock.worked, np.arange(form.table.shape[1])
    bound = form.goal.combine(form.table.nearest(every)[0])
    if bound == math.inf:
        check_reach(form, math.inf, np.ones(form.table.shape[0], bool))
    run.prove(bound, certificates.Nearest(), run.clock.worked - started)
    run.check()


def _begin(form: Form, run: Run) -> None:
    if swaps_freely(form):
        warm = run.best is not None and run.best is not run.first
        if not warm:
            first_plan(form, run)
        prove_if_forced(form, run)
        improve_on_sketch(form, run, swap_search)
    else:
        first_allowed(form, run)
        run.check()
        if isinstance(form.goal, Sum) and form.goal.table is form.table and not form.limits:
            improve_on_sketch(form, run, _shake_sketch)
    run.check()


def _shake_sketch(form: Form, run: Run) -> None:
    run.check()
    search = BranchAndCut(form, run, form.table.shape[1] + 1).search
    for _ in range(ROUNDINGS):
        search.shake()
