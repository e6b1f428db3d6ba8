"""Every method must keep a time limit within 10% plus half a second, on input that is large for it.

Arguments narrow the audit to the cases whose names contain one of them. `--limit=S` sets the limit.
"""

import subprocess
import sys
import time
from contextlib import suppress
from functools import cache, partial

import networkx as nx
import numpy as np

import flpopt
from common import finish, header, row, target
from flpopt import Cover, Dispersion, FixedCharge, Instance, KCenter, KMedian, MaxCover, Partition

LIMIT = next((float(word[8:]) for word in sys.argv if word.startswith("--limit=")), 1.0)
WORDS = [word for word in sys.argv[1:] if not word.startswith("--")]
ALLOWED = 1.1 * LIMIT + 0.5
WARM_SIZE = 150
SCRIPT = """
import time, numpy as np, flpopt
points = np.random.default_rng(0).random((1500, 2))
flpopt.solve(flpopt.KMedian(flpopt.Instance.from_points(points[:30]), 3), "ip")
print(time.time(), flush=True)
problem = flpopt.KMedian(flpopt.Instance.from_points(points), 10)
flpopt.solve(problem, "ip", solver="{}", time_limit={})
"""


def places(size):
    """Return random points in a square of side 1000."""
    return np.random.default_rng(0).random((size, 2)) * 1000


def points(size):
    """Return an instance whose distances are computed as they are needed."""
    return Instance.from_points(places(size))


def table(size, slots=1):
    """Return an instance given as matrices, which are a metric only once that is tested."""
    matrix = points(size).matrix()
    return Instance.from_matrix([matrix * (1 + slot / 4) for slot in range(slots)])


@cache
def grid(size):
    """Return a road grid with random lengths."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(*[int(size**0.5)] * 2))
    lengths = np.random.default_rng(0).uniform(1, 20, len(graph.edges))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths, strict=True)), "weight")
    return Instance.from_graph(graph)


PROBLEMS = {
    "center": lambda instance: KCenter(instance, 40),
    "median": lambda instance: KMedian(instance, 40),
    "fixed-charge": lambda instance: FixedCharge(instance, 2 * len(instance.clients)),
    "dispersion": lambda instance: Dispersion(instance, 40),
    "cover": lambda instance: Cover(instance, 60),
    "max-cover": lambda instance: MaxCover(instance, 40, 60),
    "capture": lambda instance: flpopt.Capture(instance, 40, rivals=instance.sites[-40:]),
    "partition": lambda instance: Partition(instance, 10, "paths"),
}
VARIANTS = {
    "center, capacities": lambda i: KCenter(i, 40, capacity=len(i.clients) // 35 + 1),
    "median, capacities": lambda i: KMedian(i, 40, capacity=len(i.clients) // 35 + 1),
    "center, alpha": lambda i: KCenter(i, 40, alpha=2, exempt_open=True),
}


def inputs(method):
    """Return makers of instances, each with a size near the most that a method takes."""
    if "pairs" in method.needs:
        return [(points, 2200)]
    if "graph" in method.needs:
        return [(grid, 200_000)]
    if "matrix" in method.needs:
        slots = [(partial(table, slots=2), 2000)] * ("slots" in method.handles)
        return [(points, 7000), (table, 2000), *slots]
    return [(points, 200_000), (grid, 200_000), (table, 2000)]


def cases():
    """Yield a name, a function from a size to a problem, the size, and the call to time."""
    for method in flpopt.methods():
        options = {"radius": 100} if method.name == "sh" else {}
        solvers = ("highs", "cp-sat") if method.name in ("ip", "bea") else ("highs",)
        for make, size in inputs(method):
            for solver in solvers:
                call = partial(flpopt.solve, method=method.name, solver=solver, **options)
                name = f"{method.problem} {method.name} {getattr(make, '__name__', 'slots')}"
                yield f"{name} {solver}", PROBLEMS[method.problem], make, size, call
    for name, pose in VARIANTS.items():
        yield f"{name} exact", pose, points, 2200, flpopt.solve
    for name, pose in (PROBLEMS | VARIANTS).items():
        if name != "cover":
            yield f"{name} evaluate", pose, table, 2000, _evaluate
    for name in ("center, capacities", "center, alpha"):
        yield (
            f"{name} two-slot",
            VARIANTS[name],
            points,
            2200,
            partial(flpopt.solve, method="two-slot"),
        )
    yield (
        "center gon, exact bound",
        PROBLEMS["center"],
        points,
        7000,
        partial(flpopt.solve, method="gon", bound="exact"),
    )


def _evaluate(problem, **limit):
    return flpopt.evaluate(problem, range(problem.k or 40), **limit)


def seconds_of(call, problem):
    """Return the wall-clock time of a call, and the CPU time of the thread that made it."""
    wall, cpu = time.perf_counter(), time.thread_time()
    with suppress(flpopt.NoSolutionError):
        call(problem, time_limit=LIMIT)
    return time.perf_counter() - wall, time.thread_time() - cpu


def wanted(name):
    """Tell whether the command line asks for a case."""
    return not WORDS or any(word in name for word in WORDS)


def main():
    """Time each case once its kernels are compiled, and scripts to the end of their process."""
    header("case", "size", "seconds", "CPU seconds")
    times = {}
    for name, pose, make, size, call in cases():
        if wanted(name):
            with suppress(flpopt.NoSolutionError):
                call(pose(make(WARM_SIZE)), time_limit=LIMIT / 4)
            times[name], cpu = seconds_of(call, pose(make(size)))
            row(name, size, times[name], cpu)
    if wanted("compare"):  # Each method has the limit, and so have the tests of its conditions.
        call = partial(flpopt.compare, methods=["exact", "hs", "highway"])
        times["compare"], cpu = (s / 4 for s in seconds_of(call, PROBLEMS["center"](table(2000))))
        row("compare, for each step", 2000, times["compare"], cpu)
    for solver in ("highs", "cp-sat"):
        if wanted(name := f"script {solver}"):
            started = subprocess.check_output([sys.executable, "-c", SCRIPT.format(solver, LIMIT)])
            times[name] = time.time() - float(started)
            row(name, 1500, times[name], "")
    late = [name for name, seconds in times.items() if seconds > ALLOWED]
    target(f"within {ALLOWED:g} s", f"at most {max(times.values()):.2f} s {late or ''}", not late)
    finish()


if __name__ == "__main__":
    main()
