"""Which methods can honour a problem."""

from flpopt._checks import choice
from flpopt._errors import InputError
from flpopt._methods import METHODS, Method
from flpopt._problems.base import Problem


def check_problem(problem: object) -> None:
    """Refuse anything that is not a problem."""
    if not isinstance(problem, Problem):
        raise InputError(
            "Expected a problem such as flpopt.KCenter(instance, k=5), not a "
            f"{type(problem).__name__}."
        )


def select(problem: Problem, name: str, has_start: bool = False) -> Method:
    """Return the method called `name`, or say why it does not apply and which ones do."""
    rows = {method.name: method for method in METHODS if method.problem == problem.kind}
    return rows[choice(f"{problem.kind} method", name, rows)]
