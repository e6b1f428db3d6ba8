"""The settings of the engines for k-center and set covers."""

from dataclasses import dataclass
from typing import Any

from flpopt._search.settings import in_force


@dataclass(frozen=True)
class CoveringSettings:
    """Which stages run, and with how much effort."""

    bisect: bool = True  # Whether cheap tools narrow the radius first.
    relax: bool = True  # Whether LPs are tried before trees and the solver.
    swaps: bool = True  # Whether a set cover is improved by swaps before the solver gets it.
    finder_proves: bool = True  # Otherwise all refuting is left to the prover.
    # Seconds. Most problems are solved at once, and a thread would only slow them.
    prover_delay: float = 0.2
    small_cells: float = 1e6  # Up to so many entries, rows are cheap to fetch and to search.
    most_cells: float = 2e9  # Rows times sites of a tree, at one bit each.
    # A sparse cover splits into regions whose trees multiply, and cuts do better there. Up to so
    # many entries per row, they take over once the plain tree has done so much, with so much ahead.
    worth_cuts: tuple[Any, ...] = ((22, 3e8, 2e9), (35, 1e9, 4e10))
    site_nodes: int = 1500  # The most in a tree for costs or demands. Then the solver has it.
    root_rounds: int = 200  # Of cuts.
    most_cuts: int = 300  # In one round.


COVERING = in_force(CoveringSettings())
