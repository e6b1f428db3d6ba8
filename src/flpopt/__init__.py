"""Place facilities on graphs, points and travel-time tables, and prove how good the choice is.

The names listed here are the whole public interface. Each is imported when it is first used, so
that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from flpopt._errors import InfeasibleError, InputError, NoSolutionError

if TYPE_CHECKING:
    from flpopt import generate as generate
    from flpopt import highway as highway
    from flpopt import plot as plot
    from flpopt._compare import compare as compare
    from flpopt._export.pyomo import to_pyomo as to_pyomo
    from flpopt._heuristics.fastmap import fastmap as fastmap
    from flpopt._instance import Instance as Instance
    from flpopt._io.read import read as read
    from flpopt._problems.center import KCenter as KCenter
    from flpopt._problems.covers import Cover as Cover
    from flpopt._problems.covers import MaxCover as MaxCover
    from flpopt._problems.median import KMedian as KMedian
    from flpopt._problems.partition import Partition as Partition
    from flpopt._result import Result as Result
    from flpopt._selection import methods as methods
    from flpopt._solve import evaluate as evaluate
    from flpopt._solve import solve as solve
    from flpopt._study.study import study as study
    from flpopt._study.summary import Summary as Summary
    from flpopt._verify.verify import verify as verify

__version__ = "0.1.0"

_HOMES = {
    "Instance": "_instance",
    "read": "_io.read",
    "KCenter": "_problems.center",
    "KMedian": "_problems.median",
    "Cover": "_problems.covers",
    "MaxCover": "_problems.covers",
    "Partition": "_problems.partition",
    "Result": "_result",
    "solve": "_solve",
    "evaluate": "_solve",
    "compare": "_compare",
    "verify": "_verify.verify",
    "to_pyomo": "_export.pyomo",
    "methods": "_selection",
    "study": "_study.study",
    "Summary": "_study.summary",
    "fastmap": "_heuristics.fastmap",
}
_MODULES = ("generate", "highway", "plot")

__all__ = ["InfeasibleError", "InputError", "NoSolutionError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"flpopt.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'flpopt' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"flpopt.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
