"""A study on a real Dask scheduler with two workers, all on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import flpopt


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, its process, and the workers'. They start in an empty folder."""
    (folder := tmp_path / "elsewhere").mkdir()
    note, local = folder / "scheduler.json", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *local]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", note)
        wait_for(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield address, scheduler, workers


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def objectives(log):
    runs = map(json.loads, log.read_text().splitlines())
    return sorted((r["instance"], r["k"], r["label"], r["seed"], r["objective"]) for r in runs)


def check_own_heuristics(plan, address, folder):
    """The workers have neither function, and outlast one that raises and one that never ends."""
    (source := folder / "mine.py").write_text(
        "def drawn(problem, rng):\n"
        "    return rng.permutation(problem.site_labels)[: problem.k]\n"
        "def endless(problem, rng):\n"
        "    while True: pass\n"
    )

    def broken(problem, rng):
        raise KeyError("lost")

    methods = [f"{source}:drawn", broken, {"name": f"{source}:endless", "seeds": 1}]
    plan = plan | {"instances": plan["instances"][0], "k": 3, "seeds": 3, "methods": methods}
    log = folder / "own.jsonl"
    summary = flpopt.study(plan | {"time_limit": 1, "bound_time_limit": 60}, log, scheduler=address)
    assert [(row["runs"], row["failed"]) for row in summary.rows()] == [(3, 0), (0, 3), (0, 1)]
    assert "KeyError" in str(summary) and "overran" in str(summary)
    problem = flpopt.KCenter(flpopt.read(plan["instances"]), 3)
    for run in map(json.loads, log.read_text().splitlines()):
        if run["status"] != "failed":
            here = flpopt.solve(problem, methods[0], seed=run["seed"], bound="exact")
            assert (run["objective"], run["lower_bound"]) == (here.objective, here.lower_bound)


@pytest.mark.usefixtures("one_process")
def test_a_cluster_agrees_with_a_local_study_and_outlives_a_worker(cluster, tmp_path, samples):
    address, scheduler, workers = cluster
    plan = {
        "problem": "center",
        "instances": [samples / "random.txt", samples / "points.tsp"],
        "k": [3, 5],
        "methods": ["gon", "hs"],
        "seeds": 25,
    }
    local, whole, shaken, lost = (tmp_path / f"{name}.jsonl" for name in "abcd")
    flpopt.study(plan, local, jobs=1)
    flpopt.study(plan, whole, scheduler=address)
    assert len(objectives(local)) == 200 and objectives(whole) == objectives(local)

    check_own_heuristics(plan, address, tmp_path)

    def killing(process, log):
        with ThreadPoolExecutor(1) as pool:
            study = pool.submit(flpopt.study, plan, log, scheduler=address)
            wait_for(lambda: study.done() or (log.exists() and log.stat().st_size))
            process.kill()
            assert log.read_text().count("\n") < 200
            study.result(120)

    killing(workers[0], shaken)
    assert objectives(shaken) == objectives(local)
    with pytest.raises(flpopt.InputError, match="the same command resumes"):
        killing(scheduler, lost)
    flpopt.study(plan, lost, jobs=1)
    assert objectives(lost) == objectives(local)
