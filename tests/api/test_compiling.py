"""A first run shares its compiling with a helper, and no process loads another source's code."""

import os
import pickle
import pkgutil
import subprocess
import sys

import numba
import numpy as np
import pytest

import flpopt
from flpopt._core import ahead
from flpopt._route.engines import ENGINES

pytestmark = pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is compiled")

KERNELS = """
from flpopt._core.kernel import kernel
from flpopt._core.types import Floats, Planar

@kernel
def early(x: int) -> int:
    return x + 1

@kernel
def late(grid: Planar[Floats], pair: tuple[int, float]) -> float:
    return grid[0, pair[0]] + pair[1] * {}
"""
RUN = """
import numpy as np, two
from flpopt._core.ahead import compiling_ahead
with compiling_ahead(lambda: ["two:late"]):
    print(two.early(1), two.late(np.ones((1, 2)), (1, 2.0)), len(two.late.stats.cache_hits))
"""


def first_run(folder, factor=1, before=""):
    """Return both values, and whether the late kernel was loaded and not compiled."""
    (folder / "two.py").write_text(KERNELS.format(factor))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", before + RUN]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def test_the_helper_compiles_the_late_kernel_and_new_code_gets_a_new_file(tmp_path):
    assert first_run(tmp_path) == ["2", "3.0", "1"]
    (old,) = tmp_path.rglob("two.late*.nbc")
    code = old.read_bytes()
    (index,) = tmp_path.rglob("two.late*.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + b"cgone\nType\n.")  # As after an upgrade.
    assert first_run(tmp_path, factor=2) == ["2", "5.0", "1"]
    assert old.read_bytes() == code  # So an index that is ahead of its data never leads to it.


@pytest.mark.parametrize("executable", ["/nowhere/python", "/usr/bin/qgis"])
def test_without_a_helper_the_run_compiles_it(tmp_path, executable):
    before = f"import sys; sys.executable = {executable!r}"
    assert first_run(tmp_path, before=before) == ["2", "3.0", "0"]


def test_the_helper_compiles_what_the_engines_call():
    rng = np.random.default_rng(0)
    table = flpopt.Instance.from_matrix(rng.integers(1, 100, (40, 40)))
    flpopt.solve(flpopt.KCenter(table, 4))
    flpopt.solve(flpopt.KMedian(table, 4, capacity=10))
    flpopt.solve(flpopt.KMedian(table, 12))
    for name in {name for engine in ENGINES for name in engine.slow}:
        kernel = pkgutil.resolve_name(f"flpopt._engines.{name}")
        assert kernel.signatures == [ahead.signature(kernel)], name
