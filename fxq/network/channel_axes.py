"""From the axes in which channels are stored to (drop, AP, symbol, subcarrier, antenna, user)."""

import math
import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from fxq.errors import FxqError, choose
from fxq.files.arrays import StoredArray
from fxq.files.values import join_parts

AXES = ("drop", "ap", "symbol", "subcarrier", "antenna", "user")
_DEFAULT_AXES = ("drop", "ap", "antenna", "user")
_REPEATABLE = ("drop", "user")  # snapshots and batches are drops, and each antenna of a user sends a stream
PARTS_AXIS = "iq"


def parse_axes(axes: str) -> list[str]:
    words = re.findall(r"[^\s,;()\[\]]+", axes)
    names = [choose("axis", _singular(word), (*AXES, PARTS_AXIS)) for word in words]
    for name in names:
        if name not in _REPEATABLE and names.count(name) > 1:
            raise FxqError(f"--axes names {name!r} twice; only 'drop' and 'user' may be repeated")
    return names


def implied_axes(what: str, stored: StoredArray) -> tuple[list[str], str]:
    """The axes where the user names none, and words for where they come from."""
    if stored.dimensions and all(_singular(name) in (*AXES, PARTS_AXIS) for name in stored.dimensions):
        return parse_axes(",".join(stored.dimensions)), " (the file's own)"
    if contradicts(stored.dimensions, _DEFAULT_AXES):
        raise FxqError(
            f"{what} calls its axes {','.join(stored.dimensions)}, which is not the default order; "
            f"name them with --axes, from {', '.join(AXES)} and {PARTS_AXIS}"
        )
    return _default_axes(what, stored.values), " (the default; see --axes)"


def contradicts(dimensions: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a file has one of fxq's names for an axis, and that axis is taken for another."""
    own = [_singular(name) for name in dimensions]
    return len(own) == len(names) and any(a != b and a in AXES for a, b in zip(own, names, strict=True))


def may_start_with_parts(values: np.ndarray, names: Sequence[str]) -> bool:
    """NumPy saves a pair (real, imaginary), such as Sionna RT gives, as one real array."""
    return not np.iscomplexobj(values) and values.shape[:1] == (2,) and PARTS_AXIS not in names


def _singular(name: str) -> str:
    return name.lower().removesuffix("s")


def _default_axes(what: str, values: np.ndarray) -> list[str]:
    may_hold_parts = not np.iscomplexobj(values) and values.shape[-1:] == (2,)
    if values.ndim == len(_DEFAULT_AXES) and not may_hold_parts:
        return list(_DEFAULT_AXES)
    if may_hold_parts and values.ndim == len(_DEFAULT_AXES):
        raise FxqError(
            f"{what} is real, of shape {values.shape}, so its last axis could be two users or I and Q; "
            "give --axes drop,ap,antenna,user or, say, --axes drop,antenna,user,iq"
        )
    raise FxqError(
        f"{what} has shape {values.shape}, which does not tell what each axis is; "
        f"name them in order with --axes, from {', '.join(AXES)} and {PARTS_AXIS}"
    )


def named_shape(what: str, stored: StoredArray, names: list[str]) -> tuple[int, ...]:
    """The shape with one size for each name. An axis of size one may lack its name, or the file may lack the axis."""
    shape = stored.values.shape
    ones = [axis for axis, size in enumerate(shape) if size == 1]
    spare = len(shape) - len(names)
    if spare < 0:
        # Other writers may have left out any axis, and one user is a poor guess for which.
        if stored.column_major or set(names[spare:]) <= {"drop", "symbol", "subcarrier"}:
            return shape + (1,) * -spare
        raise FxqError(
            f"--axes names {len(names)} axes but {what} has shape {shape}; leave out those it does not store"
        )
    if spare and may_start_with_parts(stored.values, names):
        raise FxqError(
            f"--axes names {len(names)} axes but {what} is real, of shape {shape}, so its first axis could be the real"
            f" and the imaginary part; if it is, give --axes {','.join([PARTS_AXIS, *names])}, or else name every axis"
        )
    readings = set()
    for dropped in combinations(ones, spare):
        readings.add(tuple(size for axis, size in enumerate(shape) if axis not in dropped))
        if len(readings) > 1:
            break
    if len(readings) != 1:
        raise FxqError(
            f"--axes names {len(names)} axes but {what} has shape {shape}; "
            "name every axis, or just those longer than one"
        )
    return readings.pop()


def in_standard_order(what: str, values: np.ndarray, names: list[str], aps: int | None) -> np.ndarray:
    if PARTS_AXIS in names:
        parts = np.moveaxis(values, names.index(PARTS_AXIS), 0)
        if len(parts) != 2 or np.iscomplexobj(parts):
            raise FxqError(f"the iq axis of {what} has {len(parts)} {parts.dtype} values, not two reals; check --axes")
        values, names = join_parts(*parts), [name for name in names if name != PARTS_AXIS]
    groups = [[axis for axis, name in enumerate(names) if name == wanted] for wanted in AXES]
    shape = [math.prod(values.shape[axis] for axis in group) for group in groups]
    gains = values.transpose([axis for group in groups for axis in group]).reshape(shape)
    return _split_into_aps(what, gains, aps, "ap" in names)


def _split_into_aps(what: str, gains: np.ndarray, aps: int | None, has_ap_axis: bool) -> np.ndarray:
    drops, stored_aps, symbols, entries, antennas, users = gains.shape
    if has_ap_axis:
        if aps not in (None, stored_aps):
            raise FxqError(
                f"--aps is {aps} but the AP axis of {what} has size {stored_aps}; "
                "leave out --aps, or give --axes without ap if the antennas are stacked"
            )
        return gains
    if aps is None:
        if antennas > 1:
            raise FxqError(f"{what} has {antennas} antennas and no AP axis; say how many APs share them with --aps")
        return gains
    if aps < 1 or antennas % aps:
        raise FxqError(f"the {antennas} antennas of {what} do not divide among {aps} APs; give --aps a divisor")
    return np.moveaxis(gains.reshape(drops, symbols, entries, aps, antennas // aps, users), 3, 1)
