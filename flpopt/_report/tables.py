"""The tables of a report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from flpopt._core.numerals import number
from flpopt._core.types import Bools, Ints
from flpopt._form.rounding import stretched
from flpopt._form.service import SPLIT_TOLERANCE
from flpopt._report.aims import backup_name, demand_of
from flpopt._report.facts import ROLES, Change, Facts, Listing, SiteFacts
from flpopt._report.standing import Standing
from flpopt._report.wording import capital
from flpopt._result import Result, measures
from flpopt._result.display import facts
from flpopt._result.tables import loads_of, site_trips
from flpopt._result.trips import ClientGroups, Trips, by_client
from flpopt.problems._base import Problem

Columns: TypeAlias = list[tuple[str, str]]  # Headings and kinds.
MOST_CLIENTS = 100_000  # A sheet ends at 1,048,576 rows, and these take seconds to write already.
MOST_LISTED = 6  # Values of a setting that are spelled out.
SAID = (
    "kind",
    "rules",
    "targets",
    "sites",
    "distance",
    "backup",
    "details",
)  # Elsewhere, or only for specialists.


def changed(plan: Trips, today: Trips) -> tuple[Bools, Bools, Bools]:
    """Mark the blended trips that get shorter, stay and get longer. Rounding changes nothing."""
    gain = stretched(plan.distances) < today.distances
    lose = stretched(today.distances) < plan.distances
    return gain, ~gain & ~lose, lose


def change_of(plan: Trips, today: Trips) -> Change:
    """Return the shares that gain and lose."""
    plan = plan.blended()
    return Change(*map(plan.share, changed(plan, today.blended())))


@dataclass(frozen=True)
class Tables:
    """Lays out a plan, beside today's sites if they are known. None is a table that has no use."""

    plan: Standing
    today: Standing | None
    within: tuple[float, ...]
    grouped: ClientGroups | None

    def trips(self) -> Listing:
        """Before and after."""
        rows, backup = [], backup_name(self.plan.problem)
        for name, side in self._sides():
            ends = {", first site": side.trips, f", {backup}": side.backups}
            for end, trips in ends.items() if side.backups else [("", side.trips)]:
                rows += [(name + end, *self._cells(trips))] if trips else []
        title = "Before and after" if self.today else "Trips"
        return table_of(title, [("", "text"), *self._columns()], rows, self._caveats())

    def costs(self) -> Listing | None:
        """What the objective is made of."""
        if len(self.plan.costs) < 3:
            return None
        rows = [(name, *map(side.costs.get, self.plan.costs)) for name, side in self._sides()]
        columns = [(capital(part), "number") for part in self.plan.costs]
        return table_of("Costs", [("", "text"), *columns], rows)

    def targets(self) -> Listing | None:
        """Each target, with the figure that is reached."""
        sides = self._sides()
        reached = [measures.targets_reached(self.plan.problem, s.result.sites) for _, s in sides]
        rows = []
        for found in zip(*reached, strict=True):
            target, values = found[0][0], [value for _, value in found]
            means, shares = (values, [None] * len(values))[:: -1 if target.mean is None else 1]
            rows.append((capital(str(target)), *means, *shares))
        columns = [("Target", "text"), *self.lengths(*(f"{name}: average" for name, _ in sides))]
        columns += [(f"{name}: within", "share") for name, _ in sides]
        note = "A target is about the way to the nearest open site"
        note += ", in the worst time slot" * (self.plan.trips.slot_count > 1)
        return table_of("Targets", columns, rows, f"{note}.") if rows else None

    def change(self) -> Listing | None:
        """Who gains and who loses, and by how much."""
        if not self.today:
            return None
        plan, today, rows = self.plan.trips.blended(), self.today.trips.blended(), []
        routed = np.isfinite(plan.distances) & np.isfinite(today.distances)
        by: Any = abs(np.where(routed, plan.distances, 0) - np.where(routed, today.distances, 0))
        names = ("Shorter trip", "No change", "Longer trip")
        for name, marked in zip(names, changed(plan, today), strict=True):
            sizes = plan._replace(distances=by).only(marked & routed & (name != names[1])).figures()
            rows.append((name, plan.weight(marked), plan.share(marked), sizes.mean, sizes.worst))
        columns = [("", "text"), (self._weight, "number"), ("Share", "share")]
        columns += self.lengths("Average change", "Largest change")
        note = "A split client counts with the mean of its trips."
        return table_of("Who gains and who loses", columns, rows, note * self._has("split"))

    def sites(self, sites: SiteFacts, labels: Sequence[Any]) -> Listing:
        """A row for each site that is open in the plan or today."""
        problem, result = self.plan.problem, self.plan.result
        listed = [s for role in ROLES[:3] for s, its in enumerate(sites.roles) if its == role]
        named = [labels[site] for site in listed]
        cells: dict[tuple[str, str], Any] = {}

        def add(heading: str, side: Standing, values: Any, rest: Any = None) -> None:
            own = dict(zip(side.result.sites, values, strict=True))
            cells[heading, "number"] = [own.get(label, rest) for label in named]

        found = [trips.figures() for trips in site_trips(result, self.plan.trips)]
        verb = "won" if self._has("rivals") else "covered" if self._has("radius") else "served"
        if problem.kind == "dispersion":
            gaps = measures.spacings(problem, result.sites).min(axis=1)
            add(self.lengths("To the nearest other")[0][0], self.plan, gaps.tolist())
        else:
            served = [each.weight for each in found] if self.plan.won is None else self.plan.won
            add(f"{self._weight} {verb}", self.plan, served, 0.0)
            if (now := self.today) and (now.won is None) == (self.plan.won is None):
                served = [trips.weight() for trips in site_trips(now.result, now.trips)]
                add(f"{capital(verb)} today", now, served if now.won is None else now.won, 0.0)
        if sites.capacities is not None:
            loads, rooms = sites.loads[listed], sites.capacities[listed]
            cells["Load", "number"], cells["Capacity", "number"] = loads.tolist(), rooms.tolist()
            cells["Full", "share"] = (loads / np.where(rooms > 0, rooms, np.nan)).tolist()
        if self._has("costs"):
            cells["Cost", "number"] = measures.site_values(problem, "costs", named).tolist()
        if problem.kind != "dispersion":
            (mean, _), (worst, _) = self.lengths("Average", "Longest")
            add(mean, self.plan, [each.mean for each in found])
            add(worst, self.plan, [each.worst for each in found])
        firsts = ([column[site] for site in listed] for column in (sites.names, sites.roles))
        unused, limited = sites.roles.count("unused"), self._has("capacity")
        notes = {
            "A load is that of the site's busiest time slot.": limited and len(result.slots) > 1,
            "A load counts the clients that the site backs up.": limited and self._has("alpha"),
            "A client that is itself open counts at no site.": self._has("exempt_open"),
            f"Candidates that are not used: {unused:,}.": unused,
        }
        columns, rows = (
            [("Site", "text"), ("Role", "text"), *cells],
            zip(*firsts, *cells.values(), strict=True),
        )
        full = frozenset(row for row, site in enumerate(listed) if sites.full[site])
        return table_of("Sites", columns, [*rows], _applying(notes))._replace(marked=full)

    def left_out(self) -> Listing | None:
        """A row for each client that is not served, the heaviest first."""
        trips = self.plan.trips.only(self.plan.trips.sites < 0)
        trips = trips.only(np.argsort(-trips.weights, kind="stable"))
        more = {self.lengths("To the nearest open site")[0]: trips.distances}
        if self._has("penalty"):
            prices = by_client(self.plan.result, "penalty")[trips.clients]
            more["Penalty", "number"] = prices * trips.weights
        return self._clients("Who is left out", trips, more)

    def flows(self) -> Listing | None:
        """A row for each share of a client that has several."""
        result = self.plan.result
        trips = self.plan.trips.only(self.plan.trips.parts < 1 - SPLIT_TOLERANCE)
        more = {
            ("Site", "text"): np.array([*map(str, result.sites), "not served"], object)[
                trips.sites
            ],
            ("Part", "share"): trips.parts,
            ("Load", "number"): trips.parts * loads_of(result)[trips.clients],
            self.lengths("Trip")[0]: trips.distances,
        }
        return self._clients("Split loads", trips, more)

    def groups(self) -> Listing | None:
        """A row for each group."""
        if not (grouped := self.grouped):
            return None
        names = ["All", *map(str, grouped.names)]
        return self._compared("Group", names, lambda trips: [trips, *grouped.split(trips)])

    def slots(self) -> Listing | None:
        """A row for each time slot."""
        names = self.plan.problem.instance.slots
        return self._compared("Time slot", names, Trips.by_slot) if len(names) > 1 else None

    def lengths(self, *names: str) -> Columns:
        """Return the columns of some distances."""
        unit = self.plan.problem.instance.unit
        return [(f"{name} ({unit})" if unit else name, "number") for name in names]

    def shares(self) -> Columns:
        """Return the columns of the shares within each distance."""
        unit = self.plan.problem.instance.unit or ""
        return [(f"Within {number(x)} {unit}".strip(), "share") for x in self.within]

    def _clients(
        self, title: str, trips: Trips, more: dict[tuple[str, str], Any]
    ) -> Listing | None:
        if not (count := len(trips.clients)):
            return None
        labels, slots = list(self.plan.result.assignment), self.plan.problem.instance.slots
        trips = trips.only(slice(MOST_CLIENTS))
        cells: dict[tuple[str, str], Any] = {
            ("Client", "text"): [str(labels[c]) for c in trips.clients]
        }
        if len(slots) > 1:
            cells["Time slot", "text"] = [slots[slot] for slot in trips.slots]
        if grouped := self.grouped:
            cells["Group", "text"] = [str(grouped.names[n]) for n in grouped.numbers[trips.clients]]
        weights = [((self._weight, "number"), trips.weights)] * self._has("weights")
        pairs = [
            *cells.items(),
            *((c, v[:MOST_CLIENTS].tolist()) for c, v in [*weights, *more.items()]),
        ]
        note = f"Only {MOST_CLIENTS:,} of {count:,} are listed." * (count > MOST_CLIENTS)
        rows = zip(*(values for _, values in pairs), strict=True)
        return table_of(title, [column for column, _ in pairs], [*rows], note)

    def _compared(self, name: str, labels: Sequence[str], split: Any) -> Listing:
        columns, parts = (
            [(name, "text"), (self._weight, "number"), *self._columns()],
            split(self.plan.trips),
        )
        rows = [
            [label, t.weight(), *self._cells(t)] for label, t in zip(labels, parts, strict=True)
        ]
        if self.plan.backups:
            columns += self.lengths(f"Average to the {backup_name(self.plan.problem)}")
            for row, trips in zip(rows, split(self.plan.backups), strict=True):
                row.append(trips.figures().mean)
        if self.today:
            columns += [*self.lengths("Average today"), ("Gain", "share"), ("Lose", "share")]
            for row, plan, today in zip(rows, parts, split(self.today.trips), strict=True):
                change = change_of(plan, today)
                row += today.figures().mean, change.gain, change.lose
        note = "Trips are to the first site." * bool(self.plan.backups)
        return table_of(f"By {name.lower()}", columns, [*map(tuple, rows)], note)

    def _caveats(self) -> str:
        """Say what a trip is, where that is not simply the way to the nearest open site."""
        out = any((s.trips.distances[s.trips.sites < 0] < math.inf).any() for _, s in self._sides())
        loose = self._has("capacity") and self._has("radius")
        own = self.plan.result.details.get("assignment") == "given"
        return _applying(
            {
                "All time slots count equally.": self.plan.trips.slot_count > 1,
                "Each share of a split load is a trip of its own.": self._has("split"),
                "A trip is to the nearest of our sites.": self._has("rivals"),
                "A client who is not served counts with the trip to the nearest open site.": out,
                "A client may have any site in reach with room, not always the nearest.": loose,
                "The plan's clients have the sites that it gave them, not always the nearest.": own,
            }
        )

    def _sides(self) -> list[tuple[str, Standing]]:
        if not self.today:
            return [("Plan", self.plan)]
        name = "Today, ignoring capacity" if self.today.caveat else "Today"
        return [(name, self.today), ("Plan", self.plan)]

    def _has(self, setting: str) -> bool:
        return setting in self.plan.result.problem

    def _columns(self) -> Columns:
        lengths = self.lengths("Average", "Median", "9 in 10 within", "Longest")
        return lengths + self.shares() + [(name, "share") for name in self._losses.values()]

    def _cells(self, trips: Trips) -> tuple[float, ...]:
        f = trips.figures(self.within)
        return f.mean, f.median, f.p90, f.worst, *f.within, *(getattr(f, n) for n in self._losses)

    @property
    def _weight(self) -> str:
        return capital(demand_of(self.plan.problem))

    @cached_property
    def _losses(self) -> dict[str, str]:
        """The figures of those who miss out, where there are any, with their headings."""
        every = [
            trips for _, side in self._sides() for trips in (side.trips, side.backups) if trips
        ]
        found = {
            ("no_route", "No route"): any(t.weight(np.isinf(t.distances)) for t in every),
            ("unserved", "Left out"): any(t.weight(t.sites < 0) for t in every),
        }
        return dict(pair for pair, applies in found.items() if applies)


def _applying(notes: dict[str, Any]) -> str:
    return " ".join(note for note, applies in notes.items() if applies)


def client_columns(facts: Facts, chosen: Ints) -> dict[str, Any]:
    """Return what is known of some clients, as arrays by name. Text is of the type object."""
    clients, sites = facts.clients, np.array([*facts.sites.names, None], dtype=object)
    columns = {
        "client": np.array([str(clients.labels[c]) for c in chosen.tolist()], dtype=object),
        "weight": clients.weights[chosen],
        "site": sites[clients.sites[chosen]],
        "distance": clients.distances[chosen],
    }
    for name, column in (("share", clients.parts), ("distance_to_backup", clients.backups)):
        columns |= {} if column is None else {name: column[chosen]}
    if clients.sites_today is not None and clients.distances_today is not None:
        columns["site_today"] = sites[clients.sites_today[chosen]]
        columns["distance_today"] = clients.distances_today[chosen]
    if clients.groups:
        columns["group"] = np.array(clients.groups, dtype=object)[chosen]
    return columns


def input_table(problem: Problem, result: Result) -> Listing:
    """Say how the input was read, what was asked, and what the run proved."""
    instance = problem.instance
    measures = dict.fromkeys(slot.description for slot in instance.distances.values())
    rows = [
        ("input", instance.name),
        (
            "size",
            f"{len(problem.form.table.clients):,} clients, {len(problem.form.table.sites):,} sites",
        ),
        ("distances", "; ".join(measures)),
        ("unit", instance.unit or ""),
        ("coordinate system", instance.crs or ""),
        ("time slots", ", ".join(instance.slots) * (len(instance.slots) > 1)),
        *(("note", note) for note in instance.notes),
        ("problem", problem.kind),
        *((n.replace("_", " "), _setting(v)) for n, v in result.problem.items() if n not in SAID),
        *(("rule", str(rule)) for rule in problem.settings().get("rules", ())),
        *((name.strip(), text) for name, text in facts(result) if name not in SAID),
        ("flpopt", result.versions.get("flpopt", "")),
    ]
    columns = [("Item", "text"), ("Value", "text")]
    return table_of("How this was worked out", columns, [row for row in rows if row[1]])


def _setting(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(str, value)) if len(value) <= MOST_LISTED else f"{len(value):,} given"
    return number(value) if isinstance(value, float) else str(value)


def table_of(title: str, columns: Columns, rows: list[Any], note: str = "") -> Listing:
    """Make a table from its columns' headings and kinds."""
    header, kinds = zip(*columns, strict=True)
    return Listing(title, header, kinds, rows, note)
