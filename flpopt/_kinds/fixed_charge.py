"""Fixed charges: the uncapacitated facility location problem (UFLP)."""

from dataclasses import replace

from flpopt._exact.by_shape import bound_general, solve_general
from flpopt._exact.fixed_charge import engine as dense
from flpopt._kinds.assigned import ASSIGNMENT, general_engine
from flpopt._kinds.formulations import OF_SUMS
from flpopt._kinds.knapsacks import after_knapsacks
from flpopt._kinds.method import (
    BY_ENGINE,
    EVERYTHING,
    MEDIAN,
    PLAIN,
    RESTRICTIONS,
    Method,
)
from flpopt._kinds.priced import by_prices
from flpopt._kinds.record import RESTRICTED, Engine, Form, Kind
from flpopt._result.certificates import Charges, ChargesCore, Cuts, Nearest, WholeModel
from flpopt._verify import assignment, charges, cuts, factors, solution
from flpopt._verify.claims import Checks
from flpopt.problems import FixedCharge

# fmt: off
METHODS = (
    Method("exact", "fixed-charge", "optimal", "none", "exponential at worst", "this package",
           BY_ENGINE, EVERYTHING, takes_start=True),
    Method("ip", "fixed-charge", "optimal", "none", "one model of n² variables", "Balinski 1965",
           "_exact.ip:median_ip", MEDIAN + " budget max_distance rules spacing", "pairs",
           takes_start=True),
    Method("local-search", "fixed-charge", "none", "whole loads", "set by effort",
           "Resende, Werneck 2006",
           "_exact.capacitated.search_methods:for_charges",
           PLAIN + RESTRICTIONS, "whole-loads", takes_start=True),
    Method("jms", "fixed-charge", "1.61", "metric, one slot, no k", "n³ log n",
           "Jain, Mahdian, Saberi 2002", "heuristics._jms:jms", MEDIAN + " budget", "matrix no-k"),
)
# fmt: on

CHECKS = Checks(
    bounds={
        Charges: charges.check_charges,
        ChargesCore: charges.check_core,
        Cuts: cuts.check_cuts,
        WholeModel: assignment.sum_by(assignment.nearest_sum),
        Nearest: cuts.check_nearest,
    },
    plan=(solution.goes_to_nearest,),
    factors={"jms": factors.greedy_charges},
)

ASSIGNED = general_engine(lambda: KIND, CHECKS.bounds, {"assignment": ASSIGNMENT})
BY_CUTS = Engine(
    exact=solve_general, quick_bound=bound_general, checks=CHECKS, formulations=OF_SUMS
)

KIND: Kind = Kind(
    problem=FixedCharge,
    methods=METHODS,
    engine=BY_CUTS,
    special=(
        by_prices(ASSIGNED),
        *after_knapsacks(ASSIGNED),
        replace(
            BY_CUTS,
            when=Form("a table that suits multipliers", lambda problem: dense.suits(problem)),
            exact=dense.solve_charges,
            quick_bound=dense.bound_charges,
        ),
        replace(BY_CUTS, when=RESTRICTED),
    ),
)
