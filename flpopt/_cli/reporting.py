"""The documents of a command, and the part of them that the terminal shows."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flpopt._api import report
from flpopt._cli import inputs
from flpopt._cli.delivery import Delivery
from flpopt._cli.report_flags import Reports
from flpopt._core.errors import InputError
from flpopt._report.facts import Facts, Listing
from flpopt._report.figures import asked_of
from flpopt._report.wording import shown
from flpopt._result import Result
from flpopt._result.display import aligned, printable
from flpopt.problems._base import Problem

MOST_ROWS = 40  # Of a table in the terminal.


def documents(reports: Reports) -> list[Path]:
    """Return the outputs that are reports."""
    return [path for path in reports.out or () if path.suffix.lower() in report.NEEDS]


def flags(reports: Reports) -> list[str]:
    """Return the flags that were given to shape a report."""
    return [f"--{n}" for n in ("today", "groups", "within") if getattr(reports, n) is not None]


def check(reports: Reports) -> None:
    """Report what is wrong whatever the input."""
    for path in documents(reports):
        report.check_path(path)
    within(reports)
    idle = [flag for flag in flags(reports) if flag != "--today" or not reports.build_order]
    if reports.as_json and idle and not documents(reports):
        raise InputError(f"{idle[0]} has no effect with --json. Add --out with .html or .xlsx.")


def check_for(problem: Problem, reports: Reports, several: bool) -> None:
    """Report what is wrong for this problem."""
    for path in documents(reports):
        report.check_content(path, problem.instance, several)
    asked_of(problem, today(problem, reports), reports.groups, within(reports))


def today(problem: Problem, reports: Reports) -> Any:
    """Return the labels that --today gives, or the name of its column. A label wins."""
    words, supply = reports.today, problem.instance.supply
    if words is None:
        return None
    labels = inputs.labels(supply, words)
    known = all(label in supply.position for label in labels)
    return words if not known and supply.column(words) is not None else labels


def deliver(
    delivery: Delivery, problem: Problem, results: Sequence[Result], reports: Reports
) -> str:
    """Write the documents, and return what the flags add to the summary."""
    if not documents(reports) and not flags(reports):
        return ""
    text = ""
    with delivery.to("the report"):
        sites = today(problem, reports)
        if len(results) == 1 and results[0].problem.get("k") != problem.settings().get("k"):
            problem = replace(problem, k=results[0].problem["k"])  # type: ignore[call-arg]
        facts = report.facts_of(problem, results, sites, reports.groups, within(reports))
        for path in documents(reports):
            with delivery.to(path):
                report.write(facts, problem.instance, path)
        text = _blocks(facts) if flags(reports) else ""
    return text


def within(reports: Reports) -> list[float]:
    """Return the distances of --within."""
    try:
        return [] if reports.within is None else [float(x) for x in reports.within.split(",")]
    except ValueError:
        raise InputError(
            f"--within takes distances, such as 10,20, not {reports.within!r}."
        ) from None


def _blocks(facts: Facts) -> str:
    blocks = ["\n".join(map(printable, facts.comparison))] * bool(facts.comparison)
    blocks += [f"For {option.name}:" for option in facts.options if option.shown]
    if facts.today:  # The summary has said how good the plan is, unless no search ran.
        said = facts.decision[:-1] if facts.searched else facts.decision
        blocks.append("\n".join(map(printable, said)))
    blocks += [laid_out(facts.tables[n]) for n in ("trips", "groups") if n in facts.tables]
    return "".join(f"\n\n{block}" for block in blocks)


def laid_out(table: Listing) -> str:
    """Write a table for the terminal."""
    rows = [table.header, *(map(shown, row, table.kinds) for row in table.rows[:MOST_ROWS])]
    more = f"... ({len(table.rows):,} rows in all)" * (len(table.rows) > MOST_ROWS)
    text = aligned([[*map(printable, row)] for row in rows])
    return "\n".join(filter(None, [text, more, table.note]))
