"""Branch and bound on the sites, where only they cost and a few rows hold them."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from flpopt._core.types import Floats, Ints
from flpopt._engines.benders.master import Master, Row, stored_node
from flpopt._engines.benders.relaxation import is_integral, repeats
from flpopt._result.certificates import CutNode
from flpopt._search.run import Run
from flpopt._search.tree import Bounded, Domain, Node, Relaxation, Tree

ROOT_ROUNDS, NODE_ROUNDS = 60, 3  # Of rows added at points that are no plan.
CLEAR = 1 + 1e-9  # By which a bound must pass what a plan may spend.


class RowTree(Relaxation):
    """Looks for sites that keep all rows and cost `most` or less, which may fall as it goes."""

    def __init__(self, costs: Floats, most: float, run: Run, root: Node, excludes: Any) -> None:
        self.most, self.run = most, run
        self.master = Master(costs, [], max(most, 1e-9), run)
        self.tree = Tree(self, root, 1.0, excludes)

    @abstractmethod
    def violated(self, point: Floats) -> list[Row]:
        """Return rows that a point breaks."""

    @abstractmethod
    def attempt(self, sites: Ints) -> None:
        """Take note of sites that break no row."""

    @property
    def cutoff(self) -> float:
        return self.most * CLEAR + 1e-300

    @property
    def refuted(self) -> bool:
        """Whether the tree shows that there are no such sites."""
        return self.tree.lowest >= self.cutoff

    def bound(self, domain: Domain, node: Node) -> Bounded:
        self.master.restrict(domain.free, domain.opened)
        rounds, before = NODE_ROUNDS if self.tree.visited else ROOT_ROUNDS, None
        while (bound := self.master.solve()) and bound.value < self.cutoff:
            self.run.check()
            whole = is_integral(bound.opened)
            rounds -= not whole
            point = np.rint(bound.opened) if whole else bound.opened
            if rounds < 0 or repeats(bound, before) or not (rows := self.violated(point)):
                if whole:
                    self.attempt(np.flatnonzero(point))
                    return Bounded(bound.value, bound.duals)
                break
            self.master.add(rows)
            before = bound
        return bound.bounded if bound else Bounded(0)

    def stored(self, sites: Ints, number: Callable[[Any], int]) -> list[CutNode]:
        """Write the tree in preorder, by its columns' `sites` and a `number` for each row."""
        return [stored_node(node, sites, number) for node in self.tree.preorder()]
