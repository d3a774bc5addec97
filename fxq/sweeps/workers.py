"""Where tasks run: in this process and helpers beside it, or on a Dask cluster."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from functools import cache
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from fxq import __version__
from fxq.errors import FxqError, whole_number

Key = TypeVar("Key")
Task = tuple[Key, Callable[[], Any]]
MAX_JOBS = 1024
PATIENCE = 0.3  # seconds of work before helper processes are worth starting
QUEUE_DEPTH = 3  # tasks for each worker, so that none waits while this process is busy
CONNECT_TIMEOUT = 10


class Workers:
    """A context in which tasks run with one BLAS thread each, so that no result depends on the worker count."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        self._jobs = _cores() if jobs is None else whole_number("jobs", jobs, 1, MAX_JOBS)
        self._scheduler = scheduler
        self._exits = ExitStack()
        self._executor: Any = None
        self._greetings: list[Future] = []
        self._capacity = 0
        self._busy_since = math.inf

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._connect(self._scheduler)
        self._exits.enter_context(threadpool_limits(1))
        return self

    def __exit__(self, *exception: object) -> None:
        self._exits.close()

    def run(self, tasks: Iterable[Task[Key]]) -> Iterator[tuple[Key, Any]]:
        """Each task's key and result, as they finish. Only a few tasks are taken from `tasks` at a time."""
        pending: dict[Future, Key] = {}
        try:
            for key, task in tasks:
                if self._scheduler is not None and len(pending) >= self._capacity:
                    wait(pending, return_when=FIRST_COMPLETED)
                yield from ((pending.pop(future), future.result()) for future in list(pending) if future.done())
                if len(pending) < self._room():
                    pending[self._executor.submit(_run_remotely, task, __version__)] = key
                else:
                    yield key, task()
                    self._busy_since = min(self._busy_since, time.monotonic())
            while pending:
                done, _ = wait(pending, return_when=FIRST_COMPLETED)
                yield from ((pending.pop(future), future.result()) for future in done)
        except BrokenExecutor:
            raise FxqError("a worker process was killed, perhaps for lack of memory; use fewer --jobs") from None

    def _room(self) -> int:
        """How many tasks may be away. Helpers start late and join when ready, so a small run never waits for them."""
        if self._executor is None and self._jobs > 1 and time.monotonic() - self._busy_since > PATIENCE:
            self._start_helpers()
        return self._capacity if all(greeting.done() for greeting in self._greetings) else 0

    def _start_helpers(self) -> None:
        from loky import ProcessPoolExecutor

        helpers = self._jobs - 1
        self._executor = ProcessPoolExecutor(helpers, initializer=_die_with, initargs=(os.getpid(),))
        self._exits.callback(self._executor.shutdown, kill_workers=True)
        self._capacity = QUEUE_DEPTH * helpers
        with ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                # Children inherit this, so Ctrl-C reaches only the process that can report it.
                restore.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
            self._greetings = [self._executor.submit(_prepare) for _ in range(helpers)]

    def _connect(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise FxqError("--scheduler needs Dask; install fxq with its cluster extra") from None
        try:
            client = self._exits.enter_context(Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False))
            client.wait_for_workers(1, timeout=3 * CONNECT_TIMEOUT)
        except (OSError, TypeError, ValueError) as error:
            self._exits.close()
            raise FxqError(f"no Dask workers answer at {address} ({error}); check the address") from None
        self._executor = client.get_executor(pure=False)
        self._capacity = 2 * QUEUE_DEPTH * sum(client.nthreads().values())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _prepare() -> None:
    import fxq.emulation.measure  # noqa: F401  # loads the BLAS that is limited next

    threadpool_limits(1)


def _run_remotely(task: Callable[[], Any], version: str) -> Any:
    if version != __version__:
        raise FxqError(f"a worker has fxq {__version__}; install {version} on every machine")
    _prepare()
    return task()


def _die_with(parent: int) -> None:
    """A parent that is killed outright cannot stop its helpers."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
