"""Hand a certificate to the check for its type."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec

from flpopt._core.clock import Clock, Stop
from flpopt._core.stopping import checking
from flpopt._form.dispersion import DispersionForm
from flpopt._form.form import Form
from flpopt._form.partition import PartitionForm
from flpopt._form.saturating import Saturating
from flpopt._form.terms import Quantile, Sum, Tail
from flpopt._result import certificates as stored
from flpopt._result.certificates import AnyCertificate, Certificate
from flpopt._search.run import Run
from flpopt._verify import allowed, cells, charges, covers, cuts, dispersion, medians, reductions
from flpopt._verify.claims import Finding, Refuted
from flpopt._verify.crowding import check_areas, check_crowding
from flpopt._verify.knapsacks import check_knapsacks
from flpopt._verify.partitions import check_spanning
from flpopt._verify.prices import check_prices
from flpopt._verify.whole_model import check_model


class Applicable(NamedTuple):
    """A kind of certificate, the forms on which it is a proof, and its check.

    A check may leave out any limit, as that only lowers the optimum. So only the objective decides.
    """

    kind: type[Certificate]
    applies: Callable[[Form], bool]
    check: Callable[[Any, Any, float, Any], Finding]
    with_capacities: bool = False  # Otherwise the check is given the form without them.


def _radius(form: Form) -> bool:
    return isinstance(form.goal, Quantile) and form.goal.share is None


def _cover(form: Form) -> bool:
    return form.goal is None and form.coverage is not None


def _total(form: Form) -> bool:
    """Tell whether the objective is at least the sum of each row's nearest entry."""
    return isinstance(form.goal, Sum) and form.goal.table is form.table


def _median(form: Form) -> bool:
    return _total(form) and form.sites.k is not None


def _loads(form: Form) -> bool:
    return form.service.assigned and form.depth == 1 and not form.exempting


def _is(kind: type) -> Callable[[Form], bool]:
    return lambda form: isinstance(form, kind)


RULES = (
    # A sum is no less than its largest term.
    Applicable(stored.Witnesses, lambda f: _radius(f) or _total(f), covers.check_radius),
    Applicable(stored.Witnesses, lambda f: _cover(f) and f.reach is not None, covers.check_cost),
    Applicable(stored.Allowed, _radius, allowed.check_radius),
    Applicable(stored.Nearest, _total, cuts.check_nearest),
    Applicable(stored.LagrangianTree, _median, medians.check_tree),
    Applicable(stored.Core, _median, medians.check_core),
    Applicable(stored.Aggregated, _median, medians.check_groups),
    Applicable(stored.Cells, _median, cells.check_cells),
    Applicable(stored.Charges, _total, charges.check_charges),
    Applicable(stored.ChargesCore, _total, charges.check_core),
    Applicable(
        stored.Cuts, lambda f: _cover(f) or isinstance(f.goal, Sum | Saturating), cuts.check_cuts
    ),
    Applicable(
        stored.Knapsacks,
        lambda f: _total(f) and _loads(f) and not f.service.split,
        check_knapsacks,
        True,
    ),
    Applicable(stored.Prices, lambda f: _total(f) and _loads(f), check_prices, True),
    Applicable(
        stored.Crowding, lambda f: (f.bottleneck or _cover(f)) and _loads(f), check_crowding, True
    ),
    Applicable(
        stored.Areas,
        lambda f: (f.bottleneck or _cover(f)) and _loads(f) and not f.may_miss,
        check_areas,
        True,
    ),
    Applicable(
        stored.WholeModel, lambda f: _radius(f) or (_total(f) and f.depth == 1), check_model, True
    ),
    Applicable(
        stored.WholeModel,
        lambda f: (f.bottleneck or _cover(f)) and f.service.assigned,
        check_model,
        True,
    ),
    Applicable(stored.Balls, _is(DispersionForm), dispersion.check_balls),
    Applicable(
        stored.Colourings,
        lambda f: f.sense < 0 and "coefficients" not in f.features,
        dispersion.check_colourings,
    ),
    Applicable(stored.Spanning, _is(PartitionForm), check_spanning),
    Applicable(stored.FromCenter, _is(PartitionForm), reductions.check_from_center),
    Applicable(stored.Relaxed, _is(Form), reductions.check_relaxed, True),
    Applicable(
        stored.Staged,
        lambda f: f.bottleneck and not (_radius(f) or f.exempting),
        reductions.check_staged,
    ),
    Applicable(
        stored.Intervals, lambda f: isinstance(f.goal, Tail), reductions.check_intervals, True
    ),
)


def typed(mapping: object) -> Certificate:
    """Return the certificate that a result holds as a mapping."""
    try:
        certificate: Certificate = msgspec.convert(mapping, AnyCertificate)
    except (msgspec.ValidationError, RecursionError) as error:
        raise Refuted(f"its certificate is malformed: {error}") from None
    return certificate


def follows(form: Form, certificate: Certificate, claim: float, clock: Clock) -> Finding:
    """Return what a certificate proves of `claim`. The clock cuts even arithmetic short."""
    if isinstance(certificate, stored.Trivial) or claim <= form.floor:
        how = "no distance is negative" if form.sense > 0 else "no two sites are further apart"
        return Finding(form.floor, how)
    rule = next((r for r in RULES if isinstance(certificate, r.kind) and r.applies(form)), None)
    if rule is None:
        name = certificate.__struct_config__.tag
        raise Refuted(f"a certificate of kind {name!r} proves nothing for this problem")

    def inner(other: Form, evidence: Certificate, bound: float) -> Finding:
        # `check_bound` lifts the time limit for arithmetic, which is for the caller to decide.
        return (follows if evidence.arithmetic else check_bound)(other, evidence, bound, clock)

    form = form if rule.with_capacities else form.uncapacitated
    step = isinstance(certificate, stored.Step | stored.Intervals)
    try:
        with checking(clock.check):
            helper = inner if step else Run(form, clock, threads=clock.threads)
            return rule.check(form, certificate, claim, helper)
    except Stop:
        return Finding(form.floor, "its check did not finish", not certificate.arithmetic, False)


def check_bound(form: Form, certificate: Certificate, claim: float, clock: Clock) -> Finding:
    """Return what the certificate proves, which is below `claim` only if the check is unfinished.

    The time limit cuts a solver short, but not arithmetic.
    """
    limit = clock.limit
    clock.limit = math.inf if certificate.arithmetic else limit
    try:
        finding = follows(form, certificate, claim, clock)
    finally:
        clock.limit = limit
    if finding.bound >= claim:
        return finding
    if finding.finished:
        raise Refuted(
            f"its certificate proves a bound of {abs(finding.bound)!r}, not {abs(claim)!r}"
        )
    if spare := certificate.fallback:
        less = check_bound(form, spare.certificate, form.sense * spare.bound, clock)
        return finding._replace(
            bound=min(max(finding.bound, less.bound), math.nextafter(claim, -math.inf))
        )
    return finding
