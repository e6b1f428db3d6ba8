"""The order in which to open a plan's new sites, and to close the old ones."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from flpopt._api.selection import check_problem as check_is_problem
from flpopt._api.stages import PartialPlans
from flpopt._api.today import among
from flpopt._core.errors import InputError
from flpopt._core.types import Label
from flpopt._result import Result
from flpopt._result.trips import check_problem, today_of
from flpopt.problems._base import Problem

MOST_EXACT = 15  # Sites to order. Each further one doubles the sets that may be measured.


class BuildOrder(list[tuple[Label, float]]):
    """A list of (site, objective after it): first the openings, and then the closings."""

    openings: int = 0
    """How many of the steps open a site."""
    note: str = ""
    """Why the order is not proved to be the best. It is empty if it is."""

    @property
    def exact(self) -> bool:
        """Whether no other order has a smaller sum."""
        return not self.note


def build_order(
    problem: Problem, result: Result, *, today: Iterable[Label] | str | Result = ()
) -> BuildOrder:
    """Order a plan's new sites so that the objective, summed over the steps, is least.

    Today's sites that the plan drops are closed last. Rules, spacing and targets bind only the
    finished plan. While some client cannot be served, the objective is inf, and the order has as
    few such steps as possible. Beyond 15 new sites it is greedy, and a warning says so.

    Parameters
    ----------
    problem
        A median, fixed-charge, center, max-cover or capture problem.
    result
        Its result.
    today
        The sites that are open now: labels, or a yes/no column. The default is the existing ones.

    Returns
    -------
    BuildOrder
        A list of (site, objective after it).

    Examples
    --------
    >>> import flpopt
    >>> road = flpopt.Instance.from_points([[0, 0], [1, 0], [2, 0], [9, 0]])
    >>> problem = flpopt.KMedian(road, k=2)
    >>> flpopt.build_order(problem, flpopt.solve(problem), today=[0])
    [(3, 3.0), (1, 2.0), (0, 2.0)]
    """
    order = ordered(
        problem, result, None if isinstance(today, tuple | list) and not today else today
    )
    if order.note:
        warnings.warn(order.note, stacklevel=2)
    return order


def check_order(problem: Problem) -> None:
    """Refuse a problem whose objective says nothing of a part of a plan."""
    check_is_problem(problem)
    if problem.form.goal is None:
        advice = " State it as a max-cover with as many sites." * (problem.kind == "cover")
        raise InputError(
            f"A build order does not apply to the problem {problem.kind}, whose objective does "
            f"not measure how a part of the plan serves the clients.{advice}"
        )


def ordered(problem: Problem, result: Any, today: Any) -> BuildOrder:
    """Return the order, with no warning."""
    check_order(problem)
    if not isinstance(result, Result):
        raise InputError(f"build_order takes a Result, not a {type(result).__name__}.")
    check_problem(problem, result)
    now, form = today_of(problem.instance, today), problem.form
    before = form.labels_of(form.sites.fixed) if now is None else problem.instance.supply.named(now)
    sites = list(dict.fromkeys([*before, *result.sites]))
    place = {site: column for column, site in enumerate(sites)}
    start, end = (frozenset(map(place.__getitem__, each)) for each in (before, result.sites))
    order = BuildOrder()
    if start == end:
        return order
    stages = PartialPlans(_among(problem, sites).form, start & end)
    stages.assigned[end] = result.objective
    order.openings = len(end - start)
    for first, last in ((start, start | end), (start | end, end)):
        path = stages.path(first, last, greedy=False) if len(first ^ last) <= MOST_EXACT else None
        if path is None:
            many = f"there are more than {MOST_EXACT} sites to order"
            why = many if len(first ^ last) > MOST_EXACT else "capacities leave too many to try"
            order.note = f"The order is greedy, and may not be the best: {why}."
            path = stages.path(first, last, greedy=True)
        for site in path or ():
            first ^= {site}
            order.append((sites[site], stages.objective(first)))
    if not (stages.proved or order.note):
        order.note = "The order may not be the best: some steps' assignments are not proved."
    return order


def _among(problem: Problem, sites: list[Label]) -> Problem:
    """Return the problem in which any of just these sites may be open."""
    changes = among(problem, sites, charged=True)
    for name, values in changes.items():
        for site, value in values.items() if isinstance(values, dict) else ():
            if math.isnan(value):
                raise InputError(f"A build order needs the {name} of {site!r}, open today.")
    return replace(problem, **changes)
