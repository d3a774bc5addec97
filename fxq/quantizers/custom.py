"""A user's own quantizer as a coder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from fxq.errors import FxqError, whole_number
from fxq.fixedpoint.blocks import table_words
from fxq.fixedpoint.format import Format
from fxq.quantizers.coder import Coder, Digits, in_rows
from fxq.quantizers.packing import Run

MAX_SIZE, MAX_DIMENSION = 1 << 26, 1024


class IndexQuantizer(Protocol):
    """See `fxq.add_scheme`. It may also have a `dimension`."""

    size: int

    def encode(self, values: np.ndarray) -> Any: ...

    def decode(self, indices: np.ndarray) -> Any: ...


@dataclass(frozen=True, eq=False)
class CustomCoder(Coder):
    """Words in `format` go to the quantizer as floats, and what it decodes is rounded to that format."""

    quantizer: IndexQuantizer
    size: int
    dimension: int
    format: Format

    @classmethod
    def of(cls, quantizer: Any, format: Format) -> "CustomCoder":
        name = type(quantizer).__name__
        if missing := [member for member in ("size", "encode", "decode") if not hasattr(quantizer, member)]:
            raise FxqError(f"a {name} has no {missing[0]}; give quantizers with size, encode and decode")
        size = whole_number(f"the size of a {name}", quantizer.size, 2, MAX_SIZE)
        dimension = whole_number(f"the dimension of a {name}", getattr(quantizer, "dimension", 1), 1, MAX_DIMENSION)
        return cls(quantizer, size, dimension, format)

    def layout(self, count: int) -> list[Run]:
        return [Run(self.size, -(-count // self.dimension))]

    @property
    def table_words(self) -> int:
        """Hardware is taken to hold it as a table, like a built-in quantizer of its dimension."""
        return 2 * self.size * max(self.dimension, 2)

    def encode(self, words: np.ndarray) -> Digits:
        vectors = in_rows(words, self.dimension) * self.format.step
        indices = self._call(self.quantizer.encode, vectors if self.dimension > 1 else vectors[:, 0], len(vectors))
        if indices.dtype.kind not in "biu" or indices.min() < 0 or indices.max() >= self.size:
            raise FxqError(f"{self._name}.encode must give integers from 0 to {self.size - 1}; clip and convert them")
        return [indices.astype(np.int32)]

    def decode(self, digits: Digits, count: int, prediction: np.ndarray | None = None) -> np.ndarray:
        values = self._call(self.quantizer.decode, digits[0].astype(np.int64), digits[0].size * self.dimension)
        if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
            raise FxqError(f"{self._name}.decode must give finite real numbers; I and Q are values of their own")
        return table_words(values[:count], self.format)

    @property
    def span(self) -> int:
        return self.dimension

    @property
    def _name(self) -> str:
        return type(self.quantizer).__name__

    def _call(self, method: Callable[[np.ndarray], Any], argument: np.ndarray, count: int) -> np.ndarray:
        where = f"{self._name}.{getattr(method, '__name__', 'encode or decode')}"
        try:
            result = np.ravel(method(argument))
        except Exception as error:
            raise FxqError(f"{where} raised {error!r} on shape {argument.shape}; mend the quantizer") from error
        if result.size != count:
            raise FxqError(f"{where} gave {result.size} values for shape {argument.shape}; it must give {count}")
        return result
