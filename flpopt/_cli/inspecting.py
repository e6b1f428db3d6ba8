"""The command that shows how an input is read."""

from typing import Any

from flpopt._cli.flags import AsJson, Files, Reading
from flpopt._core.numerals import number


def inspect(files: Files, reading: Reading, as_json: AsJson = False) -> None:
    """Show how the input is read, and solve nothing."""
    from flpopt._cli import inputs
    from flpopt._instance.survey import survey
    from flpopt._result.display import aligned, printable
    from flpopt._result.strict_json import dumps

    facts = survey(inputs.instance(files, reading))
    if as_json:
        print(dumps(facts))
    else:
        print(aligned([(name, printable(text)) for name, text in _lines(facts) if text]))


def _lines(facts: dict[str, Any]) -> list[tuple[str, str]]:
    size = f"{facts['clients']:,} clients, {facts['sites']:,} sites"
    lines = [
        ("input", facts["name"]),
        ("layout", facts["layout"]),
        ("size", size + (", the same places" if facts["same_places"] else "")),
        *(("read as", note) for note in facts["notes"]),
        ("other columns", ", ".join(facts["other_columns"])),
        ("ignored columns", ", ".join(facts["ignored_columns"])),
        ("unit", facts["unit"] or "not stated (--unit names it)"),
        ("crs", facts["crs"] or ""),
    ]
    for slot in facts["slots"]:
        if len(facts["slots"]) > 1:
            lines.append(("time slot", slot["name"]))
        lines += _slot_lines(slot)
    return lines


def _slot_lines(slot: dict[str, Any]) -> list[tuple[str, str]]:
    scope = f" (from a sample of {slot['clients_measured']:,} clients)" if slot["sampled"] else ""
    span = "none" if slot["min"] is None else f"{number(slot['min'])} to {number(slot['max'])}"
    lines = [
        ("distances", slot["description"]),
        ("range", span + scope),
        ("unreachable", f"{slot['unreachable_pairs']:,} of {slot['pairs']:,} pairs{scope}"),
    ]
    for pair in slot["samples"]:
        distance = "no route" if pair["distance"] is None else number(pair["distance"])
        lines.append(("for example", f"client {pair['client']}, site {pair['site']}: {distance}"))
    return lines
