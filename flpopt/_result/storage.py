"""The file of a result: `Saved` declares it, and is what checks it on loading."""

import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias, get_type_hints

from msgspec import Meta, Struct

from flpopt._core.errors import InputError
from flpopt._core.files import PathLike
from flpopt._core.types import Json
from flpopt._result.outcome import Outcome, Slot, sense_of
from flpopt._result.strict_json import loads
from flpopt._result.typed import typed

FORMAT = 1
DOUBTFUL = (
    "This result's bound, and so its optimum, may be false: the release that saved it could prove "
    "too much beside existing sites. Check it with flpopt verify, and solve again if it is invalid."
)


class Codec(NamedTuple):
    """How a field that is not saved as it stands gets into the file, and back."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def _same(value: Any) -> Any:
    return value


def _frozen(value: Any) -> Any:
    """Turn lists into tuples, which is how labels and settings were before they were saved."""
    if isinstance(value, dict):
        raise TypeError("expected text, a number or a list of these, not a table")
    if not isinstance(value, list | tuple):
        return value
    return tuple(value if _flat(value) else map(_frozen, value))


def _flat(values: Iterable[Any]) -> bool:
    return {list, tuple, dict}.isdisjoint(map(type, values))


def _mapping(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    with suppress(TypeError):  # A label that still holds a list cannot be a key.
        found = dict(pairs)
        hash(tuple(found.values()))
        return found
    return {_frozen(key): _frozen(value) for key, value in pairs}


def _pairs(mapping: Mapping[Any, Any] | None) -> list[tuple[Any, Any]] | None:
    return None if mapping is None else list(mapping.items())


def _swapping(old: float | None, new: float | None) -> Callable[[Any], Any]:
    return lambda values: tuple(new if v == old else v for v in values) if old in values else values


Number: TypeAlias = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Label: TypeAlias = int | float | str | bool | tuple[Any, ...] | None
Labels: TypeAlias = Annotated[tuple[Label, ...], Codec(_same, _frozen)]
# A mapping by label is a list of pairs, since a JSON key could only be text.
ByLabel: TypeAlias = Annotated[list[tuple[Label, Label]], Codec(_pairs, _mapping)]
ByName: TypeAlias = Annotated[
    dict[str, Label], Codec(_same, lambda table: {k: _frozen(v) for k, v in table.items()})
]
# Null stands for infinity.
Unbounded: TypeAlias = Annotated[
    Number | None,
    Codec(lambda v: None if math.isinf(v) else v, lambda v: math.inf if v is None else v),
]
Distances: TypeAlias = Annotated[
    tuple[Number | None, ...], Codec(_swapping(math.inf, None), _swapping(None, math.inf))
]


class SavedSlot(Struct):
    """The fields of `Slot`."""

    name: str
    objective: Number
    # Null in the first slot, whose assignment is the result's.
    assignment: Annotated[
        list[tuple[Label, Label]] | None,
        Codec(_pairs, lambda pairs: None if pairs is None else _mapping(pairs)),
    ]
    distances: Distances
    backups: ByLabel
    shares: Annotated[
        list[tuple[Label, list[tuple[Label, Number]]]],
        Codec(
            lambda shares: [(client, _pairs(parts)) for client, parts in shares.items()],
            lambda pairs: {_frozen(client): _mapping(parts) for client, parts in pairs},
        ),
    ] = []
    direct: Distances = ()


class Saved(Struct):
    """The fields of `Outcome`. A new one needs a default, so that older files still open."""

    format: Literal[1]
    status: str
    objective: Number
    lower_bound: Number
    gap: Number
    ratio: Unbounded
    sites: Labels
    method: str
    guarantee: Number | None
    stopped_by: str | None
    seed: int
    seconds: Number
    bound_seconds: Number
    details: ByName
    problem: ByName
    instance: Json
    versions: dict[str, str]
    history: tuple[tuple[Number, Number, Number], ...]
    edges: Annotated[tuple[tuple[Label, Label], ...], Codec(_same, _frozen)]
    slots: list[SavedSlot]
    certificate: Json  # The checker reads it, so that faulty evidence is invalid, not unreadable.
    assignment: ByLabel
    checked: Literal["arithmetic", "solver"] | None = None
    avoided: Annotated[tuple[tuple[Label, ...], ...], Codec(_same, _frozen)] = ()
    differ: Annotated[int, Meta(ge=1)] = 1
    notes: tuple[str, ...] = ()
    route: tuple[str, ...] = ()
    upper_bound: Number | None = None  # The first release, which only minimised, saved none.


def encode(result: Outcome) -> Json:
    """Return a result as JSON values."""
    data = _written(Saved, vars(result) | {"format": FORMAT})
    data["slots"] = [
        _written(SavedSlot, vars(slot) | ({} if index else {"assignment": None}))
        for index, slot in enumerate(result.slots)
    ]
    return data


def load(path: PathLike) -> Json:
    """Read the fields of a saved result."""
    with opened(path) as data:
        return decode(data)


@contextmanager
def opened(path: PathLike) -> Iterator[Any]:
    """Yield a file's JSON values, and name the file in what is found wrong with them."""
    try:
        yield loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_format(data: Any, what: str, known: int) -> None:
    """Refuse another kind of file, or a later format, before any single field is blamed."""
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(f'not {what}, since it has no "format".')
    if data["format"] != known:
        raise InputError(
            f"format {data['format']!r} is unknown to this version of flpopt, which reads format "
            f"{known}. A newer version may read it."
        )


def decode(data: Any) -> Json:
    """Return the fields of a result that `encode` wrote, in this release or an earlier one."""
    check_format(data, "a flpopt result", FORMAT)
    saved = typed(data, Saved, "field")
    values = _read(saved)
    slots = [_read(slot) for slot in values["slots"]]
    for slot in slots:
        if slot["assignment"] is None:
            slot["assignment"] = values["assignment"]
    del values["format"]
    if saved.upper_bound is None:
        if sense_of(saved.problem) < 0:
            raise InputError('the field "upper_bound" is missing.')
        values["upper_bound"] = saved.objective
    if not values["notes"] and isinstance(note := values["details"].get("note"), str):
        values["notes"] = (note,)
    if {"weights", "capacity"} <= values["problem"].keys():  # Clients were counted unless told.
        values["problem"].setdefault("loads", 1.0)
    if (
        saved.checked is None  # Only the first release saved none.
        and saved.certificate.get("kind") == "core"
        and saved.problem.get("existing")
    ):
        warnings.warn(DOUBTFUL, UserWarning, stacklevel=4)
    return values | {"slots": tuple(Slot(**slot) for slot in slots)}


@cache
def _forms(declared: type) -> dict[str, Codec]:
    return {
        name: next(
            (note for note in getattr(hint, "__metadata__", ()) if isinstance(note, Codec)),
            Codec(_same, _same),
        )
        for name, hint in get_type_hints(declared, include_extras=True).items()
    }


def _written(declared: type, values: Json) -> Json:
    return {name: form.write(values[name]) for name, form in _forms(declared).items()}


def _read(saved: Struct) -> Json:
    values, declared = {}, type(saved)
    for name, form in _forms(declared).items():
        try:
            values[name] = form.read(getattr(saved, name))
        except (TypeError, RecursionError) as error:
            raise InputError(f'the field "{name}" is malformed: {error}.') from None
    return values
