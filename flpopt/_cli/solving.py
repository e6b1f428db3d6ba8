"""The commands that choose or judge sites."""

import sys
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import flpopt
from flpopt._cli.commands import argument, switch, text
from flpopt._cli.flags import Files, Kind, Reading, Running, Settings
from flpopt._cli.report_flags import Reports
from flpopt._cli.what_if import WhatIf

Bound = Annotated[str, text("auto (default), or exact for the true ratio.", "HOW")]
Progress = Annotated[
    bool | None,
    switch("Show both bounds while running (default: on a terminal).", "--progress/--no-progress"),
]


def solve(
    kind: Kind,
    files: Files,
    settings: Settings,
    *,
    method: Annotated[
        str | None, text("exact (default), one of 'flpopt methods', or FILE.py:FUNCTION.", "NAME")
    ] = None,
    option: Annotated[list[str] | None, text("A setting of the method.", "NAME=VALUE")] = None,
    start: Annotated[str | None, text("Begin from a saved result, or sites.", "FILE|A,B,C")] = None,
    gap: Annotated[float, text("Stop at this relative gap, such as 0.01.", "FRACTION")] = 0.0,
    bound: Bound = "auto",
    then: Annotated[
        str | None, text("Among the best centers or covers: mean, or backup.", "WHAT")
    ] = None,
    alternatives: Annotated[int | None, text("List the N best plans, side by side.", "N")] = None,
    differ: Annotated[
        int | None, text("Alternatives differ by this many sites (default 1).", "N")
    ] = None,
    what_if: WhatIf,
    effort: Running,
    reading: Reading,
    reports: Reports,
    progress: Progress = None,
) -> None:
    """Choose sites, and prove how far from optimal they can be."""
    from flpopt._api.selection import default_method
    from flpopt._cli import inputs, outputs
    from flpopt._cli.plans import start as read_start
    from flpopt._core.checks import range_of

    shaping = replace(reports, today=None) if what_if.flag else reports  # Then it has an effect.
    outputs.check(shaping, [*files, start, method, reports.today], settings, reading)
    what_if.check(kind, settings, reports, alternatives is not None)
    _check_alternatives(alternatives, differ, what_if.ranged(settings), bool(reports.plot))
    instance = inputs.instance(files, reading, settings=settings)
    instance, settings, lists = what_if.applied(instance, settings, reports)
    counts = range_of(settings.k)
    most = replace(settings, k=str(counts[-1])) if counts else settings
    problem = inputs.problem(kind, instance, most, reading, **lists)
    with_k = partial(what_if.with_k, problem)
    problem = with_k(int(most.k or 0)) if what_if.flag else problem
    outputs.check_for(problem, reports, several=bool(counts or alternatives or what_if.frontier))
    arguments = {
        "method": method or default_method(kind),
        "gap": gap,
        "bound": bound,
        "then": then,
        "start": read_start(problem, start),
        "progress": sys.stderr.isatty() if progress is None else progress,
        **asdict(effort),
        **inputs.method_options(option),
    }
    if counts:
        outputs.report_tradeoff(
            problem, settings, _each_k(problem, counts, arguments, with_k), reports
        )
    elif what_if.frontier:
        from flpopt._cli.several import report_frontier

        plans = flpopt.frontier(problem, what_if.frontier, **arguments)
        report_frontier(problem, settings, plans, what_if.frontier, reports)
    elif alternatives:
        plans = flpopt.alternatives(problem, alternatives, differ=differ or 1, **arguments)
        outputs.report_alternatives(problem, settings, plans, alternatives, reports)
    else:
        outputs.report(problem, settings, flpopt.solve(problem, **arguments), reports)


def _check_alternatives(count: int | None, differ: int | None, ranged: bool, drawn: bool) -> None:
    from flpopt._cli.outputs import MOST_MAPS
    from flpopt._core.checks import whole

    if count is None:
        if differ is not None:
            raise flpopt.InputError("--differ has no effect without --alternatives.")
        return
    whole("--alternatives", count, 1)
    whole("--differ", 1 if differ is None else differ, 1)
    if ranged:
        raise flpopt.InputError("--alternatives cannot be combined with a range of k. Give one k.")
    if drawn and count > MOST_MAPS:
        raise flpopt.InputError(f"--plot draws at most {MOST_MAPS} alternatives, not {count}.")


def _each_k(
    problem: Any, counts: range, arguments: dict[str, Any], with_k: Callable[[int], Any]
) -> dict[int, Any]:
    """Solve for each k, starting from the last answer. If no k is feasible, say why."""
    from flpopt._api.selection import select

    results: dict[int, Any] = {}
    method = select(problem, arguments["method"])
    chained = method.takes_start and not method.own  # It may count on a start with k sites.
    most = max(counts[0], problem.form.table.shape[1])  # Any larger k opens the same sites.
    for k in range(counts[0], min(counts[-1], most) + 1):
        try:
            result = results[k] = flpopt.solve(with_k(k), **arguments)
        except flpopt.InfeasibleError:
            if k == min(counts[-1], most) and not any(results.values()):
                raise
            results[k] = None
            continue
        except KeyboardInterrupt:  # Before this k had a plan. The others' are kept.
            if not (last := max((n for n in results if results[n]), default=0)):
                raise
            results[last] = replace(results[last], stopped_by="interrupt")
            break
        if result.stopped_by == "interrupt":
            break
        arguments = arguments | ({"start": result} if chained else {})
    return results


def evaluate(
    kind: Kind,
    files: Files,
    *,
    open_sites: Annotated[
        str, text("Your sites, or a list or a solver's solution in a file.", "FILE|A,B,C", "--open")
    ],
    assignment: Annotated[
        Path | None, text("Each client's site, to be measured as given.", "FILE")
    ] = None,
    settings: Settings,
    bound: Bound = "auto",
    effort: Running,
    reading: Reading,
    reports: Reports,
) -> None:
    """Measure anybody's plan, and how much better as many sites could be."""
    from flpopt._cli import inputs, outputs, plans

    outputs.check(reports, [*files, open_sites, assignment], settings, reading)
    instance = inputs.instance(files, reading, settings=settings)

    def with_k(count: int) -> Any:
        return inputs.problem(kind, replace(instance, k=count or 1), settings, reading)

    found, given = plans.sites(instance, open_sites, lambda: with_k(len(instance.supply)))
    sites = found.sites if isinstance(found, flpopt.Result) else found
    problem = with_k(len({*sites, *inputs.labels(instance.supply, settings.existing or "")}))
    given = plans.assignment(problem, assignment) if assignment else given
    outputs.check_for(problem, reports)
    result = flpopt.evaluate(problem, sites, assignment=given, bound=bound, **asdict(effort))
    outputs.report(problem, settings, result, reports)


def compare(
    kind: Kind,
    files: Files,
    settings: Settings,
    *,
    methods: Annotated[str | None, text("Only these, not all that apply.", "A,B,C")] = None,
    effort: Running,
    reading: Reading,
    reports: Reports,
) -> None:
    """Run every method that applies, against one optimum. Each gets 60 s by default."""
    from flpopt._cli import inputs, outputs

    outputs.check_comparison(reports)
    names = None if methods is None else [name.strip() for name in methods.split(",")]
    outputs.check(reports, [*files, *(names or ())], settings, reading)
    instance = inputs.instance(files, reading, settings=settings)
    problem = inputs.problem(kind, instance, settings, reading)
    outputs.check_for(problem, reports, several=True)
    given = {name: value for name, value in asdict(effort).items() if value is not None}
    outputs.report_comparison(problem, settings, flpopt.compare(problem, names, **given), reports)


def methods(
    kind: Annotated[str | None, argument("Only this problem's.", "PROBLEM")] = None,
) -> None:
    """List the methods, with their guarantees and conditions."""
    from flpopt._result.display import aligned
    from flpopt._route.kinds import kind_named

    columns = ("problem", "name", "guarantee", "conditions", "reference")
    listed = flpopt.methods() if kind is None else kind_named(kind).methods
    rows = [[getattr(method, column) for column in columns] for method in listed]
    print(aligned([columns, *rows]))
