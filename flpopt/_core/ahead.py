"""Compile a run's last kernels in a second process, while the run compiles its first.

Numba compiles on one thread at a time. The helper leaves its kernels in the cache, and the run
loads them from there. So all that a helper's failure costs is the time to compile them after all.
"""

import os
import pkgutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any, get_args, get_origin

import numba
from numba.core import event

from flpopt._core.child import Child, Send
from flpopt._core.kernel_cache import KernelCache


@contextmanager
def compiling_ahead(names: Callable[[], list[str]]) -> Iterator[None]:
    """Have a helper compile some kernels, in this order, as soon as any one is not in the cache."""
    helper = Helper(names)
    # In a program that embeds Python, the executable is that program.
    if os.path.basename(sys.executable or "").lower().startswith("python"):
        KernelCache.on_miss = helper.wait_for
    try:
        yield
    finally:
        KernelCache.on_miss = None
        if helper.child:
            helper.child.end()


class Helper:
    """Numba's lock is held during its calls, so they come one at a time."""

    def __init__(self, names: Callable[[], list[str]]) -> None:
        self.names = names
        self.child: Child | None = None
        self.due: list[Any] = []  # The kernels that it has yet to finish.

    def wait_for(self, function: Any) -> None:
        """Start the helper at the first call. Return when a kernel is not, or no longer, due."""
        names, self.names = self.names(), list
        if names := [name for name in names if pkgutil.resolve_name(name)._cache.empty]:
            with suppress(OSError):
                self.child = Child(solver=True)
                self.child.call(_compile, names)
                self.due = [pkgutil.resolve_name(name) for name in names]
        while self.child and any(kernel.py_func is function for kernel in self.due):
            with event.trigger_event("numba:compile", {"dispatcher": self.due[0], "args": ()}):
                self.due = self.due[1:] if self.child.replies.get() else []


def signature(kernel: Any) -> tuple[Any, ...]:
    """Return Numba's types for a kernel's annotations."""
    hints = kernel.py_func.__annotations__
    return tuple(_type_of(hint) for name, hint in hints.items() if name != "return")


def _type_of(hint: Any) -> Any:
    if hasattr(hint, "_fields"):
        return numba.types.BaseTuple.from_types(
            [*map(_type_of, hint.__annotations__.values())], hint
        )
    if get_origin(hint) is tuple:
        return numba.types.Tuple([*map(_type_of, get_args(hint))])
    if get_origin(hint) is Annotated:
        return _type_of(get_args(hint)[0]).copy(ndim=get_args(hint)[1])
    if hint in (bool, int, float):
        return numba.typeof(hint())
    scalar = get_args(hint)[-1]
    return numba.types.Array(numba.from_dtype(next(iter(get_args(scalar)), scalar)), 1, "C")


def _compile(send: Send, names: list[str]) -> None:
    for name in names:
        kernel = pkgutil.resolve_name(name)
        kernel.compile(signature(kernel))
        send(True)
