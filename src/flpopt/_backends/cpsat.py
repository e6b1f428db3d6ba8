"""Integer models on OR-Tools CP-SAT.

CP-SAT takes only integers. Real coefficients are scaled and then rounded in the direction that
relaxes the model, so its bounds and its proofs of infeasibility hold for the real one.
"""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from flpopt._backends.job import Job, power_of_two
from flpopt._types import Floats, ints, is_whole

# The size that real coefficients are scaled to. Sums of millions of them still fit in 63 bits.
PRECISION = 2.0**37


def run(job: Job) -> None:
    """Solve a job."""
    cost = job.variables.cost
    scale = _scale(cost)
    model = _loaded(job, np.floor(cost * scale), job.cutoff * scale)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # Several would race, and a seed would not repeat.
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    solver.parameters.random_seed = job.seed % 2**31
    solver.parameters.max_time_in_seconds = job.seconds
    solver.parameters.stop_after_first_solution = job.first
    if job.proving:  # The proof lies in the whole LP, which is slow to gather row by row.
        solver.parameters.add_lp_constraints_lazily = False
        solver.parameters.root_lp_iterations = 100_000
    if job.nodes is not None:
        solver.parameters.max_deterministic_time = 0.2 + 0.02 * job.nodes

    def proved(bound: float) -> None:
        job.bound = max(job.bound, min((bound - 1e-13 * abs(bound)) / scale, job.cutoff))

    class Keeper(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            job.solutions.append(np.array(list(self.response_proto.solution), dtype=np.float64))

    solver.best_bound_callback = proved
    job.interrupt = solver.stop_search
    if job.cancelled:
        return
    status = solver.solve(model, Keeper())
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    job.finished = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    if status == cp_model.INFEASIBLE:
        job.bound = job.cutoff
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        proved(solver.best_objective_bound)


def _scale(coefficients: Floats) -> float:
    sizes = np.abs(coefficients)
    if is_whole(sizes) and sizes.sum() < 2**60:
        return 1.0
    return float(power_of_two(PRECISION / max(sizes.max(), 1e-250)))


def _loaded(job: Job, cost: Floats, cutoff: float) -> Any:
    model = cp_model.CpModel()
    proto, variables, rows = model.proto, job.variables, job.constraints
    for domain in ints(np.c_[variables.lower, variables.upper]).tolist():
        proto.variables.add().domain.extend(domain)

    def at_most(columns: Any, coefficients: Floats, limit: float, exactly: bool = False) -> None:
        linear = proto.constraints.add().linear
        linear.vars.extend(columns)
        linear.coeffs.extend(ints(coefficients).tolist())
        most = math.floor(max(-(2**61), min(limit, 2**61)))
        linear.domain.extend([most if exactly else -(2**62), most])

    ends, columns = np.cumsum(rows.lengths).tolist(), rows.variables.tolist()
    plain = is_whole(rows.coefficients) and np.abs(rows.coefficients).sum() < 2**60
    for first, end, lower, upper in zip([0, *ends], ends, rows.lower, rows.upper, strict=False):
        coefficients = rows.coefficients[first:end]
        scale = 1.0 if plain else _scale(coefficients)
        if lower == upper and scale == 1 and upper.is_integer() and is_whole(coefficients):
            at_most(columns[first:end], coefficients, upper, exactly=True)
            continue
        # No variable is negative, so smaller coefficients only admit more.
        for sign, limit in ((1, upper), (-1, -lower)):
            if limit < math.inf:
                at_most(columns[first:end], np.floor(sign * scale * coefficients), scale * limit)

    priced = np.flatnonzero(cost)
    proto.objective.vars.extend(priced.tolist())
    proto.objective.coeffs.extend(ints(cost[priced]).tolist())
    if cutoff < math.inf:
        at_most(priced.tolist(), cost[priced], cutoff)
    if not np.isnan(variables.start).any():
        proto.solution_hint.vars.extend(list(range(len(cost))))
        proto.solution_hint.values.extend(ints(variables.start).tolist())
    return model
