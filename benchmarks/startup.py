"""The whole command on pmed40: the first run, which compiles, and the median of five later ones."""

import os
import tempfile

import numpy as np

from common import FLPOPT, data, finish, measured, target


def typical(command, **keywords):
    """Return the median seconds and megabytes."""
    return np.median([measured(command, **keywords)[1:] for _ in range(5)], axis=0)


for kind in ("center", "median"):
    with tempfile.TemporaryDirectory() as cache:
        command = [*FLPOPT, "solve", kind, data("orlib/pmed40.txt")]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        _, seconds, _ = measured(command, env=environment)
        target(f"{kind}, first run in 20 s", f"{seconds:.1f} s", seconds <= 20)
        seconds, memory = typical(command, env=environment)
        figure = f"{seconds:.2f} s, {memory:.0f} MB"
        target(f"{kind}, later runs in 3 s and 400 MB", figure, seconds < 3 and memory < 400)
seconds, _ = typical([*FLPOPT, "--help"])
target("--help in 0.4 s", f"{seconds:.2f} s", seconds <= 0.4)
finish()
