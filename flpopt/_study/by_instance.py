"""The table that papers print: a row for each instance and k, and columns for each method."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flpopt._core.numerals import number
from flpopt._core.types import Bools, Floats, Json
from flpopt._result.display import printable
from flpopt._search.run import SUM_TOLERANCE


class Bracket(NamedTuple):
    """A problem, and its bounds times its sense."""

    instance: str
    k: int | None
    lower: float
    upper: float


class Runs(NamedTuple):
    """A method's finished runs, and the cases of those that failed."""

    case: Floats
    low: Floats
    high: Floats
    seconds: Floats
    objective: Floats  # Times the sense, and NaN if the plan is over budget.
    failed: Sequence[int]


def rows_by_instance(cases: Sequence[Bracket], methods: dict[str, Runs]) -> list[Json]:
    """Return a row for each case, and then one for all of them."""
    rows = []
    hits = {label: _hits(cases, runs) for label, runs in methods.items()}
    for index in [*sorted(range(len(cases)), key=lambda n: _natural(cases[n])), None]:
        row: Json = {"instance": "all"} | dict.fromkeys(("k", "optimum", "best_known", "bound"))
        if index is not None:
            name, k, lower, upper = cases[index]
            row = {"instance": name, "k": k, "optimum": _finite(upper) if lower == upper else None}
            row |= {"best_known": _finite(upper), "bound": _finite(lower)}
        for label, runs in methods.items():
            here = runs.case >= 0 if index is None else runs.case == index
            failed = len(runs.failed) if index is None else runs.failed.count(index)
            means = {"ratio_low": runs.low, "ratio": runs.high, "seconds": runs.seconds}
            for title, values in means.items():
                row[f"{label} {title}"] = _finite(values[here].mean()) if here.any() else None
            row[f"{label} optima"] = int(hits[label][here].sum())
            row[f"{label} runs"], row[f"{label} failed"] = int(here.sum()), failed
        rows.append(row)
    return rows


def lines_by_instance(rows: list[Json], labels: Sequence[str]) -> list[tuple[str, ...]]:
    """Lay those rows out as text."""
    titles = (printable(f"{label} {title}") for label in labels for title in ("ratio", "s"))
    lines = [("instance", "k", "optimum", *titles)]
    for row in rows:
        known = sorted(row[name] for name in ("bound", "best_known") if row[name] is not None)
        optimum = f"[{', '.join(map(number, known))}]" if len(known) == 2 else "-"
        optimum = optimum if row["optimum"] is None else number(row["optimum"])
        first = [printable(row["instance"]), str(row["k"] or "-"), optimum]
        cells = ["mean", "", ""] if row is rows[-1] else first
        for label in labels:
            low, high, seconds = (row[f"{label} {x}"] for x in ("ratio_low", "ratio", "seconds"))
            ratio = "inf" if low is None and seconds is not None else interval(low, high)
            failed = f" ({row[f'{label} failed']} failed)" * bool(row[f"{label} failed"])
            cells += [ratio + failed, "-" if seconds is None else f"{seconds:.4f}"]
        lines.append(tuple(cells))
    counts = ([rows[-1][f"{label} {x}"] for x in ("optima", "runs", "failed")] for label in labels)
    hits = (cell for hit, *runs in counts for cell in (f"{hit} of {sum(runs)}", ""))
    return [*lines, ("optima hit", "", "", *hits)]


def interval(low: float | None, high: float | None) -> str:
    """Show a ratio, or the two ends between which it lies."""
    if low is None:
        return "-"
    if high is None:
        return f"[{low:.4f}, inf]"
    if low == high:
        return f"{low:.4f}"
    return f"[{math.floor(low * 1e4) / 1e4:.4f}, {math.ceil(high * 1e4) / 1e4:.4f}]"


def _hits(cases: Sequence[Bracket], runs: Runs) -> Bools:
    """Mark the runs that reach a proved optimum. Sums of fractions are proved only so closely."""
    optima = np.array([case.upper if case.lower == case.upper else math.nan for case in cases])
    optimum = optima[runs.case.astype(int)]
    whole = (optimum % 1 == 0) & (runs.objective % 1 == 0)
    return runs.objective - optimum <= SUM_TOLERANCE * abs(optimum) * ~whole


def _natural(case: Bracket) -> tuple[object, ...]:
    """Put pmed2 before pmed10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), case.instance), case.k or 0


def _finite(value: float) -> float | None:
    return abs(float(value)) if math.isfinite(value) else None
