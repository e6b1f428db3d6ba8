"""The search on a threshold that the exact engines share."""

import math
from collections.abc import Callable

from flpopt._search.run import Run


def narrow_threshold(
    run: Run,
    decide: Callable[[float], bool],
    *,
    close: float,
    proving: bool = False,
    lean: float = 0.5,
    snap: Callable[[float], float] = lambda limit: limit,
    floor: Callable[[], float] | None = None,
) -> None:
    """Bisect between the run's bounds until they meet, or all limits between are in doubt.

    `decide(limit)` finds a plan below the limit or proves that there is none, or else returns
    False. A limit in doubt counts as too low, or when `proving` as too high. Limits lie a share
    `lean` of the way up, and are moved by `snap` to the next that asks another question. Within a
    relative gap of `close`, the best plan's own value is tried: one proof there beats many below.
    """
    easy, hard = -math.inf, math.inf
    while True:
        run.check()
        low, high = max(easy, floor() if floor else run.lower), min(hard, run.upper)
        if low >= high:
            return
        limit, near = high, high - low <= close * abs(high)
        if not near:
            limit = min(high, snap(math.nextafter(low + lean * (high - low), math.inf)))
            step = lean * (high - low)
            while proving and limit == high and hard <= high and step > close * abs(high):
                step *= lean  # All values in doubt lie lower. Those next to `low` gain nothing.
                limit = min(high, snap(math.nextafter(low + step, math.inf)))
        if limit >= hard and hard < math.inf:
            return
        if not decide(limit):
            easy, hard = (easy, limit) if proving else (limit, hard)
