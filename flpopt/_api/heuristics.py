"""The functions of `flpopt.heuristics`: each runs one method, and bounds nothing."""

from collections.abc import Iterable
from typing import Any

from flpopt._api.selection import select
from flpopt._api.solve import apply, new_run
from flpopt._api.wrong_kind import require_kind
from flpopt._core.threads import blas_limited
from flpopt._core.types import Json, Label
from flpopt._result import Result
from flpopt.problems import Dispersion, FixedCharge, KCenter, KMedian, Partition
from flpopt.problems._base import Problem

Sites = tuple[Label, ...]
Start = Result | Iterable[Label] | None


def sh(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Test one radius, after Shmoys.

    Keep opening any vertex that is more than twice `radius` from those chosen, up to k of them.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.
    radius : float
        The radius to test. It must be given.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    On a metric, the sites serve everyone within twice `radius` unless the optimum is above
    `radius`. It takes O(n²) time and the full matrix.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.sh(flpopt.KCenter(road, k=3), radius=1)
    (0, 4, 8)
    """
    require_kind("heuristics.sh", problem, KCenter)
    return _sites("sh", problem, seed, options)


def gon(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers by Gonzalez's farthest-first traversal.

    Start at a random vertex, and keep opening the vertex that is farthest from those chosen.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    Factor 2 on a metric. It takes k shortest-path searches, and no matrix.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.gon(flpopt.KCenter(road, k=3))
    (0, 3, 7)
    """
    require_kind("heuristics.gon", problem, KCenter)
    return _sites("gon", problem, seed, options)


def gon_plus(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run `gon` from every vertex, and keep the best.

    The first center is Gon's only free choice, so this is the best that it can do but for ties.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    Factor 2 on a metric. It takes O(kn²) time, and no matrix on large inputs.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.gon_plus(flpopt.KCenter(road, k=3))
    (0, 4, 8)
    """
    require_kind("heuristics.gon_plus", problem, KCenter)
    return _sites("gon+", problem, seed, options)


def hs(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers by the threshold search of Hochbaum and Shmoys.

    Bisect the sorted distances for a smallest radius that `sh` accepts.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    Factor 2 on a metric. It takes O(n² log n) time, and no matrix on large inputs.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.hs(flpopt.KCenter(road, k=3))
    (0, 4, 8)
    """
    require_kind("heuristics.hs", problem, KCenter)
    return _sites("hs", problem, seed, options)


def hs_plus(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run `hs` with every vertex as the first center, and keep the best.

    Each start takes the other vertices in a new random order.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    Factor 2 on a metric. It takes O(kn² log n) time and the full matrix.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.hs_plus(flpopt.KCenter(road, k=3))
    (1, 4, 7)
    """
    require_kind("heuristics.hs_plus", problem, KCenter)
    return _sites("hs+", problem, seed, options)


def cds(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers by critical dominating sets, trying every distance as the radius.

    At one radius, take the farthest vertex and open whichever of its neighbours dominates the most
    new vertices, k times over.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    Factor 2 on a metric: the paper proves 3, but at radius 0 this is `gon`. It takes O(n²) time for
    each distinct distance, and the full matrix.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.cds(flpopt.KCenter(road, k=3))
    (0, 3, 7)
    """
    require_kind("heuristics.cds", problem, KCenter)
    return _sites("cds", problem, seed, options)


def cdsh(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run the step of `cds` in a bisection over the radii.

    This is far quicker than trying each radius, and usually nearly as good.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee. It takes O(n² log n) time, and no matrix on large inputs.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.cdsh(flpopt.KCenter(road, k=3))
    (1, 4, 7)
    """
    require_kind("heuristics.cdsh", problem, KCenter)
    return _sites("cdsh", problem, seed, options)


def cdsh_plus(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Run `cdsh` from every vertex, and keep the best.

    In the survey's experiments it has the best mean ratio to the optimum.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee. It takes O(n³ log n) time and the full matrix.

    References
    ----------
    Garcia-Diaz et al. 2019, "Approximation algorithms for the vertex k-center problem: survey and
    experimental evaluation".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.cdsh_plus(flpopt.KCenter(road, k=3))
    (1, 4, 7)
    """
    require_kind("heuristics.cdsh_plus", problem, KCenter)
    return _sites("cdsh+", problem, seed, options)


def fastmap_gon(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Embed the graph in Euclidean space with FastMap, and run `gon` there.

    A few shortest-path searches give each vertex its coordinates.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot, and every client a site. Connected and undirected.
    seed : int, default 0
        Fixes any random choices.
    dimensions : int, default 4
        The most coordinates that a vertex gets.
    epsilon : float, default 0.0001
        The embedding ends early once the distance left to explain is below this.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee. It needs no matrix.

    References
    ----------
    Thakoor et al. 2022, on the FastMap pipeline for facility location problems.

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.fastmap_gon(flpopt.KCenter(road, k=3))
    (0, 4, 8)
    """
    require_kind("heuristics.fastmap_gon", problem, KCenter)
    return _sites("fastmap-gon", problem, seed, options)


def two_slot(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers that serve two time slots at once.

    At each threshold, find what either slot demands alone, and open the cheapest sites that meet
    both demands by an edge cover or a matching.

    Parameters
    ----------
    problem : KCenter
        With one time slot or two. Weights, costs, suppliers and `alpha` are honoured, and so are
        equal capacities if the problem is otherwise plain.
    seed : int, default 0
        Fixes any random choices.
    thresholds : sequence of float, optional
        One radius for each slot, to test in place of the search. An `InfeasibleError` says that no
        solution meets them.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    On metric slots the factor is 3. With `exempt_open` it is 4, or 2 with one slot, unit costs and
    no existing site. With capacities it is 11, by our own construction; the paper proves 13. It
    needs the full matrix.

    References
    ----------
    Bhatia, Guha, Khuller and Sussmann 1998, "Facility location with dynamic distance functions".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> graph = nx.path_graph(9)
    >>> for tail, head, minutes in graph.edges(data=True):
    ...     minutes.update(quiet=1, rush=3 if head < 3 else 1)
    >>> road = flpopt.Instance.from_graph(graph, ["quiet", "rush"])
    >>> flpopt.heuristics.two_slot(flpopt.KCenter(road, k=3))
    (0, 1, 4)
    """
    require_kind("heuristics.two_slot", problem, KCenter)
    return _sites("two-slot", problem, seed, options)


def many_slot(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers that serve any number of time slots.

    The factor depends on β, `instance.beta`: the most that a distance grows between two slots.

    Parameters
    ----------
    problem : KCenter
        Without capacities, and without `exempt_open` if `alpha` is above 1.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    On metric slots the factor is 1 + β, or 1 + 2β with costs, suppliers or `alpha`. It takes O(n²
    log n) time and the full matrix.

    References
    ----------
    Bhatia, Guha, Khuller and Sussmann 1998, "Facility location with dynamic distance functions".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> graph = nx.path_graph(9)
    >>> for tail, head, minutes in graph.edges(data=True):
    ...     minutes.update(quiet=1, rush=3 if head < 3 else 1)
    >>> road = flpopt.Instance.from_graph(graph, ["quiet", "rush"])
    >>> flpopt.heuristics.many_slot(flpopt.KCenter(road, k=3))
    (0, 3, 6)
    """
    require_kind("heuristics.many_slot", problem, KCenter)
    return _sites("many-slot", problem, seed, options)


def asymmetric(problem: KCenter, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers under directed distances, opening more than k if need be.

    Greedy set covers shrink the set of centers, round by round.

    Parameters
    ----------
    problem : KCenter
        Unweighted, with one time slot or two, and every client a site.
    seed : int, default 0
        Fixes any random choices.
    nu : int, default 2
        A larger value opens fewer sites, for a weaker factor.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    It opens at most k (1 + 3 / (nu + 1)) sites. Under the directed triangle inequality the radius
    is within R + nu times the optimum for k sites, where R, the number of rounds, is O(log* n). It
    needs the full matrix.

    References
    ----------
    Bhatia, Guha, Khuller and Sussmann 1998, "Facility location with dynamic distance functions".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.asymmetric(flpopt.KCenter(road, k=3))
    (0, 3, 6)
    """
    require_kind("heuristics.asymmetric", problem, KCenter)
    return _sites("asymmetric", problem, seed, options)


def highway(problem: KCenter | Partition, *, seed: int = 0, **options: Any) -> Sites:
    """Choose centers among the hubs of a road-like graph, and the vertices far from them.

    Hubs hit all shortest paths of about the radius. For a partition, the sites are the centers of
    its parts; `flpopt.solve` gives the edges too.

    Parameters
    ----------
    problem : KCenter or Partition
        On a connected, symmetric metric. Unweighted, with every client a site. A budget is
        honoured.
    seed : int, default 0
        Fixes any random choices.
    test : {"auto", "enumerate", "pruned"}, default "auto"
        `enumerate` is the paper's set cover over hubs, and `pruned` asks the exact engine. `auto`
        takes the first, and changes to the second if a radius needs too many guesses. For a
        `Partition` the default is `pruned`.
    hubs : {"detour", "strict"}, default "detour"
        Whether a hub may lie on any short path, or only on a shortest one.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    Factor 3/2, or 2 with costs. The time is exponential in the number of hubs.

    References
    ----------
    Feldmann 2015, "Fixed-parameter approximations for k-center problems in low highway dimension
    graphs".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.highway(flpopt.KCenter(road, k=3))
    (1, 4, 7)
    """
    require_kind("heuristics.highway", problem, KCenter, Partition)
    return _sites("highway", problem, seed, options)


def pam(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Choose medians by partitioning around medoids.

    Open sites greedily, and then swap an open site for a closed one while that helps.

    Parameters
    ----------
    problem : KMedian
        Without capacities.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee, but no single swap improves the answer. A swap takes O(n²) time, with the full
    matrix.

    References
    ----------
    Kaufman and Rousseeuw 1990.

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.pam(flpopt.KMedian(road, k=3))
    (1, 4, 7)
    """
    require_kind("heuristics.pam", problem, KMedian)
    return _sites("pam", problem, seed, options)


def idnc(problem: KMedian, *, seed: int = 0, start: Start = None, **options: Any) -> Sites:
    """Choose medians on a graph without its distance matrix.

    Split the graph into shortest-path trees around the sites, move each site to the best vertex of
    its tree, and repeat.

    Parameters
    ----------
    problem : KMedian
        On a connected, undirected graph whose vertices are all clients and sites. Weights are
        honoured.
    seed : int, default 0
        Fixes any random choices.
    start : Result or site labels, optional
        The sites to improve on. By default they are drawn at random.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee, but the answer is no worse than the start. An iteration takes one shortest-path
    search.

    References
    ----------
    Todo, Nakamura and Kudo 2019, "A fast approximate algorithm for k-median problem on a graph".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.idnc(flpopt.KMedian(road, k=3))
    (2, 5, 7)
    """
    require_kind("heuristics.idnc", problem, KMedian)
    return _sites("idnc", problem, seed, options, start)


def maranzana(problem: KMedian, *, seed: int = 0, start: Start = None, **options: Any) -> Sites:
    """Choose medians by alternating between assignment and location.

    Assign each client to its nearest site, move each site to the best place for its own clients,
    and repeat.

    Parameters
    ----------
    problem : KMedian
        Without capacities.
    seed : int, default 0
        Fixes any random choices.
    start : Result or site labels, optional
        The sites to improve on. By default they are drawn at random.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee, but the answer is no worse than the start. An iteration takes O(n²) time, with the
    full matrix.

    References
    ----------
    Maranzana 1964.

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.maranzana(flpopt.KMedian(road, k=3))
    (2, 5, 7)
    """
    require_kind("heuristics.maranzana", problem, KMedian)
    return _sites("maranzana", problem, seed, options, start)


def fastmap_pam(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Embed the graph in Euclidean space with FastMap, and run `pam` there.

    Distances are worked out from the coordinates as they are needed.

    Parameters
    ----------
    problem : KMedian
        Connected and undirected, with one time slot and no capacities.
    seed : int, default 0
        Fixes any random choices.
    dimensions : int, default 4
        The most coordinates that a vertex gets.
    epsilon : float, default 0.0001
        The embedding ends early once the distance left to explain is below this.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee. A swap takes O(n²) time, and it needs no matrix.

    References
    ----------
    Thakoor et al. 2022, on the FastMap pipeline for facility location problems.

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.fastmap_pam(flpopt.KMedian(road, k=3))
    (1, 4, 7)
    """
    require_kind("heuristics.fastmap_pam", problem, KMedian)
    return _sites("fastmap-pam", problem, seed, options)


def degree(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Open the vertices with the most neighbours.

    This is a baseline for `idnc`, and ignores lengths.

    Parameters
    ----------
    problem : KMedian
        On a graph, with one time slot and no capacities.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee. It takes O(n log n) time.

    References
    ----------
    Todo, Nakamura and Kudo 2019, "A fast approximate algorithm for k-median problem on a graph".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.degree(flpopt.KMedian(road, k=3))
    (1, 2, 3)
    """
    require_kind("heuristics.degree", problem, KMedian)
    return _sites("degree", problem, seed, options)


def betweenness(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Open the vertices that lie on the most paths of fewest edges.

    This is a baseline for `idnc`, and ignores lengths.

    Parameters
    ----------
    problem : KMedian
        On a graph, with one time slot and no capacities.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee. It takes one breadth-first search from each vertex.

    References
    ----------
    Todo, Nakamura and Kudo 2019, "A fast approximate algorithm for k-median problem on a graph".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.betweenness(flpopt.KMedian(road, k=3))
    (3, 4, 5)
    """
    require_kind("heuristics.betweenness", problem, KMedian)
    return _sites("betweenness", problem, seed, options)


def random(problem: KMedian, *, seed: int = 0, **options: Any) -> Sites:
    """Open sites drawn at random.

    This is a baseline for `idnc`. Existing sites stay open.

    Parameters
    ----------
    problem : KMedian
        Without capacities.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    No guarantee. It takes O(n log n) time.

    References
    ----------
    Todo, Nakamura and Kudo 2019, "A fast approximate algorithm for k-median problem on a graph".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.random(flpopt.KMedian(road, k=3))
    (4, 5, 7)
    """
    require_kind("heuristics.random", problem, KMedian)
    return _sites("random", problem, seed, options)


def greedy(problem: Dispersion, *, seed: int = 0, **options: Any) -> Sites:
    """Spread sites out greedily.

    Start at the existing sites, or else at a random one, and keep opening the site that is
    farthest from those chosen.

    Parameters
    ----------
    problem : Dispersion
        Without rules.
    seed : int, default 0
        Fixes any random choices.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    On a metric with one time slot, the least distance is at least half the optimum. It takes k
    searches, and no matrix.

    References
    ----------
    Tamir 1991, "Obnoxious facility location on graphs".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.greedy(flpopt.Dispersion(road, k=3, existing=[0]))
    (0, 4, 8)
    """
    require_kind("heuristics.greedy", problem, Dispersion)
    return _sites("greedy", problem, seed, options)


def jms(problem: FixedCharge, *, seed: int = 0, **options: Any) -> Sites:
    """Open sites by the greedy algorithm of Jain, Mahdian and Saberi.

    All clients raise their budgets together until they reach an open site. A site opens once what
    they would save by it pays its cost.

    Parameters
    ----------
    problem : FixedCharge
        Without `k`, `max_distance`, rules or spacing.
    seed : int, default 0
        Has no effect, since the algorithm makes no random choice.

    Returns
    -------
    tuple
        The labels of the open sites.

    Notes
    -----
    With one time slot, on a metric or a table without detours, the cost is at most 1.61 times the
    optimum. It takes O(n³ log n) time at worst, and the full matrix.

    References
    ----------
    Jain, Mahdian and Saberi 2002, "A new greedy approach for facility location problems".

    Examples
    --------
    >>> import flpopt, networkx as nx
    >>> road = flpopt.Instance.from_graph(nx.path_graph(9))
    >>> flpopt.heuristics.jms(flpopt.FixedCharge(road, costs=30))
    (4,)
    """
    require_kind("heuristics.jms", problem, FixedCharge)
    return _sites("jms", problem, seed, options)


def _sites(method: str, problem: Problem, seed: int, options: Json, start: Start = None) -> Sites:
    run = new_run(problem, seed=seed)
    with blas_limited(run.threads):
        apply(select(problem, method, has_start=start is not None), run, options, start)
    if run.stopped_by == "interrupt":
        raise KeyboardInterrupt  # Bare labels could not say that the method was cut short.
    return tuple(problem.labels_of(run.plan.sites))
