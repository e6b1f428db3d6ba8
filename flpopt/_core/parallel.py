"""Share work out among threads. Kernels release the GIL, so they run side by side."""

import atexit
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

_working: set[threading.Thread] = set()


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
    with ThreadPoolExecutor(more) as pool:
        others = [pool.submit(work) for _ in range(more)]
        work()
    for other in others:
        other.result()
    return [values[place] for place in range(len(values))]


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
