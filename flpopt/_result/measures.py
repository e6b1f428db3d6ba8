"""The figures of a plan that are not of its trips: money, targets and spacing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flpopt._core.types import Floats, Label
from flpopt._form.dispersion import DispersionForm
from flpopt._form.rounding import stretched
from flpopt._result.outcome import Outcome
from flpopt._result.trips import by_client, trips_of
from flpopt.problems._base import Problem
from flpopt.problems._target import Target

SUM_DIGITS = 14  # That a sum of floats can be trusted to.
PRICED = frozenset(("curve", "rate", "penalty"))  # With these, a trip's cost is not its length.


def cost_parts(result: Outcome) -> dict[str, float]:
    """Split an objective that is a sum of costs into opening, travel and penalties."""
    settings, total = result.problem, result.objective
    charged, priced = settings.get("kind") == "fixed-charge", PRICED & settings.keys()
    if not charged and (
        settings.get("kind") != "median" or not priced or settings.get("tail", 1) < 1
    ):
        return {}
    trips, digits = trips_of(result), SUM_DIGITS
    digits -= math.ceil(math.log10(total)) if 0 < total < math.inf else 0

    def rest(*known: float) -> float:  # As exact as the objective.
        return max(round(total - math.fsum(known), digits), 0.0)

    if not priced and "opening" not in result.details:  # A result does not say whose cost is which.
        travel = math.fsum(np.multiply(*trips.ascending()))
        return {"opening": rest(travel), "travel": travel}
    opening, out = result.details.get("opening", 0.0), trips.only(trips.sites < 0)
    penalties = math.fsum(out.weights * by_client(result, "penalty", 0)[out.clients])
    parts = {"opening": opening, "travel": rest(opening, penalties), "penalties": penalties}
    asked = charged, True, "penalty" in settings
    return {name: parts[name] for name, applies in zip(parts, asked, strict=True) if applies}


def site_values(problem: Problem, name: str, sites: Sequence[Label]) -> Floats:
    """Return an argument's number for some sites, candidates or not. NaN means none was given."""
    given, supply = getattr(problem, name), problem.instance.supply
    if not isinstance(given, tuple):
        return np.full(len(sites), given, float)
    places = problem.form.table.sites
    if name == "attraction":
        places = np.union1d(places, supply.find("rivals", problem.settings()["rivals"]))
    known = (getattr(given, "others", None) or {}) | dict(
        zip(supply.named(places), given, strict=True)
    )
    return np.array([_amount(known.get(site)) for site in sites])


def targets_reached(problem: Problem, sites: Sequence[Label]) -> list[tuple[Target, float]]:
    """Return each target with the mean or the share that some sites reach in its worst slot."""
    if not (targets := problem.settings().get("targets")):
        return []
    instance, table, found = problem.instance, problem.form.distances, []
    table = replace(table, sites=instance.supply.find("sites", sites))
    trips = table.nearest(np.arange(len(sites)))[0].reshape(len(table.slots), -1)
    for target in targets:
        members = np.isin(table.clients, instance.demand.find("clients", target.clients))
        members &= problem.form.people > 0
        own, weights = trips[:, members], problem.form.people[members]
        if target.mean is None:
            value = np.average(own <= stretched(target.within), 1, weights).min()
        else:
            value = np.average(own, 1, weights).max()
        found.append((target, float(value)))
    return found


def spacings(problem: Problem, sites: Sequence[Label]) -> Floats:
    """Return the distances among a dispersion's sites, with inf for a pair that does not count."""
    form = problem.form
    assert isinstance(form, DispersionForm)
    columns = form.columns("sites", sites)
    gaps, existing = form.between(columns, columns), np.isin(columns, form.sites.fixed)
    gaps[np.outer(existing, existing) | np.eye(len(columns), dtype=bool)] = np.inf
    return gaps


def nearest_pair(problem: Problem, sites: Sequence[Label]) -> list[Label]:
    """Return the two sites that set a dispersion's objective."""
    return [sites[site] for site in divmod(int(spacings(problem, sites).argmin()), len(sites))]


def _amount(value: object) -> float:
    try:
        return amount if 0 <= (amount := float(value)) < math.inf else math.nan  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return math.nan
