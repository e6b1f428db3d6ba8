"""The clients' trips as arrays, and their weighted figures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from flpopt._core.checks import amount
from flpopt._core.errors import InputError
from flpopt._core.numerals import number
from flpopt._core.types import Floats, Ints, Json, Label, ints
from flpopt._form.form import Form
from flpopt._form.rounding import stretched
from flpopt._form.service import SPLIT_TOLERANCE
from flpopt._instance import Instance
from flpopt._instance.labels import flagged, plain
from flpopt._result.outcome import LIMIT, Noted, Outcome, Slot
from flpopt.problems._base import Problem

EVERYONE, NO_GROUP = "all", "(no value)"
EVERY = slice(None)
SUM_ROUNDING = 1e-12  # Ten weights of 0.1 must reach their half at the fifth.


class Figures(NamedTuple):
    """Weighted figures of some trips. They are NaN where there is no weight."""

    weight: float
    mean: float
    median: float
    p90: float
    worst: float
    within: tuple[float, ...]  # The share within each distance asked for.
    no_route: float  # Also a share,
    unserved: float  # and this too.


class Trips(NamedTuple):
    """An entry for each slot and client, or with split loads for each share of one.

    Every figure of trips comes from here. A trip is the plain distance to the client's own site,
    or to the nearest open one if it is not served.
    """

    slots: Ints
    clients: Ints
    sites: Ints  # Into the result's sites, or -1 if not served.
    distances: Floats
    parts: Floats  # Of the client.
    weights: Floats  # Of that part.
    slot_count: int

    def only(self, kept: Any) -> "Trips":
        """Keep some entries."""
        return self._replace(**{name: getattr(self, name)[kept] for name in self._fields[:-1]})

    def by(self, keys: Ints, count: int) -> list["Trips"]:
        """Sort the entries into lists by a number from 0 for each. Those of -1 are dropped."""
        order = np.argsort(keys, kind="stable")
        ends = np.searchsorted(keys[order], np.arange(count + 1))
        return [self.only(order[start:end]) for start, end in pairwise(ends)]

    def by_slot(self) -> list["Trips"]:
        """Return each time slot's trips."""
        return [part._replace(slot_count=1) for part in self.by(self.slots, self.slot_count)]

    def blended(self) -> "Trips":
        """Make one entry of a client's shares, with their mean distance and the largest's site."""
        if (self.parts == 1).all():
            return self
        firsts = np.r_[True, (np.diff(self.clients) != 0) | (np.diff(self.slots) != 0)]
        rows = firsts.cumsum() - 1
        return self.only(np.lexsort((-self.parts, rows))[firsts])._replace(
            distances=np.bincount(rows, self.parts * self.distances).astype(float),
            parts=np.ones(rows[-1] + 1),
            weights=np.bincount(rows, self.weights).astype(float),
        )

    def weight(self, marked: Any = EVERY) -> float:
        """Return the weight that is marked. The slots count equally."""
        return float(self.weights[marked].sum() / self.slot_count)

    def share(self, marked: Any) -> float:
        """Return that as a part of all."""
        return self.weight(marked) / total if (total := self.weight()) else math.nan

    def ascending(self) -> tuple[Floats, Floats]:
        """Return the distances of the trips that have weight, in order, and their weights."""
        distances, weights = self.distances[self.weights > 0], self.weights[self.weights > 0]
        order = np.argsort(distances)
        return distances[order], weights[order]

    def figures(self, within: Sequence[float] = (), *, routed: bool = True) -> Figures:
        """Measure the trips. With `routed`, those with no route count only in the shares."""
        distances, weights = self.ascending()
        if routed:
            distances, weights = distances[distances < math.inf], weights[distances < math.inf]
        found = [math.nan] * 4
        if len(distances):
            sums = np.cumsum(weights)
            ranks = np.searchsorted(sums, np.array([0.5, 0.9]) * sums[-1] * (1 - SUM_ROUNDING))
            found = [(distances * weights).sum() / weights.sum(), *distances[ranks], distances[-1]]
        mean, median, p90, worst = map(float, found)
        shares = tuple(self.share(self.distances <= stretched(limit)) for limit in within)
        lost = self.share(np.isinf(self.distances)), self.share(self.sites < 0)
        return Figures(self.weight(), mean, median, p90, worst, shares, *lost)


class ClientGroups(NamedTuple):
    """The names of the clients' groups, in order, and each client's place among them."""

    names: list[Label]
    numbers: Ints

    def split(self, trips: Trips) -> list[Trips]:
        """Return each group's trips."""
        return trips.by(self.numbers[trips.clients], len(self.names))


def check_instance(instance: Any, result: Outcome) -> None:
    """Refuse a result that was found on other data."""
    if not isinstance(instance, Instance):
        raise InputError(f"This takes the result's Instance, not a {type(instance).__name__}.")
    if instance.fingerprint != result.instance.get("fingerprint"):
        raise InputError("The result is of another instance.")


def check_problem(problem: Any, result: Outcome, ignoring: Sequence[str] = ()) -> None:
    """Refuse a result that answers another question."""
    if not isinstance(problem, Problem):
        raise InputError(f"This takes the problem that was solved, not a {type(problem).__name__}.")
    check_instance(problem.instance, result)
    asked = problem.settings()
    ignoring = [*ignoring, *["max_distance"] * (result.details.get(LIMIT) is not None)]
    for name in asked | result.problem:
        mine, its = asked.get(name), result.problem.get(name)
        if name not in ignoring and mine != its and _listed(mine) != _listed(its):
            raise InputError(f"The result is of another problem: they differ in {name}.")


def by_client(result: Outcome, name: str, default: float = 1.0) -> Floats:
    """Return a setting's value for each client."""
    return np.broadcast_to(
        np.array(result.problem.get(name, default), float), len(result.assignment)
    )


def trips_of(result: Outcome, *, backup: bool = False) -> Trips:
    """Return a result's trips. With `backup`, they are those to each client's last site."""
    columns = []
    for index, slot in enumerate(result.slots):
        clients, sites, parts = _flows(slot, result.sites)
        own = slot.direct and not (backup and slot.backups)
        distances = np.array(slot.direct) if own else np.array(slot.distances, float)[clients]
        columns.append((np.full(len(clients), index), clients, sites, distances, parts))
    slots, clients, sites, distances, parts = map(np.concatenate, zip(*columns, strict=True))
    weights = parts * by_client(result, "weights")[clients]
    return Trips(slots, clients, sites, distances, parts, weights, len(result.slots))


def with_direct(form: Form, opened: Ints, index: int, slot: Slot) -> Slot:
    """Give a slot its `direct` distances, if it needs them. `opened` are the open columns."""
    if slot.direct or not (slot.backups or slot.shares or "partition" in form.features):
        return slot
    clients, sites, _ = _flows(slot, form.labels_of(opened))
    table, served = form.distances.in_slot(index), sites >= 0
    direct = np.empty(len(clients)) if served.all() else table.nearest(opened)[0][clients]
    direct[served] = table.at(clients[served], opened[sites[served]])
    if slot.backups:  # An exempt client makes no trip.
        direct = np.minimum(direct, slot.distances)
    return replace(slot, direct=tuple(direct.tolist()))


def completed(problem: Problem, result: Noted) -> Noted:
    """Add what earlier releases did not save."""
    opened = problem.form.columns("sites", result.sites)
    slots = (with_direct(problem.form, opened, *pair) for pair in enumerate(result.slots))
    return replace(result, slots=tuple(slots))


def _flows(slot: Slot, sites: Sequence[Label]) -> tuple[Ints, Ints, Floats]:
    """Return the client, the site and the part of each share, and of what is left unserved."""
    own, size = {site: place for place, site in enumerate(sites)} | {None: -1}, len(slot.distances)
    if not slot.shares:
        return np.arange(size), ints([own[s] for s in slot.assignment.values()]), np.ones(size)
    listed: list[tuple[int, int, float]] = []
    for place, client in enumerate(slot.assignment):
        parts = slot.shares.get(client, {})
        listed += [(place, own[site], part) for site, part in parts.items()]
        if (rest := 1 - sum(parts.values())) > SPLIT_TOLERANCE:
            listed.append((place, -1, rest))
    clients, servers, fractions = np.array(listed, float).T
    return ints(clients), ints(servers), fractions


def today_of(instance: Instance, today: Any) -> Ints | None:
    """Return the positions of today's sites, from labels, a yes/no column's name or a result."""
    if today is None:
        return None
    given = today.sites if isinstance(today, Outcome) else flagged(instance.supply, "today", today)
    if not len(sites := instance.supply.find("today", given)):
        raise InputError("today names no site. Leave it out if none is open today.")
    return np.sort(sites)


def limits_of(within: Any) -> tuple[float, ...]:
    """Return the distances that the user gave as `within`."""
    listed = within if isinstance(within, Iterable) and not isinstance(within, str) else [within]
    return tuple(dict.fromkeys(amount("within", plain(limit)) for limit in listed))


def groups_of(problem: Problem, groups: Any) -> ClientGroups | None:
    """Return the clients' groups, from a column's name, a mapping or a sequence."""
    if groups is None:
        return None
    values = problem.instance.demand._aligned("groups", groups, problem.form.table.clients)
    try:
        values = [*map(_group, values)]
        numbers = {name: n for n, name in enumerate(sorted(dict.fromkeys(values), key=_in_order))}
    except TypeError as error:
        raise InputError(f"groups holds something that cannot name a group: {error}.") from None
    return ClientGroups([*numbers], ints([numbers[value] for value in values]))


def summary_rows(problem: Problem, result: Outcome, within: Any, groups: Any) -> dict[Label, Json]:
    """Return the figures of all clients and of each group."""
    check_problem(problem, result)
    limits, trips = limits_of(within), trips_of(completed(problem, result), backup=True)
    parts: dict[Label, Trips] = {EVERYONE: trips}
    if grouped := groups_of(problem, groups):
        parts |= zip(grouped.names, grouped.split(trips), strict=True)
    names = [*Figures._fields[:5], *(f"within_{number(limit)}" for limit in limits)]
    found = {group: part.figures(limits, routed=False) for group, part in parts.items()}
    return {g: dict(zip(names, (*f[:5], *f.within), strict=True)) for g, f in found.items()}


def _group(value: Any) -> Any:
    if isinstance(value, str):
        return f"{value} (group)" if value == EVERYONE else str(value) or NO_GROUP
    return NO_GROUP if str(value) in ("None", "nan", "<NA>", "NaT") else plain(value)


def _in_order(group: Any) -> tuple[bool, float, str]:
    """Sort numbers by value, also those that a file gave as text, and then words."""
    try:
        value = float(group)
    except (TypeError, ValueError):
        value = math.inf
    return group == NO_GROUP, math.inf if math.isnan(value) else value, str(group)


def _listed(value: Any) -> Any:
    """Undo what saving does to tuples."""
    if isinstance(value, dict):
        return {name: _listed(item) for name, item in value.items()}
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value
