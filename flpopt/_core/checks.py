"""Checks of single values, and the limits on size."""

import difflib
import math
import re
from collections.abc import Collection, Iterable
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from flpopt._core.errors import InputError
from flpopt._core.types import Floats

MAX_VERTICES = 30_000_000
MAX_MATRIX_ENTRIES = 250_000_000
MAX_PAIRS = 5_000_000  # In a model with a variable for each client and site.
# Keeps every product and sum of distances, weights and costs finite.
MAX_VALUE = 1e100


def whole(name: str, value: Any, least: int) -> int:
    """Return `value` as an integer of at least `least`."""
    is_integer = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_integer or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def seconds_or_none(name: str, value: Any) -> float | None:
    """Return a time limit, or None where there is none."""
    return None if value is None or value == math.inf else amount(name, value)


def range_of(word: str | None) -> range | None:
    """Read a range of k such as 2..10. A single number is none."""
    if word is None or ".." not in word:
        return None
    found = re.fullmatch(r"\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*", word)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"A range of k goes up from at least 1, such as 2..10, not {word!r}.")
    return range(int(found[1]), int(found[2]) + 1)


def amount(name: str, value: Any) -> float:
    """Return `value` as a finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= MAX_VALUE:
        raise InputError(f"{name} must be a finite number of at least 0, not {value!r}.")
    return float(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return `value` if it is one of `allowed`."""
    if isinstance(value, str) and value in allowed:
        return value
    close = difflib.get_close_matches(str(value), allowed, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(allowed)}.")


def numbers(name: str, values: Any) -> Floats:
    """Return a private copy of `values` as an array of floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values have no order")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a regular array of numbers: {error}.") from None


def first_bad_distance(values: Floats) -> tuple[int, str] | None:
    """Return the flat position of the first value that is no distance, and what is wrong."""
    if not values.size or 0 <= values.min() <= values.max() <= MAX_VALUE:
        return None
    good = ((values >= 0) & (values <= MAX_VALUE)) | (values == np.inf)
    if good.all():
        return None
    position = int(np.argmin(good))
    value = float(values.flat[position])
    if math.isnan(value):
        return position, "NaN is not a distance. Write inf for a pair with no route."
    if value < 0:
        return position, f"{value:g} is negative. Distances and lengths must be at least 0."
    return position, f"{value:g} is above {MAX_VALUE:g}. Write inf for a pair with no route."


def shape_of(values: Any) -> tuple[int, ...]:
    """Return the shape that `numbers` would give, without making the array."""
    if hasattr(values, "shape"):
        return tuple(values.shape)
    shape: list[int] = []
    while isinstance(values, list | tuple | range) and values and len(shape) < 4:
        shape, values = [*shape, len(values)], values[0]
    return (*shape, *getattr(values, "shape", ()))


def check_count(name: str, count: int, most: int = MAX_VERTICES) -> None:
    """Refuse a number of vertices, points or edges."""
    if count > most:
        raise InputError(f"{name} is {count:,}, above the limit of {most:,}. Use a smaller region.")


def matrix_fits(rows: int, columns: int) -> None:
    """Refuse to build a matrix that would exhaust the memory."""
    if rows * columns > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"This needs a {rows:,} x {columns:,} distance matrix ({rows * columns * 8e-9:,.1f} "
            f"GB), above the limit of {MAX_MATRIX_ENTRIES:,} entries. On a graph or on points, "
            "the methods exact, local-search, gon and idnc work without one."
        )


def some(items: Iterable[Any], most: int = 6) -> str:
    """List the first few items for a message."""
    shown = [repr(item) for item in islice(items, most + 1)]
    return ", ".join([*shown[:most], "..."] if len(shown) > most else shown)
