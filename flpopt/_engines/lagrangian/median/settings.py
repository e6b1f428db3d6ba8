"""The settings of the Lagrangian engine for k-median and max-cover."""

import math
from dataclasses import dataclass

from flpopt._search.settings import in_force


@dataclass(frozen=True)
class MedianSettings:
    """Which stages run, and with how much effort."""

    kicks: bool = True  # Whether the swap search goes on from local optima,
    swaps: bool = True  # and whether it runs at all.
    root_work: float = math.inf  # Array reads for an ascent at the root.
    list_gaps: int = 8  # A row lists this many times sites / k. Longer lists are slower,
    list_extra: int = 48  # and this many more. Shorter ones are more often built again.
    least_gaps: int = 3  # With room for less than this, the clients are grouped.
    # Entries in the lists, from which a better first plan saves more than it costs.
    large: int = 300_000
    cover_passes: int = 300  # Over the lists, for a cover's short ascent. Then the LP does better.
    # Array reads from which jobs are paired, on any number of threads, so that a seed repeats.
    worth_a_thread: float = 1e6
    # The tree is the certificate. This many take about 1 GB to save.
    most_multipliers: int = 20_000_000
    dense_sites: int = 30  # The largest k for which nodes scan columns,
    dense_root: int = 10  # and the root, which has all the sites.
    batch: int = 8  # Nodes that are bounded together, on any number of threads.
    # With fewer, subgradient steps and their tree end sooner than LPs.
    least_cover_rows: int = 1000
    anneal_passes: int = 100  # Over the lists in a turn, which takes as long as the LP's.
    most_groups: int = 16_000  # Each costs a search for its list.
    # With fewer for each open site, a sample says little about the whole.
    groups_per_site: int = 4
    first_groups: int = 100  # At least, in the first sample,
    # and for each site. With 20, New York's first gap is above 50%.
    first_groups_per_site: int = 32
    # Groups for each site. Up to it, the aggregated bound gives more for its time.
    cells_beyond: int = 40
    last_rounds: int = 3  # With the most groups. Each starts from better sites.
    first_cells_per_site: int = 8  # For each open site, before any is split.


MEDIAN = in_force(MedianSettings())
