"""Keep compiled kernels on disk for as long as nothing that went into them has changed.

Numba judges a cached kernel by its own file alone, and pip leaves the cache in place. But the
machine code also holds the kernels that it calls and the constants that it reads.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType
from typing import Any, ClassVar

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime.nrt import rtsys

FAULTS = (OSError, EOFError, pickle.UnpicklingError)  # A full disk, or a file cut short.


class KernelCache:
    """Numba's cache of one function. Its failure costs only the time to compile again."""

    # Hears of a kernel that was never kept, and may see to it that it is.
    on_miss: ClassVar[Callable[[Any], None] | None] = None

    def __init__(self, function: Any) -> None:
        self._function = function

    @cached_property
    def _cache(self) -> Any:
        """Made on first use, since finding the folder writes to it and most kernels never run.

        The files are named by the stamp. An older index may name types that are gone, and Numba
        writes a new one before its code, so that for a moment it would lead to the older code.
        """
        try:
            cache = FunctionCache(self._function)
        except RuntimeError:  # No folder is writable, so each process compiles anew.
            return NullCache()
        base = f"{cache._impl.filename_base}.{(mark := stamp(self._function))[:12]}"
        cache._cache_file = IndexDataCacheFile(cache.cache_path, base, mark)
        return cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    @property
    def empty(self) -> bool:
        """Whether the kernel could be kept, and is not."""
        with suppress(*FAULTS):
            return not isinstance(self._cache, NullCache) and not self._cache_file._load_index()
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba calls this before it compiles, when the whole module has been imported.

        Its own version first imports all that it can compile, with SciPy's linear algebra, which
        takes longer than a small solve. Finished code needs only the runtime.
        """
        if isinstance(self._cache, NullCache):
            return None
        rtsys.initialize(context)
        if (on_miss := KernelCache.on_miss) and self.empty:
            on_miss(self._function)
        with suppress(*FAULTS):
            return self._cache._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Numba numbers its files, so two processes could give two signatures the same one."""
        with suppress(*FAULTS):
            if not isinstance(self._cache, NullCache):
                mark = hashlib.sha256(str(signature).encode()).hexdigest()[:8]
                file = self._cache_file
                file._data_name_pattern = f"{file._index_name[:-4]}.{mark}.{{number}}.nbc"
                self._cache.save_overload(signature, compiled)


def cache_folder() -> Path | None:
    """Return the folder under which kernels are kept, if one is writable."""
    path = KernelCache(stamp).cache_path
    return Path(path).parent if path else None


def reached(function: Any) -> list[Any]:
    """Return a kernel's Python function, and those of all the kernels that are compiled into it."""
    found = [function]
    for caller in found:
        for value in _globals(caller):
            if (callee := getattr(value, "py_func", None)) and callee not in found:
                found.append(callee)
    return found


def stamp(function: Any) -> str:
    """Digest the release, and the code and the constants of a kernel and of all that it calls."""
    parts = [sys.modules["flpopt"].__version__, _source(str(Path(__file__).with_name("kernel.py")))]
    for caller in reached(function):
        parts.append(_source(caller.__code__.co_filename))
        for value in _globals(caller):
            if isinstance(value, int | float | tuple) or hasattr(value, "_fields"):
                parts.append(repr(getattr(value, "_fields", value)))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _globals(function: Any) -> list[Any]:
    return [function.__globals__.get(name) for name in _names(function.__code__)]


def _names(code: CodeType) -> list[str]:
    inner = (_names(const) for const in code.co_consts if isinstance(const, CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]


@cache
def _source(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
