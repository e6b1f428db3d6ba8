"""Groups of flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Kind = Annotated[
    str,
    Argument(metavar="PROBLEM", help="center, median or partition."),
]
Files = Annotated[
    list[Path], Argument(metavar="FILE...", help="The instance. Several files are time slots.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON in place of the summary.")]


def text(help: str, metavar: str, *names: str) -> Any:
    """Describe a flag that takes a word."""
    return Option(*names, help=help, metavar=metavar, show_default=False)


@dataclass
class Reading:
    """How to read the files."""

    format: Annotated[str | None, text("The file's format, if it is not recognised.", "NAME")] = (
        None
    )
    rounding: Annotated[
        str | None, text("Of distances between points: none, nearest, floor or ceil.", "HOW")
    ] = None
    length: Annotated[
        str | None, text("The edge attribute to measure by. Several are time slots.", "A,B")
    ] = None
    direction: Annotated[
        str | None, text("On one-way roads: from-site (default) or to-site.", "WAY")
    ] = None


@dataclass
class Settings:
    """What to solve."""

    k: Annotated[
        str | None, text("How many sites to open, existing ones too.", "K", "-k", "--k")
    ] = None
    weights: Annotated[str | None, text("The clients' weights: a column.", "COLUMN")] = None
    budget: Annotated[float | None, text("The most that the sites may cost.", "NUMBER")] = None
    costs: Annotated[str | None, text("The sites' costs: a column.", "COLUMN")] = None
    alpha: Annotated[int | None, text("How many sites must serve each client.", "N")] = None
    exempt_open: Annotated[
        bool | None, Option("--exempt-open", help="An open site needs no service itself.")
    ] = None
    capacity: Annotated[str | None, text("Of each site: a number or a column.", "COLUMN")] = None
    loads: Annotated[str | None, text("The clients' loads: a column.", "COLUMN")] = None
    family: Annotated[str | None, text("For partition: stars, cliques or paths.", "NAME")] = None
    clients: Annotated[str | None, text("Serve only these.", "A,B,C")] = None
    sites: Annotated[str | None, text("Choose only among these.", "A,B,C")] = None
    existing: Annotated[str | None, text("Sites that are open already.", "A,B,C")] = None


@dataclass
class Effort:
    """How to run."""

    solver: Annotated[str, text("The integer solver: highs (default) or cp-sat.", "NAME")] = "highs"
    time_limit: Annotated[float | None, text("Stop after this many seconds.", "SECONDS")] = None
    seed: Annotated[int, text("Seed of the random choices (default 0).", "N")] = 0
    threads: Annotated[int | None, text("Use at most this many cores.", "N")] = None


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the fields of a command's dataclass parameters as flags of their own."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for parameter in inspect.signature(command).parameters.values():
        group = parameter.annotation
        if isinstance(group, type) and is_dataclass(group):
            groups[parameter.name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f: values.pop(f) for f in inspect.signature(group).parameters})
        command(**values)

    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])
    flat.__signature__ = signature  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
