"""Branch and cut on the sites. The tree, with its nodes' duals, is the certificate."""

from collections.abc import Iterable

import numpy as np

from flpopt._core.types import Ints
from flpopt._engines.benders.clients import Cutting
from flpopt._engines.benders.master import CutPoint, LpBound, stored_node
from flpopt._engines.benders.relaxation import CutRelaxation
from flpopt._engines.benders.settings import BENDERS
from flpopt._result import certificates
from flpopt._search.tree import Node, Tree, root_of

NODE_WORK = 5e7  # Array reads that take about as long as a node's LPs.
NODES_PER_TURN = 6  # For each LP. With fewer, one waits for the other more.
CHECK_SECONDS_PER_ENTRY, CHECK_SECONDS_PER_DUAL, CHECK_SECONDS_PER_NODE = 4e-10, 8e-6, 3e-4


def certificate(
    tree: Iterable[Node], cutting: Cutting, groups: list[Ints], sites: Ints
) -> certificates.Cuts:
    """Write a tree in preorder, with the points and the rows that it uses."""
    points: dict[CutPoint, int] = {}
    rows: dict[certificates.SideRow, int] = {}
    nodes, count = [], sum(int(part.max()) + 1 for part in groups)
    for node in tree:
        nodes.append(saved := stored_node(node, sites, lambda r: rows.setdefault(r, len(rows))))
        if duals := node.evidence:
            columns = duals.groups.tolist(), duals.values.tolist(), duals.paying.tolist()
            for source, group, value, paying in zip(duals.sources, *columns, strict=True):
                if group >= 0 and value:
                    cut = points.setdefault(source, len(points)) * count + group
                    if paying:
                        saved.cuts.append(cut)
                        saved.weights.append(int(value))
                    else:
                        saved.limited.append(cut)
                        saved.prices.append(value)
    return certificates.Cuts(
        scale=cutting.scale,
        ceiling=cutting.ceiling,
        reference=cutting.reference.tolist(),
        rank=cutting.rank,
        groups=[part.tolist() for part in groups],
        points=[certificates.Point(p.sites.tolist(), p.shares.tolist()) for p in points],
        rows=list(rows),
        nodes=nodes,
    )


class BendersTree:
    """Branch and cut. Once it is long, two LPs share its nodes, on any number of threads."""

    def __init__(self, relaxation: CutRelaxation, root: LpBound) -> None:
        self.search = search = relaxation.search
        self.lanes, self.root_work = [relaxation], relaxation.master.work
        self.entries = sum(len(clients.lists.site) * clients.check_cost for clients in search.sums)
        self.tree = tree = Tree(relaxation, root_of(search.form), BENDERS.plunge)
        if not search.fixed.all():
            tree.settle(tree.root, relaxation.noted(root))
        for clients in search.sums:
            clients.forget(np.isin(search.every, tree.root.closed) & ~search.opened)

    @property
    def done(self) -> bool:
        """Whether no better plan on the lists is left, or the tree has used up its memory."""
        return self.tree.complete or sum(lane.kept for lane in self.lanes) > BENDERS.most_duals

    @property
    def check_seconds(self) -> float:
        """A guess at what the nodes add to the checker's time."""
        kept, passes = np.sum([(lane.kept, lane.passes) for lane in self.lanes], axis=0).tolist()
        passes = min(passes, kept / max(1, len(self.lanes[0].master.units)))
        seconds = passes * self.entries * CHECK_SECONDS_PER_ENTRY + kept * CHECK_SECONDS_PER_DUAL
        return float(seconds + self.tree.visited * CHECK_SECONDS_PER_NODE)

    def grow(self) -> None:
        """Visit a node, or a few with each LP."""
        tree, lanes, run, before = self.tree, self.lanes, self.search.run, self.tree.visited
        usual = (sum(lane.master.work for lane in lanes) - self.root_work) / max(1, before - 1)
        try:
            if usual < BENDERS.heavy_node or tree.waiting < 2 or before < BENDERS.second_lp_from:
                tree.visit()
            else:
                if len(lanes) == 1:
                    run.stage("second LP")
                    lanes.append(lanes[0].twin())
                until = [lane.master.work + NODES_PER_TURN * usual for lane in lanes]
                tree.share(lanes, lambda n: lanes[n].master.work <= until[n], run.threads)
        finally:
            for lane in lanes:
                lane.hand_over()
        run.spend(NODE_WORK * (tree.visited - before))
