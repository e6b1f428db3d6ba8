"""Studies on local processes: the log, resuming, failures and the summary."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from itertools import product

import numpy as np
import psutil
import pytest

import flpopt
from flpopt import InputError
from flpopt._study.workers import DIED, Errand, Processes

PLAN = """
problem = "center"
instances = ["graphs/*.txt"]
k = [2, 4]
methods = ["exact", "gon", "sh", { name = "fastmap-gon", dimensions = 2 }]
seeds = 3
time_limit = 60
"""


@pytest.fixture
def plan(tmp_path, cli, write):
    (tmp_path / "graphs").mkdir()
    for seed in (2, 10):
        cli("generate", "pmed", "-n", 30, "--seed", seed, "--out", tmp_path / f"graphs/g{seed}.txt")
    return write("study.toml", PLAN)


def lines(log):
    return [json.loads(line) for line in log.read_text().splitlines()]


def objectives(log):
    return sorted(
        (r["instance"], r["k"], r["label"], r["seed"], r["objective"]) for r in lines(log)
    )


def test_runs_summary_and_resuming(plan, cli, tmp_path, request):
    log, files = tmp_path / "runs.jsonl", [tmp_path / f"s.{e}" for e in ("csv", "md", "tex")]
    outputs = [word for file in files for word in ("--summary", file)]
    outputs += ["--plot", tmp_path / "box.png", "--plot-profile", tmp_path / "profile.png"]
    # On a cold cache, both processes would otherwise compile every kernel.
    for method in ("exact", "gon", "fastmap-gon"):
        flpopt.solve(flpopt.KCenter(flpopt.read(tmp_path / "graphs/g2.txt"), 4), method)
    code, out, err = cli("study", plan, "--out", log, "--jobs", 2, *outputs)
    assert code == 0 and "48 of 48 runs" in err and "Proved optima: 4 of 4" in out
    assert [b"fastmap-gon dimensions=2" in file.read_bytes() for file in files] == [True] * 3
    assert (tmp_path / "box.png").stat().st_size and (tmp_path / "profile.png").stat().st_size

    runs, ratios = {(r["instance"], r["k"], r["label"], r["seed"]): r for r in lines(log)}, []
    assert len(runs) == len(lines(log)) == 48
    for name, k in product(("g2.txt", "g10.txt"), (2, 4)):
        problem = flpopt.KCenter(flpopt.read(tmp_path / "graphs" / name), k)
        [saved] = (tmp_path / "runs.jsonl.bounds").glob(f"{name}-k{k}-*.json")
        best = flpopt.Result.load(saved)
        assert flpopt.verify(problem, best).valid
        for seed in range(3):
            alone, run = flpopt.solve(problem, "gon", seed=seed), runs[name, k, "gon", seed]
            assert (run["sites"], run["lower_bound"]) == (list(alone.sites), best.objective)
            ratios.append(alone.objective / best.objective)
    row = next(row for row in flpopt.Summary.load(log).rows() if row["method"] == "gon")
    expected = np.mean(ratios), np.std(ratios, ddof=1), max(ratios)
    assert (row["mean"], row["deviation"], row["worst"]) == pytest.approx(expected)

    request.getfixturevalue("one_process")
    whole, before = log.read_bytes(), objectives(log)
    flpopt.study(plan, log)
    assert log.read_bytes() == whole
    for end in (
        len(whole) // 2,
        whole.rindex(b"\n", 0, -1),
    ):  # In a line, and just short of its end.
        log.write_bytes(whole[:end])
        assert sum(row["runs"] for row in flpopt.study(plan, log, jobs=1).rows()) == 48
        assert objectives(log) == before
        assert log.read_bytes().startswith(whole[: whole.rindex(b"\n", 0, end + 1)])

    whole = log.read_bytes()
    for text, message in (
        (PLAN.replace("60", "50"), "time_limit was 60.0, and is now 50.0"),
        (PLAN + "alpha = 2", "the problem or its options have changed"),
    ):
        plan.write_text(text)
        with pytest.raises(InputError, match=message):
            flpopt.study(plan, log)
    plan.write_text(PLAN)
    cli("generate", "pmed", "-n", 30, "--out", tmp_path / "graphs/g2.txt")
    for text in (PLAN, PLAN.replace("seeds = 3", "seeds = [7]")):
        plan.write_text(text)
        with pytest.raises(InputError, match=r"g2\.txt.*distances or labels have changed"):
            flpopt.study(plan, log)
    assert log.read_bytes() == whole


@pytest.mark.usefixtures("one_process")
def test_joined_logs_share_no_bound_between_problems(tmp_path, samples):
    plan = {"instances": [samples / "random.txt"], "methods": "exact"}
    for kind in ("center", "median"):
        flpopt.study(plan | {"problem": kind}, tmp_path / kind, jobs=1)
    joined = tmp_path / "both.jsonl"
    joined.write_text((tmp_path / "center").read_text() + (tmp_path / "median").read_text())
    [row] = flpopt.Summary.load(joined).rows()
    assert (row["runs"], row["worst"]) == (2, 1)


@pytest.mark.usefixtures("one_process")
def test_failures_and_unproved_optima(tmp_path, samples):
    plan = {
        "problem": "median",
        "instances": [
            {"generate": {"kind": "grid", "size": 60, "longest": 9}, "k": "3..4"},
            {"path": samples / "points.tsp", "k": [1, 3], "existing": [1, 2]},
        ],
        "methods": ["idnc", {"name": "pam", "seeds": [4, 7]}],
        "bound_time_limit": 0,
    }
    summary = flpopt.study(plan, tmp_path / "runs.jsonl", jobs=1)
    assert [(row["runs"], row["failed"]) for row in summary.rows()] == [(2, 2), (6, 2)]
    errors = " ".join(run.get("error", "") for run in lines(tmp_path / "runs.jsonl"))
    assert "cannot honour existing" in errors and "there are already 2" in errors
    assert not summary.proved and ", inf]" in str(summary)
    assert flpopt.plot.profile(summary, measure="seconds").get_xscale() == "log"


def test_a_log_of_format_1_opens(write):
    shared = '"format":1,"instance":"a","k":2,"fingerprint":"f","problem":{},"settings":{}'
    figures = '"seconds":0.5,"lower_bound":8,"best_known":10,"best_is_optimal":false'
    text = "".join(
        f'{{{shared},"seed":{seed},"label":"a_b","status":"feasible","objective":{value},{figures}}}\n'
        for seed, value in enumerate((10, 12))
    )
    summary = flpopt.Summary.load(write("runs.jsonl", text))
    assert "[1.1000, 1.3750]" in str(summary) and "[1.2000, 1.5000]" in str(summary)
    summary.save(table := write("table.tex", ""))
    assert r"a\_b & 2 & {[}1.1000, 1.3750]" in table.read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds = 3", "seed = 3", "Did you mean 'seeds'"),
        ("seeds = 3", "seeds = [-1]", "a seed must be"),
        ("seeds = 3", "seeds =", "not valid TOML"),
        ('"gon"', '"idnc"', "Unknown center method"),
        ('"gon"', '"sh"', "twice"),
        ("dimensions", "depth", "no option 'depth'"),
        ("graphs/*", "$NOWHERE/*", "Set NOWHERE"),
        ("[2, 4]", "[]", "k is empty"),
        ("seeds = 3", 'weights = "people"', "g2.txt: .*people"),
        ('problem = "center"', "", '"problem" is missing'),
    ],
)
def test_bad_plans_stop_before_any_run(plan, tmp_path, old, new, message):
    plan.write_text(PLAN.replace(old, new))
    with pytest.raises(InputError, match=message):
        flpopt.study(plan, tmp_path / "runs.jsonl")
    assert not (tmp_path / "runs.jsonl").exists()


@pytest.mark.parametrize("text", ["my notes", '{"format": 1}', '{\n  "a": 1\n}\n'])
def test_another_file_is_not_taken_for_a_log(plan, write, text):
    with pytest.raises(InputError, match="line 1"):
        flpopt.study(plan, other := write("other.json", text))
    assert other.read_text() == text


def test_a_job_that_kills_its_process_is_tried_again_and_then_given_up():

    pool, answers = Processes(1), []
    for job in (
        Errand(pickle.dumps(3), (os._exit,), answers.append),
        Errand(pickle.dumps(-3), (abs,), answers.append),
    ):
        pool.start(job)
        while pool.busy:
            pool.finish_one()
    pool.close()
    assert answers == [DIED, 3]


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.usefixtures("one_process")
def test_a_killed_study_loses_and_repeats_nothing(plan, tmp_path):
    plan.write_text(PLAN.replace("seeds = 3", "seeds = 60"))
    log = tmp_path / "runs.jsonl"
    study = psutil.Popen(
        [sys.executable, "-m", "flpopt", "study", plan, "--out", log, "--jobs", "1"],
        stderr=subprocess.DEVNULL,
    )
    while study.poll() is None and not (log.exists() and log.stat().st_size):
        time.sleep(0.01)
    study.send_signal(signal.SIGSTOP)
    with pytest.raises(InputError, match="Another study"):
        flpopt.study(plan, log)
    children = study.children()
    study.kill()
    study.wait()
    kept = log.read_bytes().rpartition(b"\n")[0]
    assert 0 < kept.count(b"\n") + 1 < 960
    flpopt.study(plan, log, jobs=1)
    assert len(set(objectives(log))) == len(lines(log)) == 960 and log.read_bytes().startswith(kept)
    assert not [c for c in children if c.is_running() and c.status() != psutil.STATUS_ZOMBIE]
