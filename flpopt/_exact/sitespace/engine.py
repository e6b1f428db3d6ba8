"""Minimise a sum over many clients by branch and cut on the few sites."""

import math
from functools import partial

import numpy as np

from flpopt._exact.allowed import first_allowed
from flpopt._exact.center.feasibility import first_plan
from flpopt._exact.median.engine import prove_if_forced
from flpopt._exact.sitespace.clients import Clients, Cutting
from flpopt._exact.sitespace.master import Bound
from flpopt._exact.sitespace.relaxation import Relaxation, is_integral, repeats
from flpopt._exact.sitespace.search import Search
from flpopt._exact.sitespace.sketch import improve_on_sketch, swap_search
from flpopt._exact.sitespace.tree import Node, Tree, certificate
from flpopt._result import certificates
from flpopt._result.run import SUM_TOLERANCE, Run
from flpopt.problems._base import Problem
from flpopt.problems._neighbours import scale_for

# A list ends at the row's third nearest site of a plan. Few good plans serve it from farther.
FIRST_RANK = 3
MAX_ENTRIES = 60_000_000  # At 12 bytes each, and as much again while they are gathered.
# The root ends when cuts could close only this share of the gap to the best plan.
ROOT_PRECISION = 0.03
# Lists grow when the sites off them carry this share of that gap.
CAPPED_SHARE = 0.2
ROUNDS_PER_ROUNDING, NODES_PER_ROUNDING, ROUNDINGS = 8, 30, 4
QUICK_ROUNDS = 40
SETTLED = 0.97
MOST_COLUMNS = 20_000  # Of the master. Each round of cuts is a dense array with that many.


def solve_in_site_space(problem: Problem, run: Run, rounds: float = math.inf) -> None:
    """Solve on the clients' lists, and again on longer ones if they misled.

    With a number of `rounds`, it stops after that many rounds of cuts at the root.
    """
    _begin(problem, run)
    if run.clock.limit < math.inf and problem.terms[:1] and problem.terms[0].most is None:
        _prove_all_open(problem, run)
    rank = _affordable_rank(problem, run, FIRST_RANK)
    while True:
        run.check()
        engine = Engine(problem, run, rank)
        bound = engine.solve_root(rounds)
        if rounds < math.inf:
            return
        if bound and not engine.worth_relisting():
            engine.branch(bound)
        run.check()
        if not engine.coarse() and not engine.worth_relisting():
            return
        rank = engine.next_rank()


def search_in_site_space(problem: Problem, run: Run, kicks: float) -> None:
    """Descend from the first plan, and then from the best one with a few sites moved."""
    _begin(problem, run)
    engine = Engine(problem, run, _affordable_rank(problem, run, FIRST_RANK))
    while engine.worth_relisting():  # Short lists hide what closing a site costs.
        run.check()
        engine = Engine(problem, run, engine.next_rank())
    for _ in range(int(kicks)):
        engine.search.shake()


class Engine:
    """One attempt, on one set of lists."""

    def __init__(self, problem: Problem, run: Run, rank: int) -> None:
        self.problem, self.run, started, before = problem, run, run.clock.worked, run.upper
        scale = scale_for(before, not problem.summed)
        # No good plan pays twice the first one's total for one row, so that means "unreachable".
        self.cutting = Cutting(scale, float(int(2 * before * scale)), run.plan.sites, rank)
        sums = [Clients(term, problem, run, self.cutting) for term in problem.terms]
        self.check_seconds = 1.5 * (run.clock.worked - started)  # The checker lists them too.
        self.search = Search(problem, run, sums, scale, self.cutting.ceiling)
        if self.search.paying:
            self.search.descend(self.search.opened)
        self.capped = 0.0  # At the root, as a share of the gap.

    @property
    def settled_in(self) -> bool:
        """Whether the lists were cut by a plan that is about as good as the best."""
        return self.run.upper > SETTLED * self.cutting.ceiling / self.cutting.scale / 2

    def coarse(self) -> bool:
        """Tell whether the scale was chosen for a much worse plan."""
        return scale_for(self.run.upper, not self.problem.summed) >= 16 * self.search.scale

    def misled(self) -> bool:
        """Tell whether the lists are too short for the best plan, or for the root."""
        search = self.search
        true = self.run.upper * search.scale * (1 if search.whole else 1 - SUM_TOLERANCE / 8)
        cut = any(clients.cut_short.any() for clients in search.sums)
        return bool(cut and (search.target < true or self.capped > CAPPED_SHARE))

    def worth_relisting(self) -> bool:
        """Tell whether the lists mislead, and others would be longer or be cut by a better plan."""
        rank, run = self.cutting.rank, self.run
        longer = _affordable_rank(self.problem, run, 2 * rank) > min(rank, len(run.plan.sites))
        return self.misled() and (longer or not self.settled_in)

    def next_rank(self) -> int:
        """Return where the next lists end: farther, unless a better plan is all that they need."""
        growth = 2 if self.misled() and self.settled_in else 1
        return _affordable_rank(self.problem, self.run, growth * self.cutting.rank)

    def solve_root(self, rounds: float) -> Bound | None:
        """Raise the root's bound, and search near its solutions."""
        search, run, done, before = self.search, self.run, 0, None
        self.relaxation = relaxation = Relaxation(search)
        relaxation.master.restrict(~search.fixed, search.fixed)
        while bound := relaxation.master.solve():
            self._prove(bound.value, Node(bound.duals))
            done += 1
            if is_integral(bound.opened):
                search.consider(bound.opened > 0.5)
            elif done % ROUNDS_PER_ROUNDING == 0:
                search.round(relaxation.centre, 1)
            if bound.value >= search.enough or done >= rounds or repeats(bound, before):
                break
            if not relaxation.step_root(before := bound):
                break
            left = relaxation.centre_value - bound.value
            if left < ROOT_PRECISION * (search.enough - bound.value):
                break
        if bound and bound.value < search.enough:
            self.capped = relaxation.capped / (search.target - bound.value)
            search.round(bound.opened, ROUNDINGS)
            search.descend(search.opened)
        run.check()
        return bound

    def branch(self, root: Bound) -> None:
        """Grow the tree until it is complete, or the lists turn out too short."""
        tree, due = Tree(self.relaxation, root), NODES_PER_ROUNDING
        while True:
            self._prove(tree.lowest, tree.root, tree.check_seconds)
            if tree.done or self.worth_relisting():
                return
            tree.visit()
            if tree.visited >= due:
                self.search.round(tree.last.opened, 1 + (tree.visited > 3 * NODES_PER_ROUNDING))
                due += NODES_PER_ROUNDING + due // 10

    def _prove(self, bound: float, root: Node, seconds: float = 0) -> None:
        evidence = partial(certificate, root, self.cutting, [c.groups for c in self.search.sums])
        self.run.prove(self.search.unscaled(bound), evidence, self.check_seconds + seconds)
        self.run.check()


def _affordable_rank(problem: Problem, run: Run, wanted: int) -> int:
    (rows, sites), count = problem.table.shape, len(run.plan.sites)
    if rows * sites <= MAX_ENTRIES:
        return min(wanted, count + 1)
    return max(1, min(wanted, MAX_ENTRIES * count // (rows * sites)))


def _prove_all_open(problem: Problem, run: Run) -> None:
    """Have a bound before the lists are ready: no row pays less than at its nearest site."""
    started, every = run.clock.worked, np.arange(problem.table.shape[1])
    bound = problem.combine(problem.table.nearest(every)[0])
    run.prove(bound, certificates.Nearest(), run.clock.worked - started)
    run.check()


def _begin(problem: Problem, run: Run) -> None:
    if problem.fills and not problem.restricted and problem.depth == 1:
        first_plan(problem, run)
        prove_if_forced(problem, run)
        improve_on_sketch(problem, run, swap_search)
    else:
        first_allowed(problem, run)
        run.check()
        if len(problem.terms) == 1 and problem.terms[0].most is None and not problem.reach:
            improve_on_sketch(problem, run, _shake_sketch)
    run.check()


def _shake_sketch(problem: Problem, run: Run) -> None:
    run.check()
    search = Engine(problem, run, problem.table.shape[1] + 1).search
    for _ in range(ROUNDINGS):
        search.shake()
