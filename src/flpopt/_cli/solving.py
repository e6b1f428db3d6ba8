"""The commands that choose or judge sites."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import flpopt
from flpopt._cli.flags import AsJson, Effort, Files, Kind, Reading, Settings, grouped, text

Out = Annotated[Path | None, text("Save the result as JSON.", "FILE")]
Bound = Annotated[str, text("auto (default), or exact for the true ratio.", "HOW")]
Progress = Annotated[
    bool | None, Option(help="Show both bounds while running (default: on a terminal).")
]


@grouped
def solve(
    kind: Kind,
    files: Files,
    settings: Settings,
    *,
    method: Annotated[
        str, text("exact (default), or one from 'flpopt methods'.", "NAME")
    ] = "exact",
    option: Annotated[list[str] | None, text("A setting of the method.", "NAME=VALUE")] = None,
    start: Annotated[str | None, text("Begin from a saved result, or sites.", "FILE|A,B,C")] = None,
    gap: Annotated[float, text("Stop at this relative gap, such as 0.01.", "FRACTION")] = 0.0,
    bound: Bound = "auto",
    effort: Effort,
    reading: Reading,
    as_json: AsJson = False,
    out: Out = None,
    progress: Progress = None,
) -> None:
    """Choose sites, and prove how far from optimal they can be."""
    from flpopt._cli import inputs, outputs

    outputs.check(out)
    instance = inputs.instance(files, reading)
    problem = inputs.problem(kind, instance, settings)
    result = flpopt.solve(
        problem,
        method,
        gap=gap,
        bound=bound,
        start=inputs.start(instance, start),
        progress=sys.stderr.isatty() if progress is None else progress,
        **asdict(effort),
        **inputs.method_options(option),
    )
    outputs.report(problem, result, as_json, out)


@grouped
def evaluate(
    kind: Kind,
    files: Files,
    *,
    open_sites: Annotated[str, text("The sites of your plan.", "A,B,C", "--open")],
    settings: Settings,
    bound: Bound = "auto",
    effort: Effort,
    reading: Reading,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Measure your own sites, and how much better as many could be."""
    from flpopt._cli import inputs, outputs

    outputs.check(out)
    instance = inputs.instance(files, reading)
    sites = inputs.labels(instance.supply, open_sites)
    existing = inputs.labels(instance.supply, settings.existing or "")
    problem = inputs.problem(kind, replace(instance, k=len({*sites, *existing})), settings)
    result = flpopt.evaluate(problem, sites, bound=bound, **asdict(effort))
    outputs.report(problem, result, as_json, out)


@grouped
def compare(
    kind: Kind,
    files: Files,
    settings: Settings,
    *,
    methods: Annotated[str | None, text("Only these, not all that apply.", "A,B,C")] = None,
    effort: Effort,
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Run every method that applies, against one optimum. Each gets 60 s by default."""
    from flpopt._cli import inputs, outputs

    problem = inputs.problem(kind, inputs.instance(files, reading), settings)
    names = None if methods is None else [name.strip() for name in methods.split(",")]
    given = {name: value for name, value in asdict(effort).items() if value is not None}
    outputs.report_comparison(problem, flpopt.compare(problem, names, **given), as_json)


def methods(
    kind: Annotated[str | None, Argument(metavar="PROBLEM", help="Only this problem's.")] = None,
) -> None:
    """List the methods, with their guarantees and conditions."""
    from flpopt._checks import choice
    from flpopt._methods import METHODS
    from flpopt._result.display import aligned

    if kind is not None:
        choice("problem", kind, dict.fromkeys(method.problem for method in METHODS))
    columns = ("problem", "name", "guarantee", "conditions", "reference")
    rows = [[getattr(m, c) for c in columns] for m in METHODS if kind in (None, m.problem)]
    print(aligned([columns, *rows]))
