"""k-center, also called p-center."""

from dataclasses import replace

from flpopt._core.checks import MAX_PAIRS
from flpopt._exact.capacitated import center as capacitated_center
from flpopt._exact.capacitated import engine as capacitated
from flpopt._exact.capacitated.polish import polish_capacitated
from flpopt._exact.capacitated.whole import shorten_assigned_trips
from flpopt._exact.center.engine import bound_center, solve_center
from flpopt._exact.center.polish import polish_center
from flpopt._exact.restricted.center import bound_restricted_center, solve_restricted_center
from flpopt._exact.second import shorten_trips
from flpopt._kinds import formulations
from flpopt._kinds.assigned import PLAINLY_CAPACITATED, general_engine
from flpopt._kinds.formulations import on_all_pairs
from flpopt._kinds.method import (
    BHATIA,
    BY_ENGINE,
    EVERYTHING,
    FELDMANN,
    GARCIA_DIAZ,
    PLAIN,
    THAKOOR,
    UNCAPACITATED,
    Method,
)
from flpopt._kinds.record import RESTRICTED, Engine, Form, Formulation, Kind
from flpopt._result.certificates import Allowed, Crowding, WholeModel, Witnesses
from flpopt._verify import allowed, assignment, covers, factors, solution
from flpopt._verify.claims import Checks
from flpopt._verify.crowding import check_crowding
from flpopt.models._assignment import center_model
from flpopt.models._center_radius import assigned_radius_model
from flpopt.problems import KCenter

# fmt: off
METHODS = (
    Method("exact", "center", "optimal", "none", "exponential at worst", "this package",
           BY_ENGINE, EVERYTHING, takes_start=True),
    Method("bea", "center", "optimal", "none", "log n set covers", GARCIA_DIAZ,
           "_exact.center.bea:bea", UNCAPACITATED, "matrix", takes_start=True),
    Method("ip", "center", "optimal", "none", "one model of n² variables", "Daskin 1995",
           "_exact.ip:center_ip", PLAIN + " rules spacing", "pairs", takes_start=True),
    Method("local-search", "center", "none", "whole loads", "set by effort", "Zhang et al. 2020",
           "_exact.capacitated.search_methods:for_center",
           PLAIN, "whole-loads", takes_start=True),
    Method("sh", "center", "twice the radius given", "metric", "n²", GARCIA_DIAZ,
           "heuristics._hs:sh", "", "matrix"),
    Method("gon", "center", "2", "metric", "k searches", GARCIA_DIAZ,
           "heuristics._gon:gon"),
    Method("gon+", "center", "2", "metric", "k n²", GARCIA_DIAZ,
           "heuristics._gon:gon_plus"),
    Method("hs", "center", "2", "metric", "n² log n", GARCIA_DIAZ,
           "heuristics._hs:hs"),
    Method("hs+", "center", "2", "metric", "k n² log n", GARCIA_DIAZ,
           "heuristics._hs:hs_plus", "", "matrix"),
    Method("cds", "center", "2", "metric", "n² for each distinct distance", GARCIA_DIAZ,
           "heuristics._cds:cds", "", "matrix"),
    Method("cdsh", "center", "none", "none", "n² log n", GARCIA_DIAZ,
           "heuristics._cds:cdsh"),
    Method("cdsh+", "center", "none", "none", "n³ log n", GARCIA_DIAZ,
           "heuristics._cds:cdsh_plus", "", "matrix"),
    Method("fastmap-gon", "center", "none", "connected, undirected", "a few searches", THAKOOR,
           "heuristics._fastmap:fastmap_gon", "", "symmetric connected"),
    Method("two-slot", "center", "3; alpha-neighbor 4 or 2; capacities 11",
           "metric slots, at most two; for alpha-neighbor or capacities unweighted centers",
           "log n matchings", BHATIA + "; factor 11: this package",
           "heuristics._slots.two_slot:two_slot", PLAIN, "matrix two-slots two-slot-variant"),
    Method("many-slot", "center", "1+β or 1+2β", "metric slots, finite β, no exempt_open",
           "n² log n", BHATIA,
           "heuristics._slots.many_slot:many_slot", UNCAPACITATED, "matrix all-neighbor"),
    Method("asymmetric", "center", "R+nu, with more than k sites",
           "directed triangle inequality, at most two slots", "n² log n", BHATIA,
           "heuristics._slots.asymmetric:asymmetric", "slots", "matrix two-slots"),
    Method("highway", "center", "1.5; with costs 2", "connected metric",
           "exponential in the hubs", FELDMANN,
           "_exact.center.highway:highway", "budget", "matrix symmetric connected triangular"),
)
# fmt: on

JOINT_OPENINGS = {
    "edge-cover": Formulation(formulations.edge_cover, takes_radius=True),
    "matching": Formulation(formulations.matching, takes_radius=True),
}

CHECKS = Checks(
    bounds={
        Witnesses: covers.check_radius,
        WholeModel: assignment.radius_by(assignment.nearest_radius),
    },
    plan=(solution.goes_to_nearest,),
    factors={
        **dict.fromkeys(("gon", "gon+", "hs", "hs+", "cds"), factors.classical),
        "two-slot": factors.two_slot,
        "many-slot": factors.many_slot,
        "asymmetric": factors.asymmetric,
        "highway": factors.highway,
    },
)
CAPACITATED_CHECKS = Checks(
    bounds={**CHECKS.bounds, WholeModel: assignment.radius_by(assignment.capacitated_radius)},
    plan=(solution.fits_capacities,),
    factors={"two-slot": factors.two_slot_capacitated},
)

KIND: Kind = Kind(
    problem=KCenter,
    methods=METHODS,
    engine=Engine(
        polish=polish_center,
        then_mean=shorten_trips,
        exact=solve_center,
        quick_bound=bound_center,
        checks=CHECKS,
        formulations={**formulations.OF_CENTER, **JOINT_OPENINGS},
    ),
    special=(
        Engine(
            when=Form("capacities", capacitated_center.suits),
            then_mean=shorten_assigned_trips,
            polish=capacitated_center.polish,
            exact=capacitated_center.solve_radius,
            quick_bound=capacitated.without_capacities(bound_center),
            checks=replace(
                CAPACITATED_CHECKS, bounds={**CAPACITATED_CHECKS.bounds, Crowding: check_crowding}
            ),
            formulations={
                "assignment": on_all_pairs(center_model),
                "radius": on_all_pairs(assigned_radius_model),
                **JOINT_OPENINGS,
            },
            plan_for=capacitated.assign_by_radius,
        ),
        Engine(
            when=PLAINLY_CAPACITATED,
            then_mean=shorten_assigned_trips,
            polish=polish_capacitated,
            exact=capacitated.solve_capacitated_center,
            quick_bound=capacitated.without_capacities(bound_center),
            checks=CAPACITATED_CHECKS,
            formulations={
                "assignment": on_all_pairs(center_model),
                "radius": on_all_pairs(assigned_radius_model),
                **JOINT_OPENINGS,
            },
            plan_for=capacitated.assign_by_radius,
            most_pairs=MAX_PAIRS,
        ),
        general_engine(
            lambda: KIND,
            {**CHECKS.bounds, Allowed: allowed.check_radius},
            {
                "assignment": on_all_pairs(center_model),
                "radius": on_all_pairs(assigned_radius_model),
            },
            model_check=assignment.radius_by(assignment.capacitated_radius),
            breaks_ties=True,
        ),
        Engine(
            when=RESTRICTED,
            polish=polish_center,
            then_mean=shorten_trips,
            exact=solve_restricted_center,
            quick_bound=bound_restricted_center,
            checks=Checks(
                bounds={**CHECKS.bounds, Allowed: allowed.check_radius},
                plan=CHECKS.plan,
            ),
            formulations=formulations.OF_CENTER,
        ),
    ),
)
