"""Groups of flags that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from flpopt._cli.commands import argument, switch, text

Kind = Annotated[
    str,
    argument(
        "center, median, fixed-charge, cover, max-cover, capture, dispersion or partition.",
        "PROBLEM",
    ),
]
Files = Annotated[list[Path], argument("The instance. Several files are time slots.", "FILE...")]
AsJson = Annotated[bool, switch("Print JSON in place of the summary.", "--json")]


@dataclass
class Reading:
    """How to read the files."""

    format: Annotated[str | None, text("The file's format, if it is not recognised.", "NAME")] = (
        None
    )
    rounding: Annotated[
        str | None, text("Of distances between points: none, nearest, floor or ceil.", "HOW")
    ] = None
    length: Annotated[
        str | None, text("The edge attribute to measure by. Several are time slots.", "A,B")
    ] = None
    direction: Annotated[
        str | None, text("On one-way roads: from-site (default) or to-site.", "WAY")
    ] = None
    columns: Annotated[str | None, text("What a table's columns mean.", "ROLE=NAME,...")] = None
    directed: Annotated[
        bool | None, switch("Whether an edge list is one-way.", "--directed/--undirected")
    ] = None
    missing: Annotated[
        str | None,
        text("Absent distances are unreachable, or skip the places that lack them.", "HOW"),
    ] = None
    decimal: Annotated[str | None, text("The decimal mark: point or comma.", "MARK")] = None
    encoding: Annotated[str | None, text("Of text that is not Unicode, as cp1250.", "NAME")] = None
    sheet: Annotated[str | None, text("The worksheet of an xlsx file.", "NAME")] = None
    number: Annotated[int | None, text("Which instance of a pmedcap file.", "N")] = None
    no_route: Annotated[
        str | None, text("The number that stands for no route, such as 9999, or none.", "NUMBER")
    ] = None
    rows: Annotated[str | None, text("What a matrix's rows are: clients or sites.", "WHAT")] = None
    places: Annotated[
        str | None, text("A client and a site of one name: same or separate places.", "HOW")
    ] = None
    coordinates: Annotated[str | None, text("What x and y are: degrees or plane.", "WHAT")] = None
    crs: Annotated[str | None, text("Of a table that states none, as EPSG:27700.", "NAME")] = None
    unit: Annotated[str | None, text("The distances' unit, for the summary.", "NAME")] = None
    candidates: Annotated[str | None, text("A layer of sites. FILE is the clients.", "FILE")] = None
    network: Annotated[str | None, text("Streets: OSM, a graph or lines.", "FILE")] = None
    mode: Annotated[str | None, text("On streets: drive (default), walk or bike.", "HOW")] = None
    times: Annotated[str | None, text("Travel times between the layers' places.", "FILE")] = None
    snap_limit: Annotated[
        float | None, text("The furthest from a street that a place may be (500).", "METRES")
    ] = None


@dataclass
class Settings:
    """What to solve."""

    k: Annotated[
        str | None, text("How many sites, with the existing. 2..10 tries each.", "K", "-k", "--k")
    ] = None
    radius: Annotated[str | None, text("For covers: how far a site reaches.", "NUMBER|COLUMN")] = (
        None
    )
    weights: Annotated[str | None, text("The clients' weights.", "COLUMN|FILE")] = None
    budget: Annotated[float | None, text("The most that the sites may cost.", "NUMBER")] = None
    costs: Annotated[
        str | None, text("The sites' costs. For fixed-charge, also one number.", "COLUMN|FILE")
    ] = None
    alpha: Annotated[int | None, text("How many sites must serve each client.", "N")] = None
    exempt_open: Annotated[
        bool | None, switch("An open site needs no service itself.", "--exempt-open")
    ] = None
    capacity: Annotated[str | None, text("Of each site.", "NUMBER|COLUMN|FILE")] = None
    loads: Annotated[str | None, text("The clients' loads.", "NUMBER|COLUMN|FILE")] = None
    split: Annotated[
        bool | None, switch("A client's load may be shared between sites.", "--split")
    ] = None
    family: Annotated[str | None, text("For partition: stars, cliques or paths.", "NAME")] = None
    clients: Annotated[str | None, text("Serve only these.", "A,B,C|COLUMN[=VALUE]")] = None
    sites: Annotated[str | None, text("Choose only among these.", "A,B,C|COLUMN[=VALUE]")] = None
    existing: Annotated[
        str | None, text("Sites that are open already.", "A,B,C|COLUMN[=VALUE]")
    ] = None
    max_distance: Annotated[str | None, text("The longest trip allowed.", "NUMBER|COLUMN")] = None
    share: Annotated[
        float | None, text("For cover and center: the part of the weight to reach.", "FRACTION")
    ] = None
    spacing: Annotated[float | None, text("The least distance between open sites.", "NUMBER")] = (
        None
    )
    at_least: Annotated[
        list[str] | None,
        text("Open N or more of these, or for each value of N:COLUMN. May be repeated.", "N:A,B,C"),
    ] = None
    at_most: Annotated[
        list[str] | None,
        text("Likewise, N or fewer. Either takes coefficients: 0:B*1,A*-1.", "N:A,B,C"),
    ] = None
    curve: Annotated[
        str | None, text("A trip's cost: power:2, exp:0.1 or points, as 0:0,10:0,20:1.", "CURVE")
    ] = None
    rate: Annotated[float | None, text("Money for a unit of weight and distance.", "NUMBER")] = None
    penalty: Annotated[
        str | None, text("The cost of a unit of weight that is not served.", "NUMBER|COLUMN")
    ] = None
    tail: Annotated[
        float | None, text("For median: count only this worst-off part of the weight.", "FRACTION")
    ] = None
    target: Annotated[
        list[str] | None,
        text(
            "As band=low:mean=12, or band:within=15,share=0.9 for each value. May be repeated.",
            "WHO:WHAT",
            "--target",
            "--targets",
        ),
    ] = None
    busy: Annotated[
        float | None, text("For max-cover: the probability that a site is busy.", "FRACTION")
    ] = None
    rivals: Annotated[str | None, text("For capture: open sites of others.", "A,B,C|COLUMN")] = None
    attraction: Annotated[str | None, text("For capture: of each site.", "COLUMN|FILE")] = None


@dataclass
class Running:
    """How to run."""

    solver: Annotated[str, text("The integer solver: highs (default) or cp-sat.", "NAME")] = "highs"
    time_limit: Annotated[float | None, text("Stop after this many seconds.", "SECONDS")] = None
    seed: Annotated[int, text("Seed of the random choices (default 0).", "N")] = 0
    threads: Annotated[int | None, text("Use at most this many cores.", "N")] = None
