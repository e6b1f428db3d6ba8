"""The short run: every path, with every option that it supports."""

import pytest

from differential import trials
from differential.paths import PATHS

MOST_ROUNDS = 60


@pytest.mark.parametrize("path", PATHS)
def test_path_agrees_with_exhaustive_search(path):
    """A case has many traits at once, so only seeds that aim at what has not yet run are tried."""
    aims = trials.aims(path)
    missing, failures = set(aims), []
    for seed in range(MOST_ROUNDS * len(aims)):
        if aims[seed % len(aims)] in missing:
            trial = trials.run(path, seed)
            missing -= trial.covered
            failures += [str(trial)] if trial.failure else []
    assert not failures, "\n".join(failures)
    assert not missing, f"{path} never ran with {sorted(missing)}"


def test_trips_of_no_length_are_proved_beside_clients_with_no_route():
    trial = trials.run("median-root", 7003)
    assert {"then", "missing routes"} <= {trait for _, trait in trial.covered}
    assert not trial.failure


@pytest.mark.parametrize(
    ("path", "seed", "trait"),
    [
        ("capacitated-search", 9049, "zero weights"),  # Its list must not repeat a site.
        ("capacitated-search", 9122, "zero weights"),
        ("median-tree", 9109, "max_distance"),  # A leaf strands many clients.
        ("charges-core", 9120, "existing"),  # No site is left to branch on.
    ],
)
def test_rare_corners(path, seed, trait):
    assert trait in trials.draw(path, seed)[0].traits
    assert not trials.run(path, seed).failure
