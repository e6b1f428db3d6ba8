"""Max-cover where every point is a site. Name cases to run fewer: pcb3038, Kings, Kings-70."""

import csv
import signal
import sys

import numpy as np

import flpopt
from common import data, finish, header, row, target, timed

# The US cases measure metres on a sphere of 6378.1 km. Ours is smaller, and gives kilometres.
KM_PER_METRE = 6371.0088 / 6_378_100
PLAN_WITHIN, BOUND_WITHIN = 0.005, 0.02  # Of the best known covered weight.


def best_known():
    """Return the city, k, radius and best known covered weight of each US case, by name."""
    with data("optima/more.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["problem"] == "max-cover"]
    # The column "upper" is empty where the best known weight is not proved.
    return {
        f"{r['instance']}-{r['k']}": (
            r["instance"],
            int(r["k"]),
            float(r["parameter"]),
            float(r["lower"]),
        )
        for r in rows
    }


def city(name):
    """Return a city's blocks and their populations."""
    text = data(f"mclp/us/{name}.txt").read_text().split("NODE_COORD_SECTION")[1]
    places, people = text.removesuffix("\n").removesuffix("EOF").split("DEMAND_SECTION")
    points = np.array(places.split(), float).reshape(-1, 2)
    return flpopt.Instance.from_points(points, metric="haversine"), np.array(people.split(), float)


def board():
    """Solve pcb3038. Its gap is on the uncovered weight."""
    problem = flpopt.MaxCover(flpopt.read(data("tsplib/pcb3038.tsp")), 20, 400)
    result, seconds = timed(flpopt.solve, problem, time_limit=60, gap=0.02)
    figure = f"{result.objective:g} uncovered, bound {result.lower_bound:g}, {seconds:.1f} s"
    target("pcb3038, k=20, radius 400: gap 2% in 60 s", figure, result.gap <= 0.02)


def us_case(name, place, k, radius, best):
    """Print a case's row, and tell whether it met both targets. It ends as soon as it has."""
    instance, weights = city(place)
    problem, total = (
        flpopt.MaxCover(instance, k, radius * KM_PER_METRE, weights=weights),
        weights.sum(),
    )

    def misses(upper, lower):
        return 1 - (total - upper) / best, (total - lower) / best - 1

    def met(upper, lower):
        short, over = misses(upper, lower)
        return short <= PLAN_WITHIN and over <= BOUND_WITHIN

    def stop_if_met(_seconds, upper, lower):
        if met(upper, lower) and not stopped:
            stopped.append(True)
            signal.raise_signal(signal.SIGINT)  # As Ctrl-C does, which still gives a result.

    stopped = []
    result, seconds = timed(flpopt.solve, problem, time_limit=120, progress=stop_if_met)
    bounds = result.objective, result.lower_bound
    row(name, int(best), *(f"{miss:.2%}" for miss in misses(*bounds)), seconds)
    return met(*bounds)


def main(names):
    """Run the named cases, or all."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    cases = best_known()
    if unknown := set(names) - {"pcb3038", *cases, *(case[0] for case in cases.values())}:
        sys.exit(f"Unknown case {unknown.pop()}. Choose from pcb3038, a city, or {list(cases)}.")
    if not names or "pcb3038" in names:
        board()
    chosen = [name for name, case in cases.items() if not names or {name, case[0]} & set(names)]
    if chosen:
        header("Case", "Best known", "Plan below it", "Bound above it", "Seconds")
        met = sum(us_case(name, *cases[name]) for name in chosen)
        target(
            "US cases: plan within 0.5%, bound within 2%, in 120 s",
            f"{met} of {len(chosen)}",
            met == len(chosen),
        )
    finish()


if __name__ == "__main__":
    main(sys.argv[1:])
