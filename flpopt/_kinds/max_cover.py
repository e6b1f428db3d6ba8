"""Maximal covering (MCLP), which is k-median on distances of 0 and 1."""

from dataclasses import replace

from flpopt._exact.by_shape import bound_general, bound_sum, solve_general, solve_sum
from flpopt._exact.second import shorten_trips
from flpopt._kinds import formulations
from flpopt._kinds.assigned import ASSIGNMENT, general_engine
from flpopt._kinds.method import BY_ENGINE, EVERYTHING, PLAIN, RESTRICTIONS, Method
from flpopt._kinds.record import RESTRICTED, Engine, Form, Kind
from flpopt._result.certificates import Core, Cuts, Nearest, Tree
from flpopt._verify import cuts, medians, solution
from flpopt._verify.claims import Checks
from flpopt.problems import MaxCover

# fmt: off
METHODS = (
    Method("exact", "max-cover", "optimal", "none", "exponential at worst", "this package",
           BY_ENGINE, EVERYTHING, takes_start=True),
    Method("local-search", "max-cover", "none", "whole loads", "set by effort",
           "Resende, Werneck 2007",
           "_exact.capacitated.search_methods:for_max_cover",
           PLAIN + RESTRICTIONS, "whole-loads", takes_start=True),
)
# fmt: on


CHECKS = Checks(
    bounds={
        Tree: medians.check_tree,
        Nearest: cuts.check_nearest,
        Cuts: cuts.check_cuts,
        Core: medians.check_core,
    },
    plan=(solution.goes_to_nearest,),
)
BY_CUTS = Checks(bounds={Nearest: cuts.check_nearest, Cuts: cuts.check_cuts}, plan=CHECKS.plan)
WEIGHED = Form("a budget or alpha", lambda problem: problem.count is None or problem.depth > 1)

USUAL = Engine(
    then_mean=shorten_trips,
    exact=solve_sum,
    quick_bound=bound_sum,
    checks=CHECKS,
    formulations=formulations.OF_MAX_COVER,
)
GENERAL = replace(USUAL, exact=solve_general, quick_bound=bound_general)

KIND: Kind = Kind(
    problem=MaxCover,
    methods=METHODS,
    engine=USUAL,
    special=(
        general_engine(lambda: KIND, CHECKS.bounds, {"cover": ASSIGNMENT}, breaks_ties=True),
        replace(GENERAL, when=WEIGHED, checks=BY_CUTS),
        replace(GENERAL, when=RESTRICTED),
    ),
)
