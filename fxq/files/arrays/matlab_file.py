"""The variables of MATLAB v5 files, which `save -v6` and `save -v7` write.

A file is a run of elements, each a type, a length and that many bytes. An array is an element made of
elements: flags, shape, name, then the real and imaginary parts or a struct's fields. SciPy's reader
allocates whatever length an element claims, so the elements are walked here.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from fxq.files.arrays.variable import Unreadable, Variable
from fxq.files.values import MAX_VALUES

_FILE_HEADER = 128
_ARRAY_HEADER = 1024  # more than flags, shape and name ever take
_COMPRESSED = 15
_STORED_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMBER_CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], start=6))
_STRUCT_CLASS, _OPAQUE_CLASS = 2, 17
_LOGICAL, _COMPLEX = 0x200, 0x800

# Gives the bytes of an array, if they are no more than the given number.
_Fetch = Callable[[int], memoryview]


@contextmanager
def open_matlab(path: Path) -> Iterator[list[Variable | Unreadable]]:
    content = np.memmap(path, np.uint8, "r").data
    order = "<" if content[_FILE_HEADER - 2 : _FILE_HEADER] == b"IM" else ">"
    found: list[Variable | Unreadable] = []
    for kind, body in _elements(content[_FILE_HEADER:], order):
        if kind == _COMPRESSED:
            start = memoryview(zlib.decompressobj().decompress(body[: 1 << 16], _ARRAY_HEADER))
            (length,) = struct.unpack_from(order + "I", start, 4)
            found += _variables(start[8:], length, partial(_inflate, body, length), order)
        else:
            found += _variables(body, len(body), partial(_prefix, body), order)
    # MATLAB keeps the insides of its objects in a variable without a name.
    yield [variable for variable in found if variable.name]


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(content):
        kind, length = struct.unpack_from(order + "II", content, at)
        if kind >> 16:  # Up to four bytes share a word with their type.
            kind, length, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, at = at + 8, at + 8 + length + (0 if kind == _COMPRESSED else -length % 8)
        if start + length > len(content):
            raise EOFError(f"{start + length - len(content):,} bytes are missing")
        yield kind, content[start : start + length]


def _variables(
    start: memoryview, length: int, fetch: _Fetch, order: str, field: str = ""
) -> Iterator[Variable | Unreadable]:
    """The array that begins with `start`, or the arrays in its fields if it is a single struct."""
    header = (body for _, body in _elements(start, order))
    (flags,) = struct.unpack_from(order + "I", next(header))
    class_ = flags & 0xFF
    shape = () if class_ == _OPAQUE_CLASS else tuple(np.frombuffer(next(header), order + "u4").tolist())
    name = field or _text(next(header))
    if class_ in _NUMBER_CLASSES and not flags & _LOGICAL:
        yield Variable(name, shape, partial(_numbers, fetch, flags, shape, order), column_major=True)
    elif class_ == _STRUCT_CLASS and math.prod(shape) == 1 and length <= 16 * MAX_VALUES:
        _, _, _, name_width, names, *fields = (body for _, body in _elements(fetch(length), order))
        (width,) = struct.unpack(order + "I", name_width)
        for index, body in enumerate(fields):
            if body:
                inner = f"{name}.{_text(names[index * width : (index + 1) * width])}"
                yield from _variables(body, len(body), partial(_field, fetch, length, index, order), order, inner)
    else:
        yield Unreadable(name)


def _numbers(fetch: _Fetch, flags: int, shape: tuple[int, ...], order: str) -> np.ndarray:
    elements = _elements(fetch(_ARRAY_HEADER + 16 * math.prod(shape)), order)
    # MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
    parts = [
        np.frombuffer(body, order + _STORED_TYPES[kind]).reshape(shape, order="F")
        for kind, body in islice(elements, 3, 5)
    ]
    dtype = np.dtype(_NUMBER_CLASSES[flags & 0xFF])
    with np.errstate(all="ignore"):
        if not flags & _COMPLEX:
            return parts[0].astype(dtype)
        values = np.empty(shape, np.result_type(dtype, np.complex64))
        values.real, values.imag = parts
    return values


def _prefix(body: memoryview, limit: int) -> memoryview:
    return body[:limit]


def _inflate(body: memoryview, length: int, limit: int) -> memoryview:
    if length > limit:
        raise ValueError("an array is longer than its shape allows")
    inflater = zlib.decompressobj()
    content = inflater.decompress(body, length + 16)
    if not inflater.eof:
        raise EOFError("a compressed array does not end where it should")
    return memoryview(content)[8 : 8 + length]


def _field(fetch: _Fetch, length: int, index: int, order: str, limit: int) -> memoryview:
    """A field is fetched anew, so that listing a file never holds all its structs at once."""
    _, body = next(islice(_elements(fetch(length), order), 5 + index, None))
    return body[:limit]


def _text(name: memoryview) -> str:
    return bytes(name).partition(b"\0")[0].decode(errors="replace")
