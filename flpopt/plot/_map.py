"""The open sites and their clients."""

from typing import Any

import numpy as np

from flpopt._core.errors import InputError
from flpopt._core.numerals import percent
from flpopt._core.types import Floats
from flpopt._instance import Instance
from flpopt._instance.distances.graph import GraphDistances
from flpopt._report.aims import aim_of
from flpopt._report.wording import figure
from flpopt._result import Result, Slot, measures
from flpopt._result.display import searched
from flpopt._result.trips import Trips, check_instance, completed, today_of, trips_of
from flpopt.heuristics._fastmap import embed
from flpopt.plot._canvas import FAINT, INK, axes, library, literal
from flpopt.plot._marks import MOST_NAMED, finish, in_unit, mark_sites
from flpopt.problems._base import Problem

MOST_RELAXED = 400  # Vertices. A larger graph keeps its rough layout, which is quick.
MANY_CLIENTS = 5000  # Above this, lines are thin and drawn as pixels, to keep the file small.


def solution(
    problem: Problem, result: Result, ax: Any = None, *, slot: str | None = None, today: Any = None
) -> Any:
    """Draw the sites, with their clients in the same colour, on the map or the network.

    A graph without coordinates is laid out to suit its distances. A table has no map, so each
    site's clients are drawn by their distance. Dispersion shows its nearest pair, not clients.
    `slot` is by default the one with the worst value. Sites that are open `today`, or else the
    problem's existing ones, are told from new ones.
    """
    instance = problem.instance
    check_instance(instance, result)
    before, result = today_of(instance, today), completed(problem, result)
    slots = [each for each in result.slots if slot in (None, each.name)]
    if not slots:
        raise InputError(f"Unknown slot {slot!r}. There are: {', '.join(instance.slots)}.")
    shown = max(slots, key=lambda each: each.objective)
    trips = trips_of(result)
    own = trips.only(trips.slots == instance.slots.index(shown.name))
    ax, positions = axes(ax, (7.5, 6.5)), _positions(instance)
    of_sites = positions if instance.demand is instance.supply else instance.supply.coordinates
    palette = np.delete(library("cm").tab20(np.r_[0:20:2, 1:20:2]), [7, 17], axis=0)  # No greys.
    colours = {site: palette[index % len(palette)] for index, site in enumerate(result.sites)}
    if "dispersion" in problem.form.features:
        _spread(ax, problem, of_sites, result)
        if of_sites is not None:
            mark_sites(ax, problem, of_sites, dict.fromkeys(colours, "tab:orange"), before)
            finish(ax, instance, of_sites, "")
    elif positions is None or of_sites is None:
        _strips(ax, own, colours, in_unit(instance))
    else:
        _map(ax, instance, positions, of_sites, result, shown, own, colours)
        mark_sites(ax, problem, of_sites, colours, before)
        finish(
            ax,
            instance,
            positions,
            _trips(trips, literal(instance.unit or ""), bool(shown.backups)),
        )
    proof = "proved optimal" if result.status == "optimal" else f"gap {percent(result.gap)}"
    proof = proof if searched(result) else "a first guess: no search ran"
    proof += " among the rest" * bool(result.avoided)
    when = (
        f", slot {literal(shown.name)}" if len(result.slots) > 1 and problem.form.sense > 0 else ""
    )
    aim = aim_of(problem)
    value = literal(f"{aim.name} {figure(aim.of(result.objective), aim.unit)}")
    ax.set_title(f"{problem.kind}, {len(result.sites)} sites, {proof}{when}\n{value}", loc="left")
    return ax


def _trips(trips: Trips, unit: str, backed: bool) -> str:
    found, trip = trips.figures(), "trip" + " to the first site" * backed
    text = f"mean {trip} {figure(found.mean, unit)}, worst {figure(found.worst, unit)}"
    text += ", with those not served" * (found.unserved > found.no_route)
    return "" if np.isnan(found.mean) else text


def _positions(instance: Instance) -> Floats | None:
    first = next(iter(instance.distances.values()))
    if instance.demand.coordinates is not None or not isinstance(first, GraphDistances):
        return instance.demand.coordinates
    tails, heads = first.edges()
    parts = np.unique(first.components(), return_index=True)[1]
    # Long made-up edges hold the components apart, since the layout needs finite distances.
    bridges = np.full(len(parts) - 1, 3 * first.outward.length.max(initial=1))
    ends = np.r_[tails, parts[:-1]], np.r_[heads, parts[1:]]
    lengths = np.r_[first.outward.length, bridges]
    graph = GraphDistances(*ends, lengths, False, np.zeros(first.shape[0], bool))
    rough = np.c_[embed(graph, 2, 1e-12, np.random.default_rng(0)), np.zeros((graph.shape[0], 2))][
        :, :2
    ]
    if graph.shape[0] > MOST_RELAXED:
        return rough
    import networkx as nx

    every = range(graph.shape[0])
    distances = {v: dict(enumerate(np.maximum(graph.row(v), 1e-9).tolist())) for v in every}
    rough += np.random.default_rng(0).normal(size=rough.shape) * (1e-3 * np.ptp(rough) + 1e-9)
    layout = nx.kamada_kawai_layout(nx.empty_graph(every), distances, dict(enumerate(rough)))
    return np.array([layout[vertex] for vertex in every])


def _map(
    ax: Any,
    instance: Instance,
    at: Floats,
    of_sites: Floats,
    result: Result,
    slot: Slot,
    trips: Trips,
    colours: dict[Any, Any],
) -> None:
    lines, place = library("collections").LineCollection, instance.demand.position
    homes = at[[place[client] for client in slot.assignment]]
    clients, served = homes[trips.clients], trips.sites >= 0
    tints = np.array([*colours.values(), (0, 0, 0, 1)])[trips.sites]
    ends = of_sites[instance.supply.find("sites", result.sites)][trips.sites]
    servers = np.where(served[:, None], ends, clients)
    many = len(clients) > MANY_CLIENTS
    graph = instance.distances[slot.name]
    _roads(ax, instance, graph, at, many)
    if result.edges:
        spans = [at[[place[tail], place[head]]] for tail, head in result.edges]
        shades = [colours[slot.assignment[tail]] for tail, _ in result.edges]
        ax.add_collection(lines(spans, colors=shades, linewidths=0.8, alpha=0.6))
    elif not isinstance(graph, GraphDistances) and instance.streets is None and not many:
        spokes = np.stack([clients, servers], axis=1)
        ax.add_collection(lines(spokes, colors=tints, linewidths=0.6, alpha=0.35))
    size = np.clip(6000 / len(clients), 0.3, 30)
    ax.scatter(*clients[served].T, s=size, c=tints[served], linewidths=0, rasterized=many, zorder=2)
    if not served.all():
        ax.scatter(
            *clients[~served].T, s=size, c=INK, marker="x", linewidths=0.7, label="not served"
        )
    if result.problem["kind"] == "center" and "share" not in result.problem:
        weights = np.array(result.problem.get("weights", 1))
        worst = homes[np.argmax(np.where(weights > 0, slot.distances, 0) * weights)]
        ax.scatter(
            *worst,
            s=130,
            facecolors="none",
            edgecolors=INK,
            label="sets the objective" if "weights" in result.problem else "worst served",
            zorder=3,
        )


def _roads(ax: Any, instance: Instance, graph: object, at: Floats, many: bool) -> None:
    if instance.streets is not None:
        dense = len(instance.streets) > MANY_CLIENTS
        # One line with breaks draws far sooner than a line for each segment.
        path = np.pad(instance.streets, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        line = library("lines").Line2D(*path.reshape(-1, 2).T, color=FAINT, label="street")
        line.set(linewidth=0.35 if dense else 0.9, rasterized=dense, zorder=1)
        ax.add_artist(line)  # The places decide what is in view, not the streets.
    elif isinstance(graph, GraphDistances):
        look = {"colors": FAINT, "linewidths": 0.3 if many else 0.9, "rasterized": many}
        roads = at[np.transpose(graph.edges())]
        ax.add_collection(library("collections").LineCollection(roads, **look))


def _spread(ax: Any, problem: Problem, at: Floats | None, result: Result) -> None:
    """Draw the pair that makes the objective or, with no map, each site's nearest neighbour."""
    instance = problem.instance
    if at is None:
        gaps = measures.spacings(problem, result.sites).min(axis=1)
        ax.barh(range(len(gaps)), gaps, color=FAINT, edgecolor=INK)
        named = result.sites if len(gaps) <= 2 * MOST_NAMED else ()
        ax.set_yticks(range(len(named)), list(map(literal, named)))
        ax.set(
            xlabel="distance to the nearest other open site" + in_unit(instance), ylabel="open site"
        )
        return
    many, places = len(at) > MANY_CLIENTS, problem.form.table.sites
    _roads(ax, instance, problem.form.table.slots[0], at, many)
    size = np.clip(3000 / len(places), 0.3, 15)
    ax.scatter(
        *at[places].T, s=size, c="grey", linewidths=0, rasterized=many, label="candidate", zorder=2
    )
    pair = instance.supply.find("sites", measures.nearest_pair(problem, result.sites))
    ax.plot(*at[pair].T, color=INK, linestyle="--", label="nearest pair", zorder=3)


def _strips(ax: Any, trips: Trips, colours: dict[Any, Any], unit: str) -> None:
    trips = trips.only(trips.sites >= 0)
    heights = trips.sites + np.random.default_rng(0).uniform(-0.25, 0.25, len(trips.sites))
    ax.scatter(trips.distances, heights, s=14, c=np.array([*colours.values()])[trips.sites])
    named = list(colours) if len(colours) <= 2 * MOST_NAMED else []
    ax.set_yticks(range(len(named)), list(map(literal, named)))
    ax.set(xlabel="each client's distance" + unit, ylabel="open site", xlim=(0, None))
    ax.set_ylim(len(colours) - 0.4, -0.6)
