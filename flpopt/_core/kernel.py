"""How inner loops are compiled, and the primitives that they share."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

from flpopt._core.kernel_cache import KernelCache
from flpopt._core.types import Bits

Function = TypeVar("Function", bound=Callable[..., Any])

# Array reads that a kernel may do before it returns to let clocks and Ctrl-C be seen.
SLICE = 20_000_000


# Casts inside kernels. They keep a variable to one machine type, which mypy need not tell apart.
signed: Any = np.int64
unsigned: Any = np.uint64
index: Any = np.uint32


class Stopwatch(event.Listener):
    """The time during which some thread has been inside one kind of Numba's events."""

    def __init__(self, kind: str) -> None:
        self._lock, self._depth, self._since, self._total = threading.Lock(), 0, 0.0, 0.0
        event.register(kind, self)

    def on_start(self, _event: Any) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.perf_counter()
            self._depth += 1

    def on_end(self, _event: Any) -> None:
        with self._lock:
            self._depth -= 1
            self._total += 0 if self._depth else time.perf_counter() - self._since

    def __call__(self) -> float:
        with self._lock:
            return self._total + (time.perf_counter() - self._since if self._depth else 0)


# The seconds of this process: on compiling kernels, and on compiling or loading them.
compile_seconds, kernel_seconds = Stopwatch("numba:compile"), Stopwatch("numba:compiler_lock")


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, keep the result on disk and release the GIL while running."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    if compiled is not function:  # As it is with NUMBA_DISABLE_JIT.
        compiled._cache = KernelCache(function)
        compiled.get_call_template = partial(_without_literals, compiled.get_call_template)
    return cast(Function, compiled)


def _without_literals(typing: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """Numba would compile a kernel again for each constant that another one passes to it."""
    return typing(tuple(map(numba.types.unliteral, arguments)), keywords)


def move_kernel(function: Function) -> Function:
    """Compile a kernel that makes and returns no array, and so needs no reference counts."""
    return kernel(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Compile a `move_kernel` that only kernels call. It gets no entry from Python."""
    return kernel(function, _nrt=False, no_cpython_wrapper=True)


def inner_rough_kernel(function: Function) -> Function:
    """Compile what is both an `inner_kernel` and a `rough_kernel`."""
    return kernel(function, fastmath=True, _nrt=False, no_cpython_wrapper=True)


def rough_move_kernel(function: Function) -> Function:
    """Compile what is both a `move_kernel` and a `rough_kernel`."""
    return kernel(function, fastmath=True, _nrt=False)


def rough_kernel(function: Function) -> Function:
    """Compile a kernel whose sums may be reordered. No proof may rest on its result."""
    return kernel(function, fastmath=True)


def random_state(rng: np.random.Generator) -> Bits:
    """Seed a state for `draw`."""
    return rng.bit_generator.random_raw(1)


@move_kernel
def draw(state: Bits, size: int) -> int:
    """Return a random integer below `size`, far more cheaply than a NumPy generator can."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (int(np.int64(state[0] >> np.uint64(33))) * size) >> 31


def _lowest_bit(_context: Any, _word: Any) -> Any:
    """Return the position of the lowest set bit of a 64-bit word. For kernels only."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.uint64), generate


def _bit_count(_context: Any, _word: Any) -> Any:
    """Return the number of set bits in a 64-bit word. For kernels only."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate


lowest_bit: Any = intrinsic(_lowest_bit)
bit_count: Any = intrinsic(_bit_count)
