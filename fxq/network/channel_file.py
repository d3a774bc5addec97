"""Measured or simulated channels from a user's file."""

import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np

from fxq.errors import FxqError, choose
from fxq.files.arrays import as_signal, read_array
from fxq.files.variable import join_parts

AXES = ("drop", "ap", "subcarrier", "antenna", "user")
_DEFAULT_AXES = ("drop", "ap", "antenna", "user")
_REPEATABLE = ("drop", "user")  # snapshots and batches are drops, and each antenna of a user sends a stream
_PARTS_AXIS = "iq"


@dataclass(frozen=True, eq=False)
class ChannelFile:
    gains: np.ndarray
    """Linear amplitude gains, complex128, of shape (drop, AP, coherence block, antenna, user)."""
    reading: str
    """One line that says how the file was read."""
    digest: str
    """SHA-256 of the shape and the gains, so the same in whatever container they came."""
    notices: tuple[str, ...] = ()
    """What may be wrong with that reading."""

    # Every point of a sweep asks for these, and each takes a pass over the whole file.
    @cached_property
    def mean_power(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.vdot(self.gains, self.gains).real / self.gains.size)

    @cached_property
    def looks_like_decibels(self) -> bool:
        return bool(not self.gains.imag.any() and self.gains.real.max() < 0)


def read_channels(
    path: str | Path, *, variable: str | None = None, axes: str | None = None, aps: int | None = None
) -> ChannelFile:
    """Read a NumPy, MATLAB or HDF5 file. Where it could be read in two ways, ask for the option.

    `axes` names the stored axes in order, such as "antenna,user,drop". `aps` splits an axis of all the
    antennas into APs of consecutive antennas.
    """
    stored = read_array(path, variable)
    values = as_signal(path, stored.values)
    names = _parse_axes(axes) if axes else _default_axes(path, values)
    values = values.reshape(_named_shape(path, values.shape, names))
    notes = ",".join(names) + ("" if axes else " (the default; see --axes)")
    if _PARTS_AXIS not in names and not np.iscomplexobj(values):
        notes += ", no imaginary part"
    gains = _split_into_aps(path, _in_standard_order(path, values, names), aps, "ap" in names)
    gains = np.ascontiguousarray(gains, np.complex128)

    nouns = ("drop", "AP", "coherence block", "antenna", "user")
    sizes = [f"{size} {noun}{'s' * (size != 1)}" for size, noun in zip(gains.shape, nouns, strict=True)]
    found = "{0}, {1} of {3}, {4}" + (", {2}" if "subcarrier" in names else "")
    reading = f"{Path(path).name}: {stored.description}, axes {notes}: {found.format(*sizes)}"
    # Stored results hold this digest, so the axis of blocks counts only where there are several.
    digest = hashlib.sha256(np.array((gains if gains.shape[2] > 1 else gains[:, :, 0]).shape, "<u8").tobytes())
    digest.update(gains.astype("<c16", copy=False).data)
    return ChannelFile(gains, reading, digest.hexdigest(), tuple(_notices(names, values.shape)))


def _notices(names: list[str], shape: tuple[int, ...]) -> Iterator[str]:
    drop_axes = [size for name, size in zip(names, shape, strict=True) if name == "drop"]
    if math.prod(drop_axes[1:]) > 1:
        yield (
            "--axes repeats drop. Drops count as independent, so if one of these axes runs over frequency, the"
            " standard error is too small; name that axis subcarrier"
        )


def _parse_axes(axes: str) -> list[str]:
    words = re.findall(r"[^\s,;()\[\]]+", axes)
    names = [choose("axis", word.lower().removesuffix("s"), (*AXES, _PARTS_AXIS)) for word in words]
    for name in names:
        if name not in _REPEATABLE and names.count(name) > 1:
            raise FxqError(f"--axes names {name!r} twice; only 'drop' and 'user' may be repeated")
    return names


def _default_axes(path: str | Path, values: np.ndarray) -> list[str]:
    may_hold_parts = not np.iscomplexobj(values) and values.shape[-1:] == (2,)
    if values.ndim == len(_DEFAULT_AXES) and not may_hold_parts:
        return list(_DEFAULT_AXES)
    if may_hold_parts and values.ndim == len(_DEFAULT_AXES):
        raise FxqError(
            f"{path} is real, of shape {values.shape}, so its last axis could be two users or I and Q; "
            "give --axes drop,ap,antenna,user or, say, --axes drop,antenna,user,iq"
        )
    raise FxqError(
        f"{path} has shape {values.shape}, which does not tell what each axis is; "
        f"name them in order with --axes, from {', '.join(AXES)} and {_PARTS_AXIS}"
    )


def _named_shape(path: str | Path, shape: tuple[int, ...], names: list[str]) -> tuple[int, ...]:
    """The shape without those axes of size one that were given no name."""
    ones = [axis for axis, size in enumerate(shape) if size == 1]
    spare = len(shape) - len(names)
    if spare < 0:
        raise FxqError(
            f"--axes names {len(names)} axes but {path} has shape {shape}; leave out those it does not store"
        )
    readings = set()
    for dropped in combinations(ones, spare):
        readings.add(tuple(size for axis, size in enumerate(shape) if axis not in dropped))
        if len(readings) > 1:
            break
    if len(readings) != 1:
        raise FxqError(
            f"--axes names {len(names)} axes but {path} has shape {shape}; "
            "name every axis, or just those longer than one"
        )
    return readings.pop()


def _in_standard_order(path: str | Path, values: np.ndarray, names: list[str]) -> np.ndarray:
    if _PARTS_AXIS in names:
        parts = np.moveaxis(values, names.index(_PARTS_AXIS), 0)
        if len(parts) != 2 or np.iscomplexobj(parts):
            raise FxqError(f"the iq axis of {path} has {len(parts)} {parts.dtype} values, not two reals; check --axes")
        values, names = join_parts(*parts), [name for name in names if name != _PARTS_AXIS]
    groups = [[axis for axis, name in enumerate(names) if name == wanted] for wanted in AXES]
    shape = [math.prod(values.shape[axis] for axis in group) for group in groups]
    return values.transpose([axis for group in groups for axis in group]).reshape(shape)


def _split_into_aps(path: str | Path, gains: np.ndarray, aps: int | None, has_ap_axis: bool) -> np.ndarray:
    drops, stored_aps, blocks, antennas, users = gains.shape
    if has_ap_axis:
        if aps not in (None, stored_aps):
            raise FxqError(
                f"--aps is {aps} but the AP axis of {path} has size {stored_aps}; "
                "leave out --aps, or give --axes without ap if the antennas are stacked"
            )
        return gains
    if aps is None:
        if antennas > 1:
            raise FxqError(f"{path} has {antennas} antennas and no AP axis; say how many APs share them with --aps")
        return gains
    if aps < 1 or antennas % aps:
        raise FxqError(f"the {antennas} antennas of {path} do not divide among {aps} APs; give --aps a divisor")
    return gains.reshape(drops, blocks, aps, antennas // aps, users).swapaxes(1, 2)
