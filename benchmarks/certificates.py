"""Verifying against solving, and warm starts. Name parts to run only those: verifying, starts."""

import json

import numpy as np

import flpopt
from common import header, pmed, row, run_parts, target, timed


def verifying():
    """Solve and verify all 80 pmed problems."""
    figures = []
    for number in (1, 2, 30, *range(1, 41)):  # The first three compile and load both solvers.
        matrix, k = pmed(number)
        for kind in (flpopt.KCenter, flpopt.KMedian):
            result, solving = timed(flpopt.solve, kind(flpopt.Instance.from_matrix(matrix), k))
            fresh = kind(flpopt.Instance.from_matrix(matrix), k)
            report, checking = timed(flpopt.verify, fresh, result)
            assert report.valid
            size = len(json.dumps(result.certificate)) / 1e6
            figures.append((solving, checking, report.kind == "re-solve", size))
    solving, checking, again, sizes = np.array(figures[6:]).T
    figure = f"{checking.sum():.2f} s against {solving.sum():.2f} s; {again.sum():.0f} solved again"
    target("verifying no slower than solving", figure, checking.sum() <= solving.sum())
    target("certificates under 5 MB", f"{sizes.max():.2f} MB at most", sizes.max() < 5)


def starts():
    """Time the textbook methods, cold and from the local search's result, for at most 20 s."""
    cases = [(flpopt.KCenter, "bea"), (flpopt.KCenter, "ip"), (flpopt.KMedian, "ip")]
    header("instance", "problem", "method", "highs cold", "warm", "cp-sat cold", "warm")
    for number in (1, 4):
        matrix, k = pmed(number)
        for kind, method in cases:
            problem = kind(flpopt.Instance.from_matrix(matrix), k)
            sites = flpopt.solve(problem, "local-search").sites
            runs = (
                flpopt.solve(problem, method, solver=solver, start=start, time_limit=20)
                for solver in ("highs", "cp-sat")
                for start in (None, sites)
            )
            cells = [
                f"{r.seconds:.2f}" if r.status == "optimal" else f"gap {r.gap:.0%}" for r in runs
            ]
            row(f"pmed{number}", problem.kind, method, *cells)


if __name__ == "__main__":
    run_parts(verifying, starts)
