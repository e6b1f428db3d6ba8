"""Reading a hundred thousand and a million edges or rows, each in a process of its own."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from common import finish, header, measured, row, target


def contents(size):
    """Yield a name and the lines of each kind of file."""
    rng, side = np.random.default_rng(0), round(size**0.5)
    ends = np.sort(rng.integers(1, size // 3, (size, 2)), axis=1).tolist()
    values = rng.uniform(1, 99, (size, 2)).round(2).tolist()
    edges = list(zip(ends, values, strict=True))
    yield "arcs.gr", [f"p sp {size // 3} {size}", *(f"a {u} {v} {x}" for (u, v), (x, _) in edges)]
    yield "edges.csv", ["from,to,km", *(f"n{u},n{v},{x}" for (u, v), (x, _) in edges)]
    yield "points.csv", ["id,x,y", *(f"p{i},{x},{y}" for i, (x, y) in enumerate(values))]
    pairs = (f"c{i // side};s{i % side};{x}" for i, (x, _) in enumerate(values[: side * side]))
    yield "long.csv", ["client;site;minutes", *(pair.replace(".", ",") for pair in pairs)]


SCRIPT = (
    "import sys, time; from flpopt import read; started = time.perf_counter(); "
    "read(sys.argv[1]); print(time.perf_counter() - started)"
)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for size in (100_000, 1_000_000):
            for name, lines in contents(size):
                Path(folder, f"{size}-{name}").write_text("\n".join(lines))
        header("file", "100,000, s", "1,000,000, s", "growth", "MB")
        worst = np.zeros(3)
        for name, _ in contents(9):
            runs = (Path(folder, f"{size}-{name}") for size in (100_000, 1_000_000))
            (small, _, _), (large, _, memory) = (
                measured([sys.executable, "-c", SCRIPT, p]) for p in runs
            )
            row(name, float(small), float(large), float(large) / float(small), memory)
            worst = np.maximum(worst, (float(large), float(large) / float(small), memory))
    target(
        "a million in 5 s and 1 GB",
        f"{worst[0]:.1f} s, {worst[2]:.0f} MB",
        worst[0] < 5 and worst[2] < 1000,
    )
    target("about linear growth", f"{worst[1]:.1f} times at most", worst[1] < 20)
    finish()
