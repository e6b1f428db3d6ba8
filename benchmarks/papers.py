"""The studies that repeat the papers' experiments, and the figures that a summary lacks.

Name parts to run only those: garcia_diaz, garcia_diaz_large (an hour), todo, todo_by_size, fastmap.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

import flpopt
from common import ROOT, header, row, run_parts, timed
from flpopt._study.design import design_of

PLANS = ROOT / "heuristics"


def study(name):
    """Run a study file on one process, print its summary, and return its log as a table."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "runs.jsonl"
        print(f"\n{name}\n{flpopt.study(PLANS / name, log, jobs=1)}")
        return pandas.DataFrame(map(json.loads, log.read_text().splitlines()))


def garcia_diaz():
    """Tables 3 and 4."""
    study("garcia-diaz-2019/table-3.toml")
    study("garcia-diaz-2019/table-4.toml")


def garcia_diaz_large():
    """Tables 5 to 7."""
    for table in (5, 6, 7):
        study(f"garcia-diaz-2019/table-{table}.toml")


def todo():
    """IDNC's iterations, and the mean ratios on each graph."""
    runs = study("todo-2019/table-1.toml")
    runs["ratio"] = runs.objective / runs.lower_bound
    methods = list(runs.method.unique())
    header("instance", "k", "iterations", *methods)
    for (name, k), part in runs.groupby(["instance", "k"]):
        iterations = np.mean([d["iterations"] for d in part.details[part.method == "idnc"]])
        row(name, k, iterations, *part.groupby("method").ratio.mean()[methods])


def todo_by_size():
    """Tables 2 and 3: iterations and seconds as the graphs grow."""
    runs = study("todo-2019/table-2.toml")
    runs["iterations"] = [details["iterations"] for details in runs.details]
    print(runs.groupby("instance").iterations.mean())
    print(study("todo-2019/table-3.toml").pivot_table("seconds", "instance", "method"))


def fastmap():
    """The quality factor, best of 5 against best of 5, and the speed-up over three pipelines."""
    for kind, plain in ((flpopt.KCenter, "gon"), (flpopt.KMedian, "pam")):
        name, figures = f"thakoor-2022/{kind.kind}.toml", []
        runs = study(name).groupby(["instance", "k", "method"])
        best, seconds = runs.objective.min(), runs.seconds.median()
        for source in design_of(PLANS / name).sources:
            instance = source.instance()
            slot = instance.distances[instance.slots[0]]
            graph = csr_array((slot.outward.length, slot.edges()), slot.shape)
            (matrix, floyd), (_, dijkstra) = (timed(shortest_path, graph, m) for m in ("FW", "D"))
            for k in source.ks(instance, kind.kind):
                on_matrix = kind(flpopt.Instance.from_matrix(matrix), k)
                results = [flpopt.solve(on_matrix, plain) for _ in range(2)]
                rest = min(result.seconds - result.bound_seconds for result in results)
                own, other = ((source.name, k, method) for method in (f"fastmap-{plain}", plain))
                times = np.array([floyd + rest, dijkstra + rest, seconds[other]]) / seconds[own]
                figures.append([source.name.split("/")[0], best[own] / best[other], *times])
        header("family", "mean quality", "median speed-up: Floyd-Warshall", "Dijkstra", plain)
        for family, part in pandas.DataFrame(figures).groupby(0, sort=False):
            row(family, part[1].mean(), *part[[2, 3, 4]].median())


if __name__ == "__main__":
    run_parts(garcia_diaz, garcia_diaz_large, todo, todo_by_size, fastmap)
