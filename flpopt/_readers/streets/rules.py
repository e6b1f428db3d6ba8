"""The one table of rules: who may use a street or pass a point on it, which way, and how fast."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from flpopt._readers.directions import ALONG, BOTH, WORDS, Way
from flpopt._readers.streets.model import Tags
from flpopt._readers.streets.speeds import WALKING, minutes_of, speed_limit

CYCLING, SAILING = 15.0, 10.0  # All speeds are in km/h.
OFF_STREET = {"drive": 15.0, "walk": WALKING, "bike": CYCLING}  # A car's is as on a driveway.
SHARE_OF_LIMIT = 0.8  # What cars average between junctions.
UNPAVED = 30.0
ROUGH = {"unpaved", "gravel", "ground", "dirt", "earth", "sand", "grass", "mud", "cobblestone"}


class Road(NamedTuple):
    """A class of street that cars may use."""

    speed: float  # Driven where no limit is given.
    rank: int  # The lower one gives way. 0 is a side street, whose speed allows for its corners.


ROADS = {
    "motorway": Road(95, 4),
    "trunk": Road(85, 4),
    "primary": Road(65, 3),
    "secondary": Road(55, 2),
    "tertiary": Road(40, 1),
    "motorway_link": Road(50, 4),
    "trunk_link": Road(45, 4),
    "primary_link": Road(35, 3),
    "secondary_link": Road(30, 2),
    "tertiary_link": Road(25, 1),
    "unclassified": Road(30, 0),
    "residential": Road(30, 0),
    "road": Road(30, 0),
    "service": Road(15, 0),
    "living_street": Road(10, 0),
}
NO_ROAD = Road(OFF_STREET["drive"], 0)
MOTORWAYS = {"motorway", "motorway_link"}
PATHS = {"track", "path", "cycleway"}
FOOTWAYS = {"footway", "pedestrian", "steps", "corridor", "platform", "elevator", "bridleway"}
OPEN = {
    "drive": set(ROADS),
    "walk": ROADS.keys() - MOTORWAYS | PATHS | FOOTWAYS | {"ferry"},
    "bike": ROADS.keys() - MOTORWAYS | PATHS | {"ferry"},
}
# A tag can open these to anyone, but not a street that is only proposed or being built.
BUILT = OPEN["walk"] | MOTORWAYS | {"busway"}

# The most specific key that is given decides.
VEHICLES = {
    "drive": ("motorcar", "motor_vehicle", "vehicle"),
    "walk": ("foot",),
    "bike": ("bicycle", "vehicle"),
}
ALLOWED = {"yes", "designated", "permissive", "official", "dismount", "discouraged"}
ALLOWED |= {"optional_sidepath", "public"}
DESTINATION = {"destination", "customers"}
SHUT, LOCAL, FREE = range(3)  # A local street serves only trips that start or end on it.

# The modes that pass a barrier with no access tags. Any other barrier stops them all.
GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "hampshire_gate", "bump_gate"}
GATES |= {"toll_booth", "border_control", "sally_port"}
GAPS = {"no", "entrance", "arch", "cattle_grid", "height_restrictor", "kerb", "coupure", "spikes"}
POSTS = {"bollard", "block", "chain", "rope", "bar", "planter", "jersey_barrier", "log", "yes"}
POSTS |= {"cycle_barrier", "motorcycle_barrier", "bus_trap", "sump_buster", "wicket_gate"}
STILES = {"stile", "horse_stile", "kissing_gate", "turnstile", "full-height_turnstile", "debris"}
PASSES = {"drive": GATES | GAPS, "bike": GATES | GAPS | POSTS}
PASSES["walk"] = PASSES["bike"] | STILES
CAR_HEIGHT = 1.8  # Metres.
# The seconds that a car loses at a point.
WAITS = {"traffic_signals": 2.0, "stop": 2.0, "give_way": 1.0} | dict.fromkeys(GATES, 30.0)

SIDES = ("forward", "backward")
USERS = ("access", *dict.fromkeys(key for keys in VEHICLES.values() for key in keys))
LANES = ("cycleway", "cycleway:left", "cycleway:right")
KEYS = frozenset(
    (
        *("highway", "route", "ferry", "man_made", "area", "motorroad", "junction", "oneway"),
        *("surface", "duration", "tunnel", "bridge", "layer", "maxspeed:type", "source:maxspeed"),
        *("zone:maxspeed", "barrier", "locked", "maxheight", "traffic_signals:direction"),
        *LANES,
        *(f"{key}{side}" for key in (*USERS, "maxspeed") for side in ("", ":forward", ":backward")),
        *(f"oneway:{key}" for key in USERS[1:]),
    )
)
NUMBERS = ("layer", "duration", "maxheight")
TRUTHS = dict.fromkeys(("t", "true", "1", "y"), "yes")
TRUTHS |= dict.fromkeys(("f", "false", "0", "n"), "no")


class Passage(NamedTuple):
    """What a street is to one mode. Pairs are for the way along it and the way back."""

    access: tuple[int, int]
    speeds: tuple[float, float] = (WALKING, WALKING)
    minutes: float = 0.0  # From end to end, if a timetable says so.
    rank: int = 0
    door: bool = False  # Whether a place beside it can get onto it.


def rule_of(tags: Tags, mode: str) -> Passage:
    """Apply the rules to a street."""
    kinds = classes(tags)
    if not kinds <= BUILT or (tags.get("area") == "yes" and mode == "drive"):
        return Passage((SHUT, SHUT))
    fast = tags.get("motorroad") == "yes" or not kinds.isdisjoint(MOTORWAYS)
    usual = kinds <= OPEN[mode] and (mode == "drive" or not fast)
    usual |= "ferry" in kinds and tags.get("ferry") in ROADS
    # A general yes puts no car on a footway.
    opening = [key for key in VEHICLES[mode] if key != "vehicle" or "ferry" in kinds]
    along, against = (
        _access(tags, mode, side, usual, opening) if allowed else SHUT
        for side, allowed in zip(SIDES, _directions(tags, mode), strict=True)
    )
    if "ferry" in kinds:
        minutes = minutes_of(tags.get("duration", ""))
        return Passage((FREE * bool(along), FREE * bool(against)), (SAILING, SAILING), minutes)
    road = min(ROADS.get(kind, NO_ROAD) for kind in kinds)
    ahead, back = (_speed(tags, mode, side, road) for side in SIDES)
    door = not fast and not level_of(tags, by_layer=False)
    return Passage((along, against), (ahead, back), 0.0, road.rank, door)


def classes(tags: Tags) -> set[str]:
    """Return a street's class. OSMnx lists several where it has merged ways."""
    if tags.get("route") in ("ferry", "shuttle_train"):
        return {"ferry"}
    return set(tags.get("highway", "footway" * (tags.get("man_made") == "pier")).split(";"))


def level_of(tags: Tags, by_layer: bool = True) -> int:
    """Return 0 on the ground, more on a bridge, and less in a tunnel."""
    if by_layer and re.fullmatch(r"-?[1-9]", tags.get("layer", "")):
        return int(tags["layer"])
    if tags.get("tunnel", "no") not in ("no", "building_passage", "passage", "covered"):
        return -1
    return int(tags.get("bridge", "no") not in ("no", "boardwalk"))


def passage(tags: Tags, mode: str) -> int:
    """Tell whether a mode gets past a point. Those who live behind a private gate do."""
    barrier = tags.get("barrier")
    if barrier is None:
        return FREE
    low = re.fullmatch(r"(\d(\.\d+)?) ?m?", tags.get("maxheight", ""))
    if low and mode == "drive" and float(low[1]) < CAR_HEIGHT:
        return SHUT
    passes, keys = barrier in PASSES[mode], (*VEHICLES[mode], "access")
    access = _access(tags, mode, "", passes, keys)
    private = access == SHUT and passes and "private" in (tags.get(key) for key in keys)
    locked = access != SHUT and barrier in GATES and tags.get("locked") == "yes"
    return LOCAL if private or locked else access


def waits(tags: Tags, mode: str) -> tuple[float, float]:
    """Return the seconds lost at a point, by those who come along its street and against it."""
    seconds = WAITS.get(tags.get("highway", ""), WAITS.get(tags.get("barrier", ""), 0.0))
    facing = tags.get("traffic_signals:direction", tags.get("direction"))
    seconds *= mode == "drive"
    return seconds * (facing != "backward"), seconds * (facing != "forward")


def binds(tags: Tags, mode: str) -> str | None:
    """Return "no" or "only", if a turn restriction holds for a mode at all hours."""
    vehicles, kind = VEHICLES[mode], tags.get("type", "").partition(":")[2]
    general = mode != "walk" if not kind else kind in vehicles
    keys = [f"restriction:{vehicle}" for vehicle in vehicles] + ["restriction"] * general
    word = next((tags[key] for key in keys if key in tags), "").partition("_")[0]
    exempt = not set(re.split(r"\s*[;,]\s*", tags.get("except", ""))).isdisjoint(vehicles)
    timed = "hour_on" in tags or "day_on" in tags
    return word if word in ("no", "only") and not exempt and not timed else None


def tags_of(attributes: Mapping[str, Any]) -> dict[str, str]:
    """Return a row's or an edge's attributes as tags. OSMnx lists the values of merged ways."""
    tags = {}
    for key, value in attributes.items():
        if key not in KEYS or value is None:
            continue
        listed = isinstance(value, list | tuple | set)
        text = ";".join(map(str, value)) if listed else str(value)
        words = (word.strip(" []'\"").removesuffix(".0") for word in re.split("[;,]", text.lower()))
        text = ";".join(sorted(words))
        if text not in ("", "nan", "<na>", "null") and (text != "none" or "maxspeed" in key):
            tags[key] = text if "speed" in key or key in NUMBERS else TRUTHS.get(text, text)
    return tags


def _access(tags: Tags, mode: str, side: str, usual: bool, opening: Collection[str]) -> int:
    """Return the most specific tag's verdict. Only the keys in `opening` go against the usual."""
    for key in (*VEHICLES[mode], "access"):
        if (value := tags.get(f"{key}:{side}") or tags.get(key, "")) in ("", "unknown"):
            continue
        words = set(value.replace(" ", "").split(";"))
        if not usual and key not in opening:
            return SHUT
        if words & ALLOWED or not words.isdisjoint(VEHICLES[mode]):
            return FREE
        return LOCAL if words & DESTINATION else SHUT
    return FREE if usual else SHUT


def _directions(tags: Tags, mode: str) -> Way:
    for key in VEHICLES[mode]:
        if (word := tags.get(f"oneway:{key}")) in WORDS:
            return WORDS[word]
    contraflow = any(tags.get(key, "").startswith("opposite") for key in LANES)
    if mode == "walk" or (mode == "bike" and contraflow):
        return BOTH
    if (word := tags.get("oneway")) in WORDS:
        way = WORDS[word]
    else:
        implied = tags.get("junction") in ("roundabout", "circular")
        way = ALONG if implied or tags.get("highway") in MOTORWAYS else BOTH
    # A mode's own tag for one side opens it, as bicycle:backward=yes does.
    ahead, back = (tags.get(f"{VEHICLES[mode][0]}:{side}") in ALLOWED for side in SIDES)
    return way[0] or ahead, way[1] or back


def _speed(tags: Tags, mode: str, side: str, road: Road) -> float:
    if mode != "drive":
        pushed = tags.get("bicycle") == "dismount" or tags.get("highway") == "steps"
        return WALKING if mode == "walk" or pushed else CYCLING
    keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
    limit = next(filter(None, (speed_limit(tags[key]) for key in keys if key in tags)), None)
    speed = SHARE_OF_LIMIT * limit if limit else road.speed
    return min(speed, UNPAVED) if tags.get("surface") in ROUGH else speed
