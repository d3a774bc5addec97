"""A task on its way to another process, which runs it only if it has the same code."""

import pickle
import socket
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

import cloudpickle

from fxq.errors import FxqError
from fxq.sweeps.blas import one_blas_thread
from fxq.sweeps.code_digest import code_digest


def submit(executor: Executor, task: Callable[[], Any]) -> Future:
    """The task travels as bytes, and unpickling them runs it.

    So a Dask scheduler needs no fxq, and a worker that lacks it reports an ImportError like any other failure.
    """
    return executor.submit(pickle.loads, pickle.dumps(_Call(code_digest(), cloudpickle.dumps(task))))


class _Call:
    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Callable, tuple]:
        return run_if_same_code, self._arguments


def run_if_same_code(digest: str, task: bytes) -> Any:
    """Other versions of fxq call this, so its name and arguments must stay."""
    if digest != code_digest():
        raise FxqError(
            f"a worker on {socket.gethostname()} has other fxq code than this process ({code_digest()[:8]}, "
            f"not {digest[:8]}); install the same fxq everywhere, and restart what was running"
        )
    with one_blas_thread():
        return pickle.loads(task)()
