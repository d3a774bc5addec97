"""How every kernel is compiled."""

import hashlib
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

import numba

Function = TypeVar("Function", bound=Callable)
_SIBLING_IMPORT = re.compile(rf"^from {__package__}\.(\w+) import", re.MULTILINE)


def kernel(function: Function, **options: bool) -> Function:
    """Compile on first use and cache on disk, where there is a folder to cache in."""
    # numba names a cache entry after the function, and would miss a change to a kernel in another file that it calls.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename))}"
    jit: Callable = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    try:
        return jit(function, cache=True)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return jit(function)


@cache
def _digest(source: Path) -> str:
    """Of a file of kernels, and of those that it imports."""
    text = source.read_text(encoding="utf-8")
    imported = (_digest(Path(__file__).with_name(f"{name}.py")) for name in _SIBLING_IMPORT.findall(text))
    return hashlib.sha256("".join([text, *imported]).encode()).hexdigest()[:8]
