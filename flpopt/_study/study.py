"""Run a study: each problem's bound first, then its runs, logging each as it ends."""

import logging
import pickle
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from flpopt._api.progress import counter
from flpopt._core.checks import whole
from flpopt._core.errors import InputError
from flpopt._core.files import PathLike, check_outputs, files_behind
from flpopt._core.signals import sigterm_as_ctrl_c
from flpopt._core.threads import usable_cores
from flpopt._core.types import Json
from flpopt._result import Result
from flpopt._result.outcome import proved_bound
from flpopt._study import work
from flpopt._study.cases import Case, Cases
from flpopt._study.design import Design, Entrant, design_of
from flpopt._study.log import Line, appending, digest, lock_of
from flpopt._study.second import run_with_second
from flpopt._study.summary import Summary
from flpopt._study.workers import Errand, Workers, workers

MOST_JOBS = 1024
# Of an instance's name, in that of its saved bound. Another length would lose the saved ones.
NAME_LENGTH = 80


def study(
    plan: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Summary:
    """Run instances x k x methods x seeds, append each run to the log `out`, and summarise them.

    Parameters
    ----------
    plan
        A TOML file, or a mapping with the same keys.
    out
        The log. Runs that it already has are not repeated.
    jobs
        The number of local processes. The default is one for each core.
    scheduler
        The address of a Dask scheduler, to run on its cluster.
    progress
        Whether to show how far the study has come.

    Returns
    -------
    Summary
        Each method's ratios to the optima, and its times.

    Examples
    --------
    >>> import flpopt
    >>> plan = {"problem": "center", "instances": ["instances/random.txt"], "methods": ["gon"]}
    >>> summary = flpopt.study({**plan, "k": 5, "seeds": 2}, "runs.jsonl", jobs=1)
    >>> [(row["method"], row["runs"]) for row in summary.rows()]
    [('gon', 2)]
    """
    return carry_out(design_of(plan), Path(out), jobs, scheduler, progress, _warn)


def _warn(message: str) -> None:
    logging.getLogger("flpopt").warning("Warning: %s", message)


def carry_out(
    design: Design,
    log: Path,
    jobs: int | None,
    scheduler: str | None,
    progress: bool,
    unsaved: Callable[[str], None],
) -> Summary:
    """Do what `study` does, with a plan that has been read.

    `unsaved` is told why a bound could not be saved. The runs go on without the file.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("Give jobs or a scheduler, not both: a cluster has its own workers.")
    count = max(1, usable_cores() // design.effort["threads"]) if jobs is None else jobs
    count = min(whole("jobs", count, 1), MOST_JOBS)
    check_outputs([log, lock_of(log)], design.files)
    cases, summary = Cases(design, log), Summary(entrant.label for entrant in design.entrants)
    total = sum(case.left for case in cases)

    def recall(run: Line) -> None:
        if cases.tick_off(run):
            summary._add(run)

    with sigterm_as_ctrl_c(), appending(log, recall) as append:
        summary._inputs = (*design.files, *files_behind([log]))
        done = total - sum(case.left for case in cases)
        if done == total:
            return summary
        with workers(count, scheduler) as pool, counter(progress, done, total) as advance:

            def record(run: Json) -> None:
                summary._add(append(run))
                advance(run["status"] == "failed")

            Dispatcher(cases, pool, record, unsaved).run()
    return summary


class Dispatcher:
    """Keeps the workers busy with as few problems in memory as it can."""

    def __init__(
        self,
        cases: Cases,
        pool: Workers,
        record: Callable[[Json], None],
        unsaved: Callable[[str], None],
    ) -> None:
        self.unsaved = unsaved
        self.cases, self.design, self.pool, self.record = cases, cases.design, pool, record
        self.folder = cases.log.with_name(cases.log.name + ".bounds")
        self.ready: deque[Iterator[Errand]] = deque()  # The runs of problems whose bound is known.

    def run(self) -> None:
        """Do all the runs that are left."""
        waiting = deque(case for case in self.cases if case.left)
        while waiting or self.ready or self.pool.busy:
            if not (self.pool.room and (self.ready or waiting)):
                self.pool.finish_one()
            elif not self.ready:
                self._open(waiting.popleft())
            elif job := next(self.ready[0], None):
                self.pool.start(job)
            else:
                self.ready.popleft()

    def _open(self, case: Case) -> None:
        """Load a case's bound, or ask for it."""
        problem, settings = self.cases.pose_again(case)
        note = partial(self._note, case, settings)
        if isinstance(problem, str):
            for entrant, seed in self.cases.left(case):
                note(entrant, seed, None, problem)
            return
        effort = self.design.effort | {"time_limit": self.design.bound_time_limit, "gap": 0.0}
        name = re.sub(r"[^\w.-]", "_", case.source.name)[-NAME_LENGTH:] + (
            f"-k{case.k}" if case.k else ""
        )
        key = digest({"instance": case.fingerprint, "problem": case.posed, **effort})
        saved, parcel = self.folder / f"{name}-{key}.json", pickle.dumps(problem)

        def runs(shared: Result | None) -> Iterator[Errand]:
            bound = (proved_bound(shared)[1], shared.checked) if shared else (None, "arithmetic")
            for entrant, seed in self.cases.left(case):
                same = effort == self.design.effort and not seed and not entrant.options
                if shared and same and entrant.method == shared.method:
                    note(entrant, seed, shared, work.logged(problem, shared))
                else:
                    task = (
                        run_with_second if "then" in entrant.options else work.run_once,
                        entrant._replace(seeds=()),
                        seed,
                        self.design.effort,
                        *bound,
                    )
                    yield Errand(parcel, task, partial(note, entrant, seed, shared))

        def bounded(answer: Result | str) -> None:
            if isinstance(answer, Result):
                with suppress(OSError):  # Saving then says what is wrong.
                    self.folder.mkdir(exist_ok=True)
                try:
                    replace(answer, _inputs=self.design.files).save(saved)
                except InputError as error:
                    self.unsaved(str(error))
            self.ready.append(runs(answer if isinstance(answer, Result) else None))

        def confirmed(answer: Result | str) -> None:
            if isinstance(answer, Result):
                self.ready.append(runs(answer))
            else:
                self.ready.append(iter([anew]))

        anew = Errand(parcel, (work.find_bound, effort), bounded)
        try:
            task = work.confirm_bound, Result.load(saved), effort["time_limit"]
        except InputError:
            self.pool.start(anew)
        else:
            self.pool.start(Errand(parcel, task, confirmed))

    def _note(
        self,
        case: Case,
        problem: Json,
        entrant: Entrant,
        seed: int,
        shared: Result | None,
        answer: Json | str,
    ) -> None:
        names = {"instance": case.source.name, "k": case.k, "seed": seed, "label": entrant.label}
        if isinstance(answer, str):
            answer = {"method": entrant.method, "status": "failed", "error": answer}
        basis = {
            "best_known": shared.objective if shared else None,
            "best_is_optimal": shared is not None and shared.status == "optimal",
            "problem": problem,
            "fingerprint": case.fingerprint,
            "settings": self.design.settings(entrant),
        }
        self.record(names | answer | basis)
