"""The commands that check a result, or hand the model to another solver."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import flpopt
from flpopt._cli.commands import argument, text
from flpopt._cli.flags import AsJson, Files, Kind, Reading, Settings


def verify(
    saved: Annotated[Path, argument("From 'solve --out'.", "RESULT.json")],
    files: Files,
    *,
    time_limit: Annotated[
        float | None, text("For a bound that is solved again.", "SECONDS")
    ] = None,
    bundle: Annotated[
        Path | None, text("Write a proof that Python alone can check.", "DIR")
    ] = None,
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Check a saved result, or a list of them. The files are read as the result records."""
    from flpopt._cli import checking, inputs
    from flpopt._readers.common import LAYER_FILES
    from flpopt._result.several import load_several

    found = load_several(saved)
    first = found[0] if isinstance(found, list) else found
    recorded = first.instance.get("reading")
    try:
        instance = inputs.instance(files, reading, recorded)
    except flpopt.InputError:  # What it records may not apply, if this is another instance.
        if isinstance(recorded, dict) and recorded.keys() & set(LAYER_FILES):
            raise  # The clients alone are certainly another instance.
        instance = inputs.instance(files, reading)
    fields, summary = checking.report(instance, found, time_limit, bundle)
    print(json.dumps(fields) if as_json else summary)
    raise SystemExit(0 if fields["valid"] else 1)


def export(
    kind: Kind,
    files: Files,
    *,
    out: Annotated[Path, text("The model: a .lp or .mps file.", "FILE")],
    settings: Settings,
    formulation: Annotated[
        str | None,
        text("assignment (default), radius, dominating-set, edge-cover or matching.", "NAME"),
    ] = None,
    start: Annotated[
        str | None, text("A saved result, or sites (default: a short search).", "FILE|A,B,C")
    ] = None,
    reading: Reading,
) -> None:
    """Write the integer model, a start for it, and a map from its names to your labels."""
    from flpopt._api.formulate import formulate, quick_start
    from flpopt._cli import inputs, plans
    from flpopt._cli.rules import input_words
    from flpopt._core.checks import amount
    from flpopt._core.files import check_outputs
    from flpopt._route.kinds import kind_named
    from flpopt.models._files import extremes, paths_for, write_model

    check_outputs(paths_for(out), [*files, start, *input_words(settings, reading)])
    at_radius: Any = None
    if not kind_named(kind).problem.takes("radius"):  # Then --radius is the formulation's.
        at_radius = settings.radius and amount("radius", inputs.value_of(settings.radius))
        settings = replace(settings, radius=None)
    instance = inputs.instance(files, reading, settings=settings)
    problem = inputs.problem(kind, instance, settings, reading)
    first = plans.start(problem, start) or quick_start(problem, formulation, at_radius)
    model = formulate(problem, formulation, first, at_radius)
    print(*write_model(problem.form, model, out), sep="\n")
    if warning := extremes(model):
        print(f"Warning: {warning}", file=sys.stderr)
