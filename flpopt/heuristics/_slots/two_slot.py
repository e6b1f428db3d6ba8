"""Two time slots: find tokens in each slot alone, then open sites for both at once."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from flpopt._core.checks import amount
from flpopt._core.errors import InfeasibleError, InputError
from flpopt._core.stopping import aside
from flpopt._core.types import Bools, Floats, Ints
from flpopt._form.form import Form
from flpopt._result import certificates
from flpopt._search.run import Run
from flpopt.heuristics import _threshold as threshold
from flpopt.heuristics._assignment import assigned, equal_loads, places
from flpopt.heuristics._slots.independent_set import independent_tokens
from flpopt.heuristics._slots.monarchs import monarch_tokens
from flpopt.heuristics._slots.neighbors import neighbor_tokens, static_centers
from flpopt.heuristics._slots.opening import open_jointly
from flpopt.heuristics._threshold import Rejection, on_rows, threshold_search
from flpopt.models._joint_opening import Tokens, edge_cover_model, matching_model

INDEPENDENT_SET, STATIC, NEIGHBORS, MONARCHS = "independent-set", "static", "neighbors", "monarchs"
FACTORS = {INDEPENDENT_SET: 3.0, STATIC: 2.0, NEIGHBORS: 4.0, MONARCHS: 11.0}


def two_slot(form: Form, run: Run, *, thresholds: Sequence[float] | None = None) -> None:
    """Run the algorithm that fits the problem, for one time slot or two.

    On metrics the factor is 3; for alpha-neighbor 4, or 2 with one slot and unit costs; and with
    capacities 11, which is our own result. With `thresholds`, one for each slot, it tests just
    those: each slot's radius is then within the factor of its own, or no solution meets them all.
    """
    algorithm = algorithm_for(form)
    matrices = form.matrices(run.check)
    holds = run.holds(lambda: form.metric or (algorithm == INDEPENDENT_SET and form.keeps_detours))
    factor = FACTORS[algorithm] if holds else None
    every_row = np.arange(form.table.shape[0])

    def static(limit: Any) -> Ints:
        return static_centers(_graph(matrices[0] <= limit), form.depth)

    def test(limits: Any) -> Ints | Rejection:
        if algorithm == STATIC:
            centers = aside(run.check, matrices.size, static, limits)
            return centers if form.sites.affordable(centers) else on_rows(every_row)
        slots = aside(run.check, matrices.size, tokens_at, form, matrices, limits)
        model = edge_cover_model if algorithm == INDEPENDENT_SET else matching_model
        if (sites := open_jointly(slots, model, form, run)) is not None:
            return sites
        if algorithm == MONARCHS:
            return Rejection(certificates.WholeModel(solver=None))
        members = np.concatenate([tokens.rows for tokens in slots])
        return on_rows(members if algorithm == INDEPENDENT_SET else every_row)

    def offer(sites: Ints) -> None:
        if plan := assigned(form, matrices, form.sites.padded(sites), run.over):
            run.offer(plan)

    if thresholds is not None:
        run.details["factor"] = factor
        offer(_test_once(test, thresholds, len(matrices)))
        return
    run.guarantee = factor
    accepted = threshold_search(threshold.thresholds(matrices, run.check), test, run, offer)
    if accepted < math.inf:
        run.details["threshold"] = accepted


def algorithm_for(form: Form) -> str:
    """Name the algorithm for a problem."""
    if form.service.assigned:
        return MONARCHS
    if not form.exempting or form.depth == 1:
        return INDEPENDENT_SET
    plain = len(form.table.slots) == 1 and not len(form.sites.fixed)
    return STATIC if plain and np.ptp(form.sites.costs) == 0 else NEIGHBORS


def two_slot_fits(form: Form) -> bool:
    """Tell whether the problem is one for which its algorithm was proved."""
    algorithm, table = algorithm_for(form), form.table
    if algorithm == INDEPENDENT_SET:
        return True
    if algorithm == MONARCHS:
        equal = equal_loads(form) and np.ptp(places(form)) == 0
        if not equal or form.depth > 1 or form.exempting:
            return False
    return form.square and table.unweighted and all(slot.symmetric for slot in table.slots)


def tokens_at(form: Form, matrices: Floats, limits: Any) -> list[Tokens]:
    """Return each slot's tokens at one threshold, or at one for each slot."""
    algorithm, slots = algorithm_for(form), []
    for slot, near in enumerate(matrices <= np.reshape(limits, (-1, 1, 1))):
        if algorithm == INDEPENDENT_SET:
            tokens = independent_tokens(near, form.table.weights, form.depth)
        elif algorithm == MONARCHS:
            tokens = monarch_tokens(_graph(near), int(places(form)[0]))
        else:
            tokens = neighbor_tokens(_graph(near), form.depth)
        slots.append(tokens._replace(rows=tokens.rows + slot * len(near)))
    return slots


def _graph(near: Bools) -> Bools:
    np.fill_diagonal(near, True)
    return near


def _test_once(test: Callable[[Any], Ints | Rejection], thresholds: Any, slots: int) -> Ints:
    limits = [amount("A threshold", limit) for limit in np.atleast_1d(thresholds).tolist()]
    if len(limits) != slots:
        raise InputError(f"thresholds needs {slots} values, one for each slot, not {len(limits)}.")
    sites = test(np.array(limits))
    if isinstance(sites, Rejection):
        shown = " and ".join(f"{limit:g}" for limit in limits)
        raise InfeasibleError(f"No choice of sites meets the thresholds {shown} together.")
    return sites
