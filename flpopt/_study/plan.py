"""The keys of a study's plan, and their types.

The keywords of `read`, of the problems and of the methods take their types from the signatures, so
a new one needs nothing here.
"""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, Union, get_args, get_origin

from msgspec import Struct, defstruct

from flpopt._core.checks import choice
from flpopt._core.errors import InputError
from flpopt._core.types import Json
from flpopt._readers.read import CHOICES, READING, read
from flpopt._result.typed import typed
from flpopt._route.kinds import KINDS

T = TypeVar("T", bound=Struct)
Paths: TypeAlias = str | list[str]
Seeds: TypeAlias = int | list[int]
Name: TypeAlias = str | int | float | None
SCALARS = (str, int, float, bool, NoneType)
CONTAINERS = (Union, UnionType, Sequence, Mapping, list, dict)


def _simple(hint: Any) -> bool:
    return hint in SCALARS or (get_origin(hint) in CONTAINERS and all(map(_simple, get_args(hint))))


def _keywords(*functions: Callable[..., Any]) -> Json:
    """Return the types of all parameters but the first.

    One that TOML could not spell, or on which the functions differ, is left to their own checks.
    """
    found: Json = {}
    for function in functions:
        for name, parameter in list(inspect.signature(function).parameters.items())[1:]:
            hint = parameter.annotation | None if _simple(parameter.annotation) else Any
            found[name] = hint if found.get(name, hint) == hint else Any
    return found


def _struct(keywords: Json) -> type[Struct]:
    return defstruct("Keywords", [(*pair, None) for pair in keywords.items()], kw_only=True)


POSING = _keywords(*(kind.problem for kind in KINDS.values())) | {"k": int | str | list[int] | None}
KEYWORDS = POSING | _keywords(read)
if TYPE_CHECKING:
    Keywords = Struct
else:
    Keywords = _struct(KEYWORDS)


class StudyFile(Keywords, kw_only=True):
    """The top level."""

    problem: str
    instances: str | Json | list[Paths | Json]
    methods: str | Json | list[str | Json]
    seeds: Seeds = 1
    time_limit: float | None = None
    bound_time_limit: float | None = None
    solver: str = "highs"
    gap: float = 0.0
    threads: int = 1
    then: str | None = None


class InstanceEntry(Keywords, kw_only=True):
    """A table among `instances`."""

    path: Paths | None = None
    name: Name = None
    generate: Json | None = None


class MethodEntry(Struct):
    """A table among `methods`, less the method's own options."""

    name: str
    label: Name = None
    seeds: Seeds = 1
    then: str | None = None
    start: str | list[str | int] | None = None  # A built-in method, or sites.


def checked(keys: Json, declared: type[T], noun: str) -> T:
    """Refuse an unknown key, a missing one, or a value of the wrong type."""
    refuse_alternatives(keys)
    for key in keys:
        choice(noun, key, declared.__struct_fields__)
    named = {key: _named(keys[key]) for key in ("methods", "name") if key in keys}
    found = typed(_spelled(keys | named), declared, noun)
    for key in READING:  # A generated instance never comes to `read`, which would check these.
        if key in CHOICES and keys.get(key) is not None:
            choice(key, keys[key], CHOICES[key])
    return found


def refuse_alternatives(keys: Json) -> None:
    """Refuse the keys of `alternatives`: a run is one plan, with one ratio to the optimum."""
    for key in sorted(keys.keys() & {"alternatives", "differ"}):
        raise InputError(
            f"{key} does not apply to a study, which compares one plan from each run. Use "
            "flpopt solve --alternatives."
        )


def check_options(search: Callable[..., Any], options: Json, method: str) -> None:
    """Refuse a method's option of the wrong type."""
    typed(_spelled(options), _struct(_keywords(search)), f"{method} option")


def _named(value: Any) -> Any:
    """Let the user's functions pass for the names of methods."""
    if isinstance(value, list | tuple):
        return [_named(item) for item in value]
    return "function" if callable(value) else value


def _spelled(value: Any) -> Any:
    """Return a value from Python as TOML would give it. As everywhere, 2.0 is a whole number."""
    if isinstance(value, Mapping):
        return {key: _spelled(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_spelled(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        return (
            int(number)
            if isinstance(value, Integral) or float(value).is_integer()
            else float(value)
        )
    return value.item() if getattr(value, "shape", None) == () else value  # NumPy's text and truth.
