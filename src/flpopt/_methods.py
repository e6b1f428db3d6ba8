"""The one table of methods."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Method:
    """A way to solve one kind of problem."""

    name: str
    problem: str
    guarantee: str
    conditions: str
    cost: str
    reference: str
    target: str = field(repr=False)  # "module:function", imported when it is first used.
    handles: str = field(default="", repr=False)  # The parts of a problem that it can honour.
    takes_start: bool = field(default=False, repr=False)

    @property
    def exact(self) -> bool:
        """Whether it runs until it has proved the optimum."""
        return self.guarantee == "optimal"


UNCAPACITATED = "weights budget suppliers existing alpha exempt_open slots"
EVERYTHING = UNCAPACITATED + " capacity"
GARCIA_DIAZ = "Garcia-Diaz et al. 2019"

# fmt: off
METHODS = (
    Method("exact", "center", "optimal", "none", "exponential at worst", "this package",
           "_exact.center:solve_center", UNCAPACITATED, takes_start=True),
    Method("bea", "center", "optimal", "none", "log n set covers", GARCIA_DIAZ,
           "_exact.bea:bea", UNCAPACITATED, takes_start=True),

    Method("exact", "median", "optimal", "none", "exponential at worst", "this package",
           "_exact.median:solve_median", UNCAPACITATED, takes_start=True),
    Method("ip", "median", "optimal", "none", "one model of n² variables", "ReVelle, Swain 1970",
           "_exact.ip:ip", UNCAPACITATED, takes_start=True),
)
# fmt: on
