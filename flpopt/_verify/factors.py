"""Check a result's guarantee, from its bound or from the conditions of its method's theorem."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from flpopt._core.types import Floats, Ints
from flpopt._form.dispersion import DispersionForm
from flpopt._form.form import Form
from flpopt._form.partition import PartitionForm
from flpopt._result import Result
from flpopt._result.outcome import proved_bound
from flpopt._search.run import proves
from flpopt._verify.claims import Refuted

# Real distances keep an inequality only up to rounding.
ROUNDING = 1 + 1e-9
# All triangles of 500 places take a fraction of a second. Above that the instance's word counts.
MOST_TRIANGLES = 500**3


def check_guarantee(form: Form, result: Result, repeat: Callable[[], Result | None]) -> str | None:
    """Return why the guarantee holds, given that the bound does, or None if nothing confirms it.

    A theorem is about the method's own answer, so the method is run again by `repeat`.
    """
    claim, upper, lower = result.guarantee, result.upper_bound, result.lower_bound
    if not isinstance(claim, int | float) or not 1 <= claim < math.inf:
        raise Refuted(f"its guarantee of {claim!r} is not a factor")
    name = proved_bound(result)[0]
    if upper <= claim * lower or proves(form, upper, lower):
        return f"it follows from the {name}"
    theorem = THEOREMS.get((str(result.problem.get("kind")), result.method))
    plain = not form.features & {"rules", "spacing", "alternatives", "share", "targets"}
    able = plain and (not form.service.assigned or result.method == "two-slot")
    factor = theorem(form, result) if theorem and able else None
    if factor is None or claim * ROUNDING < factor:
        has = "no factor" if factor is None else f"the factor {factor:.12g}"
        raise Refuted(
            f"its guarantee of {claim:.12g} does not follow from its {name}, and "
            f"{result.method} has {has} on this problem"
        )
    if (again := repeat()) is None or not again.guarantee:
        return None
    # Its answer is within its factor of the optimum, which bounds the optimum.
    high, low = (result.objective, again.objective)[:: form.sense]
    if high * max(again.guarantee, factor) > claim * low * ROUNDING:
        return None
    return f"{result.method} has this factor here, and does no better when it is run again"


def classical(form: Form, _result: Result) -> float | None:
    """Gon, HS and CDS."""
    return 2 if form.sites.budget is None and _plain(form) else None


def highway(form: Form, _result: Result) -> float | None:
    """Feldmann's algorithm."""
    return (1.5 if form.sites.budget is None else 2) if _plain(form) else None


def highway_partition(form: PartitionForm, _result: Result) -> float | None:
    """The parts around the centers of Feldmann's algorithm."""
    return (1.5 if form.family == "stars" else 3 * form.hops) if _plain(form) else None


def two_slot(form: Form, _result: Result) -> float | None:
    """Bhatia et al., for suppliers or for alpha-neighbor."""
    slots = len(form.table.slots)
    if form.service.assigned:
        return _two_slot_capacitated(form)
    if slots > 2:
        return None
    if form.depth == 1 or not form.exempting:
        return 3 if _no_detours(form) else None
    if not (_centers(form) and _metric(form)):
        return None
    return 2 if slots == 1 and not len(form.sites.fixed) and _alike(form.sites.costs) else 4


def _two_slot_capacitated(form: Form) -> float | None:
    """Bhatia et al., where every site holds the same number of equal loads."""
    loads = form.service.loads
    equal = _alike(loads) and _alike(
        np.searchsorted(np.cumsum(loads), form.service.capacities, "right")
    )
    single = form.depth == 1 and not form.exempting and len(form.table.slots) <= 2
    return 11 if equal and single and _centers(form) and _metric(form) else None


def many_slot(form: Form, _result: Result) -> float | None:
    """Bhatia et al., where no distance varies between slots by more than a ratio β."""
    if (form.exempting and form.depth > 1) or not _no_detours(form):
        return None
    longest, shortest = (slots := _distances(form)).max(axis=0), slots.min(axis=0)
    varies = longest > shortest
    with np.errstate(divide="ignore"):
        beta = float((longest[varies] / shortest[varies]).max(initial=1))
    centers = form.square and form.depth == 1 and _alike(form.sites.costs)
    return 1 + beta if centers and _metric(form) else 1 + 2 * beta


def asymmetric(form: Form, result: Result) -> float | None:
    """R + nu. The rounds R are as reported, and nu is the least that the limit on sites implies."""
    k, rounds, most = (
        form.sites.count,
        result.details.get("rounds"),
        result.details.get("most_sites"),
    )
    if k is None or not isinstance(rounds, int) or not isinstance(most, int):
        return None
    simple = form.depth == 1 and not len(form.sites.fixed) and len(form.table.slots) <= 2
    if most < max(k, len(result.sites)) or rounds < (form.table.shape[1] > 2 * k):
        return None
    holds = simple and _centers(form) and _triangular(form)
    return max(1, rounds + 3 * k // (most - k + 1)) if holds else None


def greedy_charges(form: Form, _result: Result) -> float | None:
    """Jain, Mahdian and Saberi. A weight repeats a client, and an existing site is paid for."""
    free = form.sites.count is None and not form.sites.restricted
    plain = len(form.table.slots) == 1 and form.table.cost is None
    return 1.61 if free and plain and _no_detours(form) else None


def _plain(form: Form) -> bool:
    """Tell whether it is one metric, in which every vertex needs one of the vertices."""
    single = len(form.table.slots) == 1 and form.depth == 1 and not len(form.sites.fixed)
    return single and _centers(form) and _metric(form)


def _centers(form: Form) -> bool:
    return form.square and form.table.unweighted


def _alike(values: Floats | Ints) -> bool:
    return bool(values.min() == values.max())


def _distances(form: Form) -> Floats:
    table = form.table
    return table.plain.matrix().reshape(len(table.slots), len(table.clients), -1)


def _small(form: Form) -> bool:
    return math.prod(form.table.shape) * len(form.table.clients) <= MOST_TRIANGLES


def _metric(form: Form) -> bool:
    """Test the distances of a problem whose clients are its sites."""
    if not _small(form):
        return form.metric
    return all((d <= d.T * ROUNDING).all() for d in _distances(form)) and _triangular(form)


def _triangular(form: Form) -> bool:
    if not _small(form):
        return all(slot.triangular for slot in form.table.slots)
    return all(
        ((d[:, via, None] + d[via]) * ROUNDING >= d).all()
        for d in _distances(form)
        for via in range(len(d))
    )


def _no_detours(form: Form) -> bool:
    """Tell whether no client reaches a site sooner through another site and another client."""
    if not _small(form):
        return form.keeps_detours
    return all(
        (((d + other).min(axis=1)[:, None] + other) * ROUNDING >= d).all()
        for d in _distances(form)
        for other in d
    )


def greedy_factor(form: DispersionForm, _result: Result) -> float | None:
    """Tamir's algorithm."""
    return 2 if len(form.table.slots) == 1 and not form.sites.restricted and _metric(form) else None


THEOREMS: dict[tuple[str, str], Callable[[Any, Result], float | None]] = {
    **{("center", name): classical for name in ("gon", "gon+", "hs", "hs+", "cds")},
    ("center", "two-slot"): two_slot,
    ("center", "many-slot"): many_slot,
    ("center", "asymmetric"): asymmetric,
    ("center", "highway"): highway,
    ("partition", "highway"): highway_partition,
    ("fixed-charge", "jms"): greedy_charges,
    ("dispersion", "greedy"): greedy_factor,
}
