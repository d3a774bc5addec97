"""How every kernel is compiled, and cached on disk."""

import hashlib
import logging
import multiprocessing
import pickle
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable)
_SIBLING_IMPORT = re.compile(rf"^from {__package__}\.(\w+) import", re.MULTILINE)
_CACHE_FILE = re.compile(r"(?P<module>\w+)\..+_(?P<digest>[0-9a-f]{8})-\d+\.py.*\.nb[ic]")
_UNKNOWN_NUMBA = f"they cannot be cached with numba {numba.__version__}, so update fxq or install an older numba"


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use and cache on disk, where there is a folder to cache in. `options` go to numba."""
    # A cache entry is named after the function, which alone would miss a change to it or to a kernel that it calls.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename))}"
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    compiled: Any = numba.njit(**options)(function)
    with suppress(Exception):  # numba's caches are private, and a kernel works without one
        compiled._cache = _Cache(function, compiled._cache)
    return compiled


class _Cache:
    """Takes the place of numba's cache. Whatever goes wrong in it costs only the time to compile.

    numba numbers a kernel's files and lists them in an index, so two processes can give one number to different
    signatures. Here there is no index: a file is named after its key, holds that key, and appears whole.
    """

    def __init__(self, function: Callable, no_cache: Any) -> None:
        self._function, self._no_cache = function, no_cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._no_cache, name)

    def load_overload(self, *request: Any, **options: Any) -> Any:
        try:
            signature, context = request
            context.refresh()
            key, path = self._entry(signature, context.codegen())
        except RuntimeError:  # neither the install nor the user's cache folder can be written
            _announce("set NUMBA_CACHE_DIR to a writable folder to keep them for later runs")
            return None
        except Exception:
            _announce(_UNKNOWN_NUMBA)
            return None
        with suppress(Exception):  # unpickling a damaged file raises errors of every class
            stored_key, payload = pickle.loads(path.read_bytes())
            if stored_key == key:
                return self._numba.rebuild(context, payload)
        _remove_outdated(path.parent, Path(self._function.__code__.co_filename).parent)
        _announce("they are cached for later runs")
        return None

    def save_overload(self, *result: Any, **options: Any) -> None:
        try:
            from numba.core.serialize import dumps

            signature, compiled = result
            key, path = self._entry(signature, compiled.codegen)
            if self._numba.check_cachable(compiled):
                _write_whole(path, dumps((key, self._numba.reduce(compiled))))
        except (OSError, RuntimeError):  # a full disk, or no folder
            pass
        except Exception:
            _announce(_UNKNOWN_NUMBA)

    @cached_property
    def _numba(self) -> Any:
        """What numba has for finding a folder, and for turning compiled code into data and back."""
        from numba.core.caching import CompileResultCacheImpl

        return CompileResultCacheImpl(self._function)

    def _entry(self, signature: Any, codegen: Any) -> tuple[tuple, Path]:
        """The key and the file for that signature on this CPU. The kernel's name holds the digest of its source."""
        key = signature, codegen.magic_tuple(), numba.__version__
        name = f"{self._numba.filename_base}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"
        return key, Path(self._numba.locator.get_cache_path(), name)


def _write_whole(path: Path, data: bytes) -> None:
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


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
    """A kernel that allocates nothing. Without reference counts, its slices cost nothing."""
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of such kernels, whose calls cost nothing either.

    One whose name starts with an underscore can be called only by other kernels, and compiles faster for it.
    """
    return kernel(function, _nrt=False, forceinline=True, no_cpython_wrapper=function.__name__.startswith("_"))
