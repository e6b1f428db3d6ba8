"""Where the runs happen: in local processes, or on a Dask cluster."""

import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, Protocol

import flpopt
from flpopt._core.errors import InputError
from flpopt._core.signals import leave_signals_to_parent
from flpopt._study.work import perform

TRIES = 3
DIED = "Its worker died each time that it was tried. It may need more memory."
CONNECT_SECONDS = 10
WATCH_SECONDS = 0.5  # How long a process may outlive its study.
WAKE_SECONDS = 0.2  # On Windows, Ctrl-C is seen only between waits.
RECOUNT_SECONDS = 1  # How soon a worker that joins a cluster is noticed.
JOBS_PER_THREAD = 3  # Sent ahead, so that no worker waits for the network.


class Errand(NamedTuple):
    """A task on a problem, and what to do with its answer."""

    parcel: bytes
    task: tuple[Any, ...]  # A function of `work`, and its arguments after the problem.
    then: Callable[[Any], None]
    tries: int = 1


class Workers(Protocol):
    """Takes jobs while it has room, and finishes them one at a time."""

    @property
    def room(self) -> bool: ...

    @property
    def busy(self) -> bool: ...

    def start(self, job: Errand) -> None: ...

    def finish_one(self) -> None: ...

    def close(self) -> None: ...


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Workers]:
    """Yield the workers, and stop whatever they are still doing at the end."""
    chosen: Workers = Processes(jobs) if scheduler is None else Cluster(scheduler)
    try:
        yield chosen
    finally:
        chosen.close()


class Processes:
    """Each process is a pool of its own, so that its death costs only the job that it held."""

    def __init__(self, count: int) -> None:
        self.pools: dict[int, Any] = {}
        self.holds: dict[int, bytes] = {}  # The problem that each process has been sent.
        self.count, self.idle = count, list(range(count))[::-1]
        self.done: queue.SimpleQueue[tuple[int, Errand, Any]] = queue.SimpleQueue()

    @property
    def room(self) -> bool:
        return bool(self.idle)

    @property
    def busy(self) -> bool:
        return len(self.idle) < self.count

    def start(self, job: Errand) -> None:
        import loky

        slot = self.idle.pop()
        if slot not in self.pools:
            self.pools[slot] = loky.ProcessPoolExecutor(
                1, initializer=_serve, initargs=[os.getpid()]
            )
        parcel = None if self.holds.get(slot) is job.parcel else job.parcel
        self.holds[slot] = job.parcel
        try:
            future = self.pools[slot].submit(_perform_here, parcel, *job.task)
        except loky.BrokenProcessPool:  # It died between two jobs.
            self.done.put((slot, job, None))
        else:
            future.add_done_callback(lambda _: self.done.put((slot, job, future)))

    def finish_one(self) -> None:
        while True:
            with suppress(queue.Empty):
                slot, job, future = self.done.get(timeout=WAKE_SECONDS)
                break
        self.idle.append(slot)
        if future and not future.exception():
            return job.then(future.result())
        self.pools.pop(slot).shutdown(kill_workers=True)
        del self.holds[slot]
        if job.tries == TRIES:
            return job.then(DIED)
        self.start(job._replace(tries=job.tries + 1))

    def close(self) -> None:
        for pool in self.pools.values():
            pool.shutdown(kill_workers=True)


_held = b""


def _perform_here(parcel: bytes | None, *task: Any) -> Any:
    global _held
    _held = parcel or _held
    return perform(flpopt.__version__, _held, *task)


def _serve(parent: int) -> None:
    """Leave Ctrl-C and SIGTERM to the study, and do not outlive it."""

    def watch() -> None:
        _wait_for_end(parent)
        os._exit(1)

    leave_signals_to_parent()
    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end(parent: int) -> None:
    if sys.platform == "win32":  # There `getppid` keeps giving the id of a dead parent.
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)


class Cluster:
    """Dask moves the problems to the workers, and runs a job again if its worker dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("A scheduler needs Dask: install flpopt's extra 'cluster'.") from None
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}.") from None
        self.address, self.killed = address, distributed.KilledWorker
        self.running, self.capacity, self.counted = 0, 0, -1.0
        self.sent: dict[bytes, Any] = {}
        self.done: queue.SimpleQueue[tuple[Errand, Any]] = queue.SimpleQueue()

    @property
    def room(self) -> bool:
        if time.monotonic() > self.counted + RECOUNT_SECONDS:  # Workers come and go.
            with self._connected():
                threads = sum(self.client.nthreads().values())
            if not threads and self.capacity != 1:
                logging.getLogger("flpopt").warning("Waiting for a worker at %s ...", self.address)
            self.capacity, self.counted = JOBS_PER_THREAD * threads + 1, time.monotonic()
        return self.running < self.capacity

    @property
    def busy(self) -> bool:
        return self.running > 0

    def start(self, job: Errand) -> None:
        with self._connected():
            # The answer of a task, unlike scattered data, outlasts the workers that held it.
            parcel = self.sent.pop(job.parcel, None) or self.client.submit(bytes, job.parcel)
            self.sent = dict([*self.sent.items(), (job.parcel, parcel)][-self.capacity :])
            future = self.client.submit(perform, flpopt.__version__, parcel, *job.task, pure=False)
        future.add_done_callback(lambda _: self.done.put((job, future)))
        self.running += 1

    def finish_one(self) -> None:
        with self._connected():
            while True:
                try:
                    job, future = self.done.get(timeout=RECOUNT_SECONDS)
                    break
                except queue.Empty:
                    self.counted = -1.0
                    if self.room:  # A worker has joined.
                        return
            try:
                answer = future.result()
            except self.killed:
                answer = DIED
        self.running -= 1
        job.then(answer)

    def close(self) -> None:
        self.client.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"The cluster at {self.address} failed ({type(error).__name__}: {error}). Its "
                "scheduler and workers need this version of flpopt. The finished runs are logged, "
                "and the same command resumes."
            ) from None
