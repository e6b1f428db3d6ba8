"""Check that no plan keeps its sites more than a claimed distance apart."""

from typing import Any

import numpy as np

from flpopt._backends.model import Model
from flpopt._backends.optimize import optimize
from flpopt._core.kernel import SLICE, bit_count, inner_kernel, kernel, lowest_bit, unsigned
from flpopt._core.stopping import pieces
from flpopt._core.types import Bits, Bools, Floats, Ints, ints
from flpopt._form.dispersion import DispersionForm
from flpopt._result.certificates import Balls, Colourings
from flpopt._search.run import Run
from flpopt._verify.claims import Finding, Refuted, integers, second_opinion, solved


def check_balls(form: DispersionForm, proof: Balls, _claim: float, run: Run) -> Finding:
    """Measure how far a site can be from the centres and the existing sites."""
    centres = integers(proof.centres, "centres", form.table.shape[1])
    if len(centres) >= form.to_add:
        raise Refuted("the certificate has a centre for each new site")
    radius = _nearest(form, np.r_[centres, form.sites.fixed], run)[form.free].max()
    return Finding(-form.across(radius), "too few balls hold all sites")


def check_colourings(form: DispersionForm, proof: Colourings, claim: float, run: Run) -> Finding:
    """Measure the groups, and grow the tree of colourings on them."""
    limit, size = -claim, form.table.shape[1]
    group = integers([g + 1 for g in proof.groups], "groups", size + 1, size) - 1
    order = integers(proof.order, "order", size)
    place = np.full(size + 1, -1)
    place[order] = np.arange(len(order))
    place = place[group]
    usable = _nearest(form, form.sites.fixed, run) > limit
    usable[form.sites.fixed] = False
    if (place[usable] < 0).any():
        raise Refuted("the certificate leaves out a site that could be opened")
    sites = np.flatnonzero(place >= 0)
    sites = sites[np.argsort(place[sites], kind="stable")]
    starts = np.flatnonzero(np.diff(place[sites], prepend=-1))
    if len(starts) != len(order):
        raise Refuted("the certificate has an empty group")
    far = np.zeros((len(order), len(order)), bool)
    for part in pieces(len(sites), run.clock.check, size):
        apart = form.between(sites[part], sites) > limit
        np.fill_diagonal(apart[:, part], False)
        for row, marks in zip(
            place[sites[part]], np.logical_or.reduceat(apart, starts, 1), strict=True
        ):
            far[row] |= marks
    if far.diagonal().any():
        raise Refuted("two sites of one group are further apart than its bound")
    sets, rooms = form.caps()
    inside = sets[:, sites[starts]]
    if (inside[:, place[sites]] != sets[:, sites]).any():
        raise Refuted("two sites of one group are under different rules")
    if not proof.arithmetic:
        rows = [(integers(clique, "huddles", len(far)), 1) for clique in proof.cliques]
        if any(far[np.ix_(clique, clique)].any() for clique, _ in rows):
            raise Refuted("two groups of one clique are further apart than its bound")
        rows += zip(map(np.flatnonzero, inside), rooms.tolist(), strict=True)
        alive = np.logical_or.reduceat(usable[sites], starts)
        return _solve_again(form, rows, alive, claim, second_opinion(proof, run))
    _grow(_packed(~far), _packed(inside), rooms, form.to_add, proof.nodes, run)
    return Finding(claim, f"a tree of {proof.nodes:,} colourings of {len(order):,} groups of sites")


def _solve_again(
    form: DispersionForm, rows: list[tuple[Ints, int]], alive: Bools, claim: float, other: Run
) -> Finding:
    """Show that no plan leaves out as few groups as it would have to."""
    if alive.sum() < form.to_add:
        return Finding(claim, "too few groups are far from the existing sites")
    model = Model("left out")
    out = model.add("out", {"group": np.arange(len(alive))}, cost=1, lower=~alive)
    model.require("one", {}, (0, out[:1], 1.0), lower=0)  # A model must have a row.
    for groups, most in rows:
        if len(groups) > most:
            model.require("row", {}, (0, out[groups], 1.0), lower=len(groups) - most)
    spare = len(alive) - form.to_add
    outcome = optimize(model, other, cutoff=spare, first=True, proving=True)
    if outcome.solution is not None:
        raise Refuted("its groups leave room for a plan beyond its bound")
    shown = outcome.bound > spare + 0.5
    return solved(claim if shown else form.floor, "the packing of groups", other, shown)


def _nearest(form: DispersionForm, sites: Ints, run: Run) -> Floats:
    every = np.arange(form.table.shape[1])
    nearest = np.full(len(every), np.inf)
    for part in pieces(len(sites), run.clock.check, len(every)):
        nearest = np.minimum(nearest, form.between(sites[part], every).min(axis=0))
    return nearest


def _packed(marks: Bools) -> Bits:
    wide = np.pad(marks, ((0, 0), (0, 64 - marks.shape[1] % 64)))
    return np.packbits(np.ascontiguousarray(wide), axis=1, bitorder="little").view(np.uint64)


def _grow(near: Bits, sets: Bits, rooms: Ints, need: int, nodes: int, run: Run) -> None:
    # Each open node has its candidates, and its sites to add followed by the caps' room.
    stack: list[Any] = [_packed(np.ones((1, len(near)), bool)), ints([[need, *rooms]])]
    height = 1
    while height:
        run.clock.check()
        if height + len(near) >= len(stack[0]):
            stack = [np.pad(part, ((0, height + 2 * len(near) + 1), (0, 0))) for part in stack]
        height, opened = _open_nodes(near, sets, stack[0], stack[1], height)
        nodes -= opened
        if height < 0:
            raise Refuted("its groups leave room for a plan beyond its bound")
        if nodes < 0:
            raise Refuted("its tree has more nodes than it says")


@inner_kernel
def _next(bits: Bits, after: int) -> int:
    """Return the first member above `after`, or -1."""
    word = (after + 1) >> 6
    rest = bits[word] & (~unsigned(0) << unsigned((after + 1) & 63))
    while not rest:
        word += 1
        if word == len(bits):
            return -1
        rest = bits[word]
    return int(64 * word + lowest_bit(rest))


@inner_kernel
def _bit(place: int) -> Any:
    return unsigned(1) << unsigned(place & 63)


@inner_kernel
def _shared(first: Bits, second: Bits) -> int:
    count = 0
    for word in range(len(first)):
        count += bit_count(first[word] & second[word])
    return count


@kernel
def _beyond(near: Bits, groups: Bits, colours: int) -> Bits:
    """Return the groups that greedy colours leave over. A plan has one of each colour at most."""
    rest, fitting = groups.copy(), groups.copy()
    for _ in range(colours):
        for word in range(len(rest)):
            fitting[word] = rest[word]
        group = _next(fitting, -1)
        while group >= 0:
            rest[group >> 6] ^= _bit(group)
            for word in range(group >> 6, len(rest)):
                fitting[word] &= near[group, word]
            group = _next(fitting, group)
    return rest


@kernel
def _thin(near: Bits, sets: Bits, groups: Bits) -> None:
    """Keep each group in turn, and remove those that it can stand in for in any plan."""
    keeper, spare = _next(groups, -1), groups.copy()
    while keeper >= 0:
        around = near[keeper] & groups
        for word in range(len(groups)):
            spare[word] = around[word]
        spare[keeper >> 6] ^= _bit(keeper)
        for cap in range(len(sets)):
            for word in range(len(groups) if sets[cap, keeper >> 6] & _bit(keeper) else 0):
                spare[word] &= sets[cap, word]
        other = _next(around, -1)
        while other >= 0:
            remaining = unsigned(0)
            for word in range(len(groups)):
                spare[word] &= near[other, word]
                remaining |= spare[word]
            other = _next(around, other) if remaining else -1
        for word in range(len(groups)):
            groups[word] ^= spare[word]
        keeper = _next(groups, keeper)


@kernel
def _must_meet(near: Bits, sets: Bits, groups: Bits, counts: Ints) -> Bits:
    """Thin the groups out, and return some of which a plan has one, if there is any plan."""
    need, none = counts[0], groups ^ groups
    for cap in range(len(sets)):
        for word in range(len(groups) if counts[1 + cap] <= 0 else 0):
            groups[word] &= ~sets[cap, word]
    if _next(_beyond(near, groups, need - 1), -1) < 0:
        return none
    _thin(near, sets, groups)
    for cap in range(len(sets)):
        outside = need - counts[1 + cap]
        if outside > 0 and _next(_beyond(near, groups & ~sets[cap], outside - 1), -1) < 0:
            return none
    meet = _beyond(near, groups, need - 1)
    size, group = _shared(meet, meet), -1 if len(sets) else _next(groups, -1)
    while group >= 0 and size:
        if _shared(near[group], groups) < size:
            meet, size = near[group] & groups, _shared(near[group], groups)
        group = _next(groups, group)
    return meet


@kernel
def _open_nodes(near: Bits, sets: Bits, stack: Bits, counts: Ints, height: int) -> tuple[int, int]:
    """Work on the stack for a while. Return its height, or -1 at a plan, and the nodes done."""
    opened, words = 0, stack.shape[1]
    while 0 < height < len(stack) - len(near) and opened * (len(near) + 1) * words < SLICE:
        height, opened = height - 1, opened + 1
        groups, count = stack[height].copy(), counts[height].copy()
        if count[0] == 0:
            return -1, opened
        meet = _must_meet(near, sets, groups, count)
        group = _next(meet, -1)
        while group >= 0:  # The child in which this is the plan's last group among them.
            for word in range(words):
                stack[height, word] = groups[word] & ~meet[word] & ~near[group, word]
            counts[height, 0] = count[0] - 1
            for cap in range(len(sets)):
                counts[height, 1 + cap] = count[1 + cap] - (sets[cap, group >> 6] & _bit(group) > 0)
            meet[group >> 6] ^= _bit(group)
            height, group = height + 1, _next(meet, group)
    return height, opened
