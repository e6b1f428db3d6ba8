"""The user's names for clients or sites, and the data attached to them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from flpopt._core.checks import MAX_VALUE, some
from flpopt._core.errors import InputError
from flpopt._core.types import Floats, Ints, Label, ints

SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f]")
# The two joiners change how Persian, Indic scripts and emoji look, but do nothing beside ASCII.
INVISIBLE = re.compile(
    "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
    "|(?<![^ -~])[\u200c\u200d]|[\u200c\u200d](?![^ -~])"
)
# An empty cell is a no: people mark the few rows that count, and leave the rest.
YES = frozenset(("1", "1.0", "true", "t", "yes", "y", "x"))
NO = frozenset(("0", "0.0", "false", "f", "no", "n", "", "none", "nan", "<na>"))
TYPED = str.maketrans(
    "\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--"
)  # What autocorrection does.
# A number, perhaps behind a census prefix such as 1400000US, or guarded from a spreadsheet.
NUMERAL = re.compile(r"""(?:\d{3}\w{2,4}US|'|=")?(\d+(?:\.\d*)?(?:e\+\d\d?)?)"?""", re.A | re.I)


def spelling(text: str) -> str:
    """Return the one spelling of all texts that look the same."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", SPACES.sub(" ", INVISIBLE.sub("", text))).strip()


def code(text: str) -> str:
    """Return what is left of a name or a code after any trip through a spreadsheet or a float."""
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if found := NUMERAL.fullmatch(text):
        return code(found[1]) if found[1].isdecimal() else f"{Decimal(found[1]).normalize():f}"
    if not text.isascii():
        text = unicodedata.normalize("NFKC", spelling(text)).translate(TYPED)
    return " ".join(text.casefold().split()).removesuffix(".")


def plain(label: Any) -> Label:
    """Turn NumPy scalars into Python's, so that labels print and save as the user expects."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def label_list(name: str, labels: Any) -> list[Label]:
    """Return a collection of distinct labels as a list."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise InputError(f"{name} must be a list of labels, such as [{labels!r}].")
    listed = [label if type(label) in (int, str) else plain(label) for label in labels]
    try:
        distinct = len(set(listed)) == len(listed)
    except TypeError as error:
        raise InputError(f"{name} holds something that cannot be a label: {error}.") from None
    if any(isinstance(label, bool) for label in listed):
        raise InputError(f"{name} takes either labels, or True or False for every place.")
    if not distinct:
        repeated = Counter(listed).most_common(1)[0][0]
        raise InputError(f"{name} lists {repeated!r} more than once.")
    return listed


@dataclass(frozen=True, eq=False)
class Places:
    """The clients or the sites of an instance. Each column has one value for each label."""

    labels: Sequence[Label]
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    coordinates: Floats | None = None  # x and y, or longitude and latitude.
    title: str = ""  # Of the column that the labels came from.

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def position(self) -> dict[Label, int]:
        """The position of each label."""
        return {label: position for position, label in enumerate(self.labels)}

    def own(self, label: Label) -> Label:
        """Return a label as it is spelled here, which may differ in ways that cannot be seen."""
        if label in self.position or not isinstance(label, str):
            return label
        return self._by_spelling.get(spelling(label), label)

    @cached_property
    def _by_spelling(self) -> dict[str, Label]:
        return {spelling(label): label for label in self.labels if isinstance(label, str)}

    def printed(self) -> dict[str, Label]:
        """Return the labels by their text."""
        return {str(label): label for label in self.labels}

    def encoded(self) -> bytes:
        """Return the labels as bytes, the same however they are stored."""
        labels = self.labels
        if not isinstance(labels, range) and type(labels[0]) is int:
            counted = range(labels[0], labels[0] + len(labels))
            labels = counted if tuple(counted) == tuple(labels) else labels
        return ascii(labels if isinstance(labels, range) else list(labels)).encode()

    def find(self, name: str, labels: Any) -> Ints:
        """Return the positions of the places that the user chose with the argument `name`."""
        listed = label_list(name, flagged(self, name, labels))
        if not all(label in self.position for label in listed):
            listed = label_list(name, map(self.own, listed))
        if isinstance(labels, set | frozenset):
            listed.sort(key=lambda label: self.position.get(label, -1))
        try:
            return ints([self.position[label] for label in listed])
        except KeyError as error:
            columns = f" The columns are {some(self.columns, 20)}." * bool(self.columns)
            raise InputError(
                f"{name}: unknown label {error.args[0]!r}. The labels are {some(self.labels)}."
                + columns * (len(listed) == 1)
            ) from None

    def named(self, positions: Ints) -> list[Label]:
        """Return the labels at `positions`."""
        if isinstance(self.labels, range):
            return list((positions + self.labels.start).tolist())
        return [self.labels[position] for position in positions.tolist()]

    def amounts(self, name: str, given: Any, chosen: Ints) -> Floats:
        """Return a number for each chosen place, from a sequence, a mapping or a column's name."""
        values = self._aligned(name, given, chosen)
        try:
            result = np.array(values, dtype=np.float64)
            if result.ndim == 1 and ((result >= 0) & (result <= MAX_VALUE)).all():
                return result
        except (TypeError, ValueError, OverflowError):
            pass
        place, value = next((p, v) for p, v in zip(chosen, values, strict=True) if not _amount(v))
        source = f"{name} ({given!r})" if isinstance(given, str) else name
        found = "no value" if value is None or value == "" else f"the value {plain(value)!r}"
        raise InputError(
            f"{source}: {self.labels[place]!r} has {found}, where a finite number of at least 0 "
            "is needed."
        )

    def column(self, name: str) -> Sequence[Any] | None:
        """Return the one column of this name, in any case of letters and with _ for a space."""
        for same in (str, str.casefold, lambda title: code(title.replace("_", " "))):
            alike = [title for title in self.columns if same(title) == same(name)]
            if len(alike) == 1:
                return self.columns[alike[0]]
        return None

    def condition(self, words: str) -> tuple[Sequence[Any], str] | None:
        """Return the column and the value of COLUMN=VALUE, if there is such a column."""
        for sign in re.finditer("==?", words):  # Either may have that sign in it.
            title, value = words[: sign.start()].strip(), words[sign.end() :].strip()
            if (column := self.column(title)) is not None:
                return column, value
            if title and code(title) == code(self.title):
                return self.labels, value
        return None

    def _aligned(self, name: str, given: Any, chosen: Ints) -> Sequence[Any]:
        if isinstance(given, str):
            column = self.column(given)
            if column is None:
                known = some(self.columns, 20) or "none"
                raise InputError(f"{name}: no column or attribute {given!r}. Available: {known}.")
            return [column[place] for place in chosen.tolist()]
        if hasattr(given, "items"):  # A mapping, or a pandas Series.
            self.find(name, list(given.keys()))
            by_label = {self.own(label): value for label, value in given.items()}
            return [by_label.get(label) for label in self.named(chosen)]
        if isinstance(given, set | frozenset) or not np.iterable(given):
            raise InputError(f"{name} must be a sequence, a mapping by label or a column's name.")
        values = list(given)
        if len(values) == len(chosen):
            return values
        if len(values) == len(self):
            return [values[place] for place in chosen.tolist()]
        raise InputError(f"{name} has {len(values)} values, but {len(chosen)} are needed.")


def flagged(places: Places, name: str, given: Any) -> Any:
    """Return the labels that a mask, a column's name or COLUMN=VALUE selects. A label wins.

    Anything else is returned as it is, for `Places.find` to check.
    """
    if is_mask(given):
        marks = _masked(places, name, given)
    elif not isinstance(given, str):
        return given
    elif (column := places.column(given)) is not None:
        if places.own(given) in places.position:
            return [places.own(given)]
        marks = _marked(places, name, given, column)
    elif places.own(given) not in places.position and (condition := places.condition(given)):
        marks = _equal(f"{name} ({given!r})", *condition)
    else:
        raise InputError(
            f"{name} must be a list of labels, such as [{given!r}], the name of a column, or "
            f"COLUMN=VALUE. The columns are: {some(places.columns, 20) or 'none'}."
        )
    if isinstance(given, str) and name in ("clients", "sites") and not any(marks):
        raise InputError(f"{name} ({given!r}): no row says yes.")
    return list(compress(places.labels, marks))


def is_mask(given: Any) -> bool:
    """Tell whether this is an array, a Series or a list of True and False."""
    if isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1:
        return len(given) > 0 and all(isinstance(mark, bool | np.bool_) for mark in given)
    return False


def _masked(places: Places, name: str, mask: Any) -> list[bool]:
    if len(mask) != len(places):
        raise InputError(f"{name} has {len(mask):,} truth values, but {len(places):,} are needed.")
    index = list(mask.keys()) if hasattr(mask, "keys") else []
    if index != list(range(len(index))) and set(index) == places.position.keys():
        return [mask.loc[label] for label in places.labels]  # A Series by label, in any order.
    return list(mask)


def _marked(places: Places, name: str, title: str, column: Sequence[Any]) -> list[bool]:
    """Tell which rows say yes, or have a count above 0."""
    words = [str(value).strip().casefold() for value in column]
    for label, word, value in zip(places.labels, words, column, strict=True):
        if word not in YES and word not in NO and not _amount(value):
            raise InputError(
                f"{name} ({title!r}): {label!r} has the value {plain(value)!r}, where yes or no or "
                f"a count is needed. {title}=VALUE selects by one of {some(_values(column), 12)}."
            )
    return [word in YES or (word not in NO and float(word) > 0) for word in words]


def _equal(name: str, column: Sequence[Any], wanted: str) -> list[bool]:
    values = _values(column)
    alike = {wanted} & set(values) or {text for text in values if code(text) == code(wanted)}
    for words in () if alike else (YES, NO):  # As true for a column of 1 and 0.
        alike |= {text for text in values if {text.casefold(), wanted.casefold()} <= words}
    if not alike:
        raise InputError(f"{name}: no row has that value. There are: {some(values, 12)}.")
    # Stray capitals make no other value, but 01 beside 1 does.
    same = {code(text) for text in alike if not NUMERAL.fullmatch(text)}
    alike |= {text for text in values if code(text) in same}
    return [text_of(value) in alike for value in column]


def _values(column: Sequence[Any]) -> list[str]:
    return list(dict.fromkeys(map(text_of, column)))


def text_of(value: Any) -> str:
    """Return a label or a column's value as text. A gap in a frame turns the ID 7 into 7.0."""
    if isinstance(value, float):
        return "" if value != value else str(int(value) if value.is_integer() else value)
    return "" if value is None else str(value).strip()


def _amount(value: Any) -> bool:
    try:
        return np.ndim(value) == 0 and 0 <= float(value) <= MAX_VALUE
    except (TypeError, ValueError, OverflowError):
        return False
