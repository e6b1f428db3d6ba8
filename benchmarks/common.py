"""What the benchmark scripts share: the data folder, published optima, timing and tables."""

import csv
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import flpopt

ROOT = Path(__file__).resolve().parent.parent
FLPOPT = [sys.executable, "-m", "flpopt"]
# A process inherits its parent's peak memory, so a small one stands in between.
METER = """
import resource, subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print("", time.perf_counter() - started, peak, sep="\\n", end="")
sys.exit(code)
"""
misses = []


def data(name):
    """Return the path of a public benchmark file."""
    if "FLPOPT_DATA" not in os.environ:
        sys.exit("Set FLPOPT_DATA to the folder of benchmark files; see docs/benchmarks.md.")
    path = Path(os.environ["FLPOPT_DATA"]) / name
    return path if path.exists() else path.with_name(path.name + ".gz")


@cache
def published():
    """Return the best known value by problem, instance and k."""
    with (ROOT / "instances" / "optima.csv").open() as file:
        rows = csv.DictReader(file)
        return {(r["problem"], r["instance"], int(r["k"])): float(r["upper"]) for r in rows}


def pmed(number):
    """Return an OR-Library instance's distance matrix and its k."""
    instance = flpopt.read(data(f"orlib/pmed{number}.txt"))
    return instance.matrix(), instance.k


def timed(function, *arguments, **keywords):
    """Return a function's value and the seconds that it took."""
    started = time.perf_counter()
    value = function(*arguments, **keywords)
    return value, time.perf_counter() - started


def measured(command, **keywords):
    """Run a command and return its output, its seconds and its peak memory in MB."""
    done = subprocess.run(
        [sys.executable, "-c", METER, *command], stdout=subprocess.PIPE, text=True, **keywords
    )
    if done.returncode:
        sys.exit(f"{command} ended with code {done.returncode}")
    output, seconds, peak = done.stdout.rsplit("\n", 2)
    return output, float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def row(*cells):
    """Print a row of a Markdown table."""
    print("|", " | ".join(f"{c:.4g}" if isinstance(c, float) else str(c) for c in cells), "|")
    sys.stdout.flush()


def header(*names):
    """Start a Markdown table."""
    print()
    row(*names)
    row(*["---"] * len(names))


def target(name, figure, met):
    """Report a target, and remember a miss for the exit code."""
    print(f"{'met   ' if met else 'MISSED'}  {name}: {figure}", flush=True)
    if not met:
        misses.append(name)


def finish():
    """Exit with 1 if a target was missed."""
    sys.exit(1 if misses else 0)


def run_parts(*parts):
    """Run the parts that the command line names, or all of them, and exit."""
    if unknown := set(sys.argv[1:]) - {part.__name__ for part in parts}:
        sys.exit(f"Unknown part {unknown.pop()}. Choose from {[p.__name__ for p in parts]}.")
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
    finish()
