"""Samples of the other scripts' cases, in turns with the release in FLPOPT_RELEASE."""

import os
import sys

import flpopt
from common import ROOT, data, finish, measured, pmed, target, timed
from planners import posed

ALLOWANCE, ROUNDS = 1.1, 2
LOADS = {"capacity": "capacity", "loads": "demand"}


def on_pmed(kind):
    """All 40 graphs, as matrices."""
    return [kind(flpopt.Instance.from_matrix(m), k) for m, k in map(pmed, range(1, 41))]


def charges():
    """Kratica's MO, MP and MQ."""
    paths = sorted(data("uflp/kratica").glob("M[OPQ]*"))
    return [flpopt.FixedCharge(flpopt.read(path), "cost") for path in paths]


def capacities():
    """The first 13 of pmedcap, and every tenth of Holmberg's."""
    medians = [flpopt.read(data("orlib/pmedcap1.txt"), number=n) for n in range(1, 14)]
    paths = sorted(data("sscflp/holmberg").glob("p?0*"))
    plants = [flpopt.read(path, format="holmberg") for path in paths]
    return [flpopt.KMedian(each, each.k, **LOADS) for each in medians] + [
        flpopt.FixedCharge(each, "cost", **LOADS) for each in plants
    ]


def planners():
    """100,000 clients and 100 sites."""
    kinds, shapes = ("median", "max-cover"), ("uniform", "clustered")
    return [posed(kind, shape, 100_000, 100, 15) for kind in kinds for shape in shapes]


SAMPLES = {
    "center": lambda: on_pmed(flpopt.KCenter),
    "median": lambda: on_pmed(flpopt.KMedian),
    "fixed charges": charges,
    "capacities": capacities,
    "planners": planners,
}


def seconds_for(name):
    """Return the better of two times to prove a sample. The first may compile."""
    times = []
    for _ in range(2):
        results, seconds = timed(list, map(flpopt.solve, SAMPLES[name]()))
        assert all(result.status == "optimal" for result in results)
        times.append(seconds)
    return min(times)


def main():
    """Give each version a process of its own, and keep its best time."""
    if "FLPOPT_RELEASE" not in os.environ:
        sys.exit("Set FLPOPT_RELEASE to a checkout of release 99853e5.")
    for name in SAMPLES:
        command = [sys.executable, __file__, name]
        times = {ROOT: [], os.environ["FLPOPT_RELEASE"]: []}
        for folder in [*times] * ROUNDS:
            output = measured(command, env=os.environ | {"PYTHONPATH": str(folder)})[0]
            times[folder].append(float(output))
        ours, theirs = map(min, times.values())
        figure = f"{ours:.2f} s against {theirs:.2f} s, or {ours / theirs:.2f}"
        target(f"{name} within 10% of the release", figure, ours <= ALLOWANCE * theirs)
    finish()


if __name__ == "__main__":
    if sys.argv[1:]:
        print(seconds_for(sys.argv[1]))
    else:
        main()
