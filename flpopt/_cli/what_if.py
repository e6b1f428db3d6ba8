"""The flags of `solve` that ask what if: sites to add or to close, and a frontier."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import flpopt
from flpopt._cli.commands import text
from flpopt._cli.flags import Settings
from flpopt._cli.report_flags import Reports

if TYPE_CHECKING:
    from flpopt._core.types import Json

LISTS = ("today", "existing", "sites")
COUNTS = re.compile(r"\s*([0-9]{1,9})\s*(?:\.\.\s*([0-9]{1,9})\s*)?")


@dataclass
class WhatIf:
    """Questions that start from today's sites, or that several plans answer."""

    add: Annotated[str | None, text("Keep --today's sites and add N. 1..3 tries each.", "N")] = None
    close: Annotated[str | None, text("Close N of --today's sites, and add none.", "N")] = None
    frontier: Annotated[
        int | None, text("For median: N plans, from the least mean to the least longest trip.", "N")
    ] = None

    @property
    def flag(self) -> str:
        """The one that changes today's sites, if any."""
        return "--add" if self.add is not None else "--close" * (self.close is not None)

    def counts(self) -> range:
        """Return the numbers of sites to add or to close."""
        word = self.close if self.add is None else self.add
        found = COUNTS.fullmatch(word or "")
        if not found or not (counts := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise flpopt.InputError(
                f"{self.flag} takes a number of sites, or a range such as 1..3, not {word!r}."
            )
        return counts

    def ranged(self, settings: Settings) -> bool:
        """Tell whether several numbers of sites are asked for."""
        from flpopt._core.checks import range_of

        return len(self.counts()) > 1 if self.flag else bool(range_of(settings.k))

    def check(self, kind: str, settings: Settings, reports: Reports, listing: bool) -> None:
        """Refuse what contradicts itself. `listing` tells whether alternatives are asked for."""
        from flpopt._core.checks import whole
        from flpopt._route.kinds import kind_named

        flag, problem = self.flag, kind_named(kind).problem
        if self.add is not None and self.close is not None:
            raise flpopt.InputError(
                "--add keeps all of today's sites and --close adds none, so give one of them. To "
                "move sites, give -k and the number that stay, as in --at-least 3:open_today=yes."
            )
        if flag and reports.today is None:
            raise flpopt.InputError(f"{flag} needs --today, which names the sites open now.")
        if flag and not (problem.takes("k") and problem.takes("existing")):
            advice = " To keep today's sites, give them as --existing." * problem.takes("existing")
            raise flpopt.InputError(f"{flag} does not apply to the problem {kind}.{advice}")
        beside = {
            flag: {
                "-k": settings.k is not None,
                "--budget": settings.budget is not None,
                "--sites": flag == "--close" and settings.sites is not None,
            },
            "--frontier" * (self.frontier is not None): {
                "a range of sites": self.ranged(settings),
                "--alternatives": listing,
            },
        }
        for own, others in beside.items():
            for other in filter(others.get, others if own else ()):
                raise flpopt.InputError(f"{own} cannot be combined with {other}.")
        if self.frontier is not None:
            whole("--frontier", self.frontier, 1)

    def applied(
        self, instance: "flpopt.Instance", settings: Settings, reports: Reports
    ) -> "tuple[flpopt.Instance, Settings, Json]":
        """Turn --add or --close into k, a note that says so, and the lists of sites."""
        from flpopt._cli.inputs import labels
        from flpopt._core.checks import some

        if not (flag := self.flag):
            return instance, settings, {}
        supply, counts = instance.supply, self.counts()
        today, fixed, candidates = (
            supply.named(supply.find(name, labels(supply, words or "", name)))
            for name, words in zip(
                LISTS, (reports.today, settings.existing, settings.sites), strict=True
            )
        )
        if not today:
            raise flpopt.InputError(f"{flag}: --today names no site. If none is open, give -k.")
        planned = [site for site in fixed if site not in today]
        if flag == "--add":
            others = len({*(candidates or supply.labels), *planned} - {*today})
            if counts[0] > others:
                raise flpopt.InputError(
                    f"--add {counts[0]}: only {others:,} candidate sites are not open today."
                )
            if counts[-1] < len(planned):
                raise flpopt.InputError(
                    f"--add {counts[-1]} counts the existing sites that are not open today, and "
                    f"there are {len(planned):,}: {some(planned)}."
                )
            least, most = (
                len(today) + max(counts[0], len(planned)),
                len(today) + min(counts[-1], others),
            )
            lists, said = {"existing": [*today, *planned]}, "stay open"
        else:
            if planned:
                raise flpopt.InputError(
                    f"--close adds no site, but these existing ones are not open today: "
                    f"{some(planned)}."
                )
            if counts[-1] > len(today) - (staying := max(len(fixed), 1)):
                raise flpopt.InputError(
                    f"--close {counts[-1]}: today has {len(today):,} sites, and at least "
                    f"{staying:,} must stay open."
                )
            least, most = len(today) - counts[-1], len(today) - counts[0]
            lists, said = {"sites": today}, "are the only candidates"
        k = f"{least}..{most}" if len(counts) > 1 else str(least)
        note = f"{flag} {self.add or self.close}: today's {len(today):,} sites {said}, and k is {k}"
        return replace(instance, notes=(*instance.notes, note)), replace(settings, k=k), lists

    def with_k(self, problem: Any, k: int) -> Any:
        """Return the problem for another k. With fixed charges, k alone would be only the most."""
        if not self.flag or problem.kind != "fixed-charge":
            return replace(problem, k=k)
        return replace(problem, k=k, rules=[*problem.rules, flpopt.Rule(problem.site_labels, k)])
