"""The commands that write a file from what is known already, and solve nothing."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import flpopt
from flpopt._cli.commands import argument, text
from flpopt._cli.flags import Files, Reading


def distances(
    files: Files,
    *,
    out: Annotated[Path, text("The table: a .csv or .parquet file.", "FILE")],
    reading: Reading,
) -> None:
    """Save the travel times from each client to each site, for --times to read back."""
    from flpopt._api.distances import check_table, save_distances
    from flpopt._cli import inputs
    from flpopt._core.files import check_outputs
    from flpopt._result.display import aligned, printable

    check_table(out)
    check_outputs([out], [*files, *vars(reading).values()])
    instance = inputs.instance(files, reading)
    headings = save_distances(instance, out)
    joined = instance.layout in ("layers", "points", "geojson") or out.suffix.lower() != ".csv"
    words = [*["--times"] * joined, str(out)]
    words += ["--length", ",".join(headings)] * (len(headings) > 1)
    words += ["--missing", "skip"] * ("skip" in (reading.missing or ""))
    flags = shlex.join(words) + " beside the layers of its places" * joined
    rows = [("" if line else "notes", note) for line, note in enumerate(instance.notes)]
    size = f"{len(instance.clients):,} clients, {len(instance.sites):,} sites"
    rows += [("saved", f"{size}, as {', '.join(headings)}"), ("read with", flags)]
    print(aligned([(name, printable(words)) for name, words in rows]))


def report(
    saved: Annotated[list[Path], argument("From 'solve --out'.", "RESULT.json...")],
    *,
    out: Annotated[list[Path], text("A .html or .xlsx file. May be repeated.", "FILE")],
    names: Annotated[str | None, text("Of the plans (default: the files').", "A,B,C")] = None,
    within: Annotated[str | None, text("Give the share within these distances.", "X,Y")] = None,
    files: Annotated[
        list[Path] | None, text("The FILE that was solved, for maps.", "FILE", "--input")
    ] = None,
    today: Annotated[str | None, text("With --input: the sites open now.", "A,B,C|COLUMN")] = None,
    groups: Annotated[str | None, text("With --input: groups of clients.", "COLUMN")] = None,
    reading: Reading,
) -> None:
    """Put saved plans for the same clients side by side. Each is compared with the first."""
    from flpopt._api import side_by_side
    from flpopt._cli import inputs, reporting
    from flpopt._cli.delivery import Delivery
    from flpopt._cli.report_flags import Reports
    from flpopt._cli.several import comparison_text
    from flpopt._core.files import check_outputs
    from flpopt._result.several import load_several
    from flpopt._route.kinds import build

    for flag, value in ({"today": today, "groups": groups} | asdict(reading)).items():
        if value is not None and not files:
            raise flpopt.InputError(
                f"--{flag.replace('_', '-')} needs the data. Name the clients' file with --input."
            )
    for path in out:
        side_by_side.check_document(path)
    check_outputs(out, [*saved, *(files or ()), *vars(reading).values()])
    asked, results, called = Reports(today=today, within=within), [], []
    distinct = len({path.stem for path in saved}) == len(saved)
    for path in saved:
        found, name = load_several(path), path.stem if distinct else str(path)
        results += found if isinstance(found, list) else [found]
        several = range(1, len(found) + 1) if isinstance(found, list) else None
        called += [f"{name} {rank}" for rank in several] if several else [name]
    called = side_by_side.names_for(
        results, called if names is None else map(str.strip, names.split(","))
    )
    problems, instances = [], dict[str, flpopt.Instance]()
    for name, result in zip(called, results, strict=True) if files else ():
        if (key := str(recorded := result.instance.get("reading"))) not in instances:
            instances[key] = inputs.instance(files or [], reading, recorded)
        if instances[key].fingerprint != result.instance.get("fingerprint"):
            raise flpopt.InputError(
                f"{name} was found on other distances or labels than those of --input. Leave "
                "--input out to compare the results alone."
            )
        settings = dict(result.problem)
        problems.append(build(settings.pop("kind", ""), instances[key], settings))
    check_outputs(out, [file for instance in instances.values() for file in instance.files])
    sites = reporting.today(problems[0], asked) if problems else None
    limits = reporting.within(asked)
    with Delivery() as delivery, delivery.to("the report"):  # A saved setting may be malformed.
        sides = side_by_side.sides_of(problems, results, called, sites, groups, limits)
        summary = comparison_text(sides)
        for path in out:
            with delivery.to(path):
                side_by_side.write(sides, path)
        print(summary)
