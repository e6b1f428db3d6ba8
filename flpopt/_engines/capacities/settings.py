"""The settings of the engines for capacities."""

from dataclasses import dataclass
from typing import Any

from flpopt._search.settings import in_force


@dataclass(frozen=True)
class CapacitiesSettings:
    """Which stages run, and with how much effort."""

    narrowing: bool = True  # Whether local search lowers a threshold once there is a plan.
    sample: int = 4000  # The first search by prices is on so many of the clients.
    all_pairs: int = 300_000  # A table up to this size is listed whole.
    sampled_from: int = 8000  # Above so many clients, a sample gives a flow its first prices.
    root_steps: int = 600  # Of the volume algorithm, at the root
    node_steps: int = 120  # and at other nodes.
    tries: int = 3  # Stand-ins that are measured for each open site.
    regions_from: int = 2000  # With so many clients, the tree branches on regions first.
    # Of the ascent on knapsacks: a weight of new solutions in the means, and the most steps.
    stages: tuple[Any, ...] = (
        (0.1, 100),
        (0.1, 200),
        (0.05, 300),
        (0.03, 400),
        (0.02, 500),
        (0.01, 1000),
    )
    first_pairs: int = 200_000  # In its first lists.
    work_per_row: int = 30_000  # Of its first search, and of each from the root's sites.
    greedy_rows: int = 30  # With so many for each candidate, greedy plans are tried first.
    # A site whose mean is this far from 0 and 1 is branched on before any pair.
    undecided: float = 0.1
    # With so many for each open site, flows beat moving clients singly.
    clients_per_site: int = 25
    area_nodes: tuple[int, ...] = (1, 40, 400)  # The most in a tree on areas, in each round.
    # With fewer the solver is quick, and the rounds on thresholds are cut short.
    full_effort_pairs: int = 5000


CAPACITIES = in_force(CapacitiesSettings())
