"""Raise the lower bound of k-center step by step, beside the search for better sites."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress

from flpopt._backends.optimize import GRACE_SECONDS
from flpopt._core.clock import Stop
from flpopt._core.parallel import in_background
from flpopt._core.types import Json
from flpopt._engines.covering.radius.decide import FIRST_WORK, IN_SIGHT, Effort, RadiusTest, Verdict
from flpopt._engines.covering.set_cover.working_set import WorkingSet
from flpopt._engines.covering.settings import COVERING
from flpopt._search.threshold import narrow_threshold

LP_SPLIT, LP_PRECISION = 0.5, 0.002  # Plain bisection, down to this share of the radius.
TREE_SPLIT, TREE_PRECISION = 0.35, 0.001  # Leans low, where a radius is cheaper to refute.
NEARLY = 0.998  # With a bound this close, only the last radius is worth the time.
SWAPS, LP_STEPS = 30, 1000  # Few swaps: finding plans is the other search's job.


class Prover:
    """Refutes ever larger radii. The plans that it meets on the way stay its own.

    So the search that it helps takes the same path however the two are scheduled, and a seed
    gives the same sites on any number of threads.
    """

    def __init__(self, finder: RadiusTest) -> None:
        self.finder, self.main = finder, finder.run
        self.run = run = finder.run.child()
        self.test = RadiusTest(finder.form, run, WorkingSet(run.form, run.check), finder.sites)
        self.lifted = False

    def turn(self, work: float) -> None:
        """Refute the largest radius that yields to the LP, or else to about `work` of branching."""
        test = self.test
        self._catch_up()
        test.working.complete_if_small()
        if not self.lifted:
            self._bisect(test.refute_fractionally, LP_SPLIT, LP_PRECISION)
            self.lifted = True
            return
        if self._assist(work):
            return
        effort = Effort(swaps=SWAPS, steps=LP_STEPS, proof=work / 2)
        self._bisect(
            lambda limit: test.decide(limit, effort) is not Verdict.OPEN, TREE_SPLIT, TREE_PRECISION
        )

    def _assist(self, work: float) -> bool:
        """Work on the finder's tree if that is the best use of this turn, and tell if it was."""
        attempt, run = self.finder.attempt, self.run
        if attempt is None or (proof := attempt.proof) is None or (tree := proof.tree) is None:
            return False
        if self.test.floor < NEARLY * run.upper and proof.outlook > IN_SIGHT * work:
            return False
        while work > 0 and self.finder.attempt is attempt and proof.tree is tree:
            if not (spent := tree.assist(run.check)):
                break
            work -= spent
        if tree.complete:
            rows, nodes = tree.certificate()
            question = attempt.question
            self.test.prove(question.limit, question.rows[rows].tolist(), {"tree": nodes})
            run.check()
        return work <= 0

    def _bisect(self, decide: Callable[[float], bool], share: float, precision: float) -> None:
        """Try limits `share` of the way from the bound to the lowest limit that was too hard."""
        test = self.test

        def settle(limit: float) -> bool:
            decided = decide(limit)
            self.run.stage("prover refutes" if test.floor >= limit else "prover tries")
            self._catch_up()
            return decided

        how: Json = {"snap": test.working.next_value, "floor": lambda: test.floor}
        narrow_threshold(self.run, settle, close=precision, proving=True, lean=share, **how)

    def _catch_up(self) -> None:
        test, run = self.test, self.run
        run.offer(self.main.plan)
        run.adopt_bound(self.main)
        run.check()
        test.working.absorb(self.finder.working)
        run.offer(self.main.plan)  # It is no worse than the ceiling that came with the rows.
        test.working.lower_ceiling(run.upper)
        test.floor = max(test.floor, run.lower)


@contextmanager
def proving(finder: RadiusTest) -> Iterator[Callable[[float], None]]:
    """Run a prover on a thread, or else yield a function that gives it a turn of so much work.

    Which bound comes first decides where a run with a `gap` stops, so such a run takes turns.
    """
    main, prover = finder.run, Prover(finder)
    beside, due = main.threads > 1 and not main.gap, main.clock.worked + COVERING.prover_delay
    called_off = threading.Event()
    thread: Future[None] | None = None

    def take_turn(work: float) -> None:
        with suppress(Stop):
            prover.turn(work)

    def keep_going() -> None:
        work = FIRST_WORK
        while not prover.run.over():
            take_turn(work)
            work *= 2

    def collect() -> None:
        """Fetch the prover's bound or its fault, so that both arrive on the caller's thread."""
        nonlocal thread
        if beside and thread is None and main.clock.worked >= due:
            thread = in_background(keep_going)
        if prover.run.lower:
            main.adopt_bound(prover.run)
        if thread and thread.done():
            thread.result()

    prover.run.poll = called_off.is_set if beside else main.over
    main.poll = collect
    try:
        yield (lambda _: None) if beside else take_turn
    finally:
        called_off.set()
        main.poll = lambda: False
        wait([thread] if thread else [], GRACE_SECONDS)
        if prover.run.best and main.clock.alarm:
            collect()
            main.offer(prover.run.plan)
