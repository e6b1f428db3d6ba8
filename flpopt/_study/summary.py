"""What the runs of a study come to, for each method."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from flpopt._core.checks import choice
from flpopt._core.errors import InputError
from flpopt._core.files import PathLike, files_behind, write_text
from flpopt._core.types import Floats, Json
from flpopt._result.display import aligned, html_table, latex_table, markdown_table, printable
from flpopt._result.outcome import sense_of
from flpopt._result.tables import as_csv
from flpopt._study.by_instance import Bracket, Runs, interval, lines_by_instance, rows_by_instance
from flpopt._study.log import Failed, Finished, Line, digest, read_log
from flpopt._study.paired import means_by_case, paired_test

ENDINGS = (".csv", ".md", ".tex", ".txt")


@dataclass
class _Tally:
    """One method's runs, at 24 bytes each."""

    figures: "array[float]" = field(default_factory=lambda: array("d"))  # Case, objective, time.
    notes: Counter[str] = field(default_factory=Counter)
    error: str = ""
    over: list[int] = field(default_factory=list)  # The runs that are over budget.
    failed: list[tuple[object, ...]] = field(default_factory=list)  # The keys of their cases.


class Summary:
    """Ratios and times by method. Print it, `save` it, or draw it with `flpopt.plot`.

    A run's ratio lies between its objective over the best one known and over the best lower
    bound. The two ends meet where the optimum is proved. For a problem that maximises, the ratio is
    the other way up, so that it is never below 1.
    """

    def __init__(self, labels: Iterable[str] = ()) -> None:
        self._tallies = {label: _Tally() for label in labels}
        self._cases: dict[tuple[object, ...], int] = {}
        self._bounds: list[tuple[float, float]] = []  # Times the sense, as are the objectives.
        self._names: dict[tuple[object, ...], tuple[str, int | None]] = {}  # Of failed ones too.
        self._inputs: tuple[Path, ...] = ()  # The files that `save` may not replace.

    @classmethod
    def load(cls, log: PathLike) -> "Summary":
        """Summarise every run in a log. The study file and the instances are not needed."""
        summary = cls()
        summary._inputs = files_behind([log])
        for run, _ in read_log(Path(log)):
            summary._add(run)
        return summary

    @property
    def proved(self) -> bool:
        """Whether every optimum is proved, so that the ratios are the true ones."""
        return bool(self._bounds) and all(lower == upper for lower, upper in self._bounds)

    def rows(self) -> list[Json]:
        """Return a dictionary for each method. What is infinite or undefined is None."""
        rows = []
        for label, tally in self._tallies.items():
            _, low, high, seconds = self._runs(label)
            figures = dict.fromkeys(
                ("mean_low", "mean", "deviation", "worst_low", "worst"), math.inf
            )
            if len(low):
                spread = high.std(ddof=len(high) > 1) if high.max() < math.inf else math.inf
                values = low.mean(), high.mean(), spread, low.max(), high.max()
                figures = dict(zip(figures, map(float, values), strict=True))
            row: Json = {"method": label, "runs": len(low), "failed": tally.notes["failed"]}
            row |= {name: value if value < math.inf else None for name, value in figures.items()}
            rows.append(row | {"seconds": float(seconds.mean()) if len(low) else None})
        return rows

    def paired(self) -> list[Json]:
        """Return `wins`, `ties`, `losses` and a `p_value` for each `method` `against` a later one.

        The test is Wilcoxon's two-sided signed-rank test on the problems that both finished, each
        with its mean ratio to the best known value. With nothing but ties, `p_value` is None.
        """
        means = {label: means_by_case(*self._runs(label)[:2]) for label in self._tallies}
        return [
            {"method": one, "against": other} | paired_test(means[one], means[other])
            for one, other in combinations([label for label in means if means[label]], 2)
        ]

    def by_instance(self) -> list[Json]:
        """Return a row for each instance and k, and last one for `all`.

        A row has the `optimum` if it is proved, the `best_known` value and the `bound`. For each
        method M it has the means `M ratio_low`, `M ratio` and `M seconds`, and counts its runs as
        `M optima` (those that hit a proved one), `M runs` (finished) and `M failed`.
        """
        keys = list(dict.fromkeys([*self._cases, *self._names]))
        bounds = [*self._bounds, *[(-math.inf, math.inf)] * (len(keys) - len(self._bounds))]
        cases = [Bracket(*self._names[key], *pair) for key, pair in zip(keys, bounds, strict=True)]
        methods, place = {}, {key: index for index, key in enumerate(keys)}
        for label, tally in self._tallies.items():
            objectives = np.array(tally.figures[1::3])
            objectives[tally.over] = math.nan
            methods[label] = Runs(*self._runs(label), objectives, [place[k] for k in tally.failed])
        return rows_by_instance(cases, methods)

    def to_frame(self) -> Any:
        """Return `rows` as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self.rows())

    def save(self, path: PathLike, *, paired: bool = False, by_instance: bool = False) -> None:
        """Write the table, the `paired` tests or the table `by_instance`: .csv, .md, .tex, .txt."""
        ending = choice("summary file ending", Path(path).suffix.lower(), ENDINGS)
        layout = {".md": markdown_table, ".tex": latex_table, ".txt": aligned}.get(ending)
        lines, rows = (self._paired_lines, self.paired) if paired else (self._lines, self.rows)
        if paired and by_instance:
            raise InputError("paired and by_instance are two tables. Save each to its own file.")
        if by_instance:
            lines, rows = self._instance_lines, self.by_instance
        if paired and not rows():
            raise InputError("A paired test needs two methods with finished runs.")
        write_text(path, layout(lines()) + "\n" if layout else as_csv(rows()), self._inputs)

    def __repr__(self) -> str:
        pairs = [aligned(lines), ""] if (lines := self._paired_lines()) else []
        return "\n".join([aligned(self._lines()), "", *pairs, *self._remarks()])

    def _repr_html_(self) -> str:
        pairs = html_table(lines) if (lines := self._paired_lines()) else ""
        remarks = html_table([[r] for r in self._remarks()], header=False)
        return html_table(self._lines()) + pairs + remarks

    def _instance_lines(self) -> list[tuple[str, ...]]:
        return lines_by_instance(self.by_instance(), list(self._tallies))

    def _paired_lines(self) -> list[tuple[str, ...]]:
        lines = [
            (
                printable(f"{row['method']} vs {row['against']}"),
                *(str(row[name]) for name in ("wins", "ties", "losses")),
                "-" if row["p_value"] is None else f"{row['p_value']:.3g}",
            )
            for row in self.paired()
        ]
        return [("pair", "wins", "ties", "losses", "Wilcoxon p"), *lines] if lines else []

    def _add(self, run: Line) -> None:
        tally = self._tallies.setdefault(run.label, _Tally())
        # Not by name: in logs that were joined, one name can stand for two problems.
        key = run.k, run.fingerprint, digest(run.problem)
        self._names.setdefault(key, (run.instance, run.k))
        if isinstance(run, Failed):
            tally.failed.append(key)
            tally.notes["failed"] += 1
            k = "" if run.k is None else f", k={run.k}"
            tally.error = tally.error or f"{run.instance}{k}: {run.error}"
            return
        assert isinstance(run, Finished)
        case = self._cases.setdefault(key, len(self._cases))
        if case == len(self._bounds):
            self._bounds.append((-math.inf, math.inf))
        lower, upper = self._bounds[case]
        over, sense = run.status == "over-budget", sense_of(run.problem)
        known = [run.best_known, None if over else run.objective]
        upper = min([upper, *(sense * value for value in known if value is not None)])
        if (bound := run.lower_bound if sense > 0 else run.upper_bound) is not None:
            lower = max(lower, sense * bound)
        closed = lower >= upper or run.best_is_optimal or run.status == "optimal"
        self._bounds[case] = upper if closed else lower, upper
        tally.over += [len(tally.figures) // 3] * over
        tally.figures.extend((case, sense * run.objective, run.seconds))
        tally.notes["over budget"] += over
        tally.notes["stopped at the time limit"] += run.stopped_by == "time_limit"

    def _runs(self, label: str) -> tuple[Floats, Floats, Floats, Floats]:
        """Return a method's cases, the two ends of its ratios, and its times."""
        case, objective, seconds = np.array(self._tallies[label].figures).reshape(-1, 3).T
        lower, upper = np.array(self._bounds).reshape(-1, 2)[case.astype(int)].T
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high = (
                np.where(objective == b, 1, abs(np.where(lower < 0, b / objective, objective / b)))
                for b in (upper, lower)
            )
        return case, low, high, seconds

    def _lines(self) -> list[tuple[str, ...]]:
        lines = [("method", "runs", "mean ratio", "deviation", "worst ratio", "seconds", "notes")]
        for row, tally in zip(self.rows(), self._tallies.values(), strict=True):
            ratios = [interval(row[f"{name}_low"], row[name]) for name in ("mean", "worst")]
            spread = "-" if row["deviation"] is None else f"{row['deviation']:.4f}"
            seconds = "-" if row["seconds"] is None else f"{row['seconds']:.4f}"
            _, low, high, _ = self._runs(row["method"])
            counts = tally.notes + Counter({"with no finite ratio": int(np.isinf(high).sum())})
            notes = ", ".join(f"{count} {note}" for note, count in sorted(counts.items()))
            ratios = ["inf", "inf"] if np.isinf(low).any() else ratios
            label = printable(row["method"])
            lines.append((label, str(row["runs"]), ratios[0], spread, ratios[1], seconds, notes))
        return [line if any(other[-1] for other in lines[1:]) else line[:-1] for line in lines]

    def _remarks(self) -> list[str]:
        proved = sum(lower == upper for lower, upper in self._bounds)
        basis = f"Proved optima: {proved} of {len(self._bounds)}."
        if not self._bounds:
            basis = "No run has finished."
        elif not self.proved:
            basis += " An interval runs from the best known value's ratio to the proved bound's."
        errors = [
            f"{label} first failed on {t.error}" for label, t in self._tallies.items() if t.error
        ]
        return [basis, *map(printable, errors)]
