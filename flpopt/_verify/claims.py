"""What a check is, how it reads a certificate's numbers, and how it reports."""

import math
from typing import NamedTuple

import numpy as np

from flpopt._backends.optimize import COARSE, Answer
from flpopt._core.types import Ints, ints
from flpopt._form.form import Form
from flpopt._result.certificates import Certificate
from flpopt._search.run import Run

# A solver's bound on a sum of non-integers may fall short of the claim by this much.
SOLVER_TOLERANCE = 1e-9


class Refuted(Exception):
    """The result claims something that is wrong, or that its certificate does not show."""


class Finding(NamedTuple):
    """What a certificate was found to prove."""

    bound: float
    how: str
    solved_again: bool = False
    finished: bool = True
    coarse: bool = False  # Whether it is unfinished for want of digits, and not of time.


def integers(values: list[int] | None, name: str, below: int, size: int | None = None) -> Ints:
    """Fit a list to the problem: from 0 up to `below`, and `size` of them or else distinct."""
    if values is None:
        raise Refuted(f'the certificate has no "{name}"')
    try:
        found = ints(values)
    except OverflowError:
        found = ints([-1])
    if len(found) and not 0 <= int(found.min()) <= int(found.max()) < below:
        raise Refuted(f'the certificate\'s "{name}" must be whole numbers from 0 to {below - 1}')
    if len(values) != (len(set(values)) if size is None else size):
        wrong = "repeats a number" if size is None else f"has {len(values)} numbers, not {size}"
        raise Refuted(f'the certificate\'s "{name}" {wrong}')
    return found


def binary_scale(scale: float) -> float:
    """Return the scale, which multiplies without rounding only if it is a power of two."""
    if math.frexp(scale)[0] != 0.5:
        raise Refuted('the certificate\'s "scale" must be a power of two')
    return float(scale)


def unscaled(form: Form, bound: float, scale: float = 1.0) -> float:
    """Return a scaled bound in the problem's units. A whole objective lets it be rounded up."""
    return float(bound / scale if form.summed else np.ceil(bound / scale))


def second_opinion(certificate: Certificate, run: Run) -> Run:
    """Return a fresh run on the solver that did not produce the certificate."""
    other = run.child()
    other.solver = "cp-sat" if certificate.solver == "highs" else "highs"
    return other


def solved(bound: float, what: str, other: Run, finished: bool) -> Finding:
    """Report what the run of a second opinion has found."""
    coarse = not finished and COARSE in other.notes
    return Finding(bound, f"{what} solved again by {other.solver}", True, finished, coarse)


def solved_sum(outcome: Answer, bound: float, claim: float, other: Run, what: str) -> Finding:
    """Judge a solver's `bound` on a sum against the claim."""
    if other.form.summed and bound >= claim * (1 - SOLVER_TOLERANCE):
        bound = max(bound, claim)
    return solved(float(max(bound, 0)), what, other, outcome.finished)
