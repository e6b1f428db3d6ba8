"""The command that runs a study."""

import sys
from pathlib import Path
from typing import Annotated

import flpopt
from flpopt._cli.commands import argument, switch, text
from flpopt._cli.flags import AsJson


def study(
    plan: Annotated[Path, argument("What to run.", "STUDY.toml")],
    out: Annotated[Path, text("The log: a line of JSON for each run. It is resumed.", "FILE")],
    jobs: Annotated[int | None, text("Local processes (default: one a core).", "N")] = None,
    scheduler: Annotated[str | None, text("Run on this Dask cluster.", "ADDRESS")] = None,
    summary: Annotated[
        list[Path] | None,
        text("Save the table as .csv, .md, .tex or .txt. May be repeated.", "FILE"),
    ] = None,
    paired: Annotated[
        list[Path] | None, text("Save the tests between methods, as for --summary.", "FILE")
    ] = None,
    by_instance: Annotated[
        list[Path] | None, text("Save the table of instances by methods, as for --summary.", "FILE")
    ] = None,
    plot: Annotated[Path | None, text("Draw a box plot of the ratios.", "FILE")] = None,
    plot_profile: Annotated[
        Path | None, text("Draw the performance profile of the ratios.", "FILE")
    ] = None,
    plot_time_profile: Annotated[Path | None, text("Draw that of the times.", "FILE")] = None,
    as_json: AsJson = False,
    progress: Annotated[
        bool, switch("Count the finished runs on standard error.", "--progress/--no-progress")
    ] = True,
) -> None:
    """Run instances x k x methods x seeds, against certified optima."""
    from flpopt._cli.delivery import Delivery
    from flpopt._cli.outputs import check_paths, draw
    from flpopt._core.checks import choice
    from flpopt._result.strict_json import dumps
    from flpopt._study.design import design_of
    from flpopt._study.study import carry_out
    from flpopt._study.summary import ENDINGS

    tables = [*(summary or ()), *(paired or ()), *(by_instance or ())]
    for path in tables:
        choice("summary file ending", path.suffix.lower(), ENDINGS)
    design = design_of(plan)
    if paired and len(design.entrants) < 2:
        raise flpopt.InputError("--paired needs a study with at least two methods.")
    check_paths([out, *tables], [plot, plot_profile, plot_time_profile], design.files)
    delivery = Delivery()
    try:
        found = carry_out(design, out, jobs, scheduler, progress, delivery.failures.append)
    except KeyboardInterrupt:
        print(
            "Interrupted. The finished runs are logged; the same command resumes.", file=sys.stderr
        )
        raise
    with delivery:
        for path in tables:
            with delivery.to(path):
                found.save(
                    path, paired=path in (paired or ()), by_instance=path in (by_instance or ())
                )
        rows = found.rows()
        print(dumps(rows) if as_json else found)
        if any(row["runs"] for row in rows):
            draw(delivery, plot, lambda ax: flpopt.plot.box(found, ax), (7, 1.2 + 0.35 * len(rows)))
            draw(delivery, plot_profile, lambda ax: flpopt.plot.profile(found, ax))
            draw(
                delivery,
                plot_time_profile,
                lambda ax: flpopt.plot.profile(found, ax, measure="seconds"),
            )
        else:
            delivery.failures.append(f"Every run failed. {out} has the reasons.")
