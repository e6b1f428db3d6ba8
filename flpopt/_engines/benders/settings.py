"""The settings of branch and cut on the sites."""

from dataclasses import dataclass

from flpopt._search.settings import in_force


@dataclass(frozen=True)
class BendersSettings:
    """Which stages run, and with how much effort."""

    descents: bool = True  # Whether plans are improved by local search.
    least_groups: int = 100  # More groups make each round's cuts stronger, and each LP slower.
    groups_per_site: int = 2  # For each open one, if that is more.
    # Entries, from which a second thread gains more than it costs to start.
    shared_from: int = 1_000_000
    # A list ends at the row's third nearest site of a plan. Few good plans go farther.
    first_rank: int = 3
    # With fewer clients than so many samples, the problem is its own stand-in.
    worthwhile: int = 4
    most_duals: int = 3_000_000  # They save to about 60 MB.
    # The tree stays with a child whose bound is in this lower share of the gap.
    plunge: float = 0.5
    # A second LP joins after so many nodes, if each takes so many iterations times rows.
    second_lp_from: int = 4
    heavy_node: float = 3e4


BENDERS = in_force(BendersSettings())
