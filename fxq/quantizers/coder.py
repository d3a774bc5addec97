"""The integer heart of every quantizer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from fxq.quantizers.packing import Run, total_bits

Digits = Sequence[np.ndarray]
_MANY_WORDS = 24 << 20  # whole codewords and resource blocks


class Trailer(ABC):
    """Runs at the end of an image, from which the reader corrects the words of several sections together."""

    runs: list[Run]
    bits: int
    words: int  # that it covers

    @abstractmethod
    def encode(self, levels: np.ndarray) -> Digits:
        """The digits of `runs`, for the words that the reader should end with."""

    @abstractmethod
    def correct(self, digits: Digits, words: np.ndarray, prediction: np.ndarray) -> bool:
        """Correct, in place, words that were decoded against that prediction. False if that fails."""


class Coder(ABC):
    """Turns a flat int32 array of words into runs of digits, and back.

    A coder is a frozen dataclass of integers and integer arrays: its fields are the tables that hardware holds.
    It also states what that hardware costs, for one row: the I and Q of a component, both in each clock.
    """

    reads_whole_symbols = False  # whether the reader needs all predictions of an OFDM symbol for its first word
    # Makes one trailer for all sections of an image whose coders name it, from their periods and counts of words.
    trailer: ClassVar[Callable[..., Trailer] | None] = None

    @abstractmethod
    def layout(self, count: int) -> list[Run]:
        """The runs that `count` words become."""

    @abstractmethod
    def encode_into(self, words: np.ndarray, digits: Digits) -> None:
        """Fill in one int32 array for each run."""

    @abstractmethod
    def decode_into(self, digits: Digits, words: np.ndarray, prediction: np.ndarray | None) -> None:
        """Fill in the reconstructed words. Only modulo coders need the reader's prediction of them."""

    def encode(self, words: np.ndarray) -> Digits:
        digits = [np.empty(run.length, np.int32) for run in self.layout(words.size)]
        self.encode_into(words, digits)
        return digits

    def decode(self, digits: Digits, count: int, prediction: np.ndarray | None = None) -> np.ndarray:
        words = np.empty(count, np.int32)
        self.decode_into(digits, words, prediction)
        return words

    def bits(self, count: int) -> int:
        return total_bits(self.layout(count))

    @property
    def word_bits(self) -> float:
        """What a word takes in a long stream."""
        return self.bits(_MANY_WORDS) / _MANY_WORDS

    @property
    def span(self) -> int:
        """The words in a codeword."""
        return 1

    @property
    def period(self) -> int | None:
        """The distance between words that the digits cannot tell apart, if there is one."""
        return None

    @property
    def operations(self) -> float:
        """Comparisons, additions and multiplications that plain hardware spends to encode one word."""
        return 0.0

    @property
    def read_operations(self) -> float:
        """The same to decode one word, at worst, beyond a look-up."""
        return 0.0

    @property
    def multiplications(self) -> int:
        """Those of the `operations` that need a multiplier."""
        return 0

    @property
    def table_words(self) -> int:
        """The words of the tables that a row's writer and reader hold, with a copy for each look-up in a clock."""
        return 0

    def buffers(self, words: int, width: int) -> dict[str, int]:
        """The bits of each working buffer, for a row that has so many words of that width in an OFDM symbol."""
        return {}


def in_rows(words: np.ndarray, length: int) -> np.ndarray:
    """The words in rows of `length`, the last row filled with zeros."""
    if words.size % length:
        words = np.concatenate([words, np.zeros(-words.size % length, words.dtype)])
    return words.reshape(-1, length)


def measure_response(coder: Coder, words: np.ndarray, components: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The a and the var d / var x of Q(x) = a·x + d, for each of the complex components that take turns in `words`."""
    output = coder.decode(coder.encode(words), words.size, words).reshape(-1, components, 2)
    source = words.reshape(output.shape).astype(float)
    power = np.mean(source**2, axis=(0, 2)).clip(1e-300)
    gain = np.mean(source * output, axis=(0, 2)) / power
    return gain, np.mean((output - gain[:, None] * source) ** 2, axis=(0, 2)) / power
