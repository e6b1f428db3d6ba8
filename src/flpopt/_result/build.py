"""Turn a finished run into a result, in the user's labels."""

import math
from functools import cache
from importlib import metadata

import numpy as np

from flpopt._problems.base import Plan, Problem
from flpopt._result.result import Result, Slot
from flpopt._run import Run, proves, relative_gap
from flpopt._types import Ints, Label


def result_of(run: Run, method: str, bound_seconds: float = 0.0) -> Result:
    """Describe the run's best plan and best bound."""
    problem, plan, instance = run.problem, run.plan, run.problem.instance
    within = problem.affordable(plan.sites)
    # An answer with more than k sites may beat the bound, which is for k.
    lower = min(run.lower, plan.objective) if within else run.lower
    optimal = within and proves(problem, plan.objective, lower)
    slots = slots_of(problem, plan)
    return Result(
        status="optimal" if optimal else "feasible" if within else "over-budget",
        objective=plan.objective,
        lower_bound=lower,
        gap=relative_gap(plan.objective, lower),
        ratio=ratio_of(plan.objective, lower),
        sites=tuple(problem.site_labels(plan.sites)),
        assignment=slots[0].assignment,
        slots=slots,
        method=method,
        guarantee=run.guarantee,
        stopped_by=None if optimal and run.stopped_by != "interrupt" else run.stopped_by,
        seed=run.seed,
        details=run.details,
        problem=problem.settings(),
        instance={
            "name": instance.name,
            "fingerprint": instance.fingerprint,
            "reading": instance.reading,
        },
        versions=versions(),
        history=tuple((at, upper, min(bound, lower)) for at, upper, bound in run.history),
        certificate=run.evidence() if callable(run.evidence) else run.evidence,
        bound_seconds=bound_seconds,
        seconds=run.clock.seconds,
    )


def ratio_of(objective: float, lower: float) -> float:
    """Return objective / lower, which is 1 when both are 0."""
    return objective / lower if lower else math.inf if objective else 1.0


def slots_of(problem: Problem, plan: Plan) -> tuple[Slot, ...]:
    """Say who serves whom in each time slot."""
    clients = problem.instance.demand.named(problem.table.clients)
    names = np.full(problem.table.shape[1] + 1, None)  # The last one is for the server -1.
    for site, label in zip(plan.sites, problem.site_labels(plan.sites), strict=True):
        names[site] = label
    exempt = np.isin(problem.own, plan.sites)
    servers = plan.servers.copy()
    servers[0, exempt] = problem.own[exempt]
    distances = np.where(exempt, 0, problem.distances(plan))

    def labels(rank: Ints) -> list[Label]:
        return list(names[rank].tolist())

    slots = []
    for index, name in enumerate(problem.instance.slots):
        rows = slice(index * len(clients), (index + 1) * len(clients))
        first, *further = map(labels, servers[:, rows])
        backups = {
            client: tuple(site for site in sites if site is not None)
            for client, *sites in (zip(clients, *further, strict=True) if further else ())
        }
        assignment = dict(zip(clients, first, strict=True))
        value = problem.combine(plan.values[rows])
        slots.append(Slot(name, value, assignment, tuple(distances[rows].tolist()), backups))
    return tuple(slots)


@cache
def versions() -> dict[str, str]:
    """Return the versions of the libraries that a result depends on."""
    found = {}
    for name in ("flpopt", "numpy", "scipy", "numba", "highspy", "ortools"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found
