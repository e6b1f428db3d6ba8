"""`flpopt solve`: its output and its exit codes."""

import json
import subprocess
import sys

import pytest

import flpopt

PATH = "5 4 1\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n"


def test_summary(cli, write):
    code, out, _ = cli("solve", "center", write("path.txt", PATH))
    lines = dict(line.split("  ", 1) for line in out.split("\n\n")[0].splitlines())
    assert code == 0
    assert [lines[name].strip() for name in ("status", "objective", "sites")] == [
        "optimal",
        "2",
        "3",
    ]


def test_json_and_out(cli, write, tmp_path):
    flags = ["-k", 2, "--existing", "1", "--json", "--out", tmp_path / "r.json"]
    _, out, _ = cli("solve", "median", write("path.txt", PATH), *flags)
    assert (json.loads(out)["sites"], json.loads(out)["objective"]) == ([1, 4], 3)
    assert flpopt.Result.load(tmp_path / "r.json").sites == (1, 4)


@pytest.mark.parametrize(
    ("content", "flags", "code", "message"),
    [
        (PATH, ["-k", "0"], 2, "at least 1"),
        (PATH, ["-k", "many"], 2, "'many'"),
        (PATH, ["--existing", "9"], 2, "unknown label '9'"),
        (PATH, ["--out", "no/such/folder.json"], 2, "does not exist"),
        (PATH, ["--option", "seed=1"], 2, "Use --seed"),
        (PATH[:-6], [], 2, "cut short"),
        ("4 1 2\n1 2 1\n", [], 3, "3 separate components"),
    ],
)
def test_failures(cli, write, content, flags, code, message):
    outcome = cli("solve", "center", write("g.txt", content), *flags)
    assert outcome[:2] == (code, "")
    assert message in outcome[2]


def test_help_loads_nothing_heavy():
    script = "import sys, flpopt._cli.main as m; m.run(['--help']); print(*sys.modules)"
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "Usage: flpopt" in out
    assert not {"numpy", "numba", "scipy", "networkx", "pyomo", "highspy"} & set(out.split())


def test_evaluate_compare_and_methods(cli, write):
    path = write("path.txt", PATH)
    own = json.loads(cli("evaluate", "median", path, "--open", "1, 2", "--json")[1])
    assert (own["objective"], own["lower_bound"], own["problem"]["k"]) == (6, 3, 2)
    rows = json.loads(cli("compare", "center", path, "--methods", "gon,cds", "--json")[1])
    assert [(row["method"], row["guarantee"]) for row in rows] == [("gon", 2), ("cds", 2)]
    assert "proved optimum, 2" in cli("compare", "center", path)[1]
    assert all(method.name in cli("methods")[1] for method in flpopt.methods())
