"""Shortest-path forests."""

from typing import NamedTuple, TypeAlias

import numpy as np

from flpopt._core.kernel import index, inner_kernel, move_kernel, signed, unsigned
from flpopt._core.types import Bools, Floats, Indices, Ints

ROUGH_SLACK = 1 + 1e-15  # A few units in the last place, by which a plain sum may be off.
FAN = 4  # Children of a node of the heap.
SETTLED = 2**32 - 1  # The slot of a vertex that has left the heap.

# The heap's keys and vertices, and each vertex's slot in it and rounding error.
Queue: TypeAlias = tuple[Floats, Indices, Indices, Floats]


class Arcs(NamedTuple):
    """The arcs out of vertex v are those from `start[v]` up to `start[v + 1]`."""

    start: Ints
    head: Indices
    length: Floats
    terminal: Bools  # A path may start or end at these vertices, but not pass through.
    horizon: Floats  # If it is not empty: the longest way to each vertex that is worth extending.


class Forest(NamedTuple):
    """Shortest paths from a set of roots. Only the vertices in `order` are settled."""

    order: Ints  # By distance, and parents before their children.
    distance: Floats
    parent: Ints  # A root is its own parent.


def arcs(size: int, tails: Ints, heads: Ints, lengths: Floats, terminal: Bools) -> Arcs:
    """Sort arcs by tail and keep the shortest of parallel ones. Zero lengths stay."""
    usable = (tails != heads) & np.isfinite(lengths)
    keys = (tails * size + heads)[usable]
    order = np.argsort(keys)
    keys, lengths = keys[order], lengths[usable][order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    tails, heads = np.divmod(keys[firsts], size)
    start = np.r_[0, np.cumsum(np.bincount(tails, minlength=size))]
    shortest = np.minimum.reduceat(lengths, firsts)
    return Arcs(start, heads.astype(np.uint32), shortest, terminal, np.zeros(0))


@move_kernel
def breadth_first(
    graph: Arcs, roots: Ints, radius: float, order: Ints, distance: Floats, parent: Ints
) -> int:
    """Grow the forest when all lengths are 1, and return the number of vertices settled."""
    start, heads, _, terminal, horizon = graph
    count, room, pruned = 0, len(order), len(horizon) > 0
    for root in roots:
        distance[root], parent[root], order[count] = 0.0, root, root
        count += 1
    for position in range(room):
        if position == count:
            break
        vertex = unsigned(order[position])  # Unsigned indices need no test for wrapping around.
        further = distance[vertex] + 1
        if further > radius or count == room:
            break
        if terminal[vertex] and position >= len(roots):
            continue
        if pruned and distance[vertex] > horizon[vertex]:
            continue
        for arc in range(unsigned(start[vertex]), unsigned(start[vertex + unsigned(1)])):
            head = heads[arc]
            if further < distance[head] and count < room:
                distance[head], parent[head], order[count] = further, vertex, head
                count += 1
    return count


def dijkstra(
    graph: Arcs, roots: Ints, radius: float, order: Ints, distance: Floats, parent: Ints
) -> int:
    """Grow the forest, and return the number of vertices settled."""
    room = len(distance)
    work = np.empty(3 * room)  # In one piece, which the allocator hands to the next search too.
    places = work[2 * room :].view(np.uint32)
    queue = work[room : 2 * room], places[:room], places[room:], work[:room]
    return _settle(graph, roots, radius, Forest(order, distance, parent), queue)


@move_kernel
def _settle(graph: Arcs, roots: Ints, radius: float, forest: Forest, queue: Queue) -> int:
    """Do Dijkstra's search.

    Each sum carries its rounding error along. A distance is thus the true length of the path,
    rounded once, and does not depend on the end from which it was measured.
    """
    start, heads, lengths, terminal, horizon = graph
    (order, distance, parent), (keys, heap, slot, error) = forest, queue
    size = count = 0
    for root in roots:
        if distance[root]:
            distance[root], error[root], parent[root] = 0.0, 0.0, root
            _lift(queue, 0.0, index(root), size)
            size += 1
    while size and count < len(order) and keys[0] <= radius:
        reached, vertex = keys[0], heap[0]
        order[count], slot[vertex], remainder = vertex, SETTLED, error[vertex]
        count, size, hole = count + 1, size - 1, 0
        while FAN * hole + 1 < size:  # The hole sinks to the bottom, and the last entry fills it.
            best = unsigned(FAN * hole + 1)
            for child in range(best + unsigned(1), unsigned(min(size, FAN * hole + FAN + 1))):
                best = child if _sooner(queue, keys[child], heap[child], best) else best
            _put(queue, keys[best], heap[best], unsigned(hole))
            hole = signed(best)
        if size:
            _lift(queue, keys[size], heap[size], hole)
        if terminal[vertex] and parent[vertex] != vertex:
            continue
        if len(horizon) and reached > horizon[vertex]:
            continue
        for arc in range(unsigned(start[vertex]), unsigned(start[vertex + unsigned(1)])):
            head, length = heads[arc], lengths[arc]
            rough, known = reached + length, distance[head]
            if rough > known * ROUGH_SLACK:
                continue
            lost = (min(reached, length) - (rough - max(reached, length))) + remainder
            total = rough + lost
            lost -= total - rough
            if total < known or (total == known and lost < error[head]):
                distance[head], error[head], parent[head] = total, lost, vertex
                fresh = known == np.inf or slot[head] == SETTLED
                _lift(queue, total, head, size if fresh else signed(slot[head]))
                size += fresh
    return count


@inner_kernel
def _sooner(queue: Queue, key: float, vertex: int, at: int) -> bool:
    keys, heap, _, error = queue
    if key != keys[at]:
        return key < keys[at]
    other = heap[at]
    return error[vertex] < error[other] or (error[vertex] == error[other] and vertex < other)


@inner_kernel
def _put(queue: Queue, key: float, vertex: int, at: int) -> None:
    keys, heap, slot, _ = queue
    keys[at], heap[at], slot[vertex] = key, vertex, at


@inner_kernel
def _lift(queue: Queue, key: float, vertex: int, at: int) -> None:
    keys, heap, _, _ = queue
    while at and _sooner(queue, key, vertex, unsigned((at - 1) // FAN)):
        above = unsigned((at - 1) // FAN)
        _put(queue, keys[above], heap[above], unsigned(at))
        at = signed(above)
    _put(queue, key, vertex, unsigned(at))


@move_kernel
def roots_of(order: Ints, parent: Ints, root: Ints) -> None:
    """Hand each root down its tree, so that ties never split a tree."""
    for vertex in order:
        root[vertex] = vertex if parent[vertex] == vertex else root[parent[vertex]]


@move_kernel
def forget(graph: Arcs, settled: Ints, distance: Floats) -> None:
    """Undo a search in the time that it took, so that its arrays can serve the next one."""
    for vertex in settled:
        distance[vertex] = np.inf
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            distance[graph.head[arc]] = np.inf
