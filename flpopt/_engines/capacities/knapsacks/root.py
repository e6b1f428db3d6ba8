"""The bound of the whole problem, on lists that grow while they hold it back."""

import math
from collections.abc import Callable

import numpy as np

from flpopt._core.types import Floats, Ints, ints
from flpopt._engines.capacities.knapsacks.ascent import (
    Climb,
    ascend,
    climb_from,
    evaluate,
    space_of,
)
from flpopt._engines.capacities.knapsacks.lists import lists_of
from flpopt._engines.capacities.settings import CAPACITIES
from flpopt._form.form import Form
from flpopt._result.certificates import KnapsackNode, Knapsacks
from flpopt._search.run import Run
from flpopt._search.scaling import Scale

MOST_PAIRS = 6_000_000  # In the lists. Each takes about 60 bytes.
FIRST_STEP, LAST_STEP = 0.1, 2e-4
QUICK_STAGES, PATIENCE = 3, 20
WORTH_A_STAGE = 0.1  # Another follows if the last closed this share of the gap.
CHECK_SECONDS_PER_READ = 6e-9


class KnapsackRoot:
    """Raises the bound of a run. `upper` is a plan's cost, or a guess at it."""

    def __init__(self, form: Form, run: Run, upper: float) -> None:
        self.form, self.run, self.first_upper = form, run, upper
        self.work = 0.0
        self._list(max(CAPACITIES.first_pairs // form.table.shape[0], 1))
        rank = min(len(self.lists.rooms) // self.lists.most, self.lists.costs.shape[1] - 1)
        self.climb = climb_from(self.lists, self.lists.costs[:, rank // 2], FIRST_STEP)

    @property
    def upper(self) -> float:
        """The cost that a bound has to reach."""
        return min(self.run.upper, self.first_upper)

    @property
    def cutoff(self) -> float:
        """The scaled bound that leaves no better plan."""
        return float(self.scale.cutoff(self.upper * self.lists.scale))

    def rise(self, stages: int | None = None, use: Callable[[Ints], object] | None = None) -> None:
        """Climb, and after each stage prove the bound and `use` the relaxation's sites."""
        for weight, steps in CAPACITIES.stages[:stages]:
            before = self.climb.numbers[0]
            self._stage(weight, steps)
            while self._held_back():
                self._list(4 * self.lists.costs.shape[1])
                self._stage(weight, steps)
            if use:
                use(self.likely_sites(self.climb))
            value = self.climb.numbers[0]
            if (
                value - before <= WORTH_A_STAGE * (self.cutoff - value)
                and weight < CAPACITIES.stages[0][0]
            ):
                return

    def advance(self, climb: Climb, steps: int, patience: int, weight: float) -> None:
        """Take some steps at the node that the space holds."""
        while steps > 0 and climb.numbers[0] < self.cutoff:
            aim = self.upper * self.lists.scale
            pace = steps, patience, weight
            done, work = ascend(self.lists, self.space, climb, self.cutoff, aim, pace)
            steps, self.work = steps - done, self.work + work
            self.run.spend(work)

    def value_at(self, multipliers: Floats) -> tuple[float, float]:
        """Pack every site of the node. Return its value, and the seconds to check that."""
        value, work = evaluate(self.lists, self.space, multipliers, True)
        self.work += work
        return value, work * CHECK_SECONDS_PER_READ

    def likely_sites(self, climb: Climb) -> Ints:
        """Return the sites of the relaxation at the best multipliers."""
        evaluate(self.lists, self.space, climb.multipliers, False)
        return np.flatnonzero(self.space.chosen)

    def certificate(
        self, multipliers: Floats, nodes: list[KnapsackNode], moves: bytes
    ) -> Knapsacks:
        """Return the evidence of a tree."""
        units = self.lists.scale, self.lists.grain, self.lists.coarseness
        return Knapsacks(*units, ints(multipliers).tolist(), nodes, moves)

    def _stage(self, weight: float, steps: int) -> None:
        step = min(max(4 * self.climb.numbers[1], LAST_STEP), FIRST_STEP)
        self.climb = climb = climb_from(self.lists, self.climb.multipliers, step)
        try:
            self.advance(climb, steps, PATIENCE, weight)
        finally:
            value, seconds = self.value_at(climb.multipliers)
            if 0 < value < math.inf:
                evidence = self.certificate(climb.multipliers, [KnapsackNode()], b"")
                self.run.prove(self.scale.unscaled(value), evidence, seconds)
        self.run.check()

    def _held_back(self) -> bool:
        lists = self.lists
        if lists.costs.shape[1] == len(lists.rooms) or 4 * lists.costs.size > MOST_PAIRS:
            return False
        pressing = (self.climb.multipliers >= lists.limits) & (self.climb.direction > 0)
        return bool((pressing & (lists.limits < lists.ceiling)).any())

    def _list(self, length: int) -> None:
        self.lists = lists_of(self.form, self.run, length, self.first_upper)
        self.space, self.scale = (
            space_of(self.lists, self.form.sites.fixed),
            Scale.of(self.form, self.lists.scale),
        )


def bound_by_knapsacks(form: Form, run: Run, stages: int | None = QUICK_STAGES) -> None:
    """Bound a sum, given a plan. Restrictions are left out, which only relaxes it."""
    if 0 < (upper := min(run.upper, run.judged or math.inf)) < math.inf:
        KnapsackRoot(form, run, upper).rise(stages)
