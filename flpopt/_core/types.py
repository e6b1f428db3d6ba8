"""Short names for the types that every layer passes around."""

from collections.abc import Hashable
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Label: TypeAlias = Hashable
Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
# Unsigned, so that kernels index with them without testing for negative positions.
Indices: TypeAlias = NDArray[np.uint32]
Bits: TypeAlias = NDArray[np.uint64]
Array = TypeVar("Array")
Planar: TypeAlias = Annotated[Array, 2]  # With two axes. `ahead` has to be told.
Json: TypeAlias = dict[str, Any]

CACHED = 40_000  # Numbers whose temporary arrays stay in the processor's cache.


def ints(values: Any) -> Ints:
    """Return positions in the one layout that kernels are compiled for."""
    return np.ascontiguousarray(values, dtype=np.int64)


def distinct(values: Any) -> Ints:
    """Return integers sorted, without repeats. `np.unique` hashes them, which is slower."""
    ordered = np.sort(ints(values), axis=None)
    first = np.ones(len(ordered), bool)
    first[1:] = ordered[1:] != ordered[:-1]
    return ordered[first]


def is_whole(values: Floats) -> bool:
    """Tell whether every value is an integer or infinite."""
    flat = np.ravel(values)
    pieces = (flat[first : first + CACHED] for first in range(0, len(flat), CACHED))
    return all((piece == np.floor(piece)).all() for piece in pieces)


def sums(groups: Ints, values: Any, size: int) -> Floats:
    """Return the sum of `values` in each of `size` groups."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)
