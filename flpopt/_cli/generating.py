"""The command that makes sample instances."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import flpopt
from flpopt._cli.commands import argument, text
from flpopt._cli.flags import Reading


def generate(
    kind: Annotated[
        str,
        argument("candidates, town, small-world, tree, grid, pmed or lengths.", "KIND"),
    ],
    graph: Annotated[
        Path | None,
        argument("For candidates: the clients. For lengths: a graph.", "FILE"),
    ] = None,
    out: Annotated[
        Path | None,
        text(".graphml, .csv, .txt or .tsp; for candidates .csv, .geojson or .gpkg.", "FILE"),
    ] = None,
    size: Annotated[int | None, text("The number of vertices.", "N", "-n", "--size")] = None,
    seed: Annotated[int, text("Seed of the random choices (default 0).", "N")] = 0,
    k: Annotated[int, text("The p of a .txt file's header (default 5).", "K", "-k", "--k")] = 5,
    option: Annotated[list[str] | None, text("A setting of the generator.", "NAME=VALUE")] = None,
    *,
    spacing: Annotated[float | None, text("For candidates: how far apart.", "METRES")] = None,
    include: Annotated[Path | None, text("For candidates: today's sites.", "FILE")] = None,
    reading: Reading,
) -> None:
    """Make candidate sites near the clients, or a random graph. Without --out, print CSV."""
    given = {name: value for name, value in asdict(reading).items() if value is not None}
    own = {"size": size, "option": option, "candidates": reading.candidates, "times": reading.times}
    others = own if kind == "candidates" else {"spacing": spacing, "include": include, **given}
    for name in (name for name, value in others.items() if value is not None):
        raise flpopt.InputError(f"--{name.replace('_', '-')} does not apply to generate {kind}.")
    if kind == "candidates":
        _candidates(graph, spacing, include, out, reading)
        return

    from flpopt._api.generators import KINDS, generated
    from flpopt._api.graph_output import check_ending, graph_text
    from flpopt._cli.inputs import pairs, value_of
    from flpopt._core.checks import choice, whole

    choice("kind", kind, ("candidates", *KINDS))
    ending = ".csv" if out is None else check_ending(out)
    settings = {name: value_of(word) for name, word in pairs("--option", option or ()).items()}
    settings = {"seed": seed} | settings | ({} if size is None else {"size": size})
    made = generated(kind, settings, None if graph is None else flpopt.read(graph))
    content = graph_text(made, ending, whole("k", k, 1))
    if out is None:
        print(content.removesuffix("\n"))
    else:
        from flpopt._core.files import write_text

        write_text(out, content, [graph])


def _candidates(
    clients: Path | None,
    spacing: float | None,
    include: Path | None,
    out: Path | None,
    reading: Reading,
) -> None:
    from flpopt._api.candidates import DRIVERS, as_text, save_sites, site_table
    from flpopt._cli.inputs import options_of
    from flpopt._core.files import check_outputs

    if clients is None or spacing is None:
        raise flpopt.InputError(
            "generate candidates needs the clients' file, and --spacing in metres, such as 500."
        )
    if out is not None and out.suffix.lower() not in DRIVERS:
        raise flpopt.InputError(f"Cannot write {out}: sites are a .csv, .geojson or .gpkg file.")
    check_outputs([out], [clients, include, reading.network])
    table, crs = site_table(clients, spacing, include=include, **options_of(reading))
    if out is None:
        print(*as_text(table).splitlines(), sep="\n")
    else:
        save_sites(table, crs, out)
        today = f", {table['today'].sum():,} of them open today" * (include is not None)
        print(f"{len(table):,} sites{today}. Read them with --candidates {out}")
