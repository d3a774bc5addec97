"""The variables of .npy and .npz files."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from fxq.files.arrays.variable import Unreadable, Variable
from fxq.files.signatures import PICKLED
from fxq.files.values import is_numeric

_LONGEST_HEADER = 1 << 14


@contextmanager
def open_npy(path: Path) -> Iterator[list[Variable | Unreadable]]:
    yield [_variable("", lambda: path.open("rb"), path.stat().st_size)]


@contextmanager
def open_npz(path: Path) -> Iterator[list[Variable | Unreadable]]:
    with zipfile.ZipFile(path) as archive:
        yield [_member(archive, member) for member in archive.infolist()]


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable | Unreadable:
    name = member.filename.removesuffix(".npy")
    if name == member.filename:
        return Unreadable(name, PICKLED) if name.endswith(".pkl") else Unreadable(name)
    # zipfile bounds what one read inflates only for these two methods, which are the ones NumPy writes.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return Unreadable(name, "is compressed in an unusual way; save it with numpy.savez_compressed")
    return _variable(name, partial(archive.open, member), member.file_size)


def _variable(name: str, open_: Callable[[], IO[bytes]], length: int) -> Variable | Unreadable:
    with open_() as stream:
        header = io.BytesIO(stream.read(_LONGEST_HEADER))
    read_header = npy.read_array_header_1_0 if npy.read_magic(header) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(header)
    if dtype.hasobject:
        return Unreadable(name, PICKLED)
    if not is_numeric(dtype):
        return Unreadable(name)

    def load() -> np.ndarray:
        missing = header.tell() + math.prod(shape) * dtype.itemsize - length
        if missing > 0:
            raise EOFError(f"{missing:,} bytes are missing")
        with open_() as stream:
            return npy.read_array(stream, allow_pickle=False)

    return Variable(name, shape, load)
