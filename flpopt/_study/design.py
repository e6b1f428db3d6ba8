"""What a study asks for, checked before anything runs."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from flpopt._api.own import is_own, own_method
from flpopt._api.own_digest import short_hash
from flpopt._api.solve import check_effort, search_of
from flpopt._core.checks import choice, seconds_or_none, whole
from flpopt._core.errors import InputError
from flpopt._core.files import PathLike, files_behind
from flpopt._core.types import Json
from flpopt._readers.source import Source
from flpopt._route.kinds import KINDS
from flpopt._route.methods import Method
from flpopt._study.options import check_values
from flpopt._study.plan import (
    KEYWORDS,
    MethodEntry,
    Seeds,
    StudyFile,
    check_options,
    checked,
    refuse_alternatives,
)
from flpopt._study.sources import StudyInstance, listed, sources

MOST_SEEDS = 10_000_000


class Entrant(NamedTuple):
    """A method with its options, under the label that the summary shows."""

    label: str
    method: str
    options: Json
    seeds: Sequence[int]
    own: Method | None = None  # The user's function, ready to be sent to a worker.
    source: str | None = None  # A digest of its code.
    imports: Mapping[str, str] = {}  # And one of each module of the user's that it imports.
    files: tuple[PathLike, ...] = ()  # Where all that code is.


@dataclass(frozen=True)
class Design:
    """Every entrant is run with each of its seeds on every problem of every source."""

    kind: str
    sources: list[StudyInstance]
    entrants: list[Entrant]
    effort: Json  # The arguments of `new_run` that all runs share.
    bound_time_limit: float | None
    files: tuple[Path, ...]  # All that it reads, which no output may replace.

    def settings(self, entrant: Entrant) -> Json:
        """Return what a run depends on, beside its problem and its seed."""
        limit = {"bound_time_limit": self.bound_time_limit}
        method = {"method": entrant.method, "options": entrant.options}
        code = {"source": entrant.source, "imports": entrant.imports}
        return method | self.effort | limit | (code if entrant.own else {})


def design_of(study: PathLike | Mapping[str, Any]) -> Design:
    """Read a TOML file, or take the same keys as a mapping."""
    if isinstance(study, Mapping):
        return _checked(dict(study), Path(), None)
    if not isinstance(study, str) and not hasattr(study, "__fspath__"):
        raise InputError(f"A study is the path of a TOML file or a mapping, not {study!r}.")
    file = Source(study, None)
    text = file.text
    try:
        return _checked(tomllib.loads(text), Path(study).parent, study)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise file.error(f"not valid TOML: {error}.") from None
    except InputError as error:
        raise file.error(str(error)) from None


def _checked(keys: Json, folder: Path, file: PathLike | None) -> Design:
    plan = checked(keys, StudyFile, "key")
    kind = choice("problem", plan.problem, KINDS)
    # Entries and keywords go on as they were given: labels and digests are made from them.
    entrants = [_entrant(kind, entry, plan, folder) for entry in listed("methods", keys["methods"])]
    labels = [entrant.label for entrant in entrants]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"methods has {label!r} twice. Give one of them another label.")
    check_effort(plan.solver, plan.gap)
    limit = bound_limit = seconds_or_none("time_limit", plan.time_limit)
    threads = whole("threads", plan.threads, 1)
    effort = {"solver": plan.solver, "time_limit": limit, "gap": plan.gap, "threads": threads}
    if "bound_time_limit" in keys:
        bound_limit = seconds_or_none("bound_time_limit", plan.bound_time_limit)
    shared = {key: value for key, value in keys.items() if key in KEYWORDS}
    found = sources(keys["instances"], shared, folder)
    read = [file, *(path for source in found for path in source.files())]
    read += [path for entrant in entrants for path in entrant.files]
    return Design(kind, found, entrants, effort, bound_limit, files_behind(read))


def _entrant(kind: str, entry: Any, plan: StudyFile, folder: Path) -> Entrant:
    options = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
    own = {key: options.pop(key) for key in MethodEntry.__struct_fields__ if key in options}
    refuse_alternatives(options)
    table = checked({"seeds": plan.seeds, "then": plan.then} | own, MethodEntry, "key of a method")
    known = {method.name: method for method in KINDS[kind].methods}
    mine = own_method(kind, own["name"], folder) if is_own(own["name"]) else None
    name = mine.name if mine else choice(f"{kind} method", table.name, known)
    known |= {name: mine} if mine else {}
    search = search_of(known[name], options)
    if not mine:
        check_options(search, options, name)
    for option, value in options.items():
        if not (
            math.isfinite(value)
            if isinstance(value, float)
            else isinstance(value, int | str | list)
        ):
            raise InputError(f"The option {option} of {name} cannot be {value!r}.")
    if not mine:  # The user's options may have our names, and other meanings.
        check_values(name, options)
    shown = options | {key: own[key] for key in ("then", "start") if own.get(key)}
    if table.start is not None:
        options["start"] = _start(kind, known[name], own["start"])
    elif mine and "start" in mine.own.required:
        raise InputError(f"The method {name} needs a start.")
    usual = " ".join([name, *(f"{option}={value}" for option, value in shown.items())])
    if table.then is not None:
        options["then"] = _second_objective(kind, known[name], table.then)
    entrant = Entrant(str(own.get("label") or usual), name, options, _seeds(table.seeds))
    if mine is None:
        return entrant
    files = mine.own.imports()
    return entrant._replace(
        own=replace(mine, own=mine.own.packed()),
        source=mine.own.digest,
        imports={module: short_hash(file.read_bytes()) for module, file in files.items()},
        files=(*(mine.own.file or ())[:1], *files.values()),
    )


def _start(kind: str, method: Method, start: str | list[Any]) -> str | list[Any]:
    if not method.takes_start:
        raise InputError(f"The method {method.name} takes no start.")
    names = [other.name for other in KINDS[kind].methods]
    return choice("method to start from", start, names) if isinstance(start, str) else list(start)


def _second_objective(kind: str, method: Method, then: str) -> str:
    if kind not in ("center", "cover", "max-cover"):
        raise InputError(f"then does not apply to {kind}, only to center and covering problems.")
    if not method.exact:
        raise InputError(
            f"The method {method.name} cannot honour then. Give it to one method, as in "
            '{ name = "exact", then = "mean" }.'
        )
    return choice("then", then, ("mean", "backup")[: 1 + (kind == "cover")])


def _seeds(value: Seeds) -> Sequence[int]:
    if isinstance(value, list):
        return list(dict.fromkeys(whole("a seed", seed, 0) for seed in listed("seeds", value)))
    if whole("seeds, unless it is a list,", value, 1) > MOST_SEEDS:
        raise InputError(f"seeds counts the runs of each method, and is at most {MOST_SEEDS:,}.")
    return range(value)
