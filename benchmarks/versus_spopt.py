"""The exact solvers beside spopt's models on HiGHS, from the same matrices."""

import numpy as np
import pulp
from spopt.locate import PCenter, PMedian

from common import finish, header, pmed, published, row, target, timed
from pmed import ours

LIMIT = 60


def spopt(kind, matrix, k):
    """Build and solve. Return the objective, and whether it was proved."""
    if kind == "center":
        model = PCenter.from_cost_matrix(matrix, k)
    else:
        model = PMedian.from_cost_matrix(matrix, np.ones(len(matrix)), k)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=LIMIT, gapRel=0))
    return model.problem.objective.value(), model.problem.sol_status == pulp.LpSolutionOptimal


if __name__ == "__main__":
    header("problem", "instance", "optimum", "flpopt, s", "spopt, s", "spopt's answer")
    wins = 0
    for kind in ("center", "median"):
        for number in (1, 2, 6, 11):
            matrix, k = pmed(number)
            ours(kind, matrix, k)  # Loads the kernels.
            (value, fast), (answer, slow) = (timed(f, kind, matrix, k) for f in (ours, spopt))
            assert value == published()[kind, f"pmed{number}", k]
            verdict = f"{answer[0] or 0:.0f}, {'proved' if answer[1] else 'not proved'}"
            row(kind, f"pmed{number}", int(value), fast, slow, verdict)
            wins += fast < slow
    target("faster than spopt", f"{wins} of 8", wins == 8)
    finish()
