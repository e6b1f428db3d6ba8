"""Take turns between the bound and the search for plans, until they meet."""

from flpopt._core.types import Ints
from flpopt._engines.capacities.annealing.sums import Annealer
from flpopt._engines.capacities.first import first_sites, offer_greedy
from flpopt._engines.capacities.knapsacks.core import solve_core
from flpopt._engines.capacities.knapsacks.root import KnapsackRoot
from flpopt._engines.capacities.knapsacks.tree import KnapsackTree
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._form.form import Form
from flpopt._search.run import Run, relative_gap

FIRST_TRIES = (1, 4, 16)  # Times that, for a first plan where capacities are tight.
FIRST_TURN = 10  # The first turn of the tree takes so many of those. Each turn doubles it.
SEARCH_SHARE = 0.3  # Of the tree's work: once from its nodes' sites, and once from the best plan.
MOST_TREE_SITES = 1000  # With more, no tree gets far enough to matter.
# A turn that closes less of the gap than this lets the solver try so many nodes, and then more.
STALLED, FIRST_NODES = 0.03, 200
LEAST_STALL = 3e8  # Array reads of a turn. Starting the solver takes about as long.
GREEDY_WORK = 3e8  # Array reads before any annealing, with few sites.
GREEDY_GAP = 0.05  # A larger one shows that room is too tight for greedy plans.
RESCALE = 4  # A plan this much better than the first is worth finer costs.


class LateAnnealer(Annealer):
    """Assigns greedily at first, where each site has many rows.

    The tree then mostly ends before annealing could help, or be compiled.
    """

    def __init__(self, form: Form, run: Run) -> None:
        super().__init__(form, run)
        rows, sites = form.table.shape
        self.due = run.work_done + GREEDY_WORK * (rows >= CAPACITIES.greedy_rows * sites)
        if self.waiting and run.best is None:
            offer_greedy(form, run, first_sites(form, run))

    @property
    def waiting(self) -> bool:
        """Whether it is too early to anneal."""
        return self.run.work_done < self.due

    def improve(self, sites: Ints, work: float) -> None:
        form, run = self.form, self.run
        if self.waiting and form.allows(padded := form.sites.padded(sites)):
            offer_greedy(form, run, padded)
        if relative_gap(run.upper, run.lower) > GREEDY_GAP:
            self.due = 0
        if not self.waiting:
            super().improve(sites, work)

    def reoptimise(self, work: float) -> None:
        if not self.waiting or self.run.best is None:
            super().reoptimise(work)


def solve_by_knapsacks(form: Form, run: Run) -> None:
    """Solve a sum with whole loads. This may leave a gap, or no plan."""
    search, work = LateAnnealer(form, run), CAPACITIES.work_per_row * form.table.shape[0]
    for share in FIRST_TRIES:
        if run.best is None:
            search.reoptimise(share * work)
    if run.best is not None:
        root = _rooted(form, run, search, work)
        if form.table.shape[1] <= MOST_TREE_SITES:
            _branch(root, search, work)
        else:
            _search_only(root, search, work)
        solve_core(root, None)


def _rooted(form: Form, run: Run, search: Annealer, work: float) -> KnapsackRoot:
    while True:
        run.check()
        root = KnapsackRoot(form, run, run.upper)
        root.rise(use=lambda sites: search.improve(sites, work))
        if RESCALE * run.upper > root.first_upper:
            return root


def _branch(root: KnapsackRoot, search: Annealer, work: float) -> None:
    run, tried, due = root.run, set[bytes](), root.work

    def use(sites: Ints) -> None:
        nonlocal due
        if root.work >= due and sites.tobytes() not in tried:
            tried.add(sites.tobytes())
            due = root.work + work / SEARCH_SHARE
            search.improve(sites, work)

    run.check()
    tree, turn, nodes = KnapsackTree(root, use), FIRST_TURN * work, FIRST_NODES
    while tree.growing:
        search.reoptimise(SEARCH_SHARE * turn)
        before = run.upper - run.lower
        tree.grow(turn)
        run.check()
        if turn >= LEAST_STALL and run.upper - run.lower > (1 - STALLED) * before:
            solve_core(root, nodes)
            nodes *= 4
        turn *= 2
    tree.grow(0)  # A better plan may have been all that the last bound lacked.
    run.check()


def _search_only(root: KnapsackRoot, search: Annealer, work: float) -> None:
    """Anneal ever longer, until twice in a row that has not helped."""
    run, turn, failures = root.run, FIRST_TURN * work, 0
    while failures < 2:
        before = run.upper
        search.improve(root.likely_sites(root.climb), turn)
        search.reoptimise(turn)
        turn, failures = 2 * turn, (failures + 1) * (run.upper == before)
    run.check()
