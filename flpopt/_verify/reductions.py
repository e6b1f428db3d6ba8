"""Check the steps that lead from a problem to others. `follows` checks their certificates."""

import math
from collections.abc import Callable
from dataclasses import replace

from flpopt._form.cost import TripCost
from flpopt._form.form import Form
from flpopt._form.partition import PartitionForm
from flpopt._form.terms import Quantile, Sum, Tail
from flpopt._result.certificates import Certificate, FromCenter, Intervals, Relaxed, Staged
from flpopt._verify.claims import Finding, Refuted, integers
from flpopt._verify.inequalities import left_out

Follows = Callable[[Form, Certificate, float], Finding]
TAIL_MARGIN = 1 - 1e-13  # For the rounding in a tail's weight, and in taking a level from a cost.


def check_relaxed(form: Form, step: Relaxed, claim: float, follows: Follows) -> Finding:
    """Leaving out a limit lets in more plans. With k, a plan that has fewer is no better."""
    kept = [form.sites.quotas[n] for n in integers(step.rules, "rules", len(form.sites.quotas))]
    looser = form.relaxed(kept, 0.0 if "spacing" in step.without else form.sites.apart)
    if "capacity" in step.without:
        looser = looser.uncapacitated
    if "max_distance" in step.without and isinstance(form.goal, Sum | Tail):
        looser = looser.on_table(looser.table.unlimited)
    return follows(looser, step.certificate, claim)


def check_staged(form: Form, step: Staged, claim: float, follows: Follows) -> Finding:
    """A plan with a radius below `claim` keeps the limit of each slot. So one cannot be broken."""
    assert isinstance(form.goal, Quantile)
    slots = left_out(form.goal, math.nextafter(claim, 0))
    if step.slot >= len(slots):
        raise Refuted("its certificate is about a time slot that the problem does not have")
    stage = form.minimising(slots[step.slot], slots[: step.slot])
    too_much = math.nextafter(form.goal.missable, math.inf)
    finding = follows(stage, step.certificate, too_much if stage.summed else math.ceil(too_much))
    how = f"a smaller radius leaves out too much weight; {finding.how}"
    return finding._replace(bound=claim if finding.bound >= too_much else 0, how=how)


def check_intervals(form: Form, step: Intervals, _claim: float, follows: Follows) -> Finding:
    """A tail of weight q is the least, over t, of q t plus the sum of the costs' excess over t.

    For t from a to b, counting only the costs from b up makes that linear in t. So it is least at
    a, or else at b, where it is no less than the next interval's figure.
    """
    tail, table = form.goal, form.table
    assert isinstance(tail, Tail)
    mass = tail.fraction * len(table.slots) * math.fsum(table.weights.tolist())
    level, lowest, found = 0.0, math.inf, []
    for part in step.sums:
        if part.edge <= level:
            raise Refuted("the edges of its intervals must rise from 0")
        cost = replace(table.cost or TripCost(), excess=(part.edge, level))
        total = form.minimising(Sum(table.costed(cost)), form.limits)
        found.append(follows(total, part.certificate, part.bound))
        level, lowest = part.edge, min(lowest, mass * level + min(found[-1].bound, part.bound))
    again, finished = any(f.solved_again for f in found), all(f.finished for f in found)
    how = f"a sum for each of {len(found):,} intervals" + ", by arithmetic" * (not again)
    return Finding(min(lowest, mass * level) * TAIL_MARGIN, how, again, finished)


def check_from_center(
    form: PartitionForm, step: FromCenter, _claim: float, follows: Follows
) -> Finding:
    """Each part is within q edges of one of its vertices."""
    if not form.metric:
        raise Refuted("a k-center bound says nothing about partitions without a metric")
    finding = follows(form.as_center, step.certificate, step.bound)
    how = f"a k-center bound over q={form.hops}; {finding.how}"
    return finding._replace(bound=form.bound_from(min(step.bound, finding.bound)), how=how)
