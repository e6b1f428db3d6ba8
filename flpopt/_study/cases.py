"""The problems of a study, and which of their runs are still to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from flpopt._core.errors import InfeasibleError, InputError
from flpopt._core.types import Json
from flpopt._instance import Instance
from flpopt._result.strict_json import dumps, loads
from flpopt._study.design import Design, Entrant
from flpopt._study.log import Line, digest
from flpopt._study.sources import StudyInstance
from flpopt.problems._base import Problem


@dataclass
class Case:
    """One instance with one k."""

    source: StudyInstance
    k: int | None
    fingerprint: str
    posed: str  # A digest of the problem's settings, which can be as large as the instance.
    done: dict[str, bytearray]  # By entrant, a flag for each seed.

    @property
    def left(self) -> int:
        """How many of its runs the log lacks."""
        return sum(flags.count(0) for flags in self.done.values())


class Cases:
    """Reads every instance once at the start, so that bad input stops a study before it runs."""

    def __init__(self, design: Design, log: Path) -> None:
        self.design, self.log = design, log
        self.by_name: dict[tuple[str, int | None], Case] = {}
        self.entrants = {entrant.label: entrant for entrant in design.entrants}
        self._read: tuple[StudyInstance, Instance] | None = None
        for source in design.sources:
            with _naming(source):
                instance = self._instance(source)
                for k in source.ks(instance, design.kind):
                    if (source.name, k) in self.by_name:
                        raise InputError("it is listed twice. Give each entry a name of its own.")
                    done = {e.label: bytearray(len(e.seeds)) for e in design.entrants}
                    posed = digest(self.pose(source, k)[1])
                    self.by_name[source.name, k] = Case(
                        source, k, instance.fingerprint, posed, done
                    )
        # A name changes when its file moves, or when another file of that name joins the study.
        self.by_content = {(c.fingerprint, c.k, c.posed): c for c in reversed(list(self))}

    def __iter__(self) -> Iterator[Case]:
        return iter(self.by_name.values())

    def pose(self, source: StudyInstance, k: int | None) -> tuple[Problem | str, Json]:
        """Return a problem, or why it is infeasible on its face, and its settings."""
        try:
            problem = source.problem(self._instance(source), self.design.kind, k)
        except InfeasibleError as error:
            return str(error), {"kind": self.design.kind, "infeasible": str(error)}
        return problem, problem.settings()

    def pose_again(self, case: Case) -> tuple[Problem | str, Json]:
        """Do the same when a case's turn comes, unless its files have changed since the start."""
        with _naming(case.source):
            problem, settings = self.pose(case.source, case.k)
            fingerprint = self._instance(case.source).fingerprint
            if (fingerprint, digest(settings)) != (case.fingerprint, case.posed):
                raise InputError("it changed while the study was running.")
        return problem, settings

    def left(self, case: Case) -> Iterator[tuple[Entrant, int]]:
        """Yield the entrants and seeds that the log lacks."""
        for entrant in self.design.entrants:
            flags = zip(entrant.seeds, case.done[entrant.label], strict=True)
            yield from ((entrant, seed) for seed, done in flags if not done)

    def tick_off(self, run: Line) -> bool:
        """Mark a logged run as done. Tell whether it belongs to the study and is no repeat."""
        k, posed = run.k, digest(run.problem)
        case = self.by_name.get((run.instance, k))
        case = case or self.by_content.get((run.fingerprint, k, posed))
        if case is None:
            return False
        entrant = self.entrants.get(run.label)
        settings = loads(dumps(self.design.settings(entrant))) if entrant else {}
        imports, logged = settings.pop("imports", {}), run.settings.get("imports")
        changes = [
            "the source of its function has changed"
            if name == "source"
            else f"{name} was {run.settings.get(name)!r}, and is now {value!r}"
            for name, value in settings.items()
            if run.settings.get(name) != value
        ]
        if entrant and isinstance(logged, dict):  # Version 0.1.0 logged none.
            changes += [
                f"the module {module}, which its function imports, has changed"
                for module, code in logged.items()
                if imports.get(module, code) != code
            ]
        if run.fingerprint != case.fingerprint:
            changes.append("the instance's distances or labels have changed")
        elif posed != case.posed:
            changes.append("the problem or its options have changed")
        if changes:
            raise InputError(
                f"{self.log} has a run of {run.label} on {run.instance} from another study: "
                f"{'; '.join(changes)}. Change that back, or start a new log."
            )
        if entrant is None or run.seed not in entrant.seeds:
            return False
        flags, place = case.done[entrant.label], entrant.seeds.index(run.seed)
        new, flags[place] = not flags[place], True
        return new

    def _instance(self, source: StudyInstance) -> Instance:
        if self._read is None or self._read[0] is not source:
            self._read = source, source.instance()
        return self._read[1]


@contextmanager
def _naming(source: StudyInstance) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        named = str(error).startswith(source.name)
        raise InputError(str(error) if named else f"{source.name}: {error}") from None
