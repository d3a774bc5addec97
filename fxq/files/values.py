"""What all readers share: a limit on the number of values, and complex ones that come as two parts."""

from pathlib import Path

import numpy as np

from fxq.errors import FxqError

MAX_VALUES = 1 << 26  # 1 GB as complex doubles

# How the names of a real part and of its imaginary part differ.
_PART_NAMES = (("re", "im"), ("real", "imag"), ("real", "imaginary"), ("r", "i"), ("i", "q"))


def check_size(what: str | Path, count: int) -> None:
    if count > MAX_VALUES:
        raise FxqError(f"{what} declares {count:,} values, above the limit of {MAX_VALUES:,}; save a part")


def is_numeric(dtype: np.dtype) -> bool:
    """Plain numbers, or records of a real and an imaginary part."""
    if dtype.names is None:
        return dtype.kind in "iufc"
    return as_parts(*dtype.names) is not None and all(dtype[name].kind in "iuf" for name in dtype.names)


def as_parts(*names: str) -> tuple[str, str] | None:
    """Two names such as H_im and H_re, real part first. None if they are not such a pair."""
    if len(names) == 2:
        for real, imaginary in (names, names[::-1]):
            if imaginary.lower() in imaginary_names(real.lower()):
                return real, imaginary
    return None


def is_part_name(name: str) -> bool:
    return any(name.lower() in names for names in _PART_NAMES)


def join_parts(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """real + j·imaginary, without the arithmetic that would turn an infinity into a warning."""
    joined = np.empty(real.shape, np.complex128)
    with np.errstate(all="ignore"):
        joined.real, joined.imag = real, imaginary
    return joined


def with_records_joined(values: np.ndarray) -> np.ndarray:
    """Records of a real and an imaginary part as complex numbers, and any other array as it is."""
    parts = as_parts(*values.dtype.names or ())
    return join_parts(values[parts[0]], values[parts[1]]) if parts else values


def imaginary_names(name: str) -> set[str]:
    """What the imaginary part could be called, if the real one has this name in lower case."""
    return {
        name[:at] + imaginary + name[at + len(real) :]
        for real, imaginary in _PART_NAMES
        for at in range(len(name))
        if name.startswith(real, at)
    }
