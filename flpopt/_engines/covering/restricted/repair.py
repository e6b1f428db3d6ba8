"""Mend a choice of sites by swaps. Rows that stay broken grow heavier until they are mended."""

import numpy as np

from flpopt._backends.model import Model
from flpopt._core.types import Ints
from flpopt._search.run import Run

STEPS, CANDIDATES = 250, 12  # Together they take about as long as an easy call of the solver.
MOST_CELLS = 4_000_000  # Of the rows as a dense array.


def repaired(model: Model, start: Ints, run: Run) -> Ints | None:
    """Return sites near `start` that keep a model's upper limits, or None if none turn up."""
    variables, rows = model.flat()
    size, count = len(variables.cost), len(rows.upper)
    if len(model.variables) > 1 or size * count > MOST_CELLS:
        return None
    effect = np.zeros((size + 1, count), np.float32)  # The last site stands for none.
    effect[rows.variables, np.repeat(np.arange(count), rows.lengths)] = rows.coefficients
    effect, most = effect / (scale := _scales(effect)), (rows.upper / scale).astype(np.float32)
    opened, weights = np.isin(np.arange(size), start), np.ones(count, np.float32)
    free, moved = variables.lower == 0, [size, size]
    for _ in range(STEPS):
        excess = effect[:-1][opened].sum(axis=0) - most
        if not len(broken := np.flatnonzero(excess > 1e-5)):
            return np.flatnonzero(opened)
        run.check()
        weights[broken] += 1
        row, movable = effect[:-1, run.rng.choice(broken)], free & ~np.isin(np.arange(size), moved)
        ins = np.flatnonzero(movable & ~opened & (row <= min(0, row.min() / 1e6)))
        ins = np.r_[run.rng.permutation(ins)[:CANDIDATES], size]
        outs = np.r_[np.flatnonzero(movable & opened), size]
        after = np.maximum(excess + effect[ins, None] - effect[outs], 0)
        after = np.einsum("ijk,k->ij", after, weights)  # BLAS warns at random on short singles.
        after[-1, -1] = np.inf
        if row.min() < 0 and len(ins) > 1:  # The row lacks a site, so one has to open.
            after[-1] = np.inf
        entering, leaving = np.unravel_index(after.argmin(), after.shape)
        moved = [ins[entering], outs[leaving]]
        opened[[site for site in moved if site < size]] ^= True
    return None


def _scales(effect: np.typing.NDArray[np.float32]) -> np.typing.NDArray[np.float32]:
    largest = np.abs(effect).max(axis=0)
    return np.where(largest > 0, largest, 1).astype(np.float32)
