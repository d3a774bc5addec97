"""The variables of classic NetCDF files. NetCDF-4 files are HDF5."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fxq.files.arrays.attributes import ATTRIBUTES
from fxq.files.arrays.variable import Unreadable, Variable
from fxq.files.values import is_numeric

# What NetCDF leaves where nothing was written, unless the variable has a _FillValue.
_DEFAULT_FILLS = {"h": -32767, "i": -2147483647, "f": 15 * 2.0**119, "d": 15 * 2.0**119}


@contextmanager
def open_netcdf(path: Path) -> Iterator[list[Variable | Unreadable]]:
    from scipy.io import netcdf_file

    # Mapped, so that nothing is allocated for what the header claims. The map lasts as long as its variables do.
    with path.open("rb") as stream:
        file = netcdf_file(stream, mmap=True)
    yield [_variable(name, stored) for name, stored in file.variables.items()]


def _variable(name: str, stored: Any) -> Variable | Unreadable:
    if not is_numeric(stored.data.dtype):
        return Unreadable(name)
    attributes = {"_FillValue": _DEFAULT_FILLS[stored.typecode()]} if stored.typecode() in _DEFAULT_FILLS else {}
    attributes |= {key: getattr(stored, key) for key in ATTRIBUTES if hasattr(stored, key)}
    load, is_coordinate = partial(np.array, stored.data), stored.dimensions == (name,)
    return Variable(name, stored.shape, load, attributes, stored.dimensions, is_coordinate)
