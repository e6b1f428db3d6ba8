"""Print, save and draw what a command found."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from flpopt import plot
from flpopt._api.compare import Comparison
from flpopt._cli import ordering, reporting
from flpopt._cli.commands import INTERRUPTED
from flpopt._cli.delivery import Delivery
from flpopt._cli.flags import Reading, Settings
from flpopt._cli.report_flags import Reports
from flpopt._cli.rules import input_words, stated
from flpopt._core.errors import InputError
from flpopt._core.files import check_outputs, write_text
from flpopt._core.numerals import number
from flpopt._core.types import Json
from flpopt._readers.tables.join import WORDS
from flpopt._result import Result
from flpopt._result.display import (
    aligned,
    facts,
    maximises,
    printable,
    short_gap,
    site_table,
    status_of,
)
from flpopt._result.geojson import check_located
from flpopt._result.outcome import proved_bound
from flpopt._result.several import plan_rows, side_by_side
from flpopt._result.storage import encode
from flpopt._result.strict_json import dumps
from flpopt._result.tables import as_csv
from flpopt.plot._canvas import SIZE, check_picture, picture
from flpopt.problems._base import Problem

MOST_COMPARED = 2_000_000  # Pairs of client and site that a heading may look through.
SITES_IN_A_ROW = 12
MOST_SITE_LINES = 60  # More would push the summary off the screen.
MOST_RULES = 12  # Spelled out in a heading.
MOST_MAPS, MAPS_IN_A_ROW = 12, 3  # Of alternatives, in one picture.


def check(reports: Reports, named: Sequence[object], settings: Settings, reading: Reading) -> None:
    """Report a bad output path before the work starts. `named` are the other words for inputs."""
    inputs = [*named, reports.today, reports.groups, *input_words(settings, reading)]
    check_paths(reports.out or (), [reports.plot, reports.plot_bounds], inputs)
    for path in _data_files(reports):
        if path.suffix.lower() not in (".json", ".csv", ".geojson", ""):
            raise InputError(
                f"Cannot write {path}: --out takes a .json, .csv or .geojson file, "
                "or a report as .html, .xlsx or .gpkg."
            )
    reporting.check(reports)


def check_comparison(reports: Reports) -> None:
    """Refuse a report on a table of methods."""
    if asked := [*reporting.flags(reports), *reporting.documents(reports)]:
        raise InputError(f"compare writes no report, so {asked[0]} is for solve or evaluate.")


def _data_files(reports: Reports) -> list[Path]:
    return [path for path in reports.out or () if path not in reporting.documents(reports)]


def check_paths(
    texts: Sequence[Path], pictures: Sequence[Path | None], inputs: Sequence[object]
) -> None:
    """Report a file that cannot be written, or that the command uses twice."""
    for path in filter(None, pictures):
        check_picture(path)
    check_outputs([*texts, *pictures], inputs)


def check_for(problem: Problem, reports: Reports, several: bool = False) -> None:
    """Report an output that this problem cannot give."""
    if any(path.suffix.lower() == ".geojson" for path in reports.out or ()):
        if several:
            raise InputError("GeoJSON holds one result. For a table, write .csv or .json.")
        check_located(problem.instance)
    if several and reports.plot_bounds:
        raise InputError("--plot-bounds draws one run. Use --plot for several.")
    reporting.check_for(problem, reports, several)
    ordering.check(problem, reports, several)


def describe(
    problem: Problem, settings: Settings, reports: Reports | None = None
) -> list[tuple[str, str]]:
    """Say how the input was read and what was asked."""
    reports = reports or Reports()
    instance = problem.instance
    size = f"{len(instance.clients):,} clients, {len(instance.sites):,} sites"
    if instance.demand is instance.supply:
        size = f"{len(instance.clients):,} places"
    if len(instance.slots) > 1:
        small = len(instance.clients) * len(instance.sites) <= MOST_COMPARED
        beta = f", traffic-load factor {instance.beta:.4g}" if small else ""
        size += f"; {len(instance.slots)} time slots{beta}"
    measures = dict.fromkeys(slot.description for slot in instance.distances.values())
    words = {name: getattr(settings, name) for name in ("k", "curve", *WORDS)}
    asked = [
        f"{name}={words.get(name) or _shown(value)}"
        for name, value in list(problem.settings().items())[1:]
        if name not in ("rules", "targets")
    ]
    used = {word.casefold() for word in words.values() if word} | {"x", "y"}
    used |= {word.casefold() for *_, word in stated(settings)}
    used |= {re.split("[=:]", word)[0].casefold() for word in settings.target or ()}
    used |= {
        word.casefold()
        for word in (
            reports.today,
            reports.groups,
            settings.existing,
            settings.clients,
            settings.sites,
            settings.rivals,
        )
        if word
    }
    rules, targets = (problem.settings().get(name, ()) for name in ("rules", "targets"))
    columns = dict.fromkeys([*instance.demand.columns, *instance.supply.columns, *instance.unused])
    unused = [name for name in columns if name.casefold() not in used]
    rows = [
        ("input", f"{instance.name}: " + "; ".join([size, *measures])),
        ("unit", instance.unit or ""),
        *(("" if line else "notes", note) for line, note in enumerate(instance.notes)),
        ("unused columns", ", ".join(unused)),
        ("problem", ", ".join([problem.kind, *asked])),
        *((f"rule {n}", str(rule)) for n, rule in enumerate(rules[:MOST_RULES], 1)),
        *((f"target {n}", str(target)) for n, target in enumerate(targets[:MOST_RULES], 1)),
        ("", f"... ({len(rules):,} rules in all)" * (len(rules) > MOST_RULES)),
    ]
    return [(name, printable(text)) for name, text in rows if text]


def report(problem: Problem, settings: Settings, result: Result, reports: Reports) -> None:
    """Print a result, save it and draw it."""
    result, order = ordering.added(problem, result, reports)
    with Delivery() as delivery:
        for path in _data_files(reports):  # First, since a reader of the summary may be slow.
            with delivery.to(path):
                if path.suffix.lower() == ".geojson":
                    result.to_geojson(path, problem.instance)
                else:
                    (result.to_csv if path.suffix.lower() == ".csv" else result.save)(path)
        more = reporting.deliver(delivery, problem, [result], reports) + order
        with delivery.to("standard output"):
            heading = [] if reports.as_json else describe(problem, settings, reports)
            print(
                result.to_json() if reports.as_json else _summary(problem, heading, result) + more
            )
        today = reporting.today(problem, reports)
        draw(
            delivery,
            reports.plot,
            lambda ax: plot.solution(problem, result, ax, today=today),
            (7.5, 6.5),
        )
        draw(delivery, reports.plot_bounds, lambda ax: plot.bounds(result, ax))
    exit_if_interrupted([result])


def draw(
    delivery: Delivery,
    path: Path | None,
    paint: Callable[[Any], object],
    size: tuple[float, float] = SIZE,
) -> None:
    """Save a picture, if one was asked for."""
    if path:
        with delivery.to(path), picture(path, size) as ax:
            paint(ax)


def _summary(problem: Problem, heading: list[tuple[str, str]], result: Result) -> str:
    blocks = [*heading, *facts(result, problem)], site_table(result, MOST_SITE_LINES)
    return "\n\n".join(aligned(block) for block in blocks if block)


def report_tradeoff(
    problem: Problem, settings: Settings, results: dict[int, Result | None], reports: Reports
) -> None:
    """Print a line for each k. None stands for an infeasible one."""
    found = [result for result in results.values() if result]
    upper = ["upper_bound"] * maximises(found[0])
    names = ("objective", "lower_bound", *upper, "gap", "status", "seconds")
    rows: list[Json] = [
        {"k": k}
        | {name: getattr(result, name, None) for name in names}
        | {"sites": "; ".join(map(str, result.sites)) if result else None}
        | ({} if result else {"status": "infeasible"})
        for k, result in results.items()
    ]
    lines = [("k", "objective", proved_bound(found[0])[0], "gap", "status", "sites")]
    for k, r in results.items():
        sites = (
            ", ".join(
                [
                    *map(printable, r.sites[:SITES_IN_A_ROW]),
                    *["..."] * (len(r.sites) > SITES_IN_A_ROW),
                ]
            )
            if r
            else ""
        )
        figures = (
            (number(r.objective), number(proved_bound(r)[1]), short_gap(r)) if r else ("-",) * 3
        )
        lines.append((str(k), *figures, status_of(r) if r else "infeasible", sites))
    whole = dumps([encode(result) for result in found])
    with Delivery() as delivery:
        text = aligned(lines) + reporting.deliver(delivery, problem, found, reports)
        report_table(delivery, describe(problem, settings, reports), text, rows, whole, reports)
        draw(delivery, reports.plot, lambda ax: plot.tradeoff(found, ax))
    exit_if_interrupted(found)


def report_alternatives(
    problem: Problem, settings: Settings, plans: list[Result], asked: int, reports: Reports
) -> None:
    """Print the best plans side by side, and draw a map of each."""
    across = min(len(plans), MAPS_IN_A_ROW)
    down = -(-len(plans) // across)

    def paint(ax: Any) -> None:
        figure = ax.figure
        ax.remove()
        for rank, plan in enumerate(plans, 1):
            panel = plot.solution(
                problem,
                plan,
                figure.add_subplot(down, across, rank),
                today=reporting.today(problem, reports),
            )
            panel.set_title(f"Plan {rank}\n{panel.get_title('left')}", loc="left", fontsize=10)

    text, whole = side_by_side(plans, asked), dumps([encode(plan) for plan in plans])
    with Delivery() as delivery:
        text += reporting.deliver(delivery, problem, plans, reports)
        report_table(
            delivery, describe(problem, settings, reports), text, plan_rows(plans), whole, reports
        )
        draw(delivery, reports.plot, paint, (6 * across, 5.5 * down))
    exit_if_interrupted(plans)


def report_comparison(
    problem: Problem, settings: Settings, table: Comparison, reports: Reports
) -> None:
    """Print the table of methods."""
    rows = table.rows()
    if reports.as_json:  # The rows have no place for them.
        for reason in table.failures.values():
            click.echo(printable(reason), err=True)
    with Delivery() as delivery:
        report_table(
            delivery, describe(problem, settings, reports), str(table), rows, dumps(rows), reports
        )
        draw(delivery, reports.plot, lambda ax: plot.ratios(table, ax), (7, 1.2 + len(table) / 4))
    exit_if_interrupted(table.results)


def report_table(
    delivery: Delivery,
    heading: list[tuple[str, str]],
    text: str,
    rows: list[Json],
    whole: str,
    reports: Reports,
) -> None:
    """Print and save several results."""
    for path in _data_files(reports):
        with delivery.to(path):
            write_text(path, as_csv(rows) if path.suffix.lower() == ".csv" else whole + "\n")
    print(whole if reports.as_json else f"{aligned(heading)}\n\n{text}")


def exit_if_interrupted(results: Sequence[Result]) -> None:
    """End as the shell expects after Ctrl-C."""
    if any(result.stopped_by == "interrupt" for result in results):
        raise SystemExit(INTERRUPTED)


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(str, value)) if len(value) <= 6 else f"({len(value):,} given)"
    return number(value) if isinstance(value, float) else str(value)
