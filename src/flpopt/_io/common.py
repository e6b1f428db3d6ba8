"""What the readers of all formats share: the user's options, and the last step to an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flpopt._instance import Instance
from flpopt._instance.arrays import point_slot
from flpopt._io.source import PACKED, Source
from flpopt._types import Floats, Label


@dataclass(frozen=True)
class Options:
    """The arguments of `read` that steer a reader."""

    rounding: str | None = None
    length: str | Sequence[str] | None = None
    direction: str = "from-site"
    columns: Mapping[str, str] | None = None
    companions: tuple[tuple[str, Source], ...] = ()  # Files that complete another, by kind.


def companion(source: Source, options: Options, kind: str, mark: str, other: str) -> Source | None:
    """Return the companion that the user gave, or else the one beside `source`.

    That one has `other` in its name where `source` has `mark`, and may be compressed.
    """
    for given, file in options.companions:
        if given == kind:
            return file
    stem, found, ending = source.name.rpartition(mark)
    name = stem + other + ending
    for packed in PACKED:
        name = name.removesuffix(packed)
    paths = (source.path.with_name(name + packed) for packed in ("", *PACKED) if found)
    return next((Source(path, source.encoding) for path in paths if path.is_file()), None)


def of_points(
    points: Floats,
    labels: Sequence[Label],
    metric: str,
    rounding: str | None,
    columns: Mapping[str, Sequence[Any]] | None = None,
) -> Instance:
    """Return the instance of some points."""
    distances, places = point_slot(points, metric, rounding or "none", labels)
    places = replace(places, columns=columns or {})
    return Instance({"distance": distances}, places, places, geographic=metric == "haversine")
