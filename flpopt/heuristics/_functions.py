"""The functions of `flpopt.heuristics`: each runs one method, and bounds nothing."""

from collections.abc import Callable, Iterable
from typing import Any

from flpopt._api.manual import ROAD, RUSH_HOUR, Function, complete, kinds_of, require_kind
from flpopt._api.selection import methods, select
from flpopt._api.solve import apply, new_run
from flpopt._core.threads import threads_limited
from flpopt._core.types import Json, Label
from flpopt._result import Result
from flpopt.problems import Dispersion, FixedCharge, KCenter, KMedian, Partition
from flpopt.problems._base import Problem

Sites = tuple[Label, ...]
Start = Result | Iterable[Label] | None

SHARED = """problem
    Unweighted, with one time slot, and every client a site.
seed
    Fixes any random choices.
start
    The sites to improve on. By default they are drawn at random."""
FASTMAP = """dimensions : int, default 4
    The most coordinates that a vertex gets.
epsilon : float, default 0.0001
    The embedding ends early once the distance left to explain is below this."""


def _method_of(function: Callable[..., Sites]) -> str:
    return function.__name__.replace("_plus", "+").replace("_", "-")


def _heuristic(
    gives: str, posing: str = "k=3", options: str = "", road: str = ROAD, more: str = ""
) -> Callable[[Function], Function]:
    """Complete a docstring from the method's row, and with an example that `gives` these sites."""

    def documented(function: Function) -> Function:
        kind, name = kinds_of(function)[0], _method_of(function)
        [row] = [row for row in methods() if (row.problem, row.name) == (kind.kind, name)]
        call = f"flpopt.heuristics.{function.__name__}(flpopt.{kind.__name__}(road, {posing})"
        return complete(
            function,
            SHARED,
            more,
            Returns="tuple\n    The labels of the open sites.",
            Notes=f"Guarantee: {row.guarantee}. Conditions: {row.conditions}. Cost: {row.cost}.",
            References=f"{row.reference}.",
            Examples=f"{road}\n>>> {call}{options})\n{gives}",
        )

    return documented


@_heuristic("(0, 4, 8)", options=", radius=1")
def sh(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Test one radius, after Shmoys.

    Keep opening any vertex that is more than twice `radius` from those chosen, up to k of them. On
    a metric, the sites serve everyone within twice `radius` unless the optimum is above `radius`.
    It needs the full matrix.

    radius : float
        The radius to test. It must be given.
    """
    return _sites(sh, problem, seed, options)


@_heuristic("(0, 3, 7)")
def gon(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers by Gonzalez's farthest-first traversal.

    Start at a random vertex, and keep opening the vertex that is farthest from those chosen. It
    needs no matrix.
    """
    return _sites(gon, problem, seed, options)


@_heuristic("(0, 4, 8)")
def gon_plus(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run `gon` from every vertex, and keep the best.

    The first center is Gon's only free choice, so this is the best that it can do but for ties. It
    needs no matrix on large inputs.
    """
    return _sites(gon_plus, problem, seed, options)


@_heuristic("(0, 4, 8)")
def hs(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers by the threshold search of Hochbaum and Shmoys.

    Bisect the sorted distances for a smallest radius that `sh` accepts. It needs no matrix on large
    inputs.
    """
    return _sites(hs, problem, seed, options)


@_heuristic("(1, 4, 7)")
def hs_plus(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run `hs` with every vertex as the first center, and keep the best.

    Each start takes the other vertices in a new random order. It needs the full matrix.
    """
    return _sites(hs_plus, problem, seed, options)


@_heuristic("(0, 3, 7)")
def cds(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers by critical dominating sets, trying every distance as the radius.

    At one radius, take the farthest vertex and open whichever of its neighbours dominates the most
    new vertices, k times over. The paper proves factor 3, but at radius 0 this is `gon`. It needs
    the full matrix.
    """
    return _sites(cds, problem, seed, options)


@_heuristic("(1, 4, 7)")
def cdsh(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run the step of `cds` in a bisection over the radii.

    This is far quicker than trying each radius, and usually nearly as good. It needs no matrix on
    large inputs.
    """
    return _sites(cdsh, problem, seed, options)


@_heuristic("(1, 4, 7)")
def cdsh_plus(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run `cdsh` from every vertex, and keep the best.

    In the survey's experiments it has the best mean ratio to the optimum. It needs the full matrix.
    """
    return _sites(cdsh_plus, problem, seed, options)


@_heuristic("(0, 4, 8)", more=FASTMAP)
def fastmap_gon(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Embed the graph in Euclidean space with FastMap, and run `gon` there.

    A few shortest-path searches give each vertex its coordinates. It needs no matrix.

    problem
        Unweighted, with one time slot, and every client a site. Connected and undirected.
    """
    return _sites(fastmap_gon, problem, seed, options)


@_heuristic("(0, 1, 4)", road=RUSH_HOUR)
def two_slot(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers that serve two time slots at once.

    At each threshold, find what either slot demands alone, and open the cheapest sites that meet
    both demands by an edge cover or a matching. With `exempt_open` the factor is 4, or 2 with one
    slot, unit costs and no existing site. The factor 11 for capacities is our own construction; the
    paper proves 13. It needs the full matrix.

    problem
        With one time slot or two. Weights, costs, suppliers and `alpha` are honoured, and so are
        equal capacities if the problem is otherwise plain.
    thresholds : sequence of float, optional
        One radius for each slot, to test in place of the search. An `InfeasibleError` says that no
        solution meets them.
    """
    return _sites(two_slot, problem, seed, options)


@_heuristic("(0, 3, 6)", road=RUSH_HOUR)
def many_slot(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers that serve any number of time slots.

    The factor depends on β, `instance.beta`: the most that a distance grows between two slots. It
    is 1 + 2β with costs, suppliers or `alpha`. It needs the full matrix.

    problem
        Without capacities, and without `exempt_open` if `alpha` is above 1.
    """
    return _sites(many_slot, problem, seed, options)


@_heuristic("(0, 3, 6)")
def asymmetric(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers under directed distances, opening more than k if need be.

    Greedy set covers shrink the set of centers, round by round. It opens at most k (1 + 3 / (nu +
    1)) sites, and its radius is measured against the optimum for k. R, the number of rounds, is
    O(log* n). It needs the full matrix.

    problem
        Unweighted, with one time slot or two, and every client a site.
    nu : int, default 2
        A larger value opens fewer sites, for a weaker factor.
    """
    return _sites(asymmetric, problem, seed, options)


@_heuristic("(1, 4, 7)")
def highway(problem: KCenter | Partition, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers among the hubs of a road-like graph, and the vertices far from them.

    Hubs hit all shortest paths of about the radius. For a partition, the sites are the centers of
    its parts; `flpopt.solve` gives the edges too.

    problem
        On a connected, symmetric metric. Unweighted, with every client a site. A budget is
        honoured.
    test : {"auto", "enumerate", "pruned"}, default "auto"
        `enumerate` is the paper's set cover over hubs, and `pruned` asks the exact engine. `auto`
        takes the first, and changes to the second if a radius needs too many guesses. For a
        `Partition` the default is `pruned`.
    hubs : {"detour", "strict"}, default "detour"
        Whether a hub may lie on any short path, or only on a shortest one.
    """
    return _sites(highway, problem, seed, options)


@_heuristic("(1, 4, 7)")
def pam(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Choose medians by partitioning around medoids.

    Open sites greedily, and then swap an open site for a closed one while that helps. No single
    swap improves the answer. It needs the full matrix.

    problem
        Without capacities.
    """
    return _sites(pam, problem, seed, options)


@_heuristic("(2, 5, 7)")
def idnc(problem: KMedian, *, seed: int = 0, start: Start = None, **options: Any) -> Sites:
    """Choose medians on a graph without its distance matrix.

    Split the graph into shortest-path trees around the sites, move each site to the best vertex of
    its tree, and repeat. The answer is no worse than the start.

    problem
        On a connected, undirected graph whose vertices are all clients and sites. Weights are
        honoured.
    """
    return _sites(idnc, problem, seed, options, start)


@_heuristic("(2, 5, 7)")
def maranzana(problem: KMedian, *, seed: int = 0, start: Start = None, **options: Any) -> Sites:
    """Choose medians by alternating between assignment and location.

    Assign each client to its nearest site, move each site to the best place for its own clients,
    and repeat. The answer is no worse than the start. It needs the full matrix.

    problem
        Without capacities.
    """
    return _sites(maranzana, problem, seed, options, start)


@_heuristic("(1, 4, 7)", more=FASTMAP)
def fastmap_pam(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Embed the graph in Euclidean space with FastMap, and run `pam` there.

    Distances are worked out from the coordinates as they are needed. It needs no matrix.

    problem
        Connected and undirected, with one time slot and no capacities.
    """
    return _sites(fastmap_pam, problem, seed, options)


@_heuristic("(1, 2, 3)")
def degree(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Open the vertices with the most neighbours.

    This is a baseline for `idnc`, and ignores lengths.

    problem
        On a graph, with one time slot and no capacities.
    """
    return _sites(degree, problem, seed, options)


@_heuristic("(3, 4, 5)")
def betweenness(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Open the vertices that lie on the most paths of fewest edges.

    This is a baseline for `idnc`, and ignores lengths.

    problem
        On a graph, with one time slot and no capacities.
    """
    return _sites(betweenness, problem, seed, options)


@_heuristic("(4, 5, 7)")
def random(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Open sites drawn at random.

    This is a baseline for `idnc`. Existing sites stay open.

    problem
        Without capacities.
    """
    return _sites(random, problem, seed, options)


@_heuristic("(0, 4, 8)", posing="k=3, existing=[0]")
def greedy(problem: Dispersion, *, seed: int = 0, **options: Any) -> Sites:
    """Spread sites out greedily.

    Start at the existing sites, or else at a random one, and keep opening the site that is farthest
    from those chosen. It needs no matrix.

    problem
        Without rules.
    """
    return _sites(greedy, problem, seed, options)


@_heuristic("(4,)", posing="costs=30")
def jms(problem: FixedCharge, *, seed: int = 0, **options: Any) -> Sites:
    """Open sites by the greedy algorithm of Jain, Mahdian and Saberi.

    All clients raise their budgets together until they reach an open site. A site opens once what
    they would save by it pays its cost. It makes no random choice, and its factor also holds on a
    table without detours. It needs the full matrix.

    problem
        Without `k`, `max_distance`, rules or spacing.
    """
    return _sites(jms, problem, seed, options)


def _sites(
    function: Callable[..., Sites], problem: Problem, seed: int, options: Json, start: Start = None
) -> Sites:
    require_kind("heuristics", function, problem)
    run = new_run(problem, seed=seed)
    with threads_limited(run.threads):
        method = select(problem, _method_of(function), has_start=start is not None)
        apply(method, run, options, start)
    if run.stopped_by == "interrupt":
        raise KeyboardInterrupt  # Bare labels could not say that the method was cut short.
    return tuple(problem.form.labels_of(run.plan.sites))
