"""Read an instance from files."""

import importlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from flpopt._checks import choice
from flpopt._distances.points import ROUNDINGS
from flpopt._errors import InputError
from flpopt._files import PathLike
from flpopt._instance import Instance
from flpopt._instance.networks import DIRECTIONS
from flpopt._instance.slots import joined
from flpopt._io.common import Options
from flpopt._io.formats import COMPANIONS, FORMATS, detect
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
    if rounding is not None:
        choice("rounding", rounding, ROUNDINGS)
    options = Options(rounding, length, choice("direction", direction, DIRECTIONS), columns)
    given = {k: v for k, v in asdict(options).items() if v != getattr(Options, k)}
    if format is not None:
        choice("format", format, FORMATS)
    files = [(detect(source, format), source) for source in map(Source, paths)]
    companions = tuple((kind, source) for kind, source in files if kind in COMPANIONS)
    mains = [(kind, source) for kind, source in files if kind not in COMPANIONS]
    for kind, source in companions:
        wanted = COMPANIONS[kind]
        if [main for main, _ in mains] != [wanted] or [k for k, _ in companions].count(kind) > 1:
            raise source.error(f"a {kind} file completes one {wanted} file. Name one of each.")
    options = replace(options, companions=companions)
    parts = [_read_one(kind, source, options, given) for kind, source in mains]
    instance = parts[0] if len(parts) == 1 else joined(parts)
    return replace(instance, reading=given | ({"format": format} if format else {}))


def _read_one(kind: str, source: Source, options: Options, given: Iterable[str]) -> Instance:
    module, accepted = FORMATS[kind]
    for option in given:
        if option not in accepted.split():
            raise source.error(f"{option} does not apply to a {kind} file.")
    instance: Instance = importlib.import_module(f"flpopt._io.{module}").read(source, options)
    return replace(instance, name=source.name, notes=(*instance.notes, *source.notes))
