"""The results that are kept for closing open cases stay valid."""

from pathlib import Path

import pytest

import flpopt

RECORDS = Path(__file__).resolve().parent.parent / "benchmarks" / "records"


@pytest.mark.parametrize(("k", "optimum"), [(10, 728.54), (20, 493.04)])
def test_the_records_that_arithmetic_checks(data, k, optimum):
    points = flpopt.read(data / "tsplib/pcb3038.tsp", rounding="none")
    result = flpopt.Result.load(RECORDS / f"center-pcb3038-{k}.json")
    report = flpopt.verify(flpopt.KCenter(points, k), result)
    assert (report.valid, report.kind) == (True, "arithmetic")
    assert round(report.confirmed_bound, 2) == round(result.objective, 2) == optimum
