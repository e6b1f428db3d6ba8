"""Write generated graphs in formats that `read` opens."""

from pathlib import Path
from typing import Any

import networkx as nx

from flpopt._checks import choice
from flpopt._files import PathLike, write_text


def write_graph(graph: Any, path: PathLike, k: int) -> None:
    """Write a graph in the format that the ending of `path` names."""
    writers = {".graphml": _graphml, ".txt": _pmed, ".tsp": _tsplib}
    write_text(path, writers[choice("file ending", Path(path).suffix.lower(), writers)](graph, k))


def _graphml(graph: Any, _k: int) -> str:
    return "\n".join(nx.generate_graphml(graph, named_key_ids=True)) + "\n"


def _pmed(graph: Any, k: int) -> str:
    edges = (f"{tail} {head} {length}\n" for tail, head, length in graph.edges(data="length"))
    return f"{len(graph)} {graph.number_of_edges()} {k}\n" + "".join(edges)


def _tsplib(graph: Any, _k: int) -> str:
    points = (
        f"{vertex} {data['x']:.10g} {data['y']:.10g}\n" for vertex, data in graph.nodes.items()
    )
    header = f"TYPE: TSP\nDIMENSION: {len(graph)}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    return header + "".join(points) + "EOF\n"
