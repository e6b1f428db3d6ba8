"""The graph whose paths are the trips that may be made between places."""

from typing import NamedTuple

import numpy as np

from flpopt._core.types import Bools, Floats, Ints
from flpopt._instance.distances.contraction import contracted, pairs
from flpopt._instance.distances.graph import GraphDistances
from flpopt._readers.streets.ground import Ground
from flpopt._readers.streets.segments import Segments, strong_parts
from flpopt._readers.streets.turns import Bans, delays, turns_of

# Machines differ in the last bits of a geodesic, and those should not reach the fingerprint.
GLOBE_DIGITS = 6


class Transitions(NamedTuple):
    """Arcs between states, and the states in which trips start and end at each foot."""

    tails: Ints
    heads: Ints
    costs: Floats
    through: Bools  # Of each state: whether any trip may pass it.
    starts: Ints
    ends: Ints


def moves_of(
    segments: Segments, feet: Ints, bans: Bans, ground: Ground, slowed: bool
) -> Transitions:
    """Return the moves along streets. States are vertices, unless turns are banned or `slowed`."""
    tails, heads, segment, side = segments.arcs()
    costs, local = segments.costs[segment, side], segments.local[segment, side]
    through = _through(tails, heads, local, segments.size)
    if not bans and not slowed:
        kept = ~(local & through[tails] & through[heads])
        return _in_stages(Transitions(tails[kept], heads[kept], costs[kept], through, feet, feet))
    turns = turns_of(segments, bans)
    prices = costs[turns.arc[turns.heads]] + (delays(segments, turns, ground) if slowed else 0)
    feet, foot = np.unique(feet, return_inverse=True)
    starts, ends = len(turns.arc) + np.arange(2 * len(feet)).reshape(2, -1)
    (start, first), (last, end) = pairs(feet, tails), pairs(heads[turns.arc], feet)
    passable = (through[tails] & through[heads] & ~local)[turns.arc]
    moves = Transitions(
        np.r_[turns.tails, starts[start], last, starts],
        np.r_[turns.heads, first, ends[end], ends],
        np.r_[prices, costs[first], np.zeros(len(last) + len(feet))],
        np.r_[passable, np.full(2 * len(feet), passable.all())],
        starts[foot],
        ends[foot],
    )
    return _in_stages(moves)


def _through(tails: Ints, heads: Ints, local: Bools, size: int) -> Bools:
    """Return the vertices that are neither on local streets nor reached only by them."""
    if not local.any():
        return np.ones(size, bool)
    whole, public = (
        strong_parts(tails, heads, size),
        strong_parts(tails[~local], heads[~local], size),
    )
    order = np.lexsort((public, np.bincount(public)[public]))
    largest = np.zeros(size, np.int64)
    np.maximum.at(largest, whole[order], np.arange(size))
    return public == public[order[largest[whole]]]


def _in_stages(moves: Transitions) -> Transitions:
    """Let a trip use local states only before and after all others, by a copy for arriving."""
    tails, heads, costs, through, starts, ends = moves
    local = np.flatnonzero(~through)
    arriving = np.arange(len(through))
    arriving[local] = len(through) + np.arange(len(local))
    early, late = ~through[tails], through[tails] | ~through[heads]
    return Transitions(
        np.r_[tails[early], arriving[tails[late]], local],
        np.r_[heads[early], arriving[heads[late]], arriving[local]],
        np.r_[costs[early], costs[late], np.zeros(len(local))],
        np.r_[through, through[local]],
        starts,
        arriving[ends],
    )


def distances_of(moves: Transitions, ways: Floats, inward: bool, rounded: bool) -> GraphDistances:
    """Hang each place on its foot by its way to the street. The places are the last vertices."""
    places = len(moves.through) + np.arange(len(ways))
    tails, heads = np.r_[moves.tails, places, moves.ends], np.r_[moves.heads, moves.starts, places]
    costs, kept = np.r_[moves.costs, ways, ways], np.arange(places[-1] + 1) >= places[0]
    if inward:
        tails, heads = heads, tails
    if rounded:  # Whole numbers add up exactly.
        costs = (costs * 10**GLOBE_DIGITS).round()
    tails, heads, costs, left = contracted(tails, heads, costs, kept)
    costs = costs / 10**GLOBE_DIGITS if rounded else costs
    # Through a place, a trip could turn round, or leave a local street that it had entered.
    terminal = kept[left] & (moves.starts != moves.ends).any()
    distances = GraphDistances(tails, heads, costs + 0.0, True, terminal)
    distances.description = "shortest routes along streets"
    return distances
