"""No module needs itself: not inside a function, not for its annotations, and not by name."""

import ast
import importlib
import subprocess
import sys
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp
import pytest

import flpopt


def texts(tree):
    constants = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return {value for value in constants if isinstance(value, str)}


def imported_by_name(tree, words):
    """Return what the calls of `import_module` may load. Any of `words` may end an f-string."""
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(
            ("import_module", "__import__")
        ):
            endings = words if isinstance(node.args[0], ast.JoinedStr) else [""]
            found |= {start + end for start in texts(node.args[0]) for end in endings}
    return found


def test_an_import_by_name_is_seen():
    tree = ast.parse('def f(x):\n importlib.import_module("a.b")\n import_module(f"a.{x}")')
    assert imported_by_name(tree, {"c"}) == {"a.b", "a.c"}


def test_there_is_no_import_circle():
    graph, root = grimp.build_graph("flpopt", cache_dir=None), Path(flpopt.__file__).parent
    needs = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    trees = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__"): (
            ast.parse(path.read_text("utf-8"))
        )
        for path in root.rglob("*.py")
    }
    own = {module: texts(tree) for module, tree in trees.items()}
    for module, tree in trees.items():
        words = own[module].union(*(own[other] for other in needs[module]))
        needs[module] |= imported_by_name(tree, words) & graph.modules
    assert "flpopt._result.storage" in needs["flpopt._result.result"]
    assert "flpopt._readers.tsplib" in needs["flpopt._readers.whole"]
    for module in needs:
        # A package with a table of names imports each one only when it is asked for.
        if graph.find_children(module) and "__getattr__" in vars(importlib.import_module(module)):
            needs[module] = set()
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


@pytest.mark.parametrize("kind", ["center", "median"])
def test_a_plain_problem_loads_only_what_it_runs(kind, samples):
    program = "import sys, flpopt._cli.main as m; m.run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", program, "solve", kind, str(samples / "random.txt")]
    loaded = set(subprocess.check_output(command, text=True).splitlines()[-1].split())
    assert "flpopt._verify.bound" in loaded
    others = ("capacities", "benders.engine", "dispersion", "integer_model", "lagrangian.charges")
    assert not loaded & {f"flpopt._engines.{engine}" for engine in others}
    assert not loaded & {"highspy", "ortools", "scipy.sparse", "pandas", "networkx"}


def test_a_class_has_a_name_of_its_own():
    paths = [path for path in Path(flpopt.__file__).parent.rglob("*.py") if path.name != "check.py"]
    nodes = (node for path in paths for node in ast.parse(path.read_text("utf-8")).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 200 and [name for name in names if names[name] > 1] == []
