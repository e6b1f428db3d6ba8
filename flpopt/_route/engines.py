"""One ordered table of the engines and the reductions, and the way of a form through it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from flpopt._core.checks import amount, choice
from flpopt._core.errors import InputError
from flpopt._form.form import Form
from flpopt._route import relaxations, shapes, shares, stages, tails
from flpopt._route.relaxations import drop_idle
from flpopt._route.stages import Stages
from flpopt._route.support import features, unsupported
from flpopt._search.run import Run, Search


class Engine(NamedTuple):
    """A row of the table."""

    name: str
    needs: str  # Features that a form must all have. Of those between bars, one is enough.
    supports: frozenset[str]  # What is not listed is never given to it.
    stages: Callable[[], Stages]  # Imports the engine.
    polish: Search | None = None  # Breaks ties among optimal plans, with a small effort.
    suits: Callable[[Form], object] = lambda _: True  # By the size. `forcing` overrules it.
    hands_over: bool = False  # Whether the rows below go on from where it ends.
    # Kernels that take long to compile and that it needs late, for a second core on a first run.
    slow: tuple[str, ...] = ()
    applies: Callable[[Form], object] = lambda _: True  # Whatever else a reduction rests on.

    def is_for(self, form: Form) -> bool:
        """Tell whether a form has the features that it needs."""
        needed = (features(part.replace("|", ",")) for part in self.needs.split(",") if part)
        return all(form.features & any_of for any_of in needed)

    def takes(self, form: Form) -> bool:
        """Tell whether it is able to work on a form."""
        return self.is_for(form) and form.features <= self.supports and bool(self.applies(form))


def solve_form(form: Form, run: Run) -> None:
    """Prove the optimum, or come as near as the engines can."""
    _follow("solve", form, run)


def bound_form(form: Form, run: Run) -> None:
    """Raise the bound with a capped effort."""
    _follow("bound", form, run)


def search_form(form: Form, run: Run, *, effort: float = 1) -> None:
    """Look for good plans. `effort` scales the search's length."""
    _follow("search", form, run, effort=amount("effort", effort))


def first_of_form(form: Form, run: Run) -> None:
    """Find any plan, or raise `InfeasibleError`."""
    _follow("first", form, run)


def polish_form(form: Form, run: Run) -> None:
    """Break ties among plans that are as good as the best."""
    if engine := next((engine for engine in engines_for(form) if engine.polish), None):
        assert engine.polish is not None
        engine.polish(form, run)


def counts_work(form: Form) -> bool:
    """Tell whether the exact search of a form ends when the run's `work_left` is spent."""
    names = (engine.name for engine in engines_for(form) if engine.name not in PREPARING)
    first, cheap = next(names, None), form.table.shape[1] <= shapes.SIZES.cheap_sites
    counting = first in COUNTING or (first == "benders" and cheap)  # It counts nodes, not LPs.
    return counting and not form.features & {"capacity", "targets"}


def slow_kernels(form: Form) -> list[str]:
    """Name the kernels that a first run on a form had better compile on a second core."""
    return [f"flpopt._engines.{name}" for engine in engines_for(form) for name in engine.slow]


def engines_for(form: Form) -> list[Engine]:
    """Return the rows that a form passes through. Refuse one that no engine supports."""
    able = [engine for engine in ENGINES if engine.takes(form)]
    if not any(engine.name not in PREPARING for engine in able):
        lists = (engine.supports for engine in ENGINES if engine.name not in PREPARING)
        raise InputError(f"This problem cannot be solved with {unsupported(form.features, lists)}.")
    names, forced = [engine.name for engine in able], _forced[-1] if _forced else None
    if forced in names:
        able = [
            e for place, e in enumerate(able) if place >= names.index(forced) or e.name == "targets"
        ]
    return [engine for engine in able if engine.name == forced or engine.suits(form)]


@contextmanager
def forcing(name: str) -> Iterator[None]:
    """Send every form that an engine takes straight to it, whatever the size."""
    _forced.append(choice("engine", name, [engine.name for engine in ENGINES]))
    try:
        yield
    finally:
        _forced.pop()


def _follow(stage: str, form: Form, run: Run, **options: Any) -> None:
    for engine in engines_for(form):
        if search := getattr(engine.stages(), stage):
            run.enter(engine.name)
            search(form, run, **({} if engine.name in HINTING else options))
            if not engine.hands_over or (stage == "first" and run.best):
                return
            if stage == "search" and engine.name not in HINTING and run.best:
                return
            if run.best or not run.clock.alarm:
                run.check()


def _reduction(*steps: Search) -> Callable[[], Stages]:
    return partial(Stages, *steps)


PLACES = "slots, weights, suppliers, existing"
COSTS = "rate, curve, max_distance, penalty"
RESTRICTIONS = "rules, coefficients, spacing, alternatives"
LIMITS = "targets, limited sum, limited opening, limited radius, one slot, share, exempt_open"
RADIUS = features(PLACES, "radius, k, budget, alpha, exempt_open")
PLAIN_SUM = features(PLACES, COSTS, "sum, k")
SUMS = PLAIN_SUM | features(RESTRICTIONS, "opening, budget")
BY_CUTS = SUMS | features(LIMITS, "alpha")
SATURATING = features(
    PLACES, COSTS, RESTRICTIONS, "busy, rivals, k, budget, targets, limited radius"
)
THRESHOLDS = features(
    PLACES, RESTRICTIONS, "radius, opening, limited radius, max_distance, k, budget"
)
THRESHOLDS |= features("share, capacity, split")
ASSIGNED = SUMS | THRESHOLDS | features("alpha, exempt_open")
TAILS = PLAIN_SUM | features(RESTRICTIONS, "tail, budget")
ANYTHING = BY_CUTS | SATURATING | ASSIGNED | TAILS

_CUT_FAMILIES = (("sum|limited radius", BY_CUTS), ("busy|rivals", SATURATING))
_free = partial(relaxations.without_capacities, bound_form)
_unruled = partial(relaxations.without_restrictions, bound_form)
_targets = partial(shares.meet_targets, first_of_form, solve_form)
_share = partial(shares.solve_share, solve_form)
_quick_share = partial(shares.solve_share, bound_form)

# fmt: off
ENGINES = (
    Engine("drop-idle", "", ANYTHING,
           _reduction(partial(drop_idle, solve_form), partial(drop_idle, bound_form),
                      partial(drop_idle, search_form), partial(drop_idle, first_of_form)),
           applies=relaxations.loosened),
    Engine("without-restrictions", "sum, k, rules|spacing|alternatives|targets",
           PLAIN_SUM | features(RESTRICTIONS, "targets"),
           _reduction(_unruled, _unruled), suits=shapes.many_sites, hands_over=True),
    Engine("without-restrictions", "opening, sum, rules|spacing|alternatives|targets",
           SUMS - {"k"} | {"targets"},
           _reduction(_unruled, _unruled), suits=shapes.dense, hands_over=True),
    Engine("targets", "targets", ANYTHING - {"capacity"},
           _reduction(_targets, _targets, _targets, _targets), hands_over=True),
    *(Engine("tail", "tail", TAILS | features(either),
             _reduction(partial(tails.solve_tail, bound_form, solve_form),
                        partial(tails.bound_tail, bound_form),
                        partial(tails.search_tail, search_form),
                        partial(tails.search_tail, first_of_form)))
      for either in ("targets", "capacity, split")),
    Engine("share", "radius, share", RADIUS - {"exempt_open"} | features(RESTRICTIONS, "share"),
           _reduction(_share, _quick_share, partial(shares.search_share, search_form),
                      partial(shares.search_share, first_of_form))),

    Engine("radius", "radius", RADIUS, stages.radius, stages.polish_radius,
           slow=("covering.set_cover.lp:_iterate", "covering.set_cover.swap:_swap")),
    Engine("restricted-radius", "radius", RADIUS | features(RESTRICTIONS),
           stages.restricted_radius, stages.polish_radius),
    Engine("set-cover", "opening, limited radius",
           features(PLACES, "opening, limited radius, alpha, max_distance"), stages.set_cover,
           slow=("covering.set_cover.lp:_iterate",)),
    Engine("lagrangian-median", "sum, k", PLAIN_SUM,
           stages.lagrangian_median, suits=shapes.many_sites,
           slow=("lagrangian.median.ascent:_climb", "lagrangian.median.swap:_kick")),
    Engine("lagrangian-charges", "opening, sum", PLAIN_SUM - {"k"} | {"opening"},
           stages.lagrangian_charges, suits=shapes.dense, hands_over=True),
    Engine("lagrangian-charges", "opening, sum", PLAIN_SUM - {"k"} | {"opening"},
           stages.charges_bound, suits=shapes.dense),
    *(Engine("benders", needs, supports, stages.benders, suits=shapes.fits_master)
      for needs, supports in _CUT_FAMILIES),
    *(Engine("site-pools", needs, supports, stages.site_pools)
      for needs, supports in _CUT_FAMILIES),

    Engine("without-capacities", "capacity", ASSIGNED, _reduction(_free, _free, _free),
           suits=lambda form: "sum" not in form.features or not shapes.like_flows(form),
           hands_over=True),
    Engine("prices", "sum, capacity", SUMS | features("capacity, split"),
           stages.prices, suits=shapes.for_prices, hands_over=True),
    Engine("prices", "sum, capacity", SUMS | features("capacity, split"),
           stages.prices_search, suits=shapes.like_flows, hands_over=True),
    Engine("knapsacks", "sum, capacity", SUMS - {"penalty"} | {"capacity"},
           stages.knapsacks, suits=shapes.for_knapsacks, hands_over=True,
           slow=("lagrangian.median.ascent:_climb", "capacities.knapsacks.ascent:ascend")),
    Engine("annealing", "sum, capacity", SUMS | features("capacity, split"),
           stages.annealing, hands_over=True),
    Engine("thresholds", "capacity, radius|limited radius", THRESHOLDS,
           stages.thresholds, suits=shapes.not_tiny, hands_over=True),
    Engine("thresholds", "capacity, radius|limited radius", THRESHOLDS,
           stages.thresholds_search, stages.polish_loads, hands_over=True),
    Engine("greedy-assignment", "capacity", ASSIGNED, stages.greedy_assignment, hands_over=True),
    Engine("integer-model", "capacity", ASSIGNED, stages.integer_model, suits=shapes.fits_model),

    Engine("dispersion", "dispersion", features(PLACES, "dispersion, k, rules, alternatives"),
           stages.dispersion),
    # No search finds the best partition.
    Engine("partition", "partition", features("partition, k"), stages.partition),
)
# fmt: on
# These prepare for others: they find a start or a bound, or lead to a form that needs an engine.
HINTING = ("without-restrictions", "without-capacities", "targets")
PREPARING = (*HINTING, "drop-idle")
COUNTING = ("radius", "set-cover", "lagrangian-median", "lagrangian-charges")
_forced: list[str] = []
