"""Branch and bound on the sites, for covers with costs or with demands above 1.

It is slower for each node than an integer solver, but its duals are a proof by arithmetic.
"""

import math
from collections.abc import Callable
from itertools import compress

import numpy as np
from scipy import sparse

from flpopt._core.types import Floats, Ints, Json
from flpopt._engines.benders.master import Row
from flpopt._engines.benders.row_tree import RowTree
from flpopt._engines.covering.set_cover.zero_half import violated_halves
from flpopt._engines.covering.settings import COVERING
from flpopt._result.certificates import DerivedRow
from flpopt._search.run import Run
from flpopt._search.set_cover import Subproblem
from flpopt._search.tree import Domain, Node

READS_PER_NODE, READS_PER_ENTRY = 1e6, 100
MOST_CUTS, VIOLATED = 100, 0.02  # In one round.


class SiteTree(RowTree):
    """Searches for a cover that costs `most` or less, and can be resumed.

    Rows are known by their number: the cover's own, and then those derived from earlier ones.
    """

    def __init__(self, question: Subproblem, most: float, run: Run) -> None:
        self.question, cover = question, question.cover
        every = np.ones(cover.shape[1], bool)
        super().__init__(cover.costs.astype(float), most, run, Node(Domain(every, ~every)), None)
        _, sites, strengths = cover.entries()
        spans = map(slice, cover.row_start[:-1], cover.row_start[1:])
        self.master.add(
            [
                Row(sites[span], strengths[span].astype(float), float(demand), row, lasting=True)
                for row, (span, demand) in enumerate(zip(spans, cover.demand, strict=True))
            ]
        )
        self.given, self.derived = self.master.rows[:], list[DerivedRow]()
        self.cutting, self.random = cover.demand.max() > 1, np.zeros(1, np.uint64)
        self.found: Ints | None = None
        self.work, self.node_work = 0.0, READS_PER_NODE + READS_PER_ENTRY * len(sites)

    @property
    def stuck(self) -> bool:
        """Whether it has used up its nodes, or the LP has failed it."""
        return not self.refuted and (self.tree.complete or self.tree.visited >= COVERING.site_nodes)

    def violated(self, point: Floats) -> list[Row]:
        """Return rows that are broken if a site is taken as open, or else zero-half cuts."""
        if not self.cutting:
            return []
        self.work += self.node_work
        found = []
        for row in self.given:
            if row.lower > 1:
                place = int(np.argmax(np.where(row.values < row.lower, point[row.sites], -1)))
                lower = row.lower - row.values[place]
                values = np.minimum(row.values, lower) * (np.arange(len(row.sites)) != place)
                if values @ point[row.sites] < lower - VIOLATED:
                    site = int(self.question.sites[row.sites[place]])
                    reason = DerivedRow([row.source], site)
                    found.append(self._derive(row.sites, values, lower, reason))
        return found or self._halves(point)

    def _halves(self, point: Floats) -> list[Row]:
        rows, found = self.master.rows, []
        start = np.cumsum([0, *(len(row.sites) for row in rows)], dtype=np.int32)
        sites = np.concatenate([row.sites for row in rows], dtype=np.int32)
        values = np.concatenate([row.values for row in rows], dtype=np.float32)
        matrix = sparse.csr_array((values, sites, start), (len(rows), len(point)))
        demand, every = np.array([row.lower for row in rows]), np.arange(len(point))
        for chosen in violated_halves(matrix, demand, point, self.random)[0][:MOST_CUTS]:
            parts = [rows[place] for place in chosen.tolist()]
            lower, summed = math.ceil(demand[chosen].sum() / 2), np.zeros(len(point))
            for part in parts:
                summed[part.sites] += part.values
            halved = np.minimum(np.ceil(summed / 2), lower)
            if halved @ point < lower - VIOLATED:
                reason = DerivedRow([part.source for part in parts])
                found.append(self._derive(every, halved, lower, reason))
        return found

    def _derive(self, sites: Ints, values: Floats, lower: float, reason: DerivedRow) -> Row:
        self.derived.append(reason)
        number = len(self.given) + len(self.derived) - 1
        return Row(sites[values > 0], values[values > 0], float(lower), number)

    def attempt(self, sites: Ints) -> None:
        cover = self.question.cover
        if math.fsum(cover.costs[sites]) <= self.most and all(cover.supply(sites) >= cover.demand):
            self.found = sites

    def grow(self, work: float, spend: Callable[[float], None]) -> Ints | None:
        """Visit nodes for about `work` array reads, and return a cover if one is found."""
        until, self.found = self.work + work, None
        while not (self.refuted or self.stuck) and self.found is None and self.work < until:
            self.tree.visit()
            self.work += self.node_work
            spend(self.node_work)
        return self.found

    def evidence(self) -> Json:
        """Return what a certificate needs beside the question's rows, with only the rows in use."""
        sites, size = self.question.sites, len(self.given)
        nodes, used = self.stored(sites, int), np.arange(size + len(self.derived)) < size
        used[[row for node in nodes for row in node.rows]] = True
        for number in range(len(used) - 1, size - 1, -1):
            used[self.derived[number - size].rows] |= used[number]
        renumbered = np.cumsum(used) - 1
        for node in nodes:
            node.rows = renumbered[node.rows].tolist()
        derived = [
            DerivedRow(renumbered[row.rows].tolist(), row.without)
            for row in compress(self.derived, used[size:])
        ]
        return {"sites": sites.tolist(), "nodes": nodes, "derived": derived}
