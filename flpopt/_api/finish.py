"""A run on a user's problem, and the result that it ends with."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cache
from importlib import metadata

from flpopt._api.self_check import self_check
from flpopt._core.checks import MAX_VALUE
from flpopt._core.errors import InputError
from flpopt._core.version import __version__
from flpopt._result.build import edges_of, ratio_of, slots_of
from flpopt._result.result import Result
from flpopt._search.run import Run, proves, relative_gap, unsigned
from flpopt.problems._base import Problem


@dataclass
class ProblemRun(Run):
    """A run that knows the user's words for its form."""

    _: KW_ONLY
    problem: Problem


def finish(run: ProblemRun, method: str, bound_seconds: float = 0.0) -> Result:
    """Have the run's plan and bound checked, and describe them."""
    self_check(run, run.problem.form)
    if run.stopped_by in ("time_limit", "interrupt") and run.plan is run.first and not run.closed:
        run.details["searched"] = False
        run.notes.insert(0, _unsearched(run))
    settings, form = run.problem.settings(), run.form
    if "curve" in settings and run.plan.objective >= MAX_VALUE:
        raise InputError(
            f"The curve {settings['curve']} is too steep: on these trips it passes {MAX_VALUE:g}."
        )
    if form.goal and form.opening_costs.any() and settings.keys() & {"curve", "rate", "penalty"}:
        run.details["opening"] = math.fsum(form.opening_costs[run.plan.sites])  # Trips do not tell.
    if isinstance(rooms := settings.get("capacity"), tuple):
        # The settings do not say which capacity is whose, and the table of sites needs that.
        run.details["capacities"] = tuple(rooms[site] for site in run.plan.sites.tolist())
    return result_of(run, method, bound_seconds)


def result_of(run: ProblemRun, method: str, bound_seconds: float = 0.0) -> Result:
    """Describe the run's best plan and best bound."""
    form, plan, instance = run.form, run.plan, run.form.instance
    within = not run.over_budget
    lower = min(run.lower, run.upper) if within else run.lower
    optimal = within and proves(form, run.upper, lower)
    high, low = unsigned(form, run.upper, lower)
    slots, settings = slots_of(form, plan), run.problem.settings()
    weights = settings.get("weights")
    words = {"unit": instance.unit, "weights": getattr(weights, "name", None)}  # For a report.
    return Result(
        status="optimal" if optimal else "feasible" if within else "over-budget",
        objective=plan.objective,
        lower_bound=low,
        upper_bound=high,
        gap=relative_gap(high, low),
        ratio=ratio_of(high, low),
        sites=tuple(form.labels_of(plan.sites)),
        assignment=slots[0].assignment,
        slots=slots,
        edges=edges_of(form, plan),
        method=method,
        guarantee=run.guarantee,
        checked=run.proof.checked,
        stopped_by=None if optimal and run.stopped_by != "interrupt" else run.stopped_by,
        avoided=tuple(tuple(form.labels_of(sites)) for sites in form.sites.avoided),
        differ=form.sites.differ,
        seed=run.seed,
        details=run.details | ({"note": " ".join(run.notes)} if run.notes else {}),
        notes=tuple(run.notes),
        route=tuple(run.route),
        problem=settings,
        instance={
            "name": instance.name,
            "fingerprint": instance.fingerprint,
            "reading": instance.reading,
        }
        | {name: word for name, word in words.items() if word},
        _inputs=instance.files,
        versions=versions(),
        history=tuple((at, max(up, high), min(down, low)) for at, up, down in run.history),
        certificate=run.certificate().as_mapping(),
        bound_seconds=bound_seconds,
        seconds=run.clock.seconds,
    )


def _unsearched(run: Run) -> str:
    cause = "Time ran out" if run.stopped_by == "time_limit" else "The run was interrupted"
    planned = min((at for at, *_ in run.history), default=run.clock.seconds)
    return (
        f"{cause} before any search had chosen sites, so these are only a first guess. Working out "
        f"the distances and measuring that guess took {planned:.2f} s of {run.clock.seconds:.2f} s."
    )


@cache
def versions() -> dict[str, str]:
    """Return the versions of the libraries that a result depends on."""
    found = {"flpopt": __version__}
    for name in ("numpy", "scipy", "numba", "highspy", "ortools"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found
