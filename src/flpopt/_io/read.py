"""Read an instance from files."""

import importlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from flpopt._checks import choice
from flpopt._distances.points import ROUNDINGS
from flpopt._errors import InputError
from flpopt._files import PathLike
from flpopt._instance import Instance
from flpopt._instance.networks import DIRECTIONS
from flpopt._io.common import Options
from flpopt._io.formats import FORMATS, detect
from flpopt._io.source import Source


def read(
    path_or_paths: PathLike | Sequence[PathLike],
    format: str | None = None,
    rounding: str | None = None,
    length: str | Sequence[str] | None = None,
    direction: str = "from-site",
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read an instance. The format is told from the content and the name unless it is given."""
    paths: Any = path_or_paths if isinstance(path_or_paths, list | tuple) else [path_or_paths]
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"read takes a path or a list of paths, not {path_or_paths!r}.")
    if len(paths) > 1:
        raise InputError("read takes one file.")
    if rounding is not None:
        choice("rounding", rounding, ROUNDINGS)
    options = Options(rounding, length, choice("direction", direction, DIRECTIONS), columns)
    given = {k: v for k, v in asdict(options).items() if v != getattr(Options, k)}
    source = Source(paths[0])
    name = detect(source) if format is None else choice("format", format, FORMATS)
    module, accepted = FORMATS[name]
    for option in given:
        if option not in accepted.split():
            raise source.error(f"{option} does not apply to a {name} file.")
    instance: Instance = importlib.import_module(f"flpopt._io.{module}").read(source, options)
    notes = (*instance.notes, *source.notes)
    reading = given | ({"format": format} if format else {})
    return replace(instance, name=source.name, notes=notes, reading=reading)
