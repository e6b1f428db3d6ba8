"""Turn the words of a command line into instances, problems and options."""

import csv
import inspect
import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import flpopt
from flpopt._cli.flags import Reading, Settings
from flpopt._errors import InputError
from flpopt._instance import Instance
from flpopt._labels import Places
from flpopt._problems.base import Problem
from flpopt._problems.kinds import build
from flpopt._result import Result
from flpopt._types import Json, Label


def instance(files: Sequence[Path], reading: Reading, recorded: Any = None) -> Instance:
    """Read the files, by the flags and then by what a result has `recorded`."""
    _announce_compiling()
    given = {name: value for name, value in asdict(reading).items() if value is not None}
    if "length" in given:
        given["length"] = [name.strip() for name in given["length"].split(",")]
    known = list(inspect.signature(flpopt.read).parameters)[1:]
    if isinstance(recorded, dict):
        given = {name: value for name, value in recorded.items() if name in known} | given
    return flpopt.read(list(files), **given)


def problem(kind: str, instance: Instance, settings: Settings) -> Problem:
    """Build the problem. Without `-k`, the file's own is used."""
    given = {name: value for name, value in asdict(settings).items() if value is not None}
    for name in ("clients", "sites", "existing"):
        if name in given:
            given[name] = labels(
                instance.demand if name == "clients" else instance.supply, given[name]
            )
    for name in ("k", "capacity"):
        if name in given and isinstance(value_of(given[name]), int | float):
            given[name] = value_of(given[name])
    return build(kind, instance, given)


def labels(places: Places, words: str) -> list[Label]:
    """Match words, separated by commas and quoted as in CSV, with labels as they print."""
    printed = {str(label): label for label in places.labels}
    if words in printed:
        return [printed[words]]
    listed = (word.strip() for word in next(csv.reader([words], skipinitialspace=True), []))
    return [printed.get(word, word) for word in listed if word]


def start(instance: Instance, words: str | None) -> Result | list[Label] | None:
    """Read a start, which is a saved result or a list of sites."""
    if words is None:
        return None
    return Result.load(words) if words.endswith(".json") else labels(instance.supply, words)


def pairs(flag: str, items: Sequence[str]) -> dict[str, str]:
    """Split NAME=VALUE items."""
    found = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {item!r}.")
        found[name.strip()] = value.strip()
    return found


def method_options(items: Sequence[str] | None) -> Json:
    """Read the settings of a method."""
    options = {
        name.replace("-", "_"): value_of(v) for name, v in pairs("--option", items or ()).items()
    }
    for name in options.keys() & inspect.signature(flpopt.solve).parameters.keys():
        raise InputError(f"{name} is not an option of a method. Use --{name.replace('_', '-')}.")
    return options


def value_of(word: str) -> Any:
    """Read a number, a truth value or a list of numbers. Anything else stays text."""
    for attempt in (word.lower(), f"[{word}]" if "," in word else ""):
        try:
            return json.loads(attempt)
        except (ValueError, RecursionError):
            continue
    try:
        return float(word)
    except ValueError:
        return word


@cache
def _announce_compiling() -> None:
    """Explain the pause when a kernel is not yet on disk."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                print("Compiling for this machine; later runs skip this ...", file=sys.stderr)

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
