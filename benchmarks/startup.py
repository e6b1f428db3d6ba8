"""The whole command, beside the release in FLPOPT_RELEASE: a first run, and the later ones."""

import os
import sys
import tempfile

import numpy as np

from common import FLPOPT, ROOT, data, finish, measured, target

if "FLPOPT_RELEASE" not in os.environ:
    sys.exit("Set FLPOPT_RELEASE to a checkout of release 99853e5.")
FOLDERS = ROOT, os.environ["FLPOPT_RELEASE"]
TOWN, PMED40 = ROOT / "instances" / "riverton", data("orlib/pmed40.txt").resolve()
RIVERTON = [
    *("median", TOWN / "people.csv", "--candidates", TOWN / "clinics.csv", "-k", "5"),
    *("--network", TOWN / "streets.osm", "--mode", "walk", "--weights", "population"),
    *("--capacity", "8000", "--loads", "population"),
]


def both(arguments, cache):
    """Run ours and the release's. Return the seconds and the megabytes of each."""
    figures = []
    for folder in FOLDERS:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(folder)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        figures.append(measured([*FLPOPT, *arguments], cwd=folder, env=environment)[1:])
    return figures


def typical(arguments, cache):
    """Return the medians of eleven turns."""
    return np.median([both(arguments, cache) for _ in range(11)], axis=0)


def first(arguments):
    """Return the medians of three first runs."""
    turns = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            turns.append(both(arguments, cache))
    return np.median(turns, axis=0)


def halved(name, ours, theirs):
    """Judge by the time that a user waits."""
    figure = f"{ours[0]:.2f} s against {theirs[0]:.2f}, or {ours[0] / theirs[0]:.2f}"
    target(f"{name} in half of the release's time", figure, ours[0] <= theirs[0] / 2)


for kind in ("center", "median"):
    halved(f"{kind}, first run", *first(["solve", kind, PMED40]))
    with tempfile.TemporaryDirectory() as cache:
        both(["solve", kind, PMED40], cache)
        ours, theirs = typical(["solve", kind, PMED40], cache)
    halved(f"{kind}, later runs", ours, theirs)
    target(f"{kind}, later runs in 400 MB", f"{ours[1]:.0f} MB", ours[1] < 400)
halved("Riverton with capacities, first run", *first(["solve", *RIVERTON]))
with tempfile.TemporaryDirectory() as cache:
    seconds = typical(["--help"], cache)[0][0]
target("--help in 0.4 s", f"{seconds:.2f} s", seconds <= 0.4)
finish()
