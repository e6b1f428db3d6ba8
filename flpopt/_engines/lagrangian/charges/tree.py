"""Best-first branch and bound on sites, in batches that the threads share."""

import heapq
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flpopt._core.parallel import all_values
from flpopt._core.types import Ints, ints
from flpopt._engines.lagrangian.charges.costs import cutoff_of, unscaled
from flpopt._engines.lagrangian.charges.nodes import CLOSED, OPEN, Nodes, work_out
from flpopt._engines.lagrangian.charges.root import ChargesRoot
from flpopt._engines.lagrangian.charges.settings import CHARGES
from flpopt._result import certificates

MOST_BATCH, BATCH_ENTRIES = 256, 16_000_000  # A batch's nodes, and those times the table's size.
PARTS = 4  # Of a batch, whatever the number of threads.
STRIDE = 0.1  # The most rounds of a node's ascent, and its first stride.
CHECK_SECONDS_PER_ENTRY = 5e-10  # Of the table, for each node.


class BatchedTree:
    """A node's children are stored side by side: with its site open, and then closed."""

    def __init__(self, root: ChargesRoot) -> None:
        self.root, self.costs, self.run = root, root.costs, root.run
        sites, rows = root.costs.serving.shape
        self.most = CHARGES.most_bytes // (rows + 2 * sites + 200)
        self.nodes = Nodes(
            *np.zeros((5, 1), np.int64),
            np.zeros((1, rows), np.int8),  # type: ignore[call-arg]
            root.status[None].copy(),
            (255 * root.shares[None]).astype(np.uint8),
        )
        self.nodes.parent[0] = self.nodes.branch[0] = -1
        self.nodes.bound[0] = max(root.value, 0)
        self.children: dict[int, int] = {}
        self.waiting, self.size, self.visited = [(int(self.nodes.bound[0]), 0)], 1, 0
        self.lowest_leaf = root.costs.ceiling
        self.stride = root.stride(STRIDE)

    @property
    def complete(self) -> bool:
        """Whether no node is left that could hold a better plan."""
        return not self.waiting or self.waiting[0][0] >= cutoff_of(self.costs, self.run)

    @property
    def full(self) -> bool:
        """Whether it may grow no more."""
        return self.size > self.most

    def grow(self) -> Ints:
        """Work out the lowest nodes. Return the best sites that any of them favours."""
        costs, run, nodes, cutoff = (
            self.costs,
            self.run,
            self.nodes,
            cutoff_of(self.costs, self.run),
        )
        most, popped = min(max(BATCH_ENTRIES // costs.serving.size, 2), MOST_BATCH), list[int]()
        while len(popped) < most and not self.complete:
            popped.append(heapq.heappop(self.waiting)[1])
        batch, start = ints(popped), self.root.multipliers

        def work(part: Ints) -> None:
            work_out(
                costs,
                self.root.singles,
                nodes,
                part,
                start,
                self.stride,
                CHARGES.node_rounds,
                cutoff,
            )

        parts = [ints(batch[first::PARTS]) for first in range(PARTS)]
        all_values(work, parts, run.threads if len(batch) > 1 else 1)
        self.visited += len(batch)
        best = batch[nodes.plan[batch].argmin()]
        sites = np.flatnonzero(nodes.shares[best] // 128)
        if nodes.plan[best] < cutoff:
            run.offer_sites(sites)
        leaves = nodes.branch[batch] < 0
        self.lowest_leaf = int(nodes.bound[batch[leaves]].min(initial=self.lowest_leaf))
        self._split(batch[~leaves])
        self._prove(min(cutoff, self.lowest_leaf, self.waiting[0][0] if self.waiting else cutoff))
        return sites

    def _split(self, parents: Ints) -> None:
        new = np.arange(self.size, self.size + 2 * len(parents))
        self.size += len(new)
        if self.size > len(self.nodes.parent):
            self.nodes = Nodes(*(_longer(array, 2 * self.size) for array in self.nodes))
        nodes, above = self.nodes, np.repeat(parents, 2)
        nodes.parent[new], nodes.branch[new], nodes.bound[new] = above, -1, nodes.bound[above]
        nodes.status[new], nodes.shares[new] = nodes.status[above], nodes.shares[above]
        nodes.status[new, nodes.branch[above]] = np.tile([OPEN, CLOSED], len(parents))
        self.children.update(zip(parents.tolist(), new[::2].tolist(), strict=True))
        for entry in zip(nodes.bound[new].tolist(), new.tolist(), strict=True):
            heapq.heappush(self.waiting, entry)

    def _prove(self, cutoff: int) -> None:
        seconds = CHECK_SECONDS_PER_ENTRY * self.visited * self.costs.serving.size
        bound = unscaled(self.costs, self.run, cutoff)
        self.run.prove(bound, partial(self._certificate, cutoff), self.root.seconds + seconds)

    def _certificate(self, cutoff: int) -> certificates.Charges:
        """Write the tree down as far as it takes to reach `cutoff`."""
        nodes, costs, order, stack = self.nodes, self.costs, list[int](), [0]
        branches = np.where(nodes.bound < cutoff, nodes.branch, -1)[: self.size].tolist()
        while stack:
            order.append(node := stack.pop())
            if branches[node] >= 0:
                stack += [self.children[node] + 1, self.children[node]]
        steps = nodes.step[order]
        return certificates.Charges(
            costs.scale,
            costs.ceiling,
            cutoff,
            self.root.multipliers.tolist(),
            [None if branches[node] < 0 else branches[node] for node in order],
            steps.tolist(),
            nodes.moves[ints(order)[steps > 0]].tobytes(),
        )


def _longer(array: NDArray[Any], size: int) -> NDArray[Any]:
    longer = np.zeros((size, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
