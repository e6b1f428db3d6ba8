"""How many cores this process may use, and how libraries are held to a number."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# What the run in progress allows, for code that is not told of it.
THREADS = ContextVar("threads", default=1)


def usable_cores() -> int:
    """The cores left to this process by its affinity (taskset, a batch system) and CPU quota."""
    from loky import cpu_count

    return cpu_count()


@contextmanager
def threads_limited(threads: int) -> Iterator[None]:
    """Let distances use `threads`, and hold BLAS to them. A lower limit of the user's own stays."""
    pools = _blas_pools("scipy.linalg" in sys.modules)
    larger = [(pool, size) for pool in pools if (size := pool.num_threads or 0) > threads]
    for pool, _ in larger:
        pool.set_num_threads(threads)
    token = THREADS.set(threads)
    try:
        yield
    finally:
        THREADS.reset(token)
        for pool, size in larger:
            pool.set_num_threads(size)


@functools.cache
def _blas_pools(_with_scipy: bool) -> list[Any]:
    """Finding them takes longer than a small solve, so it is done anew only once SciPy loads."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
