"""The time of a run, and the signals that end it early."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from flpopt._core.kernel import Stopwatch, compile_seconds, kernel_seconds

# Allowed past the limit for a first plan or bound, so that a run that is cut short has them.
OVERTIME_SECONDS = 0.2


class Stop(Exception):
    """Unwinds a search whose run is over. What it found so far is in the `Run`."""


@dataclass
class Clock:
    """Shared by a run and the runs that it starts. It stands still while kernels are compiled."""

    limit: float = math.inf
    interrupted: bool = False
    reserve: float = 0.0  # The seconds that a search must leave for checking its bound.
    closing: float = 0.0  # And those for checking its plan and describing it.
    threads: int = 1  # For the checker, whose runs take all their settings from the clock.
    uncounted: Stopwatch = compile_seconds
    started: float = field(init=False)

    def __post_init__(self) -> None:
        self.started = time.perf_counter() - self.uncounted()

    @classmethod
    def brief(cls, limit: float, threads: int = 1) -> "Clock":
        """Return a clock for a step so short that even loading its kernels must not count."""
        return cls(limit, threads=threads, uncounted=kernel_seconds)

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.perf_counter() - self.uncounted() - self.started

    @property
    def worked(self) -> float:
        """A time to take differences of. It also stands still while kernels are loaded."""
        return time.perf_counter() - kernel_seconds()

    @property
    def left(self) -> float:
        """The seconds that a search may still use. The reserves take half the limit at most."""
        if self.limit == math.inf:
            return math.inf
        return self.limit - min(self.reserve + self.closing, self.limit / 2) - self.seconds

    @property
    def alarm(self) -> str | None:
        """Why time is up, if it is."""
        if self.interrupted:
            return "interrupt"
        return "time_limit" if self.left <= 0 else None

    @property
    def overtime(self) -> bool:
        """Whether time is up even for what a result can hardly do without."""
        return self.left < -OVERTIME_SECONDS

    def check(self) -> None:
        """Raise `Stop` if time is up."""
        if self.alarm:
            raise Stop

    def check_overtime(self) -> None:
        """Raise `Stop` if the overtime is up too."""
        if self.overtime:
            raise Stop

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C or SIGTERM into an alarm. A second one acts as usual.

        A signal that the program handles itself is left to it.
        """
        usual = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
        before = {
            number: handler
            for number, default in usual.items()
            if (handler := signal.getsignal(number)) in (default, signal.default_int_handler)
            and threading.current_thread() is threading.main_thread()
        }

        def restore() -> None:
            for number, handler in before.items():
                signal.signal(number, handler)

        def ring(*_: object) -> None:
            self.interrupted = True
            restore()

        for number in before:
            signal.signal(number, ring)
        try:
            yield
        finally:
            restore()
