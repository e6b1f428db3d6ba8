"""Call the user's function under a time limit, in a child process."""

import faulthandler
import os
import pickle
import queue
from contextlib import suppress
from typing import Any

from flpopt._api.finish import ProblemRun
from flpopt._api.own_code import Answer, Own, answer_of
from flpopt._core.child import Child, Send, borrowed
from flpopt._core.clock import Clock
from flpopt._core.errors import NoSolutionError
from flpopt._core.threads import threads_limited
from flpopt._core.types import Json, ints

WAKE_SECONDS = 0.02  # Between looks at the clock.
LOADING_SECONDS = 120  # For imports and a first compile, which are not the function's time.
ORPHAN_SECONDS = 5  # Past the limit, a process whose parent was killed ends itself.
LONGEST_WATCH = 1e6  # Seconds. The watchdog refuses much more on some systems.


def answer_in_time(own: Own, run: ProblemRun, options: Json) -> Answer:
    """Return the function's answer. The clock stands still while it is being loaded."""
    import cloudpickle

    clock, before = run.clock, run.clock.seconds
    call = cloudpickle.dumps(
        (own.packed(), run.problem, run.rng, options, run.threads, clock.limit)
    )
    with borrowed(solver=False) as child:
        child.call(_answer, os.getcwd(), call)
        reply = _reply(child, clock, before + LOADING_SECONDS, "took too long to load.")
        clock.started += clock.seconds - before
        if not isinstance(reply, str):
            late = f"overran its time limit of {clock.limit:g} s."
            reply = _reply(child, clock, clock.limit, late)
        child.finished = True
    if isinstance(reply, str):
        raise NoSolutionError(reply)
    return reply[0], reply[1]


def _reply(child: Child, clock: Clock, until: float, late: str) -> Any:
    """Wait for the next reply, which is text if the call failed."""
    while not clock.interrupted:
        with suppress(queue.Empty):
            if (reply := child.replies.get(timeout=WAKE_SECONDS)) is None:
                raise NoSolutionError("ended its process, or crashed it.")
            return reply
        if clock.seconds > until:
            raise NoSolutionError(late)
    raise KeyboardInterrupt


def _answer(send: Send, folder: str, call: bytes) -> None:
    def watch(seconds: float) -> None:  # This watchdog works even while the GIL is held.
        seconds = min(seconds + ORPHAN_SECONDS, LONGEST_WATCH)
        faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)

    with open(os.devnull, "wb") as nowhere:
        try:
            watch(LOADING_SECONDS)
            os.chdir(folder)
            own, problem, rng, options, threads, limit = pickle.loads(call)
            function = own.load()
            problem.form.distances.rows(ints([0]))  # Loads the kernels.
            with threads_limited(threads):
                watch(limit)
                send(True)
                send(answer_of(function, problem, rng, options))
        except NoSolutionError as error:
            send(str(error))
        except Exception as error:
            send(f"failed in its process: {type(error).__name__}: {error}")
        faulthandler.cancel_dump_traceback_later()
