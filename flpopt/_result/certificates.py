"""The evidence for a lower bound, as it is stored. _verify/README.md says how each is read."""

from typing import Annotated, Literal, TypeAlias

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType

from flpopt._core.types import Json

Count: TypeAlias = Annotated[int, Meta(ge=0, le=2**62)]
Amount: TypeAlias = Annotated[float, Meta(ge=0, lt=1e150)]
Positive: TypeAlias = Annotated[float, Meta(gt=1e-300, lt=1e300)]


class Certificate(Struct, tag_field="kind", kw_only=True, omit_defaults=True):
    """What all kinds of evidence can have."""

    # The integer solver on which the last step rests. None is for a step that any solver confirms.
    solver: str | UnsetType | None = UNSET
    fallback: "Fallback | None" = None

    @property
    def last_step(self) -> "Certificate":
        """The certificate itself, or the one inside it that it only converts."""
        return self

    @property
    def arithmetic(self) -> bool:
        """Whether it can be checked without an integer solver."""
        return self.last_step.solver is UNSET

    def as_mapping(self) -> Json:
        """Return it as plain JSON values."""
        return msgspec.to_builtins(self)


class Fallback(Struct, frozen=True):
    """A lower bound that arithmetic can check, for when a solver runs out of time."""

    bound: Positive
    certificate: "AnyCertificate"


class Trivial(Certificate, tag="trivial"):
    """No objective is below 0, and no dispersion above the longest distance."""


class PairNode(Struct, frozen=True, omit_defaults=True):
    """A branching on a `pair` of witnesses, or else a leaf with `weights` on some `rows`.

    Each of its `cuts` lists the rows of which it is half the sum, and is a row in its subtree.
    """

    pair: list[Count] | None = None
    rows: list[Count] | None = None
    weights: list[Count] | None = None
    cuts: list[list[Count]] | None = None


class CutNode(Struct, omit_defaults=True):
    """Weights on cuts and duals on other rows, the sites that they decide, and a branching."""

    close: list[Count]
    open: list[Count]
    branch: Count | None
    cuts: list[Count] = []  # Each is point * groups + group.
    weights: list[Count] = []
    limited: list[Count] = []  # Cuts on sums that have a limit, and are not in the objective.
    prices: list[Amount] = []
    rows: list[Count] = []
    duals: list[Amount] = []
    empty: bool = False  # The rows alone leave no plan.


class DerivedRow(Struct, frozen=True, omit_defaults=True):
    """Half the sum of some earlier `rows`, rounded up. Or one of them, `without` a site."""

    rows: list[Count]
    without: Count | None = None


class Witnesses(Certificate, tag="cover"):
    """Clients that cannot all be covered, by `weights`, a `tree`, a solver or counting."""

    rows: list[Count]
    weights: list[Count] | None = None
    scale: Positive | None = None
    tree: list[PairNode] | None = None
    # Or else a tree on some `sites`, which can stand in for all others. Its rows are the witnesses.
    sites: list[Count] | None = None
    nodes: list[CutNode] | None = None
    derived: list[DerivedRow] = []


class Allowed(Certificate, tag="allowed"):
    """Clients that no sites within the restrictions cover well enough, by a solver."""

    rows: list[Count]
    apart: list[list[Count]] = []  # The sites in each are all too near each other.


class SiteNode(Struct, frozen=True):
    """Lagrangian multipliers, the sites that they decide, and the site to branch on."""

    multipliers: list[Count] | None
    close: list[Count]
    open: list[Count]
    branch: Count | None


class LagrangianTree(Certificate, tag="tree"):
    """Branch and bound on sites, in preorder."""

    scale: Positive
    nodes: list[SiteNode]


class Core(Certificate, tag="core"):
    """Multipliers that fix most sites and pairs, and leave the rest to a solver."""

    scale: Positive
    multipliers: list[Count]


class Charges(Certificate, tag="charges"):
    """Branch and bound on sites that have opening costs, in preorder."""

    scale: Positive
    ceiling: Count
    cutoff: Count
    multipliers: list[Count]
    branches: list[Count | None]
    steps: list[Count]
    moves: bytes  # For each node with a step, a signed byte for each multiplier.


class ChargesCore(Certificate, tag="charges-core"):
    """A `Core` for sites that have opening costs."""

    scale: Positive
    ceiling: Count
    cutoff: Count
    multipliers: list[Count]


class KnapsackNode(Struct, frozen=True, omit_defaults=True):
    """A `step` to its multipliers, the sites that they decide, and a branching.

    That is on a `site`, or with a `row` on whether the site serves it.
    """

    step: Count = 0
    close: list[Count] = []
    open: list[Count] = []
    site: Count | None = None
    row: Count | None = None


class Knapsacks(Certificate, tag="knapsacks"):
    """Branch and bound under capacities, with a knapsack for each site, in preorder."""

    scale: Positive
    grain: Positive
    coarseness: Annotated[int, Meta(ge=1, le=2**62)]
    multipliers: list[Count]
    nodes: list[KnapsackNode]
    moves: bytes  # For each node with a step, two signed bytes for each multiplier, low first.


class PricedNode(Struct, frozen=True, omit_defaults=True):
    """Multipliers and prices, the sites that they decide, and the site to branch on."""

    numbers: bytes = b""  # Little-endian doubles: one for each row, then each site and slot.
    close: list[Count] = []
    open: list[Count] = []
    branch: Count | None = None
    region: list[Count] = []  # With these sites, it branches on whether over `branch` are open.
    duals: list[Amount] = []  # None, or one for each of the linear limits on the sites.


class Prices(Certificate, tag="prices"):
    """Branch and bound on sites whose capacities have prices, in preorder."""

    nodes: list[PricedNode]


class Aggregated(Certificate, tag="aggregated"):
    """A radius for each representative, from which its members' multipliers follow."""

    representatives: list[Count]
    radii: list[Amount]
    members: list[int]


class Cells(Certificate, tag="cells"):
    """A radius for each representative and its followers, and the cell of each site."""

    representatives: list[Count]
    radii: list[Amount]
    cells: list[Count]


class Nearest(Certificate, tag="nearest"):
    """No plan beats having every site open."""


# A site that is wholly open has this share. A hair less counts as enough for a client, so that a
# solver's tolerance leaves nobody unserved.
WHOLE_SHARE, FULL_SHARE = 2**20, 2**20 - 16
WHOLE_WEIGHT = 2**40  # The weights on one group's cuts add up to this at most.


class Point(Struct, frozen=True):
    """How far some sites are open. It fixes a cut for each group of clients."""

    sites: list[Count]
    shares: list[Count]


class SideRow(Struct, frozen=True, omit_defaults=True):
    """Why a row in the sites' variables holds. One reason is given."""

    limit: Count | None = None  # It is one of the problem's own.
    reach: Count | None = None  # Enough sites must reach this row of the table.
    apart: tuple[Count, ...] = ()  # These sites are all too near each other.
    avoided: Count | None = None  # A plan must differ from this one, beyond the `ignored` sites.
    ignored: tuple[Count, ...] = ()
    needless: tuple[Count, ...] = ()  # One of these sites is not needed beside the others.
    area: tuple[Count, ...] | None = None  # These must hold all whom no other reaches, in a `slot`.
    slot: Count = 0


class Cuts(Certificate, tag="cuts"):
    """Branch and cut on the sites, in preorder."""

    scale: Positive
    ceiling: Amount
    reference: list[Count]
    rank: Annotated[int, Meta(ge=1)]
    groups: list[list[Count]]  # For each of the problem's sums, by row.
    points: list[Point]
    rows: list[SideRow]
    nodes: list[CutNode]


class Crowding(Certificate, tag="crowding"):
    """Weights on the rows, of which sites with capacities cannot collect all."""

    weights: list[Count]


class Areas(Certificate, tag="areas"):
    """Branch and cut, in preorder: sites that have room for all cost more than a plan may."""

    rows: list[SideRow]
    nodes: list[CutNode]


class WholeModel(Certificate, tag="model"):
    """Only the whole assignment model shows the bound."""


class Step(Certificate):
    """A reduction, around the certificate of the problem that it leads to."""

    certificate: "AnyCertificate"

    @property
    def last_step(self) -> Certificate:
        return self.certificate.last_step


class FromCenter(Step, tag="center"):
    """A bound on k-center, from which one on a partition follows."""

    bound: Amount


class Relaxed(Step, tag="relaxed"):
    """A bound on the problem with only some of its `rules`, and `without` some other options."""

    rules: list[Count]
    without: list[Literal["spacing", "max_distance", "capacity"]]


class Staged(Step, tag="staged"):
    """Below the radius, one slot leaves out too much if those before it do not."""

    slot: Count


class Excess(Struct, frozen=True):
    """A bound on the sum of the costs from `edge` up, each less the edge before, or less 0."""

    edge: Amount
    bound: Amount
    certificate: "AnyCertificate"


class Intervals(Certificate, tag="intervals"):
    """Bounds on a tail, for each interval in which the cost at its edge may lie."""

    sums: list[Excess]

    @property
    def last_step(self) -> Certificate:
        steps = (part.certificate.last_step for part in self.sums)
        return next((step for step in steps if not step.arithmetic), self)


class Spanning(Certificate, tag="spanning"):
    """Shorter edges leave more than k components."""


class Balls(Certificate, tag="balls"):
    """Fewer centres than new sites, around which all sites lie."""

    centres: list[Count]


class Colourings(Certificate, tag="colourings"):
    """Each site's group or -1, the groups in the order of colouring, and the size of the tree."""

    groups: list[int]
    order: list[Count]
    nodes: Count
    # For a solver: sets of mutually near places in the order.
    cliques: list[list[Count]] = msgspec.field(default_factory=list, name="huddles")


class Shared(Certificate, tag="shared"):
    """Stands for a bound whose evidence a study keeps in a file of its own."""


AnyCertificate: TypeAlias = (
    Trivial
    | Witnesses
    | Allowed
    | LagrangianTree
    | Core
    | Charges
    | ChargesCore
    | Knapsacks
    | Prices
    | Aggregated
    | Cells
    | Nearest
    | Cuts
    | Crowding
    | Areas
    | WholeModel
    | FromCenter
    | Relaxed
    | Staged
    | Intervals
    | Spanning
    | Balls
    | Colourings
)
