"""Share work out among threads. Kernels release the GIL, so they run side by side."""

import atexit
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

_working: set[threading.Thread] = set()
_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def in_parallel(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int
) -> Iterator[Value]:
    """Yield the values in order. Few are worked out ahead, so the caller can stop at any time."""
    if threads == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Value]] = deque()
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def keeping_threads(threads: int) -> Iterator[None]:
    """Let `all_values` and `beside` reuse threads, whose start takes as long as a small job."""
    with ThreadPoolExecutor(max(1, threads - 1)) as pool:
        token = _pool.set(pool)
        try:
            yield
        finally:
            _pool.reset(token)


def all_values(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int
) -> list[Value]:
    """Return the values of a few items. The caller works too, which spares it a thread's start."""
    waiting, values = deque(enumerate(items)), dict[int, Value]()

    def work() -> None:
        try:
            while True:
                try:
                    place, item = waiting.popleft()
                except IndexError:
                    return
                values[place] = function(item)
        finally:
            waiting.clear()  # After a failure, the others stop too.

    if (more := min(threads, len(waiting)) - 1) < 1:
        return [function(item) for _, item in waiting]
    _with_others(work, [work] * more)
    return [values[place] for place in range(len(values))]


def beside(
    first: Callable[[], Item], second: Callable[[], Value], threads: int
) -> tuple[Item, Value]:
    """Return both values. Only `first` stays on this thread, so only it may touch the run."""
    if threads == 1:
        return first(), second()
    own, (other,) = _with_others(first, [second])
    return own, other


def _with_others(
    own: Callable[[], Item], jobs: list[Callable[[], Value]]
) -> tuple[Item, list[Value]]:
    """A job that no thread has begun by the end of `own` is done here, as the pool may be busy."""
    with nullcontext(kept) if (kept := _pool.get()) else ThreadPoolExecutor(len(jobs)) as pool:
        others = [pool.submit(job) for job in jobs]
        try:
            value = own()
        finally:
            wait([other for other in others if not other.cancel()])
    pairs = zip(jobs, others, strict=True)
    return value, [job() if other.cancelled() else other.result() for job, other in pairs]


def in_background(work: Callable[[], Value]) -> Future[Value]:
    """Start `work` on a thread that a run may leave behind to wind down."""
    done: Future[Value] = Future()

    def target() -> None:
        try:
            done.set_result(work())
        except BaseException as error:
            done.set_exception(error)
        finally:
            _working.discard(thread)

    thread = threading.Thread(target=target, daemon=True)
    _working.add(thread)
    thread.start()
    return done


def busy() -> bool:
    """Tell whether work that was left behind is still winding down."""
    return bool(_working)


@atexit.register
def _wait_for_work() -> None:
    # A solver that calls back into a dying interpreter would crash the process.
    for thread in list(_working):
        thread.join()
