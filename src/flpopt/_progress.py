"""Show both bounds while a run goes on."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from flpopt._errors import InputError
from flpopt._result.display import number, percent
from flpopt._run import Clock, Report, relative_gap

QUIET_SECONDS = 0.5


@contextmanager
def reporter(progress: bool | Report, clock: Clock) -> Iterator[Report | None]:
    """Yield what a run should call when a bound changes."""
    if callable(progress):
        yield progress
    elif progress not in (True, False, None):
        raise InputError(f"progress must be True, False or a function, not {progress!r}.")
    elif not progress:
        yield None
    elif sys.stderr.isatty():
        with _live(clock) as report:
            yield report
    else:
        yield _logger()


def _line(seconds: float, upper: float, lower: float) -> str:
    if math.isinf(upper):
        return f"{seconds:6.1f} s   looking for a first solution"
    gap = percent(relative_gap(upper, lower))
    return f"{seconds:6.1f} s   best {number(upper)}   bound {number(lower)}   gap {gap}"


@contextmanager
def _live(clock: Clock) -> Iterator[Report]:
    from rich.console import Console
    from rich.live import Live

    bounds = [math.inf, 0.0]

    def render() -> str:
        if clock.seconds < QUIET_SECONDS:
            return ""
        return _line(clock.seconds, *bounds) + "   [dim](Ctrl-C stops)"

    def report(_: float, upper: float, lower: float) -> None:
        bounds[:] = upper, lower

    console = Console(stderr=True, highlight=False)
    with Live(get_renderable=render, console=console, transient=True, redirect_stdout=False):
        yield report


def _logger() -> Report:
    due = 0.0

    def report(seconds: float, upper: float, lower: float) -> None:
        nonlocal due
        if seconds >= due or upper <= lower:
            due = seconds + 1
            print(_line(seconds, upper, lower), file=sys.stderr, flush=True)

    return report
