"""The method `exact`, which picks the solver for the problem given."""

from flpopt._exact.capacitated import solve_capacitated_center, solve_capacitated_median
from flpopt._exact.center import solve_center
from flpopt._exact.cover import solve_cover
from flpopt._exact.highway import prove_partition
from flpopt._exact.median import solve_median
from flpopt._problems.base import Problem
from flpopt._problems.center import KCenter
from flpopt._problems.covers import Cover
from flpopt._problems.partition import Partition
from flpopt._run import Run


def exact(problem: Problem, run: Run) -> None:
    """Prove the optimum."""
    free = problem.capacities is None
    if isinstance(problem, Partition):  # Only its bound is exact: that of k-center.
        center = run.child(problem.as_center)
        center.attempt(solve_center)
        prove_partition(problem, run, center)
    elif isinstance(problem, Cover):
        solve_cover(problem, run)
    elif isinstance(problem, KCenter):
        (solve_center if free else solve_capacitated_center)(problem, run)
    else:
        (solve_median if free else solve_capacitated_median)(problem, run)
