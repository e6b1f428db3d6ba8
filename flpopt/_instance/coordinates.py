"""Checks and labels for coordinates."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from flpopt._core.checks import MAX_VALUE, numbers
from flpopt._core.errors import InputError
from flpopt._core.types import Floats, Label
from flpopt._instance.arrays import counted_labels, is_frame
from flpopt._instance.degrees import LATITUDE, LONGITUDE, look_like_degrees, words_in
from flpopt._instance.distances.points import PointDistances
from flpopt._instance.labels import Places


def point_slot(
    points: Any, metric: str, rounding: str, labels: Iterable[Label] | None
) -> tuple[PointDistances, Places]:
    """Check coordinates, and return their distances and places."""
    array = numbers("points", points) + 0.0  # Adding 0 turns -0 into 0, for the fingerprint.
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or not array.size:
        raise InputError(f"points must have one row for each point, not the shape {array.shape}.")
    if is_frame(points):
        labels = points.index if labels is None else labels
        if metric == "haversine" and _longitude_first(points):
            array = array[:, ::-1].copy()
    names = counted_labels("labels", labels, len(array))
    bad = np.flatnonzero(~(np.abs(array) <= MAX_VALUE)) // array.shape[1]
    if len(bad):
        raise InputError(
            f"Point {names[bad[0]]!r} is at {array[bad[0]].tolist()}. Coordinates must be finite "
            "numbers, not NaN or inf."
        )
    drawn = array[:, :2] if array.shape[1] > 1 else np.c_[array, np.zeros(len(array))]
    if metric == "haversine":
        _check_degrees(array, names)
        drawn = array[:, ::-1]
    return PointDistances(array, metric, rounding), Places(names, coordinates=drawn)


def refuse_degrees(points: Any) -> None:
    """Refuse a DataFrame that seems to hold degrees, for which no metric was chosen."""
    if not is_frame(points) or len(points.columns) != 2:
        return
    first, second = map(words_in, points.columns)
    named = any(a & LATITUDE and b & LONGITUDE for a, b in ((first, second), (second, first)))
    array = numbers("points", points)
    if named or ({"x", "y"} <= first | second and array.size and look_like_degrees(array)):
        raise InputError(
            f"The columns {' and '.join(map(str, points.columns))} look like longitude and "
            'latitude in degrees. Pass metric="haversine" for kilometres on the globe, or '
            'metric="euclidean" if they lie on a plane.'
        )


def _longitude_first(frame: Any) -> bool:
    """Tell from a DataFrame's column names whether it has the order x, y."""
    first, last = words_in(frame.columns[0]), words_in(frame.columns[-1])
    if (first | last) & (LATITUDE | LONGITUDE):
        return not first & LATITUDE and bool(first & LONGITUDE or last & LATITUDE)
    return bool(first & {"x", "xcoord", "east", "easting"})


def _check_degrees(points: Floats, names: Sequence[Label]) -> None:
    if points.shape[1] != 2:
        raise InputError("haversine needs two columns: latitude, then longitude.")
    bad = np.flatnonzero((np.abs(points) > (90, 360)).any(axis=1))
    if len(bad):
        latitude, longitude = points[bad[0]]
        raise InputError(
            f"Point {names[bad[0]]!r} has latitude {latitude:g} and longitude {longitude:g}, "
            "which is not on the globe. Are the two swapped, or not in degrees?"
        )
