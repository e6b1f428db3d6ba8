"""Work out everything that a report shows."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from flpopt._core.checks import some
from flpopt._core.errors import InputError
from flpopt._core.types import Floats, Ints, Label
from flpopt._form.rounding import stretched
from flpopt._instance.labels import Places
from flpopt._report import wording
from flpopt._report.aims import Headlines, aim_of, backup_name, card_of, demand_of
from flpopt._report.facts import Card, Change, ClientFacts, Coverage, Facts, Option, SiteFacts
from flpopt._report.options import Contrast
from flpopt._report.order import order_table
from flpopt._report.standing import Standing
from flpopt._report.tables import Tables, change_of, input_table
from flpopt._result import Result, measures
from flpopt._result.display import searched, status_of
from flpopt._result.outcome import proved_bound
from flpopt._result.tables import role_of, site_rows
from flpopt._result.trips import (
    ClientGroups,
    Trips,
    check_problem,
    completed,
    groups_of,
    limits_of,
    today_of,
    trips_of,
)
from flpopt.problems._base import Problem

UNSEARCHED = "No search ran, so these sites are only a first guess"
CURVE_POINTS = 201  # More than a printed chart can show.


class Asked(NamedTuple):
    """A report's options, checked against the problem."""

    today: list[Label] | None
    groups: ClientGroups | None
    within: tuple[float, ...]


def asked_of(problem: Problem, today: Any, groups: Any, within: Any) -> Asked:
    """Check a report's options. That needs no result. A cover's radius is always a `within`."""
    given, positions = problem.settings(), today_of(problem.instance, today)
    radius = given.get("radius", ())
    limits = tuple(sorted({*limits_of(within), *([] if isinstance(radius, tuple) else [radius])}))
    sites = None if positions is None else problem.instance.supply.named(positions)
    if theirs := [site for site in sites or () if site in given.get("rivals", ())]:
        raise InputError(f"today lists our own sites, but these are rivals: {some(theirs)}.")
    return Asked(sites, groups_of(problem, groups), limits)


def checked(problem: Problem, results: Any) -> tuple[list[Result], Result]:
    """Return the results in order, and the first that has the problem's k, or else the last."""
    listed = list(results) if isinstance(results, Iterable) else [results]
    if not listed or not all(isinstance(result, Result) for result in listed):
        raise InputError("A report needs a result, or a list of at least one.")
    # With fixed charges, a rule is what makes k the very number of sites.
    varying = ["k", *["rules"] * (getattr(problem, "kind", "") == "fixed-charge")] * _by_k(listed)
    for result in listed:
        check_problem(problem, result, varying)
    listed = [completed(problem, result) for result in listed]
    listed.sort(key=lambda result: result.problem.get("k", 0))
    k = problem.settings().get("k")
    return listed, next((each for each in listed if each.problem.get("k") == k), listed[-1])


def describe(plan: Standing, today: Standing | None, listed: list[Result], asked: Asked) -> Facts:
    """Describe one of the `listed` results in full, and compare them if there are several."""
    problem, result, instance = plan.problem, plan.result, plan.problem.instance
    known = [*problem.site_labels, *(asked.today or ()), *result.problem.get("rivals", ())]
    positions = np.unique([instance.supply.position[site] for site in known])
    labels, aim, by_k = instance.supply.named(positions), aim_of(problem), _by_k(listed)
    sites, layout = (
        _sites(plan, asked.today, positions),
        Tables(plan, today, asked.within, asked.groups),
    )
    change = change_of(plan.trips, today.trips) if today else None
    options = _options(listed, result, aim, asked.within) if len(listed) > 1 else []
    compared = Contrast(options, by_k, aim) if options else None
    slot = int(np.argmax([each.objective for each in result.slots]))
    tables = {
        "options": compared.table(layout) if compared else None,
        "order": order_table(result, aim),
        "costs": layout.costs(),
        "targets": layout.targets(),
        "trips": layout.trips(),
        "change": layout.change(),
        "sites": layout.sites(sites, labels),
        "flows": layout.flows(),
        "groups": layout.groups(),
        "slots": layout.slots(),
        "left-out": layout.left_out(),
        "input": input_table(problem, result),
    }
    # The sites of one k are no advice: whether they are worth it is what the comparison is for.
    own, advised = list(Headlines(plan, today, aim)), searched(result) and not by_k
    spread = problem.kind == "dispersion"  # Its clients play no part.
    sentences, cards = ([], []) if spread else _about_trips(plan, today, change, asked.within)
    among = (
        f" with {wording.counted(result.problem['k'], 'site')}"
        if by_k and "k" in result.problem
        else ""
    )
    decision = [
        today.caveat if today else "",
        *(said.sentence for said in own),
        wording.about_sites(sites, advised),
        *sentences,
        wording.about_full(sites),
        wording.about_proof(result, aim, among),
    ]
    proof = "Yes, proved" if result.status == "optimal" else "Not proved"
    cards = [
        *(said.card for said in own if said.card),
        card_of(
            "Sites open", len(result.sites), len(today.result.sites) if today else math.nan, ""
        ),
        *cards,
        Card(
            f"Is it the best plan{among}?",
            proof if searched(result) else "No search ran",
            "",
            f"on the {aim.name}",
        ),
    ]
    headline = wording.headline(sites) if searched(result) else UNSEARCHED
    shown = next((f"{o.name} in detail" for o in options if o.shown), "")
    return Facts(
        title=f"Plan for {instance.name}" if instance.name else "Plan",
        headline=compared.headline() if compared else headline,
        comparison=compared.sentences() if compared else [],
        detail=shown if by_k or not shown else f"{shown}: {headline.lower()}",
        decision=[sentence for sentence in decision if sentence],
        cards=cards,
        searched=searched(result),
        aim=wording.capital(aim.name) + f" ({aim.unit})" * bool(aim.unit),
        unit=instance.unit or "",
        demand=demand_of(problem),
        within=asked.within,
        plan=plan.trips.figures(asked.within),
        today=today.trips.figures(asked.within) if today else None,
        change=change,
        curve=curve_of(plan.trips, today.trips if today else None),
        sites=sites,
        clients=_clients(plan, today, slot, labels, asked.groups),
        slot=instance.slots[slot] if len(instance.slots) > 1 else None,
        options=options,
        by_k=by_k,
        tables={name: table for name, table in tables.items() if table},
        pair=[*map(labels.index, measures.nearest_pair(problem, result.sites))] if spread else [],
        geographic=instance.geographic,
        streets=getattr(instance, "streets", None),
    )


def _by_k(results: list[Result]) -> bool:
    return len({result.problem.get("k") for result in results}) > 1


def _about_trips(
    plan: Standing, today: Standing | None, change: Change | None, within: tuple[float, ...]
) -> tuple[list[str], list[Card]]:
    given, unit = plan.result.problem, plan.problem.instance.unit or ""
    ends = [("first site" * bool(plan.backups), plan.trips, today and today.trips)]
    if plan.backups:
        ends.append((backup_name(plan.problem), plan.backups, today and today.backups))
    said = None if given.keys() & {"alpha", "capacity"} else given.get("radius")  # As coverage.
    limits = {place: limit for place, limit in enumerate(within) if limit != said}
    sentences, cards, demand = [], [], demand_of(plan.problem)
    for site, trips, before in ends:
        new, old = trips.figures(within), before.figures(within) if before else None
        sentences.append(wording.about_trips(new, old, limits, unit, demand, site))
        for title, name in (("Average trip", "mean"), ("Longest trip", "worst")):
            if math.isfinite(value := getattr(new, name)):
                heading = title + f" to the {site}" * bool(site)
                cards.append(card_of(heading, value, getattr(old, name, math.nan), unit))
    if change and plan.trips.weight():
        sentences.append(wording.about_change(change, demand))
        note = f"{wording.share(change.lose)} a longer one"
        cards.append(Card("Get a shorter trip", wording.share(change.gain), "", note))
    return sentences, cards


def _sites(plan: Standing, today: list[Label] | None, positions: Ints) -> SiteFacts:
    problem, supply, form = plan.problem, plan.problem.instance.supply, plan.problem.form
    labels, opened = supply.named(positions), set(plan.result.sites)
    before = set(today or form.labels_of(form.sites.fixed))
    rivals, busiest = set(plan.result.problem.get("rivals", ())), dict.fromkeys(labels, 0.0)
    for row in site_rows(plan.result):
        busiest[row["site"]] = max(busiest[row["site"]], row["load"])
    loads = np.array(list(busiest.values()), float)
    rooms = measures.site_values(problem, "capacity", labels) if form.service.assigned else None
    return SiteFacts(
        names=list(map(str, labels)),
        roles=["rival" if s in rivals else role_of(s in before, s in opened) for s in labels],
        loads=loads,
        capacities=rooms,
        full=(
            (loads > 0) & (stretched(loads) >= wording.FULL * (np.inf if rooms is None else rooms))
        ).tolist(),
        xy=_xy(supply, positions),
    )


def _clients(
    plan: Standing,
    today: Standing | None,
    slot: int,
    sites: list[Label],
    groups: ClientGroups | None,
) -> ClientFacts:
    index = {site: place for place, site in enumerate(sites)}

    def in_slot(side: Standing, trips: Trips) -> Trips:
        trips = trips.only(trips.slots == slot)
        return trips._replace(sites=np.array([*map(index.get, side.result.sites), -1])[trips.sites])

    trips, demand = in_slot(plan, plan.trips), plan.problem.instance.demand
    before = in_slot(today, today.trips).blended().only(trips.clients) if today else None
    positions = plan.problem.form.table.clients[trips.clients]
    names = np.array([*map(str, groups.names)], object)[groups.numbers] if groups else None
    return ClientFacts(
        labels=demand.named(positions),
        weights=trips.weights,
        parts=trips.parts if plan.problem.form.service.split else None,
        sites=trips.sites,
        distances=trips.distances,
        backups=in_slot(plan, plan.backups).distances if plan.backups else None,
        sites_today=before.sites if before else None,
        distances_today=before.distances if before else None,
        groups=None if names is None else names[trips.clients].tolist(),
        xy=_xy(demand, positions),
    )


def _xy(places: Places, positions: Ints) -> Floats | None:
    return None if places.coordinates is None else places.coordinates[positions]


def curve_of(plan: Trips, today: Trips | None) -> Coverage:
    """Return the share of the weight within each distance."""
    ordered = [trips.ascending() for trips in (plan, today) if trips]
    end = max(distances.max(initial=0, where=distances < np.inf) for distances, _ in ordered)
    steps = np.linspace(0, end, CURVE_POINTS)
    shares = [
        np.r_[0, weights.cumsum()][np.searchsorted(distances, stretched(steps), "right")]
        / (weights.sum() or 1)
        for distances, weights in ordered
    ]
    return Coverage(steps, shares[0], shares[1] if today else None)


def _options(
    results: list[Result], shown: Result, aim: wording.Aim, within: tuple[float, ...]
) -> list[Option]:
    options = []
    for rank, result in enumerate(results, 1):
        k = result.problem.get("k", len(result.sites))
        name = f"k = {k}" if _by_k(results) else f"Plan {rank}"
        proof = aim.of(result.objective), aim.of(proved_bound(result)[1]), status_of(result)
        trips = trips_of(result).figures(within)
        options.append(Option(name, k, *proof, trips, [*map(str, result.sites)], result is shown))
    return options
