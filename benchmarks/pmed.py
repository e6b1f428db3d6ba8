"""The exact solvers against a textbook BEA and pbp-pmedian, on the 40 OR-Library instances.

Both sides get the distance matrix and run in this one process, after compiling. The whole run
takes about a quarter of an hour; name a problem or instances to run fewer: `pmed.py median 1 22`.
"""

import sys

import highspy
import numpy as np
import pbp_pmedian
from scipy.sparse import csr_array

import flpopt
from common import finish, header, pmed, published, row, target, timed


def textbook_bea(matrix, k):
    """Bisect the distances, solving each minimum dominating set in full on HiGHS."""
    radii, size = np.unique(matrix), len(matrix)
    too_small, enough = -1, len(radii) - 1
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        reach = csr_array(matrix <= radii[middle], dtype=float)
        ones, every = np.ones(size), np.arange(size, dtype=np.int32)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.addVars(size, 0 * ones, ones)
        highs.changeColsCost(size, every, ones)
        highs.changeColsIntegrality(size, every, ones.astype(np.uint8))
        highs.addRows(size, ones, np.inf * ones, reach.nnz, reach.indptr, reach.indices, reach.data)
        highs.run()
        if highs.getInfo().objective_function_value < k + 0.5:
            enough = middle
        else:
            too_small = middle
    return radii[enough]


def pbp(matrix, k):
    """Solve with the fastest exact k-median package found on PyPI."""
    return pbp_pmedian.solve(matrix, p=k)[0]


def ours(kind, matrix, k):
    """Solve from the bare matrix to a proved result."""
    problem = flpopt.KCenter if kind == "center" else flpopt.KMedian
    result = flpopt.solve(problem(flpopt.Instance.from_matrix(matrix), k))
    assert result.status == "optimal"
    return result.objective


def main(kinds, numbers):
    """Time both sides on each instance in turn."""
    for kind, peer, factor in (("center", textbook_bea, 400), ("median", pbp, 300)):
        if kinds and kind not in kinds:
            continue
        for number in (1, 2, 6, 30):
            ours(kind, *pmed(number))
        header(kind, "k", "optimum", "flpopt, s", f"{peer.__name__}, s")
        totals = np.zeros(2)
        for number in numbers:
            matrix, k = pmed(number)
            (value, fast), (other, slow) = timed(ours, kind, matrix, k), timed(peer, matrix, k)
            assert value == round(other) == published()[kind, f"pmed{number}", k]
            row(f"pmed{number}", k, int(value), fast, slow)
            totals += fast, slow
        figure = f"{totals[0]:.2f} s against {totals[1]:.1f} s, {totals[1] / totals[0]:.0f} times"
        target(f"{kind} {factor} times faster", figure, totals[1] >= factor * totals[0])


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word.isdigit()]
    main([word for word in sys.argv[1:] if not word.isdigit()], numbers or range(1, 41))
    finish()
