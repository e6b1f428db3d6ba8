"""What each objective aims at, in a reader's units, and its own sentences and cards."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from flpopt._core.types import Floats, Json
from flpopt._report.facts import Card
from flpopt._report.standing import Standing
from flpopt._report.wording import Aim, capital, counted, figure, joined, share
from flpopt._result import measures
from flpopt.problems._base import Problem

MOST_TARGETS = 4  # That get a sentence each. Their table has all.


class Said(NamedTuple):
    """A sentence for the top of a report, with the card that shows its figure."""

    sentence: str
    card: Card | None = None


def demand_of(problem: Problem) -> str:
    """Return what to call the weight: its column's name, if it came from one."""
    weights = problem.settings().get("weights")
    return "clients" if weights is None else getattr(weights, "name", None) or "demand"


def aim_of(problem: Problem) -> Aim:
    """Return the objective as a reader would have it."""
    given, people, unit = problem.settings(), problem.form.people, problem.instance.unit or ""
    return aim_for(given, people, unit, len(problem.instance.slots), demand_of(problem))


def aim_for(given: Json, people: Floats, unit: str, slots: int, demand: str) -> Aim:
    """Do the same from what a result holds."""
    total, kind = math.fsum(people), given["kind"]
    if kind in ("max-cover", "capture"):
        verb = "won" if "rivals" in given else "expected to be covered" if given.get("busy") else ""
        return Aim(f"{demand} {verb or 'covered'}", "", -1 / slots, total)
    if kind == "center":
        trip = "trip" + f" to the {_last_of(given.get('alpha', 1))}" * ("alpha" in given)
        if given.get("share", 1) < 1:
            return Aim(f"longest {trip} for the nearest {share(given['share'])}", unit)
        if "share" not in given and len(set(people[people > 0])) > 1:
            return Aim(f"largest {demand} \u00d7 {trip}", "")
        return Aim(f"longest {trip}", unit, 1 if "share" in given else 1 / (people.max() or 1))
    if kind == "median":
        priced, tail = measures.PRICED & given.keys(), given.get("tail", 1)
        if priced and tail == 1:
            return Aim("total cost" if "penalty" in priced else "cost of travel", "")
        name = f"average {'cost' if priced else 'trip'}"
        name += f" of the worst-off {share(tail)}" * (tail < 1)
        return Aim(name, "" if priced else unit, 1 / (tail * total * slots or 1))
    return {
        "fixed-charge": Aim("total cost", ""),
        "cover": Aim("cost of the sites" if "costs" in given else "number of sites", ""),
        "dispersion": Aim("least distance between two sites", unit),
        "partition": Aim("longest link within a part", unit),
    }[kind]


def backup_name(problem: Problem) -> str:
    """Name the last of the sites that a client needs."""
    return _last_of(problem.form.alpha)


def _last_of(alpha: int) -> str:
    return "backup" if alpha == 2 else f"last of {alpha} sites"


@dataclass(frozen=True)
class Headlines:
    """Words the figures that a problem and its options are about."""

    plan: Standing
    today: Standing | None
    aim: Aim

    def __iter__(self) -> Iterator[Said]:
        for part in (self._coverage, self._objective, self._budget, self._then, self._targets):
            yield from part()

    def _coverage(self) -> Iterator[Said]:
        """Who is in reach, or is served where clients need not be."""
        given, demand = self.plan.result.problem, demand_of(self.plan.problem)
        trips, before = self.plan.trips, self.today and self.today.trips
        if "rivals" in given or not trips.weight():
            return
        if "radius" not in given:
            out, old = trips.sites < 0, before.share(before.sites < 0) if before else math.nan
            if trips.weight(out) or old > 0 or "penalty" in given:
                part = self._part(trips.share(out), old)
                card = _share_card("Not served", trips.share(out), old)
                yield Said(f"Not served{', at a penalty' * ('penalty' in given)}: {part}.", card)
            return
        radius, alpha = given["radius"], given.get("alpha", 1)
        limit = "its own limit"
        if not isinstance(radius, tuple):
            limit = f"{radius:,.10g} {self.plan.problem.instance.unit or ''}".strip()
        what = f"{alpha} sites" if alpha > 1 else "a site"
        what += f" within {limit}" + " that has room" * ("capacity" in given)
        new, old = (t.share(t.sites >= 0) if t else math.nan for t in (trips, before))
        said = f"The plan covers {self._part(new, old)}. To be covered, a client needs {what}."
        yield Said(said, _share_card(f"{capital(demand)} covered", new, old))

    def _objective(self) -> Iterator[Said]:
        plan, aim, given = self.plan, self.aim, self.plan.result.problem
        new = aim.of(plan.result.objective)
        old = aim.of(self.today.result.objective) if self.today else math.nan
        if aim.total is not None:
            new, old = (value / (aim.total or math.nan) for value in (new, old))
            if "rivals" in given and aim.total:
                said = f"Beside {counted(len(given['rivals']), 'rival site')}, the plan wins"
                yield Said(f"{said} {self._part(new, old)}.", _share_card("Share won", new, old))
            elif given.get("busy") and aim.total:
                said = f"With each site busy {share(given['busy'])} of the time, a free one is "
                card = _share_card("Expected cover", new, old)
                yield Said(f"{said}expected to reach {self._part(new, old)}.", card)
            return
        if aim.name in ("average trip", "longest trip", "number of sites"):
            return  # Every report has these.
        said = f"The {aim.name} is {figure(new, aim.unit)}{_today(old, aim.unit)}"
        if len(plan.costs) > 2:
            was = self.today.costs if self.today else {}
            parts = [(name, cost) for name, cost in plan.costs.items() if name != "total"]
            said += ": " + joined(
                [f"{figure(c)} for {name}{_today(was.get(name, math.nan))}" for name, c in parts]
            )
        elif given["kind"] == "dispersion":
            pair = measures.nearest_pair(plan.problem, plan.result.sites)
            said += f", between {pair[0]} and {pair[1]}"
            said += ". Pairs of existing sites do not count" * (len(given.get("existing", ())) > 1)
        elif aim.name.startswith("largest"):
            said += (
                ". It is this weight \u00d7 distance that was minimised, so another plan may have "
                "a shorter longest trip. To minimise the longest trip itself, give --share 1"
            )
        yield Said(f"{said}.", card_of(capital(aim.name), new, old, aim.unit))

    def _budget(self) -> Iterator[Said]:
        if (budget := self.plan.result.problem.get("budget")) is not None:
            new, old = (
                measures.site_values(self.plan.problem, "costs", side.result.sites).sum()
                if side
                else math.nan
                for side in (self.plan, self.today)
            )
            said = f"The sites cost {figure(new)}{_today(old)}, of a budget of {figure(budget)}"
            card = Card("Spent", figure(new), "", f"of a budget of {figure(budget)}")
            yield Said(f"{said}, which leaves {figure(max(round(budget - new, 9), 0))}.", card)

    def _then(self) -> Iterator[Said]:
        details, trips = self.plan.result.details, self.plan.trips
        proved = "proved" if details.get("then_proved") else "not proved"
        if "backup" in details and trips.weight():
            spare = details["backup"] / trips.slot_count / trips.weight()
            said = f"There is a site to spare in reach for {self._part(spare, math.nan)}."
            said += f" That is {proved} to be the most among the best covers."
            yield Said(said, _share_card("With a site to spare", spare, math.nan))
        elif details.get("then") == "mean":
            yield Said(f"Among the best plans, the average trip is {proved} to be the shortest.")

    def _targets(self) -> Iterator[Said]:
        reached = measures.targets_reached(self.plan.problem, self.plan.result.sites)
        unit = self.plan.problem.instance.unit or ""
        if len(reached) > MOST_TARGETS:
            yield Said(f"All {len(reached):,} targets are met. Their table has the figures.")
            return
        for target, value in reached:
            found = share(value) if target.mean is None else figure(value, unit)
            yield Said(f"The target of {target} is met, at {found}.")

    def _part(self, new: float, old: float) -> str:
        total, demand = self.plan.trips.weight(), demand_of(self.plan.problem)
        part = f"{share(new)} of the {demand} ({figure(new * total)} of {figure(total)})"
        return part if math.isnan(old) else f"{part}, against {share(old)} today"


def card_of(title: str, new: float, old: float, unit: str) -> Card:
    """Return a card, with today's figure if there is one."""
    return Card(title, figure(new), unit, f"{figure(old, unit)} today" * math.isfinite(old))


def _share_card(title: str, new: float, old: float) -> Card:
    return Card(title, share(new), "", "" if math.isnan(old) else f"{share(old)} today")


def _today(old: float, unit: str = "") -> str:
    return f" ({figure(old, unit)} today)" * math.isfinite(old)
