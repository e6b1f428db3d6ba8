"""A plan in plain words."""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

from flpopt._report.facts import Change, SiteFacts
from flpopt._result import Result
from flpopt._result.display import STOPS, searched
from flpopt._result.outcome import LIMIT, proved_bound
from flpopt._result.trips import Figures

FULL = 0.95  # Of its capacity. Whole loads seldom fill a site to the brim.
MOST_NAMED = 12  # In a sentence. The table of sites has them all.


class Aim(NamedTuple):
    """An objective in a reader's units."""

    name: str
    unit: str
    scale: float = 1
    total: float | None = None  # The weight of all, if the objective is what is lost of it.

    def of(self, objective: float) -> float:
        """Convert an objective, or a bound."""
        value = objective * self.scale
        return value if self.total is None else max(self.total + value, 0.0)


def figure(value: float, unit: str = "") -> str:
    """Write a number to three digits, or in whole units if it is larger. A half rounds up."""
    if not math.isfinite(value):
        return "no route" if math.isinf(value) else "unknown"
    exact = Decimal(f"{value + 0.0:.12g}")
    places = min(exact.adjusted() - 2, 0)
    rounded = exact.scaleb(-places).to_integral_value(ROUND_HALF_UP).scaleb(places)
    return f"{rounded.normalize():,f} {unit}".strip()


def capital(words: str) -> str:
    """Begin with a capital, and leave the rest as the user wrote it."""
    return words[:1].upper() + words[1:]


def share(value: float) -> str:
    """Write a share so that nearly all is not all, and nearly none is not none."""
    if 1e-12 < value < 0.001:
        return "under 0.1%"
    return "over 99.9%" if 0.999 < value < 1 - 1e-12 else f"{100 * value:.1f}%".replace(".0%", "%")


def shown(value: Any, kind: str) -> str:
    """Write a cell of a table."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if kind == "text" or isinstance(value, str):
        return str(value)
    return share(value) if kind == "share" else figure(value)


def headline(sites: SiteFacts) -> str:
    """Say in a few words what to do."""
    kept, new, closed = (len(sites.named(role)) for role in ("existing", "new", "closed"))
    steps = [f"open {counted(new, 'new site' if kept or closed else 'site')}"] * bool(new)
    steps += [f"keep {kept:,}" if new else f"keep {counted(kept, 'site')}"] * bool(kept)
    steps += [f"close {closed:,}"] * bool(closed)
    return joined(steps).capitalize()


def about_sites(sites: SiteFacts, advised: bool) -> str:
    """Name the sites to open, keep and close, or only those that the figures are of."""
    if not advised:
        return f"The figures here are for {joined(sites.named('existing', 'new'))}."
    steps = (("Open", "new"), ("Keep", "existing"), ("Close", "closed"))
    return " ".join(f"{verb} {joined(names)}." for verb, r in steps if (names := sites.named(r)))


def about_full(sites: SiteFacts) -> str:
    """Name the sites that have little or no room left."""
    names = [name for name, full in zip(sites.names, sites.full, strict=True) if full]
    return f"At {share(FULL)} of capacity or more: {joined(names)}." * bool(names)


def about_trips(
    plan: Figures,
    today: Figures | None,
    within: dict[int, float],
    unit: str,
    demand: str,
    site: str = "",
) -> str:
    """Say how long the trips are and were. `site` names their end, where a client has several."""
    if not plan.weight:
        return "No client has any weight."
    before, said = today or plan, []

    def moved(old: float, new: float) -> str:
        was, now = figure(old, unit), figure(new, unit)
        if today is None or math.isnan(old):
            return f"is {now}"
        verb = "falls" if new < old else "rises"
        return f"stays at {now}" if was == now else f"{verb} from {was} to {now}"

    def part(old: float, new: float) -> str:
        return f"{share(new)} of the {demand}" + f" ({share(old)} today)" * bool(today)

    if not math.isnan(plan.mean):
        mean, worst = moved(before.mean, plan.mean), moved(before.worst, plan.worst)
        said.append(
            f"The average trip{f' to the {site}' * bool(site)} {mean}, and the longest {worst}."
        )
        if plan.unserved > plan.no_route or before.unserved > before.no_route:
            said.append("Those left out count with the way to an open site.")
    for place, limit in within.items():
        whom = part(before.within[place], plan.within[place])
        near = f"is within {limit:,.10g}{f' {unit}'.rstrip()} for {whom}."
        said.append(f"The {site} {near}" if site else f"A site {near}")
    if plan.no_route or before.no_route:
        lost = part(before.no_route, plan.no_route)
        said.append(f"There is no route for {lost}; the average and the longest leave that out.")
    return " ".join(said)


def about_change(change: Change, demand: str) -> str:
    """Say who gains and who loses."""
    if not change.gain > 0 and not change.lose > 0:
        return "No trip changes."
    gain, lose = (share(part) if part else "none" for part in (change.gain, change.lose))
    return f"The trip gets shorter for {gain} of the {demand}, and longer for {lose}."


def about_proof(result: Result, aim: Aim, among: str = "") -> str:
    """Say how far from the best possible this can be, and no more than is proved."""
    name, value, bound = aim.name, aim.of(result.objective), aim.of(proved_bound(result)[1])
    its = f"Its {name} is {figure(value, aim.unit)}"
    rivals = f"plan{among} that meets the same conditions"
    rivals += " and differs from the earlier alternatives" * bool(result.avoided)
    rivals += " and keeps its longest trip as short" * (result.details.get(LIMIT) is not None)
    if result.status == "optimal":
        return f"This is proved to be the best{among}: no {rivals} does better on the {name}."
    if result.status == "over-budget":
        return f"This plan opens more sites than were allowed. {its}."
    stop = f" (the search was {STOPS[result.stopped_by]})" if result.stopped_by in STOPS else ""
    opening = f"This plan is not proved to be the best{stop}. {its}"
    if not searched(result):
        return "No search ran, so do not act on these sites. Solve again, and allow more time."
    if not bound or not value or math.isinf(bound):
        return f"{opening}, and no useful limit is known on how much better another could be."
    most = math.ceil(1000 * abs(value - bound) / value) / 10  # Rounded up, to stay true.
    said = f"{opening}, and no {rivals} can improve on that by more than {max(most, 0.1):g}%."
    if aim.total:
        said += f" So none gets more than {share(math.ceil(1000 * bound / aim.total) / 1000)}."
    return said


def counted(count: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined(names: Sequence[str]) -> str:
    """List names as a sentence does."""
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
