"""Run a solver under a run's clock, and turn its answer into a safe bound."""

import atexit
import importlib
import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import NamedTuple

import numpy as np

from flpopt._backends.job import Job
from flpopt._backends.model import Model
from flpopt._run import Run
from flpopt._types import Floats, is_whole

SOLVERS = {"highs": "highs", "cp-sat": "cpsat"}
# How long a solver gets to notice that it was cancelled, before the run returns without it.
GRACE_SECONDS = 0.3

_working: set[threading.Thread] = set()


class Outcome(NamedTuple):
    """The answer of a solver."""

    solution: Floats | None
    bound: float  # No solution is below this. It is inf only for an infeasible model.
    finished: bool  # Whether the search ran to its end.


def optimize(
    model: Model,
    run: Run,
    *,
    cutoff: float = math.inf,
    first: bool = False,
    proving: bool = False,
    relaxed: bool = False,
    nodes: int | None = None,
    watch: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Minimise among the solutions whose objective is at most `cutoff`.

    `first` stops at the first such solution, `proving` says that none is expected, and `nodes`
    limits the effort. `relaxed` solves a model whose relaxation is integral as an LP.
    `watch` is given every new solution and bound.
    """
    variables, constraints = model.flat()
    if relaxed:
        variables = variables._replace(integer=np.zeros_like(variables.integer))
    whole = is_whole(variables.cost) and float(model.offset).is_integer()
    limit = cutoff - model.offset
    if whole and math.isfinite(limit):
        limit = math.floor(limit) + 0.5  # Halfway between two values, no tolerance can matter.
    seconds = max(0.0, run.clock.limit - run.clock.seconds)
    job = Job(variables, constraints, limit, first, proving, nodes, seconds, run.seed)
    backend = importlib.import_module(f"flpopt._backends.{SOLVERS[run.solver]}")

    def outcome() -> Outcome:
        bound = (np.ceil(job.bound) if whole else job.bound) + model.offset
        return Outcome(job.solutions[-1] if job.solutions else None, float(bound), job.finished)

    done = in_background(lambda: backend.run(job))
    seen = (0, -math.inf)
    try:
        while not wait([done], 0.05).done and not run.over():
            if watch and seen != (now := (len(job.solutions), job.bound)):
                seen = now
                watch(outcome())
    finally:
        job.cancelled = True
        if not done.done():
            job.interrupt()
    if wait([done], GRACE_SECONDS).done:
        done.result()
    answer = outcome()
    if watch:
        watch(answer)
    return answer


def in_background(work: Callable[[], object]) -> Future[None]:
    """Start `work` on a thread that a run may leave behind to wind down."""
    done: Future[None] = Future()

    def target() -> None:
        try:
            work()
            done.set_result(None)
        except BaseException as error:
            done.set_exception(error)
        finally:
            _working.discard(thread)

    thread = threading.Thread(target=target, daemon=True)
    _working.add(thread)
    thread.start()
    return done


def busy() -> bool:
    """Tell whether a cancelled solver is still winding down."""
    return bool(_working)


@atexit.register
def _wait_for_solvers() -> None:
    # A solver that calls back into a dying interpreter would crash the process.
    for thread in list(_working):
        thread.join()
