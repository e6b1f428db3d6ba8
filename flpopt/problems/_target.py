"""A standard of service for some clients."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from flpopt._core.checks import amount, some
from flpopt._core.errors import InputError
from flpopt._core.types import Label
from flpopt._instance.labels import Places


class _Selected(tuple[Label, ...]):
    """Labels that remember the words which selected them. Only the labels are saved."""

    words = ""


class _TargetFields(NamedTuple):
    clients: Any
    mean: float | None = None
    within: float | None = None
    share: float | None = None


class Target(_TargetFields):
    """Limit the trips of some clients to their nearest open site, in every time slot.

    Parameters
    ----------
    clients
        Their labels, or anything else that selects places, such as `"band=low"`.
    mean
        The most that their weighted mean trip may be.
    within
        Or else: a distance within which `share` of their weight must lie.
    share
        The default is all of it.

    Examples
    --------
    >>> print(Target(["Hilltop", "Mill Lane"], within=15, share=0.9))
    90% within 15 for 'Hilltop', 'Mill Lane'
    """

    __slots__ = ()

    def __new__(
        cls,
        clients: Any,
        *,
        mean: float | None = None,
        within: float | None = None,
        share: float | None = None,
    ) -> Self:
        if (mean is None) == (within is None) or (share is not None and within is None):
            raise InputError("A target needs either mean, or within and perhaps a share.")
        if share is not None and not 0 < amount("A target's share", share) <= 1:
            raise InputError(f"A target's share is a fraction above 0 and up to 1, not {share!r}.")
        given = {"mean": mean, "within": within, "share": share}
        numbers = (None if v is None else amount(f"A target's {n}", v) for n, v in given.items())
        listed = isinstance(clients, Iterator)  # It could be read only once.
        return super().__new__(cls, tuple(clients) if listed else clients, *numbers)

    def __getnewargs_ex__(self) -> tuple[tuple[Any], dict[str, Any]]:
        return (self.clients,), {"mean": self.mean, "within": self.within, "share": self.share}

    def __str__(self) -> str:
        who = getattr(self.clients, "words", "") or self.clients
        who = who if isinstance(who, str) else some(who, 3)
        if self.mean is not None:
            return f"a mean trip of at most {self.mean:.12g} for {who}"
        return f"{100 * (self.share or 1):.10g}% within {self.within:.12g} for {who}"


def targets_of(given: Any, places: Places) -> list[tuple[Target, str]]:
    """Return targets on labels, each with its name for messages.

    Saved results hold them as lists, and studies as tables. In a table, a `column` in the place of
    `clients` stands for a target for each of its values.
    """
    if isinstance(given, Target | Mapping | str) or not isinstance(given, Iterable | None):
        raise InputError(f"targets must be a list of flpopt.Target, such as [{given!r}].")
    found: list[tuple[Target, str]] = []
    for item in given or ():
        if isinstance(item, tuple | list) and len(item) == len(Target._fields):
            item = dict(zip(Target._fields, item, strict=True))
        limits = dict(item) if isinstance(item, Mapping) else {}
        who = {name: limits.pop(name) for name in ("clients", "column") if name in limits}
        if len(who) != 1 or not limits.keys() <= set(Target._fields):
            raise InputError(f"targets must hold Target(clients, mean=...), not {item!r}.")
        for clients, words in _groups(places, f"target {len(found) + 1}", **who):
            selected = _Selected(clients)
            selected.words = words
            target = Target(selected, **limits)
            found.append((target, f"target {len(found) + 1} ({target})"))
    return found


def _groups(
    places: Places, name: str, clients: Any = None, column: Any = None
) -> Iterator[tuple[list[Label], str]]:
    """Yield the labels of each group of clients, and the words that selected it."""
    if column is None:
        words = clients if isinstance(clients, str) else getattr(clients, "words", "")
        yield places.named(places.find(name, clients)), words
        return
    members: dict[str, list[Label]] = {}
    values = places._aligned(name, str(column), np.arange(len(places)))
    for label, value in zip(places.labels, values, strict=True):
        members.setdefault(str(value).strip(), []).append(label)
    for value in sorted(members.keys() - {"", "None", "nan", "<NA>"}):
        yield members[value], f"{column}={value}"
