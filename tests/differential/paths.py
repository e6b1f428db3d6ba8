"""The engine paths: how to force a small case down each, and how to tell that it went there.

A path names a row of the routing table, and settings that move thresholds or switch a cheaper
stage off. So every answer must still be right.
"""

import logging
import math
from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from logging.handlers import BufferingHandler

import numpy as np

from differential.cases import COSTS, FAMILIES, HARD, LOADS, NUMBERS, RESTRICTIONS, SMALL, Size
from flpopt._core import kernel
from flpopt._engines.benders.settings import BENDERS
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._engines.covering.settings import COVERING
from flpopt._engines.dispersion.settings import DISPERSION
from flpopt._engines.lagrangian.charges.settings import CHARGES
from flpopt._engines.lagrangian.median.settings import MEDIAN
from flpopt._route.engines import forcing
from flpopt._route.shapes import SIZES
from flpopt._search.settings import tuned


@dataclass(frozen=True)
class Path:
    kinds: tuple[str, ...]
    shown_by: Callable = lambda certificate: True
    engine: str | None = None  # It is forced, and must be in the result's route.
    stage: str | None = None  # Where neither tells: a step that the engine logs.
    method: str | None = "exact"  # None draws one of the heuristics that apply.
    settings: list = field(default_factory=list)
    sometimes: tuple[list, ...] = ()  # Each is applied to half of the cases.
    always: tuple[str, ...] = ()
    never: tuple[str, ...] = LOADS
    extras: tuple[str, ...] = ()  # Which of its kinds' `extras` it takes.
    size: Size = SMALL
    families: tuple[str, ...] = tuple(FAMILIES)  # One that is repeated is drawn more often.
    proves: bool = True  # Whether it must reach the optimum and prove it.


def of(settings, **changes):
    return [(settings, changes)]


def kind(name, **counts):
    """Return the test that a certificate is of a kind, and has more than so many of some parts."""
    return lambda found: (
        found["kind"] == name and all(len(found.get(part, ())) > n for part, n in counts.items())
    )


def by_solver(certificate):
    return certificate.get("solver")


NO_KICKS, NO_SWAPS, WEAK_ROOT = (
    of(MEDIAN, kicks=False),
    of(MEDIAN, swaps=False),
    of(MEDIAN, root_work=1),
)
NO_MEDIAN_TREE, PAIRED = of(MEDIAN, most_multipliers=-1), of(MEDIAN, worth_a_thread=0)
BY_LPS = of(MEDIAN, least_cover_rows=0, cover_passes=0) + NO_KICKS + NO_SWAPS
SHORT_LISTS = of(MEDIAN, list_gaps=0, list_extra=2, least_gaps=0)
GROUPS = of(MEDIAN, list_gaps=0, list_extra=1, least_gaps=100, groups_per_site=1, most_groups=16)
GROUPS += of(MEDIAN, first_groups=4, first_groups_per_site=1, last_rounds=0)
WEAK_CHARGES, NO_TABU = of(CHARGES, first_stages=1, last_stages=0), of(CHARGES, tabu=False)
FEW_GROUPS, NO_DESCENT = of(BENDERS, least_groups=3, groups_per_site=0), of(BENDERS, descents=False)
SAMPLED, SHORT_RANK = of(BENDERS, worthwhile=0), of(BENDERS, first_rank=1)
NO_BISECTION, NO_LP = of(COVERING, bisect=False), of(COVERING, relax=False)
NOT_SMALL = of(COVERING, small_cells=0)
NO_TREES = of(COVERING, most_cells=0, site_nodes=0)
PROVER = of(COVERING, finder_proves=False, prover_delay=0)
NOT_TINY, NO_NARROWING = of(SIZES, tiny_pairs=0), of(CAPACITIES, narrowing=False)
BY_FLOWS = of(CAPACITIES, clients_per_site=0)
WEAK_PRICES = of(CAPACITIES, root_steps=10, node_steps=10, tries=0)
AS_IF_MANY = of(CAPACITIES, sample=2, all_pairs=0, sampled_from=2)
GROUPED_SITES = of(DISPERSION, most_singly=0, most_singly_dense=0, pool=5, nearby_pool=4)
NO_SPREADING = of(DISPERSION, steps_per_site=0, search_steps_per_site=0)

MEDIANS, TOTALS, TABLES = ("median", "max-cover"), ("median", "fixed-charge"), ("table",)
SUMS, SECOND = (*MEDIANS, "fixed-charge", "cover"), ("then", "backup")
OPTIONS = (*RESTRICTIONS, *COSTS, "share", "weights", "zero weights", "alpha", "budget", "targets")
MOSTLY_TABLES, PLACED = (*TABLES * 6, *FAMILIES), ("graph", "digraph", "points", "rounded")
MEDIUM, WIDE, SPREAD = (
    Size((6, 30), (5, 10), (1, 4)),
    Size((6, 20), (5, 10), (1, 3)),
    Size((8, 12), (8, 12), (2, 5)),
)
hard = {"size": HARD, "families": TABLES}
loaded = {"always": ("capacity",), "never": (), "families": MOSTLY_TABLES}
one_site = loaded | {"never": ("alpha", "exempt_open")}
grouped = {"never": (*LOADS, "slots"), "size": HARD, "families": PLACED, "proves": False}
plain_center = hard | {"never": (*LOADS, "alpha", "budget")}
budgeted = {"always": ("budget",), "size": Size((1, 8), (3, 12), (1, 3))}

one_each = loaded | {"never": ("alpha",)}
BESIDE_LOADS = tuple(option for option in OPTIONS if option != "targets")

# fmt: off
PATHS = {
    "median-root": Path(MEDIANS, kind("tree"), "lagrangian-median", sometimes=(PAIRED,),
                        extras=(*COSTS, "then")),
    "median-tree": Path(MEDIANS, kind("tree", nodes=1), settings=NO_KICKS + WEAK_ROOT, extras=COSTS,
                        sometimes=(NO_SWAPS, of(MEDIAN, large=0), of(MEDIAN, dense_sites=0),
                                   PAIRED), **hard),
    "median-core": Path(MEDIANS, kind("core"), settings=NO_KICKS + NO_MEDIAN_TREE, extras=COSTS,
                        sometimes=(NO_SWAPS, WEAK_ROOT), **hard),
    "median-short-lists": Path(MEDIANS, stage="longer lists", settings=SHORT_LISTS, extras=COSTS,
                               sometimes=(NO_KICKS, NO_MEDIAN_TREE), size=HARD,
                               families=("table", "table", "square", "digraph", "points")),
    "median-aggregated": Path(("median",), kind("aggregated"), settings=GROUPS, **grouped),
    "median-cells": Path(("median",), kind("cells"), settings=GROUPS + of(MEDIAN, cells_beyond=0),
                         sometimes=(of(MEDIAN, first_cells_per_site=1),), **grouped),
    "max-cover-lp": Path(("max-cover",), stage="max-cover LP", settings=BY_LPS, size=HARD,
                         sometimes=(NO_MEDIAN_TREE, SHORT_LISTS)),
    "max-cover-tree": Path(("max-cover",), stage="max-cover node", sometimes=(PAIRED,),
                           settings=BY_LPS + of(MEDIAN, anneal_passes=0), **hard),
    "charges-tree": Path(("fixed-charge",), kind("charges", branches=1), sometimes=(NO_TABU,),
                         settings=WEAK_CHARGES + of(CHARGES, node_rounds=0), extras=COSTS,
                         never=(*LOADS, "k"), size=MEDIUM),
    "charges-core": Path(("fixed-charge",), kind("charges-core"), sometimes=(NO_TABU,),
                         settings=WEAK_CHARGES + of(CHARGES, most_bytes=0), extras=COSTS,
                         never=(*LOADS, "k")),
    "benders-root": Path(SUMS, kind("cuts"), "benders", extras=(*OPTIONS, *SECOND), size=MEDIUM,
                         sometimes=(FEW_GROUPS, NO_DESCENT, SAMPLED, SHORT_RANK,
                                    of(BENDERS, shared_from=0))),
    "benders-tree": Path((*MEDIANS, "fixed-charge"), kind("cuts", nodes=1), "benders",
                         extras=(*OPTIONS, "then"), sometimes=(FEW_GROUPS, NO_DESCENT, SHORT_RANK),
                         **hard),
    "benders-two-lps": Path((*MEDIANS, "fixed-charge"), engine="benders", stage="second LP",
                            settings=FEW_GROUPS + of(BENDERS, second_lp_from=0, heavy_node=0),
                            extras=(*OPTIONS, "then"), sometimes=(NO_DESCENT, SHORT_RANK), **hard),
    "partial-cover-tree": Path(("cover",), kind("cuts", nodes=1), always=("share", "costs"),
                               extras=tuple(o for o in OPTIONS if o != "alternatives"),
                               sometimes=(FEW_GROUPS, NO_DESCENT), **hard),
    "benders-heuristics": Path(MEDIANS, kind("cuts"), "benders", method="local-search",
                               sometimes=(FEW_GROUPS, SAMPLED), extras=OPTIONS, size=MEDIUM,
                               proves=False),
    "site-pools": Path(SUMS, engine="site-pools", extras=OPTIONS, size=MEDIUM, proves=False),
    "busy": Path(("max-cover",), kind("cuts"), always=("busy",), never=(*LOADS, "alpha"),
                 extras=OPTIONS, sometimes=(FEW_GROUPS, NO_DESCENT), size=MEDIUM),
    "capture": Path(("capture",), kind("cuts"), sometimes=(FEW_GROUPS, NO_DESCENT), size=MEDIUM),
    "tail": Path(("median",), kind("intervals"), "tail", always=("tail",), extras=OPTIONS,
                 sometimes=(of(SIZES, least_rows=0, rows_per_site=0),), size=MEDIUM),
    "share": Path(("center",), kind("staged"), "share", always=("share",), size=MEDIUM,
                  never=(*LOADS, "exempt_open"), extras=(*RESTRICTIONS, "then")),
    # Whichever engine the options lead to, with nothing forced.
    "unforced": Path((*SUMS, "center"), extras=(*OPTIONS, *SECOND, "tail", "busy"),
                     size=Size((1, 14), (1, 9), (0, 4))),
    "dispersion": Path(("dispersion",), extras=RESTRICTIONS, size=Size((4, 12), (4, 12), (1, 5))),
    "dispersion-groups": Path(("dispersion",), stage="groups are split", settings=GROUPED_SITES,
                              sometimes=(NO_SPREADING,), extras=RESTRICTIONS, size=SPREAD),
    "dispersion-packing": Path(("dispersion",), by_solver, extras=RESTRICTIONS, size=SPREAD,
                               settings=of(DISPERSION, many_sites=0, tree_work=0),
                               sometimes=(NO_SPREADING, GROUPED_SITES)),
    "dispersion-heuristics": Path(("dispersion",), method=None, extras=RESTRICTIONS,
                                  size=Size((4, 12), (4, 12), (1, 5)), proves=False),
    "center-weights": Path(("center",), kind("cover", weights=0), size=WIDE,
                           sometimes=(NOT_SMALL,)),
    "center-tree": Path(("center",), kind("cover", tree=1), **plain_center,
                        sometimes=(NO_BISECTION, NO_LP, NOT_SMALL)),
    "center-cuts": Path(("center",), lambda found: any("cuts" in n for n in found.get("tree", ())),
                        settings=of(COVERING, worth_cuts=((math.inf, 0, 0),)),
                        sometimes=(NO_BISECTION, NO_LP, of(COVERING, root_rounds=1, most_cuts=2),
                                   PROVER), **plain_center),
    "center-prover": Path(("center",), stage="prover refutes", settings=PROVER + NO_BISECTION,
                          size=HARD, families=("table", "table", "graph", "points")),
    "center-solver": Path(("center",), by_solver, settings=NO_TREES + NO_LP,
                          sometimes=(NO_BISECTION,), size=WIDE),
    "cover-weights": Path(("cover",), lambda certificate: any(certificate.get("weights", ())),
                          extras=("for each", "zero weights"), size=Size((6, 20), (5, 10), (0, 0))),
    "cover-solver": Path(("cover",), by_solver, settings=NO_TREES,
                         sometimes=(NO_LP, of(COVERING, swaps=False)),
                         size=HARD, families=("table", "table", "graph", "points")),
    "bea": Path(("center",), by_solver, method="bea", settings=NO_LP),
    "ip": Path(("center", "median"), kind("model"), method="ip", never=()),
    "ip-restricted": Path(("center", *TOTALS), kind("model"), method="ip",
                          extras=("rules", "coefficients", "spacing", *COSTS)),
    # A budget is a row of awkward numbers in a solver's model, so it gets more than its share.
    "bea-budget": Path(("center",), by_solver, method="bea", settings=NO_LP, **budgeted),
    "ip-budget": Path(("center",), kind("model"), method="ip", settings=NO_LP, **budgeted),
    "integer-model": Path((*SUMS, "center"), engine="integer-model", **one_each,
                          extras=(*LOADS, *BESIDE_LOADS, "split", "then")),
    "integer-model-backups": Path(("center", "cover"), engine="integer-model",
                                  always=("capacity", "alpha", "then"),
                                  never=(*NUMBERS, "sites", "clients", "existing elsewhere"),
                                  extras=(*LOADS, "share", "alternatives")),
    "knapsacks": Path(TOTALS, kind("knapsacks"), "knapsacks", **loaded,
                      sometimes=(of(CAPACITIES, stages=((0.1, 3),), work_per_row=30),
                                 of(CAPACITIES, first_pairs=1), of(CAPACITIES, undecided=1),
                                 of(CAPACITIES, greedy_rows=0)),
                      extras=(*LOADS, *RESTRICTIONS, "max_distance", "curve", "budget")),
    "prices": Path(TOTALS, kind("prices"), "prices", **loaded | {"always": ("capacity", "split")},
                   sometimes=(WEAK_PRICES, of(CAPACITIES, regions_from=0), AS_IF_MANY),
                   extras=(*LOADS, *RESTRICTIONS, *COSTS, "budget", "split")),
    "prices-whole": Path((*TOTALS, "max-cover"), engine="prices", **one_site,
                         sometimes=(WEAK_PRICES, of(CAPACITIES, regions_from=0), AS_IF_MANY),
                         extras=(*LOADS, *RESTRICTIONS, *COSTS, "budget")),
    "tail-capacities": Path(("median",), kind("intervals"),
                            **loaded | {"always": ("capacity", "tail")},
                            extras=(*LOADS, "rules", "penalty", "curve", "split", "alternatives")),
    "thresholds": Path(("center", "cover"), engine="thresholds", **one_site,
                       sometimes=(NO_NARROWING, BY_FLOWS),
                       extras=(*LOADS, *RESTRICTIONS, "share", "weights", "for each", "split")),
    "site-tree": Path(("center", "cover"), lambda found: "nodes" in found and "sites" in found,
                      settings=NO_LP, sometimes=(of(COVERING, swaps=False), NO_BISECTION),
                      extras=("alpha", "exempt_open", "costs", "budget", "existing"), **hard),
    "areas": Path(("center", "cover"), kind("areas"), "thresholds", **one_site, settings=BY_FLOWS,
                  sometimes=(NO_NARROWING, of(CAPACITIES, area_nodes=(400,))),
                  extras=(*LOADS, *RESTRICTIONS, "weights", "for each", "split", "budget")),
    "crowding": Path(("center", "cover"), kind("crowding"), "thresholds", **one_site,
                     settings=of(CAPACITIES, full_effort_pairs=200), sometimes=(BY_FLOWS,),
                     extras=(*LOADS, "share")),
    "capacities-unforced": Path((*SUMS, "center"), sometimes=(NOT_TINY,), **one_each,
                                extras=(*LOADS, *BESIDE_LOADS, "split")),
    "capacities-search": Path((*SUMS, "center"), method="local-search", **one_site, proves=False,
                              sometimes=(BY_FLOWS,),
                              extras=(*LOADS, "max_distance", "weights", "budget", "penalty")),
    "heuristics": Path(("center", *MEDIANS, "cover"), lambda found: found["kind"] != "trivial",
                       method=None, proves=False),
    "fairness-heuristics": Path(("center", *MEDIANS, "capture"), method="local-search",
                                extras=("share", "tail", "busy", "targets"), proves=False),
    "capacitated-heuristics": Path(("center",), lambda found: found["kind"] != "trivial",
                                   method=None, always=("capacity",), families=("graph", "points"),
                                   never=("clients", "sites", "existing elsewhere", "weights",
                                          "zero weights", "alpha", "exempt_open", "loads"),
                                   proves=False),
}
# fmt: on


@contextmanager
def forced(path, rng):
    """Force an engine and its settings. Yield a test of whether a result came that way."""
    chosen = [item for extra in path.sometimes if rng.random() < 0.5 for item in extra]
    with ExitStack() as stack, logged() as log:
        for settings, changes in (*path.settings, *chosen):
            stack.enter_context(tuned(settings, **changes))
        if path.engine:
            stack.enter_context(forcing(path.engine))

        def ran(result):
            staged = path.stage in (None, *(record.args[0] for record in log))
            return (
                staged
                and path.engine in (None, *result.route)
                and path.shown_by(result.certificate)
            )

        yield ran


@contextmanager
def logged():
    """Yield the records of the steps that the engines take."""
    logger, handler = logging.getLogger("flpopt"), BufferingHandler(math.inf)
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


def read_past_an_array():
    """Give a real kernel too short an array. It is a view, so the memory behind it is ours."""
    kernel.draw(np.zeros(2, np.uint64)[:0], 5)
