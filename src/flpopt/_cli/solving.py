"""The commands that choose or judge sites."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

import flpopt
from flpopt._cli.flags import AsJson, Effort, Files, Kind, Reading, Settings, grouped, text

Out = Annotated[Path | None, text("Save the result as JSON.", "FILE")]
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
        start=inputs.start(instance, start),
        progress=sys.stderr.isatty() if progress is None else progress,
        **asdict(effort),
        **inputs.method_options(option),
    )
    outputs.report(problem, result, as_json, out)
