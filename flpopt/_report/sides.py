"""Plans for the same clients, side by side: those of different problems, or of a frontier."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from flpopt._core.types import Floats, Ints, Label, ints
from flpopt._instance import Instance
from flpopt._report.aims import aim_for
from flpopt._report.facts import Listing
from flpopt._report.tables import Columns, change_of, table_of
from flpopt._report.wording import Aim, about_proof, capital, counted, figure, joined, share
from flpopt._result import Result
from flpopt._result.display import status_of
from flpopt._result.frontier import longest_trip
from flpopt._result.outcome import LIMIT, proved_bound
from flpopt._result.trips import ClientGroups, Figures, Trips, by_client, trips_of
from flpopt.problems import Target

MOST_LINES = 10  # Plans that get a sentence each. The table has all.
IN_EVERY_LINE = ("average trip", "longest trip", "number of sites")
# The settings that say what an objective measures. The others only limit the plans.
MEASURING = ("kind", "weights", "radius", "alpha", "share", "tail", "curve", "rate", "penalty")
MEASURING_TOO = ("busy", "rivals", "attraction", "exempt_open", "family")
LISTS = ("existing", "rivals")  # Whose labels are spelled out.


class Side(NamedTuple):
    """One of the plans."""

    name: str
    result: Result
    instance: Instance | None = None
    caveat: str = ""

    @property
    def unit(self) -> str:
        """Of its trips."""
        return str((self.instance and self.instance.unit) or self.result.instance.get("unit", ""))

    @property
    def demand(self) -> str:
        """What its weights are called."""
        weighted = "weights" in self.result.problem
        return str(self.result.instance.get("weights", "demand")) if weighted else "clients"

    @property
    def aim(self) -> Aim:
        """Its own objective."""
        people = by_client(self.result, "weights")
        return aim_for(self.result.problem, people, self.unit, len(self.result.slots), self.demand)

    @property
    def value(self) -> float:
        """That objective's value."""
        return self.aim.of(self.result.objective)

    def clients_xy(self, labels: Iterable[Label]) -> Floats | None:
        """Return where some clients lie, if that is known."""
        if self.instance is None or (xy := self.instance.demand.coordinates) is None:
            return None
        return xy[self.instance.demand.find("clients", list(labels))]

    def changes(self, other: "Side") -> tuple[list[str], list[str]]:
        """Return the sites that it adds to another plan, and those that it drops."""
        own, theirs = self.result.sites, other.result.sites
        pairs = (own, set(theirs)), (theirs, set(own))
        added, dropped = ([str(s) for s in sites if s not in rest] for sites, rest in pairs)
        return added, dropped


@dataclass(frozen=True)
class Sides:
    """Holds each plan against the first. All trips are weighted alike, so that they compare."""

    plans: Sequence[Side]
    today: Side | None
    groups: ClientGroups | None  # In the order of the first plan's clients, as are all trips.
    within: tuple[float, ...]

    @cached_property
    def everyone(self) -> list[Side]:
        """The plans, and then today's sites."""
        return [*self.plans, *([self.today] if self.today else [])]

    @cached_property
    def frontier(self) -> bool:
        """Whether the plans trade one objective against the longest trip."""
        alike = all(LIMIT in p.result.details and self._alike(p) for p in self.plans)
        return alike and set(self._differing) <= {"max_distance"} and not self._moved

    @cached_property
    def unit(self) -> str:
        """Of the trips."""
        return next((plan.unit for plan in self.plans if plan.unit), "")

    @cached_property
    def weighing(self) -> Side:
        """The plan whose weights count for all."""
        return next((p for p in self.plans if "weights" in p.result.problem), self.plans[0])

    @cached_property
    def trips(self) -> list[Trips]:
        """Those of `everyone`."""
        weights, found = self._weights(self.weighing), []
        for side in self.everyone:
            trips = trips_of(side.result)
            clients = self._rows(side)[trips.clients]
            trips = trips._replace(clients=clients, weights=trips.parts * weights[clients])
            found.append(trips.only(np.lexsort((clients, trips.slots))))
        return found

    @cached_property
    def figures(self) -> list[Figures]:
        """Likewise."""
        found = [trips.figures(self.within) for trips in self.trips]
        for place, side in enumerate(self.everyone):
            if "radius" in side.result.problem and "capacity" not in side.result.problem:
                # Those beyond a radius fare no worse than in a plan that has none.
                found[place] = found[place]._replace(unserved=found[place].no_route)
        for place, plan in enumerate(self.plans if self.frontier else ()):
            found[place] = found[place]._replace(worst=longest_trip(plan.result))
        return found

    @property
    def title(self) -> str:
        """Names the input."""
        name = self.plans[0].result.instance.get("name")
        return f"Plans for {name}" if name else "Plans"

    @property
    def headline(self) -> str:
        """Says what is compared. Which plan is worth its price is the reader's to decide."""
        if len(self.plans) > 1:
            price = "What a shorter longest trip costs"
            return price if self.frontier else f"How the {len(self.plans):,} plans compare"
        return self.plans[0].name

    @cached_property
    def sentences(self) -> list[str]:
        """A line for each plan, with its price against the first."""
        lines = [*map(self._line, range(min(len(self.plans), MOST_LINES)))]
        lines += [f"The table goes on to {self.plans[-1].name}."] * (len(self.plans) > MOST_LINES)
        lines += [self._line(len(self.plans)), self.today.caveat] if self.today else []
        weights = self._weights(self.weighing)
        if others := [p.name for p in self.plans if (self._weights(p) != weights).any()]:
            lines.append(
                f"All trips are weighted by the {self.weighing.demand} of {self.weighing.name}. "
                f"Other weights, or none, were used to choose {joined(others)}."
            )
        if self._moved:
            lines.append(
                f"The distances or the candidate sites are not those of {self.plans[0].name} in "
                f"{joined(self._moved)}."
            )
        if any(found.unserved > found.no_route for found in self.figures):
            lines.append("A client who is left out counts with the trip to the nearest open site.")
        if any(found.no_route for found in self.figures):
            lines.append("The average and the longest trip leave out the clients with no route.")
        if any("alpha" in plan.result.problem for plan in self.plans):
            lines.append("Where a client needs several sites, the trip is to the first.")
        return [line for line in lines if line]

    @cached_property
    def proofs(self) -> list[str]:
        """Say how far each plan can be from the best for its own problem."""
        proved = [plan.name for plan in self.plans if plan.result.status == "optimal"]
        who = "Each plan" if len(proved) == len(self.plans) else f"Each of {joined(proved)}"
        said = f"{proved[0] if len(proved) == 1 else who} is proved to be the best"
        if self.frontier:
            said += (
                f" on the {self.plans[0].aim.name} among all plans whose longest trip is as short."
            )
        elif any(plan.result.avoided for plan in self.plans):
            said += " for its own problem, or a runner-up among those unlike the plans before it."
        else:
            said += " for its own problem."
        rest = [plan for plan in self.plans if plan.name not in proved]
        lines = [f"{plan.name}: {about_proof(plan.result, plan.aim)}" for plan in rest[:MOST_LINES]]
        lines += ["So a price may be partly that of an unfinished search."] * bool(rest)
        notes = (note for plan in self.plans if self.frontier for note in plan.result.notes)
        return [*[said] * bool(proved), *lines, *dict.fromkeys(notes)]

    @cached_property
    def tables(self) -> dict[str, Listing]:
        """Those that apply, in order."""
        tables = {"options": self._overview(), "open": self._sites()}
        if self.within:
            columns = [(f"Within {x:,.10g} {self.unit}".strip(), "share") for x in self.within]
            rows = [(s.name, *f.within) for s, f in zip(self.everyone, self.figures, strict=True)]
            title = f"The share of the {self.weighing.demand} near a site"
            tables["within"] = table_of(title, [("Plan", "text"), *columns], rows)
        if groups := self.groups:
            parts = [groups.split(trips) for trips in self.trips]
            columns = [("Group", "text"), (capital(self.weighing.demand), "number")]
            columns += [(side.name, "number") for side in self.everyone]
            rows = [
                (str(name), own[0].weight(), *(trips.figures().mean for trips in own))
                for name, *own in zip(groups.names, *parts, strict=True)
            ]
            note = f"{self.length('Average trip')} of each group."
            tables["groups"] = table_of("By group", columns, rows, note)
        return tables | {"asked": self._questions()}

    def sheets(self) -> dict[str, Listing]:
        """Return the workbook's."""
        lines = [(line,) for line in (self.headline, *self.sentences, *self.proofs)]
        names = {name: "Share within" if name == "within" else "" for name in self.tables}
        sheets = {names[name] or table.title: table for name, table in self.tables.items()}
        return {"Decision": Listing("", (self.title,), ("text",), lines), **sheets}

    def length(self, name: str) -> str:
        """Return the heading of a distance."""
        return f"{name} ({self.unit})" if self.unit else name

    def about_sites(self, side: Side) -> str:
        """Name the first plan's sites, or those in which another differs from it."""
        if side is self.plans[0]:
            return f"It has {joined([*map(str, side.result.sites)])}."
        verbs = ("has", "lacks") if side is self.today else ("adds", "drops")
        steps = zip(verbs, side.changes(self.plans[0]), strict=True)
        said = ", and ".join(f"{verb} {joined(names)}" for verb, names in steps if names)
        return f"It {said or 'has the same sites'}."

    def _line(self, place: int) -> str:
        side, first = self.everyone[place], self.plans[0]
        own, base = self.figures[place], self.figures[0]
        than, said = f" than with {first.name}", []
        found = [("average trip", own.mean, base.mean, self.unit)]
        found.append(("longest trip", own.worst, base.worst, self.unit))
        aim = side.aim
        if aim.name not in IN_EVERY_LINE and math.isfinite(side.value):
            against = first.value if self._alike(side) else math.nan
            found.insert(0 if self._alike(side) else 2, (aim.name, side.value, against, aim.unit))
        for name, new, old, unit in found:
            words = f"the {name} is {figure(new, unit)}"
            words += f" of {figure(aim.total)}" if name == aim.name and aim.total else ""
            if place and math.isfinite(old) and math.isfinite(new):
                same = math.isclose(new, old)
                by = figure(abs(_difference(new, old)), unit)
                by += f" ({share(abs(new - old) / old)})" if old else ""
                words += ", the same" if same else f", {by} {'more' if new > old else 'less'}{than}"
                than *= same
            said.append(words)
        if own.unserved:
            said.append(f"{share(own.unserved)} of the {self.weighing.demand} is left out")
        return f"{side.name}: {'; '.join(said)}. {self.about_sites(side)}"

    def _overview(self) -> Listing:
        first, base = self.plans[0], self.figures[0]
        columns: Columns = [("Plan", "text"), (self.length("Average trip"), "number")]
        columns += [(self.length("Longest trip"), "number"), ("Sites added", "text")]
        columns += [("Sites dropped", "text"), (self.length("Change in average"), "number")]
        columns += [("Shorter trip", "share"), ("Longer trip", "share"), ("Sites", "number")]
        out = any(found.unserved for found in self.figures)
        rows = []
        for side, trips, own in zip(self.everyone, self.trips, self.figures, strict=True):
            moved: list[float | None] = [None] * 3
            if side is not first:
                moved[0] = (own.mean - base.mean) * (not math.isclose(own.mean, base.mean))
                if trips.slot_count == self.trips[0].slot_count:
                    moved[1:] = change_of(trips, self.trips[0])[::2]
            sites = *map(", ".join, side.changes(first)), *moved, len(side.result.sites)
            rows.append((side.name, own.mean, own.worst, *sites, *[own.unserved] * out))
        note = f"Each row is compared with the first. Shares are of the {self.weighing.demand}."
        return table_of("The plans", columns + [("Left out", "share")] * out, rows, note)

    def _sites(self) -> Listing:
        opened = [set(side.result.sites) for side in self.everyone]
        sites = dict.fromkeys(site for side in self.everyone for site in side.result.sites)
        rows = [(str(site), *("open" * (site in own) for own in opened)) for site in sites]
        rows.sort(key=lambda row: -row[1:].count("open"))
        columns = [("Site", "text"), *((side.name, "text") for side in self.everyone)]
        return table_of("Which sites are open", columns, rows)

    def _questions(self) -> Listing:
        rows = []
        for plan in self.plans:
            given, aim = plan.result.problem, plan.aim
            asked = [_setting(name, given[name]) for name in self._differing if name in given]
            figures = plan.value, aim.of(proved_bound(plan.result)[1]), status_of(plan.result)
            name = capital(aim.name) + f" ({aim.unit})" * bool(aim.unit)
            rows.append((plan.name, "; ".join([str(given.get("kind")), *asked]), name, *figures))
        columns = [(name, "text") for name in ("Plan", "Problem", "Objective")]
        columns += [("Value", "number"), ("Proved bound", "number"), ("Status", "text")]
        note = "Settings that all plans share are not listed."
        return table_of("What was asked", columns, rows, note)

    def _alike(self, side: Side) -> bool:
        """Tell whether a plan's objective measures what the first's does."""
        own, first = side.result.problem, self.plans[0].result.problem
        names = [*MEASURING, *MEASURING_TOO, *["max_distance"] * ("rivals" in own)]
        same = side is self.today or all(own.get(name) == first.get(name) for name in names)
        return same and len(side.result.slots) == len(self.plans[0].result.slots)

    def _rows(self, side: Side) -> Ints:
        """Return the place of each of a plan's clients among the first's."""
        return ints([*map(self._row_of.__getitem__, side.result.assignment)])

    def _weights(self, side: Side) -> Floats:
        return by_client(side.result, "weights")[np.argsort(self._rows(side))]

    @cached_property
    def _row_of(self) -> dict[Label, int]:
        return {client: row for row, client in enumerate(self.plans[0].result.assignment)}

    @cached_property
    def _differing(self) -> list[str]:
        given = [plan.result.problem for plan in self.plans]
        names = dict.fromkeys(name for own in given for name in own if name != "kind")
        return [name for name in names if any(own.get(name) != given[0].get(name) for own in given)]

    @cached_property
    def _moved(self) -> list[str]:
        first = self.plans[0].result.instance.get("fingerprint")
        return [p.name for p in self.plans if p.result.instance.get("fingerprint") != first]


def _difference(new: float, old: float) -> float:
    """Round a difference as the figures that it is taken of, unless nothing would be left."""
    digits = 2 - math.floor(math.log10(max(new, old) or 1))
    return round(new - old, max(digits, 0)) or new - old


def _setting(name: str, value: Any) -> str:
    words = name.replace("_", " ")
    if not isinstance(value, tuple) or name == "curve":
        return f"{words} {value:,.6g}" if type(value) in (int, float) else f"{words} {value}"
    if name in LISTS:
        return f"{words} {joined([*map(str, value)])}"
    if name == "targets":
        said = (Target(who, mean=mean, within=near, share=part) for who, mean, near, part in value)
        return joined([*map(str, said)])
    return counted(len(value), words[:-1]) if name in ("rules", "sites") else words
