"""The highway method on a 1,000-vertex town with k=5, beside gon and exact."""

import json
import tempfile
from pathlib import Path

import networkx as nx

import flpopt
from common import FLPOPT, finish, header, measured, row, target

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "town.graphml"
    nx.write_graphml(flpopt.generate.town(1000), path)
    header("method", "hubs", "ratio", "seconds without the bound", "command, s", "MB")
    for method in ("gon", "exact", "highway"):
        command = [*FLPOPT, "solve", "center", path, "-k", "5", "--bound", "exact", "--json"]
        for _ in range(2):  # The first run compiles.
            output, seconds, memory = measured([*command, "--method", method])
        result = json.loads(output)
        own = result["seconds"] - result["bound_seconds"]
        row(method, result["details"].get("hubs", "-"), result["ratio"], own, seconds, memory)
target(
    "highway in 60 s and 2 GB", f"{seconds:.1f} s, {memory:.0f} MB", seconds < 60 and memory < 2000
)
finish()
