"""A variable of an array file, known by its header alone until it is loaded."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]
    attributes: Mapping[str, Any] = field(default_factory=dict)
    """What the file says about the values; see `fxq.files.arrays.attributes`."""
    dimensions: tuple[str, ...] = ()
    """The file's names for the axes, if it has any."""
    is_coordinate: bool = False
    """Whether it only labels an axis of another variable."""
    column_major: bool = False
    """Whether it comes from MATLAB or the like, which leave out trailing axes of size one."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Unreadable:
    """Something in the file that fxq does not load. `problem` completes "it ...; remedy"."""

    name: str
    problem: str = "is not an array of numbers; save one as a variable of its own"
