"""How every kernel is compiled, and cached on disk."""

import hashlib
import logging
import multiprocessing
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, NullCache

Function = TypeVar("Function", bound=Callable)
_SIBLING_IMPORT = re.compile(rf"^from {__package__}\.(\w+) import", re.MULTILINE)
_CACHE_FILE = re.compile(r"(?P<module>\w+)\..+_(?P<digest>[0-9a-f]{8})-\d+\.py.*\.nb[ic]")


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use and cache on disk, where there is a folder to cache in. `options` go to numba."""
    # numba names a cache entry after the function, and would miss a change to a kernel in another file that it calls.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename))}"
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    compiled: Any = numba.njit(**options)(function)
    try:
        compiled._cache = _DiskCache(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        compiled._cache = _NoCache()
    return compiled


class _DiskCache(FunctionCache):
    """numba's cache, except that a damaged file or a full disk costs only the time to compile."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if (loaded := super().load_overload(signature, context)) is not None:
                return loaded
        except Exception:  # unpickling a damaged file raises errors of every class
            with suppress(OSError):
                self.flush()
        _announce("they are cached for later runs")
        _remove_outdated(Path(self.cache_path), Path(self._py_func.__code__.co_filename).parent)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # saving reads the index too, which may still be damaged
            super().save_overload(signature, compiled)


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce("set NUMBA_CACHE_DIR to a writable folder to keep them for later runs")


@cache
def _announce(remark: str) -> None:
    """Once, and not from worker processes. Unless a program sets up logging, this goes to standard error."""
    if multiprocessing.parent_process() is None:
        logging.getLogger("fxq").warning("Compiling fxq's kernels, which can take a minute; %s.", remark)


@cache
def _remove_outdated(cache_folder: Path, source_folder: Path) -> None:
    """Delete what was compiled from earlier versions of the kernels, which numba would keep for ever."""
    with suppress(OSError):
        for path in list(cache_folder.iterdir()):
            if name := _CACHE_FILE.fullmatch(path.name):
                source = source_folder / f"{name['module']}.py"
                if not source.exists() or _digest(source) != name["digest"]:
                    path.unlink(missing_ok=True)


@cache
def _digest(source: Path) -> str:
    """Of a file of kernels, and of those that it imports."""
    text = source.read_text(encoding="utf-8")
    imported = (_digest(Path(__file__).with_name(f"{name}.py")) for name in _SIBLING_IMPORT.findall(text))
    return hashlib.sha256("".join([text, *imported]).encode()).hexdigest()[:8]


def in_place(function: Function) -> Function:
    """A kernel that allocates nothing. Inlined, and without reference counts, its slices and calls cost nothing.

    One whose name starts with an underscore can be called only by other kernels, and compiles faster for it.
    """
    return kernel(function, _nrt=False, forceinline=True, no_cpython_wrapper=function.__name__.startswith("_"))
