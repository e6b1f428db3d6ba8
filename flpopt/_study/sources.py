"""The instances of a study: which files they are, and the problems that they pose."""

import glob
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flpopt._api.generators import generated
from flpopt._core.checks import range_of, whole
from flpopt._core.errors import InputError
from flpopt._core.types import Json
from flpopt._instance import Instance
from flpopt._instance.labels import Places
from flpopt._readers.common import LAYER_FILES
from flpopt._readers.layers.files import file_and_part
from flpopt._readers.read import READING, read
from flpopt._readers.tables.join import files_named, join, joined_files, site_groups
from flpopt._route.kinds import KINDS, build
from flpopt._study.plan import POSING, InstanceEntry, checked
from flpopt.problems._arguments import places_of
from flpopt.problems._base import Problem

MOST_KS = 100_000  # Each is posed before the first run.


@dataclass(frozen=True)
class StudyInstance:
    """One instance, with the options that apply to it."""

    name: str
    paths: tuple[Path, ...]  # Several are time slots, and none means that it is generated.
    options: Json
    folder: Path  # Of the study file.
    said: set[str] = field(default_factory=set, compare=False)  # A problem is posed many times.

    def files(self) -> list[Path]:
        """Return the files that it may read."""
        rules = self.options.get("rules")
        columns = [_column_of(rule) for rule in rules] if isinstance(rules, list) else []
        named = files_named([column for column in columns if column], self.folder)
        layers = [file_and_part(path)[0] for path in self._layers().values()]
        return [*self.paths, *layers, *joined_files(self.options, self.folder), *named]

    def _layers(self) -> dict[str, Path]:
        """Return the files of candidates, streets and times. Paths start from the study's."""
        named = {name: self.options[name] for name in LAYER_FILES if name in self.options}
        if named and not self.paths:
            raise InputError(f"{next(iter(named))} does not apply to a generated instance.")
        for name, path in named.items():
            if not isinstance(path, str | os.PathLike):
                raise InputError(f"{name} must be a path in a study.")
            named[name] = self.folder / os.path.expanduser(os.path.expandvars(path))
        return named

    def instance(self) -> Instance:
        """Read or generate the instance."""
        reading = {name: self.options[name] for name in READING if name in self.options}
        reading |= self._layers()
        found = read(self.paths, **reading) if self.paths else None
        if recipe := dict(self.options.get("generate", {})):
            try:
                graph = generated(recipe.pop("kind", None), recipe, found)
            except InputError:
                raise
            except (ValueError, OverflowError) as error:  # From NumPy, for a value out of range.
                raise InputError(f"generate cannot use {recipe}: {error}.") from None
            found = Instance.from_graph(graph, reading.get("length", "length"))
        assert found is not None
        return replace(found, name=self.name)

    def ks(self, instance: Instance, kind: str) -> list[int | None]:
        """Return the values of k: the study's, the instance's own, or None if none applies."""
        k = self.options.get("k")
        if k is None:
            cls = KINDS[kind].problem
            if "budget" in self.options or not (cls.takes("k") and cls.needs_k):
                return [None]
            if instance.k is None:
                raise InputError("the study needs a k, since this instance has none of its own.")
            return [instance.k]
        values = (range_of(k) or [k]) if isinstance(k, str) else listed("k", k)
        if len(values) > MOST_KS:
            raise InputError(f"k has {len(values):,} values, above the limit of {MOST_KS:,}.")
        return list(dict.fromkeys(whole("k", value, 1) for value in values))

    def problem(self, instance: Instance, kind: str, k: int | None) -> Problem:
        """Pose the problem for one k."""
        given = {
            name: self.options[name] for name in POSING if name in self.options and name != "k"
        }
        for name, value in given.items():
            places = places_of(instance, name)
            if isinstance(value, Mapping) and name not in ("rules", "targets"):
                given[name] = _by_label(places, value)
        joins = join(instance, given, self.folder)
        if isinstance(rules := given.get("rules"), list):
            joins.settings["rules"] = list(self._rules(instance, rules, joins.notes))
        for note in joins.notes:
            if note not in self.said:
                self.said.add(note)
                logging.getLogger("flpopt").warning("%s: %s.", self.name, note)
        return build(
            kind, joins.instance, joins.settings if k is None else {"k": k, **joins.settings}
        )

    def _rules(self, instance: Instance, rules: list[Any], notes: list[str]) -> Iterator[Any]:
        """Turn a table with a `column` in place of `sites` into a rule for each of its values."""
        for rule in rules:
            if column := _column_of(rule):
                groups, found = site_groups(instance, "rules", column, self.folder)
                notes += found
                limits = {name: value for name, value in rule.items() if name != "column"}
                yield from ({"sites": sites, **limits} for sites in groups)
            elif isinstance(rule, Mapping) and isinstance(rule.get("sites"), Mapping):
                yield {**rule, "sites": _by_label(instance.supply, rule["sites"])}
            else:
                yield rule


def _by_label(places: Places, table: Mapping[Any, Any]) -> dict[Any, Any]:
    """The keys of TOML are text, even for numbers."""
    printed = places.printed()
    return {k if k in places.position else printed.get(k, k): v for k, v in table.items()}


def _column_of(rule: Any) -> str | None:
    column = rule.get("column") if isinstance(rule, Mapping) and "sites" not in rule else None
    return column if isinstance(column, str) else None


def listed(name: str, value: Any) -> list[Any]:
    """Return a value, or a list of them, as a list that is not empty."""
    values = list(value) if isinstance(value, list | tuple | range) else [value]
    if not values:
        raise InputError(f"{name} is empty.")
    return values


def sources(entries: Any, shared: Json, folder: Path) -> list[StudyInstance]:
    """Expand the key `instances`. Files that share a name are told apart by their folders."""
    found: list[StudyInstance] = []
    for entry in listed("instances", entries):
        found += [s for s in _expand(entry, shared, folder) if s not in found]
    files = Counter(name for name, _ in {(source.name, source.paths) for source in found})
    return [
        replace(s, name=Path(os.path.relpath(s.paths[0], folder)).as_posix())
        if s.paths and files[s.name] > 1
        else s
        for s in found
    ]


def _expand(entry: Any, shared: Json, folder: Path) -> Iterator[StudyInstance]:
    options = dict(entry) if isinstance(entry, Mapping) else {"path": entry}
    table = checked(options, InstanceEntry, "key of an instance")
    path, name, recipe = table.path, options.pop("name", ""), options.get("generate")
    options.pop("path", None)
    if table.generate == {} or not (path or recipe):
        raise InputError('An instance needs a path, or a table like generate = { kind = "tree" }.')
    groups: list[tuple[Path, ...]] = [()]
    if isinstance(path, list):
        groups = [tuple(file for part in path for file in _matches(part, folder))]
    elif path:
        groups = [(file,) for file in _matches(path, folder)]
    if name and len(groups) > 1:
        raise InputError(f"The name {name!r} cannot stand for the {len(groups)} files of {path}.")
    for paths in groups:
        usual = paths[0].name if paths else _name_of(recipe or {})
        yield StudyInstance(str(name or usual), paths, shared | options, folder)


def _name_of(recipe: Mapping[str, Any]) -> str:
    settings = sorted(f"{key}={value}" for key, value in recipe.items() if key != "kind")
    return " ".join([str(recipe.get("kind")), *settings])


def _matches(pattern: str, folder: Path) -> list[Path]:
    """Return the files of a path or a glob, with pmed2 before pmed10."""
    text = os.path.expanduser(os.path.expandvars(pattern))
    names = (
        [text] if (folder / text).is_file() else glob.glob(text, root_dir=folder, recursive=True)
    )
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    if files := [folder / name for name in names if (folder / name).is_file()]:
        return files
    unset = re.search(r"\$\{?(\w+)", text)
    why = (
        f"Set {unset[1]} in the environment." if unset else f"Paths start from {folder.resolve()}."
    )
    raise InputError(f"No file matches {pattern}. {why}")
