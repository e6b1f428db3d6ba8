"""What a report shows, as plain data. Names are the user's text, and are not escaped."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from flpopt._core.types import Floats, Ints, Label
from flpopt._result.trips import Figures

ROLES = ("existing", "new", "closed", "rival", "unused")


class Listing(NamedTuple):
    """Rows of values. `wording.shown(value, kind)` writes one for a reader."""

    title: str
    header: tuple[str, ...]
    kinds: tuple[str, ...]  # Of each column: text, number or share. None or NaN is an empty cell.
    rows: list[tuple[Any, ...]]
    note: str = ""
    marked: frozenset[int] = frozenset()  # Rows that stand out.


class Card(NamedTuple):
    """A figure that stands out at the top."""

    title: str
    value: str
    unit: str
    note: str


class SiteFacts(NamedTuple):
    """Every candidate, and every site of today or of a rival. Each field has an entry for each."""

    names: list[str]
    roles: list[str]  # Of ROLES. The first two are open in the plan.
    loads: Floats  # In the busiest slot; 0 if not open.
    capacities: Floats | None  # NaN if unknown.
    full: list[bool]
    xy: Floats | None

    def named(self, *roles: str) -> list[str]:
        """Return the names of the sites that have one of these roles."""
        return [name for name, role in zip(self.names, self.roles, strict=True) if role in roles]


class ClientFacts(NamedTuple):
    """The clients in the slot `Facts.slot`, or their shares. No route is a distance of inf."""

    labels: list[Label]
    weights: Floats
    parts: Floats | None  # Of the client, if loads are split.
    sites: Ints  # Into `Facts.sites`, or -1 if not served.
    distances: Floats
    backups: Floats | None  # The distances to them.
    sites_today: Ints | None  # Of a split load, the largest share's, and the mean distance.
    distances_today: Floats | None
    groups: list[str] | None
    xy: Floats | None


class Coverage(NamedTuple):
    """The share of the weight within each distance, from 0 to 1."""

    distances: Floats
    plan: Floats
    today: Floats | None


class Change(NamedTuple):
    """The shares of the weight whose trip gets shorter, stays, and gets longer."""

    gain: float
    same: float
    lose: float


class Option(NamedTuple):
    """One of several results."""

    name: str
    k: int
    value: float  # The objective in the units of `Facts.aim`, and likewise its bound.
    bound: float
    status: str
    trips: Figures
    sites: list[str]
    shown: bool  # Whether the rest of the report is about this one.


@dataclass(frozen=True, kw_only=True)
class Facts:
    """Everything that the page and the workbook show."""

    title: str
    headline: str
    comparison: list[str]  # Of several results. The rest is about the one that `detail` names.
    detail: str
    decision: list[str]  # Sentences: the objective, which sites, what changes, and how good it is.
    cards: list[Card]
    searched: bool  # If not, the sites are a first guess, which nothing may recommend.
    aim: str  # The objective as a heading, with its unit.
    unit: str  # Empty if unknown.
    demand: str  # What shares are of: "clients", or the name of the weights.
    within: tuple[float, ...]
    plan: Figures  # Over all slots. Trips with no route count only in the shares.
    today: Figures | None
    change: Change | None
    curve: Coverage
    sites: SiteFacts
    clients: ClientFacts
    slot: str | None  # That `clients` is about, if there are several: the worst.
    options: list[Option]  # Empty for one result.
    by_k: bool  # Whether the options are a range of k.
    tables: dict[str, Listing]  # Those that apply, in order.
    pair: list[int]  # For dispersion, the two sites that set the objective.
    geographic: bool  # Whether xy is longitude and latitude.
    streets: Floats | None  # Segments, N x 2 x 2.
