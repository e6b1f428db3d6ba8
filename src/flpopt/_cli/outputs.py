"""Print and save what a command found."""

from pathlib import Path

import typer

from flpopt._compare import Comparison
from flpopt._files import check_writable
from flpopt._problems.base import Problem
from flpopt._result import Result
from flpopt._result.display import aligned, facts, number, printable
from flpopt._result.storage import dumps


def check(out: Path | None) -> None:
    """Report a bad output path before the work starts."""
    if out is not None:
        check_writable(out)


def describe(problem: Problem) -> list[tuple[str, str]]:
    """Say how the input was read and what was asked."""
    instance = problem.instance
    size = f"{len(instance.clients):,} clients, {len(instance.sites):,} sites"
    if instance.demand is instance.supply:
        size = f"{len(instance.clients):,} places"
    measures = dict.fromkeys(slot.description for slot in instance.distances.values())
    if len(instance.slots) > 1:
        small = len(instance.clients) * len(instance.sites) <= 2_000_000
        beta = f", traffic-load factor {instance.beta:.4g}" if small else ""
        size += f"; {len(instance.slots)} time slots{beta}"
    asked = [
        f"{name} ({len(value):,})" if isinstance(value, tuple) else f"{name}={_shown(value)}"
        for name, value in list(problem.settings().items())[1:]
    ]
    return [
        ("input", printable(f"{instance.name}: " + "; ".join([size, *measures, *instance.notes]))),
        ("problem", ", ".join([problem.kind, *asked])),
    ]


def report(problem: Problem, result: Result, as_json: bool, out: Path | None) -> None:
    """Print a result and save it."""
    print(result.to_json() if as_json else aligned([*describe(problem), *facts(result)]))
    if out is not None:
        result.save(out)
    if result.stopped_by == "interrupt":
        raise typer.Exit(130)


def report_comparison(problem: Problem, table: Comparison, as_json: bool) -> None:
    """Print the table of methods."""
    print(dumps({"rows": table.rows()}) if as_json else f"{aligned(describe(problem))}\n\n{table}")
    if any(result.stopped_by == "interrupt" for result in table):
        raise typer.Exit(130)


def _shown(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value)
