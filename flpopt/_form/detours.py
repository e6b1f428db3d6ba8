"""The part of the triangle inequality that a rectangular table can show."""

import math

import numpy as np

from flpopt._core.kernel import kernel
from flpopt._core.stopping import checkpoint, pieces
from flpopt._core.types import Floats
from flpopt._form.table import ROUNDING_SLACK, Table

MOST_WORK = 2e9  # Array reads. A longer test is not made.


def keeps_detours(table: Table) -> bool:
    """Tell whether no client reaches a site sooner by way of another site and another client.

    That is all that supplier algorithms need of a metric. It counts as unknown where the test
    would take long.
    """
    if len(table.clients) * math.prod(table.shape) > MOST_WORK:
        return False
    slots = np.split(table.plain.matrix(checkpoint), len(table.slots))
    allowance = 1.0 if table.plain.integral else ROUNDING_SLACK
    return not any(
        _has_detour(slot[: rows.stop], rows.start, allowance)
        for slot in slots
        for rows in pieces(len(slot), checkpoint, slot.size // 16)  # Its sums are cheap.
    )


@kernel
def _has_detour(matrix: Floats, start: int, allowance: float) -> bool:
    for first in range(start, len(matrix)):
        for second in range(first):
            one, other, between, shortcuts = matrix[first], matrix[second], np.inf, 0
            for site in range(len(one)):
                between = min(between, one[site] + other[site])
            for site in range(len(one)):
                nearer, farther = min(one[site], other[site]), max(one[site], other[site])
                shortcuts += (between + nearer) * allowance < farther
            if shortcuts:
                return True
    return False
