"""Exact k-median: swap search, Lagrangian bound, fixing, then branching or a core model."""

from functools import cache

import numpy as np

from flpopt._backends.optimize import Answer, optimize
from flpopt._core.clock import Stop
from flpopt._core.types import ints
from flpopt._engines.first_plans.reaching import first_plan
from flpopt._engines.lagrangian.median.ascent import Bound
from flpopt._engines.lagrangian.median.coarse import bound_early, can_group, refine_groups
from flpopt._engines.lagrangian.median.core import core_of
from flpopt._engines.lagrangian.median.max_cover import MaxCoverTree, suits_covering, tighten
from flpopt._engines.lagrangian.median.root import FEW_SITES, MedianRoot
from flpopt._engines.lagrangian.median.search import MedianSearch, first_length, lists_fit
from flpopt._engines.lagrangian.median.settings import MEDIAN
from flpopt._engines.lagrangian.median.tree import MedianTree, leaf
from flpopt._form.form import Form
from flpopt._result import certificates
from flpopt._search.run import Run, relative_gap
from flpopt._search.scaling import scale_for
from flpopt.models._median_chain import chain_model

FIRST_PATIENCE, FIRST_LEAST_STEP = 15, 1e-3  # A short ascent, which settles the easy problems.
# With few sites the tree takes over early, on the sites that are left.
FEW_PATIENCE, FEW_LEAST_STEP = 10, 1e-2
SECOND_PATIENCE, SECOND_LEAST_STEP = 30, 1e-5  # A slower one, whose bound fixes more sites.
KICKS_PER_SITE = 20  # Before the second ascent. A better plan leaves a smaller core.
FIRST_ROUNDINGS, SECOND_ROUNDINGS, TREE_ROUNDINGS = 1, 3, 2  # Restarts from the relaxation's sites.
FIRST_ROUNDING_NODE = 100  # A tree this large hints at a poor plan. The wait then doubles.
TRIAL_NODES = 20  # The tree gets these before it may lose its place to the integer solver.
TREE_WORK = 2e7  # Array reads for one turn of branching.
KICK_WORK_FEW, KICK_WORK_MANY = 2e5, 1e7  # For the kicks after each turn, by `FEW_SITES`.


def solve_median(form: Form, run: Run) -> None:
    """Solve the problem on neighbour lists, and again on longer ones if they misled."""
    first_plan(form, run)
    prove_if_forced(form, run)
    if not lists_fit(form) and can_group(form):
        refine_groups(form, run, MEDIAN.most_groups, MEDIAN.last_rounds)
        return
    bound_early(form, run, first_length(form) * form.table.shape[0])
    length: int | None = first_length(form)
    while length:
        run.check()
        search = MedianSearch(form, run, length)
        if not search.better_length():
            _close(search)
        if length := search.better_length():
            run.stage("longer lists" if length > search.length else "finer scale")
    run.check()


def prove_if_forced(form: Form, run: Run) -> None:
    """If there is only one choice of sites, what the clients pay for it is the bound."""
    if form.sites.count in (len(form.sites.fixed), form.table.shape[1]):
        scale = scale_for(run.upper, not form.summed)
        multipliers = np.floor(run.plan.values * scale)
        run.prove(multipliers.sum() / scale, leaf(multipliers, scale))
        raise Stop
    run.check()


def _close(search: MedianSearch) -> None:
    if search.k > FEW_SITES:  # With few, the relaxation points to good sites sooner.
        search.kick(search.k)
    root = MedianRoot(search)
    covering = suits_covering(search)
    bound = _climb_cover(root) if covering else _climb(root)
    if bound.value >= search.cutoff:
        return root.prove(bound)
    tree = (MaxCoverTree if covering else MedianTree)(
        search, bound, root.ascent.shares, root.stride
    )
    if not _branch(root, bound, tree) and not search.run.counted:
        _solve_core(search, bound)


def _climb_cover(root: MedianRoot) -> Bound:
    bound = root.climb(FIRST_PATIENCE, FIRST_LEAST_STEP, MEDIAN.cover_passes * len(root.lists.site))
    return bound if bound.value >= root.search.cutoff else tighten(root, bound)


def _climb(root: MedianRoot) -> Bound:
    search = root.search
    if search.k > FEW_SITES:
        bound = root.climb(FIRST_PATIENCE, FIRST_LEAST_STEP)
    else:
        bound = root.climb(FEW_PATIENCE, FEW_LEAST_STEP)
    large = len(search.lists.site) > MEDIAN.large
    if bound.value < search.cutoff and large:
        root.round_shares(bound, FIRST_ROUNDINGS)
    if bound.value < search.cutoff and search.k > FEW_SITES:
        # With many sites there are many places to be slightly wrong, and each swells the core.
        search.return_to_best()
        search.kick(KICKS_PER_SITE * search.k)
        bound = root.climb(patience=SECOND_PATIENCE, least=SECOND_LEAST_STEP)
        if bound.value < search.cutoff and large:
            root.round_shares(bound, SECOND_ROUNDINGS)
    return bound


def _branch(root: MedianRoot, bound: Bound, nodes: MedianTree) -> bool:
    """Grow a tree while that looks better than the integer solver, and tell if it is complete.

    Branching suits few sites with long lists. With short lists, the gap is spread over many
    regions whose trees would multiply, and the integer solver's cuts do better.
    """
    search, tree, run = root.search, nodes.tree, root.search.run

    @cache
    def most_nodes(cutoff: int) -> float:
        return (len(core_of(search.free, bound, cutoff).lists.site) / len(root.stride)) ** 2

    due, credit = FIRST_ROUNDING_NODE, 0.0
    while not tree.complete and not nodes.full:
        if (
            not run.counted
            and tree.visited > TRIAL_NODES
            and tree.visited > most_nodes(search.cutoff)
        ):
            break
        if tree.visited > due:
            root.round_shares(bound, TREE_ROUNDINGS)
            due *= 2
        before = nodes.work
        nodes.grow(TREE_WORK)
        run.spend(max(TREE_WORK, nodes.work - before))
        credit += KICK_WORK_FEW if search.k <= FEW_SITES else KICK_WORK_MANY
        if credit > 0:
            search.return_to_best()
            credit -= search.kick(work=credit)
    nodes.grow(0)
    return tree.complete


def _solve_core(search: MedianSearch, bound: Bound) -> None:
    run, core = search.run, core_of(search.free, bound, search.cutoff)
    unit = search.scale.factor if search.scale.whole else 1.0
    lists = core.lists._replace(cost=core.lists.cost / unit, fallback=core.lists.fallback / unit)
    model = chain_model(lists, core.sites, search.k - len(core.opened), merge=True)
    multipliers = ints(bound.multipliers).tolist()
    evidence = certificates.Core(search.scale.factor, multipliers, solver=run.solver)
    cutoff = search.cutoff

    def watch(outcome: Answer) -> None:
        if outcome.solution is not None:
            search.descend(np.r_[core.opened, model.chosen("open", outcome.solution)["site"]])
        # Solutions outside the core cost `cutoff` or more. A bound from an unfinished search
        # is slow to check again, so it replaces the tree's only if it ends the run.
        lower = search.unscaled(min(outcome.bound * unit, cutoff))
        if outcome.finished or relative_gap(run.upper, lower) <= run.gap:
            run.prove(lower, evidence)

    optimize(model, run, cutoff=(cutoff - 1) / unit, proving=True, watch=watch)
    run.check()
