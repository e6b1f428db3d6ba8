"""One output's failure costs no other, and what is written keeps its numbers and its text."""

import errno
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import highspy
import networkx as nx
import numba.core.caching
import pytest

import flpopt
from flpopt._cli.flags import Settings
from flpopt._cli.outputs import describe
from flpopt._core.kernel import kernel
from flpopt._result.tables import as_csv

POINTS = "id,x,y\na,0,0\nb,1,0\nc,5,0\n"


def full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    "command", ["solve center -k 1", "solve center -k 1..2", "compare center -k 1 --methods gon"]
)
def test_the_other_outputs_are_written(command, cli, write, tmp_path, monkeypatch):
    points, old, real = write("p.csv", POINTS), write("a.json", "old"), Path.write_text
    monkeypatch.setattr(
        Path, "write_text", lambda p, *a, **k: (full if p.suffix == ".json" else real)(p, *a, **k)
    )
    outs = "--out", old, "--out", tmp_path / "b.csv", "--plot", tmp_path / "c.svg"
    code, out, err = cli(*command.split(), points, *outs)
    assert code == 2 and "a.json: No space" in err and "center" in out and old.read_text() == "old"
    assert sorted(p.name for p in tmp_path.iterdir()) == ["a.json", "b.csv", "c.svg", "p.csv"]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
@pytest.mark.parametrize(("stream", "code"), [("pipe", 141), ("full", 2)])
def test_a_failed_standard_output_costs_no_file(stream, code, write, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = f"-m flpopt solve center {write('p.csv', POINTS)} -k 1 --method gon --out".split()
    with open(writer if stream == "pipe" else "/dev/full", "wb") as output:
        done = subprocess.run(
            [sys.executable, *command, tmp_path / "r.json"], stdout=output, stderr=subprocess.PIPE
        )
    assert done.returncode == code and b"Traceback" not in done.stderr
    assert len(flpopt.Result.load(tmp_path / "r.json").sites) == 1


def test_a_kernel_runs_when_its_code_cannot_be_saved(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "_save_data", full)
    assert [kernel(lambda x: x + 1)(1) for _ in range(2)] == [2, 2]
    assert list(tmp_path.rglob("*.nbi")) and not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("kind", ["center", "median"])
@pytest.mark.parametrize("scale", [1e-14, 1, 1e21])
def test_an_export_keeps_every_digit(ending, kind, scale, cli, write, tmp_path):
    values = [scale * n / 7 for n in (10, 30, 40, 20)]
    table = write("t.csv", "client,A,B\np,{},{}\nq,{},{}\n".format(*values))
    model = tmp_path / f"m.{ending}"
    code, _, err = cli("export", kind, table, "-k", 1, "--start", "A", "--out", model)
    assert code == 0 and all(repr(value) in model.read_text() for value in values)
    assert ("Warning" in err) == (scale != 1)
    if scale == 1:
        highs = highspy.Highs()
        highs.readModel(str(model))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx((30 if kind == "center" else 50) / 7)


def test_no_csv_holds_a_formula(cli, tmp_path):
    assert as_csv([{"=a": " @b", "c": -1}]).split("\r\n")[:2] == ["'=a,c", "' @b,-1"]
    nx.write_graphml(nx.path_graph(["a", "=2*3"]), graph := tmp_path / "g.graphml")
    code, out, err = cli("generate", "lengths", graph)
    assert (code, out) == (2, "") and "'=2*3'" in err and ".graphml" in err


@pytest.mark.parametrize(
    "words", ["grid longest=1e30", "tree longest=0", "small-world neighbours=1e30"]
)
def test_a_generator_names_a_value_out_of_range(words, cli):
    kind, option = words.split()
    code, _, err = cli("generate", kind, "--option", option)
    assert code == 2 and err.startswith(f"Error: {option.split('=')[0]} ")


def test_each_note_has_a_line():
    instance = replace(flpopt.Instance.from_matrix([[1]]), notes=("one", "two"), unit="min")
    rows = describe(flpopt.KCenter(instance, k=1), Settings())
    assert rows[1:4] == [("unit", "min"), ("notes", "one"), ("", "two")]
