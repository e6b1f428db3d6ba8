"""Take a value for each label from a second file, or from another sheet."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from flpopt._core.checks import some
from flpopt._core.errors import InputError
from flpopt._core.types import Json, Label
from flpopt._instance import Instance
from flpopt._instance.labels import Places, code, spelling, text_of
from flpopt._readers.common import Options
from flpopt._readers.layers.cleaning import clean
from flpopt._readers.layers.codes import ROW_NUMBERS, Key, Match, keys_of, match
from flpopt._readers.layers.files import layer_of
from flpopt._readers.layers.layer import Layer
from flpopt._readers.source import Source
from flpopt._readers.tables.cells import sheets_of
from flpopt._readers.tables.doubts import columns_flag
from flpopt._readers.tables.sheet import Sheet, key

WORDS = {
    "weights": "weight weights demand population people",
    "loads": "load loads demand population people",
    "costs": "cost costs price",
    "capacity": "capacity",
    "attraction": "attraction size area",
    "penalty": "penalty",
    "radius": "radius",
    "max_distance": "max_distance maxdistance",
}
OF_CLIENTS = ("weights", "loads", "penalty", "radius", "max_distance")
NAMED_BY_ID = ("layers", "points", "geojson")  # The layouts whose labels the role id chooses.


@dataclass
class Joins:
    """A problem's settings with the values from files in place, and what is to be said of that."""

    instance: Instance  # With the notes added to its own.
    settings: Json
    notes: list[str] = field(default_factory=list)


class NamedValues(dict[Label, Any]):
    """Values by label, with the name that a report calls them by."""

    name: str


def join(instance: Instance, settings: Json, folder: Path = Path()) -> Joins:
    """Resolve each setting that is a FILE or FILE:COLUMN. A column of the instance stays a word."""
    joins = Joins(instance, dict(settings))
    for role in WORDS:
        places = instance.demand if role in OF_CLIENTS else instance.supply
        word = settings.get(role)
        if isinstance(word, str) and (named := _file_and_column(word, places, folder)):
            joins.settings[role] = _Join(joins, role, places, *named).values()
    if joins.notes:
        joins.instance = replace(instance, notes=(*instance.notes, *joins.notes))
    return joins


def joined_files(settings: Mapping[str, Any], folder: Path = Path()) -> list[Path]:
    """Return the files that `join` may read for a problem's settings."""
    return files_named([w for role in WORDS if isinstance(w := settings.get(role), str)], folder)


def files_named(words: list[str], folder: Path = Path()) -> list[Path]:
    """Return the files that words of the form FILE or FILE:COLUMN may mean."""
    return [folder / name for word in words for name in (word, word.rpartition(":")[0]) if name]


def site_groups(
    instance: Instance, name: str, word: str, folder: Path = Path()
) -> tuple[list[list[Label]], list[str]]:
    """Return the sites of each value of a COLUMN or FILE:COLUMN, and notes on how they were found.

    `name` is what the user gave the word as. A site without a value is in no group.
    """
    joins, places, groups = Joins(instance, {}), instance.supply, dict[str, list[Label]]()
    if (named := _file_and_column(word, places, folder)) and (named[1] or named[0].is_file()):
        values = _Join(joins, name, places, *named).texts()
    elif (column := places.column(word)) is not None:
        values = dict(zip(places.labels, column, strict=True))
    else:
        raise InputError(
            f"{name}: {word!r} is neither a site nor a column of the sites. The sites are "
            f"{some(places.labels)}, and their columns: {some(places.columns, 20) or 'none'}. "
            "FILE:COLUMN takes one from another file."
        )
    for site in places.labels:
        groups.setdefault(spelling(text_of(values.get(site))), []).append(site)
    if blank := groups.pop("", []):
        joins.notes.append(f"{name}: no value in {word}, and so no rule, for {some(blank)}")
    if not groups:
        raise InputError(f"{name}: no site has a value in {word!r}.")
    return list(groups.values()), joins.notes


def _file_and_column(word: str, places: Places, folder: Path) -> tuple[Path, str] | None:
    if places.column(word) is not None:
        return None
    path, _, column = word.rpartition(":")
    if path and not os.path.exists(folder / word) and Path(path).suffix:
        return folder / path, column
    if os.path.exists(folder / word) or Path(word).suffix:
        return folder / word, ""
    return None  # The problem will say that there is no such column.


class _Join:
    """One setting's table, matched with the places. In full, a request is SHEET!COLUMN@LABELS."""

    def __init__(self, joins: Joins, role: str, places: Places, path: Path, request: str) -> None:
        self.joins, self.role, self.places = joins, role, places
        self.reading = joins.instance.reading
        self.words = WORDS.get(role, "").split()  # The usual headers of its values.
        self.layer, request = self._table(path, request)
        clean(self.layer, None)
        self.sheet, self.source = self.layer.sheet, self.layer.source
        column, by = _split(request, self.sheet)
        self.wanted = self.sheet.named(column) if column else None
        self.by = self._match(self.sheet.named(by) if by else None)

    def values(self) -> dict[Label, Any]:
        """Return the numbers by label."""
        wanted = self._value_column() if self.wanted is None else self.wanted
        values = self.sheet.plain_numbers(wanted)[:, 0]
        page = f", sheet {self.sheet.title}" if self.sheet.title else ""
        self.joins.notes += [
            f"{self.role} from {self.sheet.header[wanted]} of {self.source.name}{page}, matched by "
            f"{self.layer.titles[self.by]}",
            *(f"{self.source.name}: {note}" for note in (*self.source.notes, *self.sheet.notes)),
        ]
        self._account(values)
        column = NamedValues(self._by_label([None if x != x else x for x in values.tolist()]))
        column.name = self.sheet.header[wanted]
        return column

    def texts(self) -> dict[Label, str]:
        """Return a named column's cells by label."""
        if self.wanted is None:
            raise self._which_column()
        self._account(np.zeros(len(self.sheet)))
        return self._by_label(self.sheet.columns[self.wanted])

    def _by_label(self, cells: Any) -> dict[Label, Any]:
        pairs = zip(self.places.labels, self.rows.tolist(), strict=True)
        return {label: cells[row] for label, row in pairs if row >= 0}

    def _table(self, path: Path, request: str) -> tuple[Layer, str]:
        """Return the table, and the request without the name of a sheet or a layer."""
        options = Options(
            decimal=self.reading.get("decimal"), encoding=self.reading.get("encoding")
        )
        title, marked, rest = request.partition("!")
        book = path.suffix.lower() in (".xlsx", ".xlsm")
        sheets = sheets_of(Source(path), options) if book else []
        paged = book or path.suffix.lower() == ".gpkg"
        if marked and paged and not any(request in sheet.header for sheet in sheets):
            return layer_of(f"{path}:" + title.strip("'"), self.role, options), rest
        if not book:
            return layer_of(path, self.role, options), request
        fitting = [sheet for sheet in sheets if self._has_values(sheet, request)] or sheets
        if len(fitting) > 1:
            labels = {code(text_of(label)) for label in self.places.labels}
            named = [s for s in fitting if any(labels & {*map(code, x)} for x in s.columns)]
            fitting = named or fitting
        if len(fitting) != 1:
            raise fitting[0].source.error(
                f"which sheet holds the {self.role}? Write --{self.role} {path.name}:SHEET!"
                f"{request or 'COLUMN'}. There are: {some(sheet.title for sheet in fitting)}."
            )
        return Layer(fitting[0]), request

    def _has_values(self, sheet: Sheet, request: str) -> bool:
        column = _split(request, sheet)[0]
        return not set(sheet.keys).isdisjoint([key(column)] if column else self.words)

    def _match(self, by: int | None) -> int:
        """Find each place's row, and return the column that names the rows."""
        sheet, titles = self.sheet, self.layer.titles
        free = [c for c in range(len(titles)) if c != self.wanted] if by is None else [by]
        theirs = [Key(titles[c], sheet.columns[c], chosen=by is not None) for c in free]
        ours = keys_of(self.places, "id" in self.reading.get("columns", {}))

        def flag(way: Match) -> str:
            value = "COLUMN" if self.wanted is None else titles[self.wanted]
            named = way.ours.title and self.joins.instance.layout in NAMED_BY_ID
            own = f" {columns_flag(id=way.ours.title)}" if named else ""
            return f"--{self.role} {self.source.name}:{value}@{way.theirs.title}{own}"

        try:
            found = match(ours, theirs or [Key("", [""])], self.source.name, flag)
        except InputError as error:
            raise InputError(f"{self.joins.instance.name or self.role}: {error}") from None
        self.rows, column = found.rows, titles.index(found.theirs.title)
        cells = found.theirs.texts
        used = {cells[row]: row for row in self.rows.tolist() if row >= 0}
        for row, cell in enumerate(cells):
            if used.get(cell, row) != row:
                raise sheet.error(row, column, f'"{cell}" names two rows.')
        return column

    def _value_column(self) -> int:
        if (known := self.sheet.known(self.words, [self.by])) is not None:
            return known
        sheet = self.sheet
        others = [c for c in sheet.others(self.by) if not re.fullmatch(ROW_NUMBERS, sheet.keys[c])]
        numeric = list(filter(sheet.is_numeric, others))
        if len(numeric) != 1:
            raise self._which_column()
        return numeric[0]

    def _which_column(self) -> Exception:
        return self.source.error(
            f"which column holds the {self.role}? Write {self.source.name}:COLUMN. There are: "
            f"{some(self.sheet.header, 20)}."
        )

    def _account(self, values: Any) -> None:
        """Refuse or report the rows that no place has."""
        left = np.delete(np.arange(len(values)), self.rows[self.rows >= 0])
        if not len(left):
            return
        total = values[left][values[left] > 0].sum() * (self.role in ("weights", "loads"))
        names = some(self.sheet.columns[self.by][row] for row in left.tolist())
        lacking = f"the distances lack {len(left):,} of the rows of {self.source.name} ({names})"
        lacking += f", with {self.role} of {total:,.10g} in all" * bool(total)
        skip = self.reading.get("missing", "").endswith("skip")
        if total and not skip and "clients" not in self.joins.settings:
            both = "unreachable," * (self.reading.get("missing") == "unreachable")
            raise self.source.error(
                f"{lacking}. Add them, with the distance inf if they reach no site, or leave them "
                f"out with --missing {both}skip."
            )
        self.joins.notes.append(f"left out: {lacking}")


def _split(request: str, sheet: Sheet) -> tuple[str, str]:
    """Return the headers of the values and of the labels. Either may be empty."""
    column, marked, by = request.rpartition("@")
    return (column, by) if marked and request not in sheet.header else (request, "")
