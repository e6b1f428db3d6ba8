"""Several results of one problem, compared: a range of k, or the runners-up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flpopt._report.facts import Listing, Option
from flpopt._report.tables import Tables, table_of
from flpopt._report.wording import Aim, capital, counted, figure, joined

MOST_STEPS = 6  # That get a sentence each. The table has all.


@dataclass(frozen=True)
class Contrast:
    """Holds each k against the one before it, and each runner-up against the best."""

    options: Sequence[Option]
    by_k: bool
    aim: Aim

    def headline(self) -> str:
        """Say what is compared. Which number of sites is worth it is the reader's to decide."""
        first, last = self.options[0], self.options[-1]
        if self.by_k:
            return f"What each further site buys, from {first.k:,} to {last.k:,}"
        return f"How the {len(self.options):,} plans differ"

    def sentences(self) -> list[str]:
        """Say what each step changes."""
        first, unit = self.options[0], self.aim.unit
        said = [f"With {_called(first)}, the {self.aim.name} is {figure(first.value, unit)}."]
        for option, other in self._pairs()[1:MOST_STEPS]:
            assert other is not None
            by = option.value - other.value
            moved = "the same as"
            if not math.isclose(option.value, other.value):
                # A difference needs no finer digits than what it is a difference of.
                digits = 2 - math.floor(math.log10(max(option.value, other.value)))
                by = round(by, max(digits, 0)) or by
                moved = f"{figure(abs(by), unit)} {'more' if by > 0 else 'less'} than"
            steps = zip(("adds", "drops"), _differences(option, other), strict=True)
            sites = ", and ".join(f"{verb} {joined(names)}" for verb, names in steps if names)
            said.append(
                f"With {_called(option)} it is {figure(option.value, unit)}, {moved} with "
                f"{_called(other)}." + f" That plan {sites}." * bool(sites)
            )
        if rest := self.options[MOST_STEPS:]:
            said.append(f"The table goes on to {_called(rest[-1])}.")
        if not self.by_k:
            shared = [site for site in first.sites if all(site in o.sites for o in self.options)]
            said.append(
                f"Every plan has {joined(shared)}." if shared else "No site is in every plan."
            )
        for status, words in (
            ("feasible", "Not proved to be the best"),
            ("guess", "No search ran"),
        ):
            if names := [_called(o) for o in self.options if o.status.endswith(status)]:
                said.append(f"{words}, so the differences may mislead: {joined(names)}.")
        return said

    def table(self, layout: Tables) -> Listing:
        """A row for each result."""
        name, change, bound = (
            f"{words} ({self.aim.unit})" if self.aim.unit else words
            for words in (capital(self.aim.name), "Change", "Proved bound")
        )
        columns = [("Plan", "text"), (name, "number"), (change, "number")]
        columns += [("Sites added", "text"), ("Sites dropped", "text")]
        trips = [t for t in ("average trip", "longest trip") if t != self.aim.name]
        columns += [*layout.lengths(*map(capital, trips)), *layout.shares()]
        rows = []
        for o, other in self._pairs():
            by = (
                None
                if other is None
                else (o.value - other.value) * (not math.isclose(o.value, other.value))
            )
            sites = map(", ".join, _differences(o, other))
            lengths = (o.trips.mean if t == "average trip" else o.trips.worst for t in trips)
            rows.append((o.name, o.value, by, *sites, *lengths, *o.trips.within, o.bound, o.status))
        note = f"Each row is compared with {'the one above' if self.by_k else 'the first'}."
        note += " An alternative's bound is about the plans unlike those before it." * (
            not self.by_k
        )
        title = "By number of sites" if self.by_k else "Alternatives"
        return table_of(title, [*columns, (bound, "number"), ("Status", "text")], rows, note)

    def _pairs(self) -> list[tuple[Option, Option | None]]:
        others = self.options if self.by_k else [self.options[0]] * len(self.options)
        return list(zip(self.options, [None, *others], strict=False))


def _called(option: Option) -> str:
    return counted(option.k, "site") if option.name.startswith("k =") else option.name.lower()


def _differences(option: Option, other: Option | None) -> tuple[list[str], list[str]]:
    before = other.sites if other else []
    own, theirs = set(option.sites), set(before)
    return [s for s in option.sites if s not in theirs], [s for s in before if s not in own]
