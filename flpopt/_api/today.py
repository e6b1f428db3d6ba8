"""Measure today's sites by the rules that a plan had to keep."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from flpopt._core.clock import Clock
from flpopt._core.errors import InfeasibleError, InputError
from flpopt._core.types import Json, Label
from flpopt._form.plan import Plan
from flpopt._report.standing import Standing
from flpopt._result import Result
from flpopt._result.build import slots_of
from flpopt._result.measures import site_values
from flpopt._route.assigning import plan_for
from flpopt._route.engines import polish_form
from flpopt._search.run import Run
from flpopt.problems import KCenter
from flpopt.problems._base import Problem

SECONDS = 30  # For assigning today's clients within capacities.
# What binds only the choice of sites, and so not those that are open already.
UNBOUND: Json = {"existing": (), "budget": None, "rules": (), "spacing": None, "targets": ()}
UNLIMITED: Json = {"capacity": None, "loads": None, "split": False}


def standing_of(problem: Problem, result: Result, sites: list[Label]) -> Standing:
    """Serve the clients from today's sites. An objective that cannot be compared is NaN."""
    given = result.problem
    if problem.form.service.assigned and set(sites) == set(result.sites):
        return Standing(problem, result)  # Another search could break ties in another way.
    changes = among(problem, sites)
    now, plan, caveat = None, None, ""
    if problem.form.service.assigned:
        now, plan, caveat = _assigned(problem, changes)
        changes |= {name: value for name, value in UNLIMITED.items() if problem.takes(name)}
    if plan is None and problem.takes("sites"):
        with suppress(InputError, InfeasibleError):  # Such as one site to keep apart.
            now = replace(problem, **changes)
    comparable = now is not None and not caveat
    if now is None:  # There are still trips to compare.
        kept = {name: given[name] for name in given.keys() & {"weights", "clients", "alpha"}}
        now = KCenter(problem.instance, len(sites), sites=sites, **kept)
    plan = plan or now.form.plan(np.arange(len(sites)))
    form, opening, objective = now.form, 0.0, plan.objective
    if problem.form.goal is None or problem.kind == "fixed-charge":
        opening = math.fsum(site_values(problem, "costs", sites)) if "costs" in given else 0.0
    if form.coverage:  # Today's sites need not be a cover.
        plan = plan._replace(servers=np.where(plan.values < form.beyond, plan.servers, -1))
        objective = 0 if "costs" in given else len(sites)
    slots = slots_of(form, plan)
    measured = replace(
        result,
        sites=tuple(sites),
        slots=slots,
        assignment=slots[0].assignment,
        objective=objective + opening if comparable else math.nan,
        details={"opening": opening},
    )
    return Standing(now, measured, caveat)


def among(problem: Problem, sites: list[Label], *, charged: bool = False) -> Json:
    """Return the arguments that let just these sites be open, candidates or not.

    Unless they are `charged`, opening them is free. NaN stands for a value that was not given.
    """
    given, opening = problem.settings(), problem.kind == "fixed-charge"
    changes: Json = UNBOUND | {"sites": sites, "k": len(sites), "costs": 0 if opening else None}
    for name in given.keys() & {"capacity", "attraction", *["costs"] * (opening and charged)}:
        every = [*sites, *given.get("rivals", ())]
        changes[name] = dict(zip(every, site_values(problem, name, every).tolist(), strict=True))
    return {name: value for name, value in changes.items() if problem.takes(name)}


def _assigned(problem: Problem, changes: Json) -> tuple[Any, Plan | None, str]:
    """Return today's problem and its plan within the capacities, or why there is none."""
    instead = "so today's trips are to the nearest site, whatever its capacity."
    if unknown := [site for site, room in changes["capacity"].items() if math.isnan(room)]:
        return None, None, f"No capacity is given for {unknown[0]}, {instead}"
    try:
        now = replace(problem, **changes)
        run = Run(now.form, Clock(SECONDS))
        with run.active():
            plan = plan_for(now.form, run, np.arange(len(changes["sites"])))
            if plan and now.form.bottleneck:  # Only the longest trip is settled so far.
                run.offer(plan)
                run.attempt(polish_form)
                plan = run.plan
    except (InfeasibleError, InputError) as error:
        return (
            None,
            None,
            f"Today's sites cannot hold the load by the same rules, {instead} {error}",
        )
    if run.clock.interrupted:
        raise KeyboardInterrupt
    return (
        now,
        plan,
        "" if plan else f"No way was found for today's sites to hold the load, {instead}",
    )
