"""The command that makes sample instances."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import flpopt
from flpopt._cli.flags import text

KINDS = ("town", "small-world", "tree", "grid", "pmed", "lengths")


def generate(
    kind: Annotated[str, Argument(metavar="KIND", help=", ".join(KINDS) + ".")],
    graph: Annotated[
        Path | None, Argument(metavar="FILE", help="For lengths: the unweighted graph.")
    ] = None,
    out: Annotated[
        Path | None, text("A .graphml, .csv, .txt or .tsp file (default: CSV, printed).", "FILE")
    ] = None,
    size: Annotated[int | None, text("The number of vertices.", "N", "-n", "--size")] = None,
    seed: Annotated[int, text("Seed of the random choices (default 0).", "N")] = 0,
    k: Annotated[int, text("The p of a .txt file's header (default 5).", "K", "-k", "--k")] = 5,
    option: Annotated[list[str] | None, text("A setting of the generator.", "NAME=VALUE")] = None,
) -> None:
    """Make a seeded random graph, or give random lengths to the edges of one."""
    import inspect

    from flpopt._checks import choice, whole
    from flpopt._cli.inputs import pairs, value_of
    from flpopt._io.graph_output import as_networkx, check_ending, graph_text

    ending = ".csv" if out is None else check_ending(out)
    name = "random_lengths" if choice("kind", kind, KINDS) == "lengths" else kind.replace("-", "_")
    generator = getattr(flpopt.generate, name)
    settings = {name: value_of(word) for name, word in pairs("--option", option or ()).items()}
    settings |= {} if size is None else {"size": size}
    known = [
        name for name in inspect.signature(generator).parameters if name not in ("graph", "seed")
    ]
    for name in settings:
        choice(f"option of {kind}", name, known)
    if (graph is None) == (kind == "lengths"):
        raise flpopt.InputError(
            "The kind lengths takes a graph file, and the other kinds take none."
        )
    given = [] if graph is None else [as_networkx(flpopt.read(graph))]
    content = graph_text(generator(*given, seed=seed, **settings), ending, whole("k", k, 1))
    if out is None:
        print(content, end="")
    else:
        from flpopt._files import write_text

        write_text(out, content)
