"""A fixed-point format."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Integral

from fxq.errors import FxqError, choose
from fxq.fixedpoint import notation
from fxq.fixedpoint.modes import DEFAULT_OVERFLOW, DEFAULT_ROUNDING, OVERFLOWS, ROUNDINGS

MAX_WIDTH = 62  # the sum of two words fits an int64
MAX_FRACTION = 512  # every value of every format is far inside the range of a float


@dataclass(frozen=True)
class Format:
    """A fixed-point format: the size of a word, and the rules for bringing a value into it.

    A word is an integer w of `width` bits, and stands for the value w · 2^-fraction. A value x becomes the word
    overflow(rounding(x · 2^fraction)). Formats are immutable, and equal if all five fields are.

    Args:
        width: The bits of a word, with the sign bit: 1 to 62.
        fraction: The bits after the binary point: -512 to 512. It may be negative, or more than the width.
        signed: Whether words are two's complement, or else unsigned.
        rounding: "floor", "ceiling" or "toward-zero"; or the nearest word, with "ties-up", "ties-down",
            "ties-to-zero", "ties-away", "ties-to-even" or "ties-to-odd".
        overflow: "saturate", "saturate-symmetric" (which leaves out the most negative word) or "wrap".

    >>> sample = Format(8, 6, rounding="floor")
    >>> str(sample), sample.step, sample.minimum, sample.maximum
    ('Q2.6 floor', 0.015625, -2.0, 1.984375)
    """

    width: int
    fraction: int
    _: KW_ONLY
    signed: bool = True
    rounding: str = DEFAULT_ROUNDING
    overflow: str = DEFAULT_OVERFLOW

    def __post_init__(self) -> None:
        if self.signed not in (True, False):
            raise FxqError(f"signed={self.signed!r} is not a truth value; use True or False")
        # Plain Python types, because a NumPy integer would wrap in the shifts below.
        checked = {
            "width": _bit_count("width", self.width, 1, MAX_WIDTH),
            "fraction": _bit_count("fraction", self.fraction, -MAX_FRACTION, MAX_FRACTION),
            "signed": bool(self.signed),
            "rounding": choose("rounding mode", self.rounding, ROUNDINGS),
            "overflow": choose("overflow mode", self.overflow, OVERFLOWS),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.overflow == "saturate-symmetric" and not (self.signed and self.width > 1):
            raise FxqError("saturate-symmetric needs a signed word of 2 bits or more; use saturate")

    @classmethod
    def parse(cls, text: str) -> "Format":
        """The format that a text names, in Q notation or in that of HLS or fxpmath, with any mode names after it.

        The sign bit counts among the integer bits. A mode that is not written is fxq's default, "ties-up" or
        "saturate", whatever the notation. `str` gives text that reads back as the same format.

        >>> Format.parse("Q2.14") == Format.parse("ap_fixed<16,2>") == Format.parse("fxp-s16/14") == Format(16, 14)
        True
        >>> Format.parse("UQ0.8 floor wrap")
        Format(width=8, fraction=8, signed=False, rounding='floor', overflow='wrap')
        """
        return cls(**notation.read(text)._asdict())

    def __str__(self) -> str:
        return notation.write_q(self._fields)

    @property
    def ap_fixed(self) -> str:
        """The HLS type with both modes. A mode that HLS lacks is a `?`, and a comment names it.

        >>> Format(16, 14).ap_fixed
        'ap_fixed<16,2,AP_RND,AP_SAT>'
        """
        return notation.write_ap_fixed(self._fields)

    @property
    def matlab(self) -> str:
        """An empty `fi` with both modes. A mode that MATLAB lacks is a `?`, and a comment names it.

        >>> Format(16, 14).matlab
        "fi([], 1, 16, 14, 'RoundingMethod', 'Nearest', 'OverflowAction', 'Saturate')"
        """
        return notation.write_matlab(self._fields)

    @property
    def integer(self) -> int:
        """The bits before the binary point, the sign bit included."""
        return self.width - self.fraction

    @cached_property
    def step(self) -> float:
        """The value of the last bit, 2^-fraction."""
        return 2.0**-self.fraction

    @property
    def minimum(self) -> float:
        """The lowest value, as a float, which is exact for words of up to 53 bits."""
        return self.word_range[0] * self.step

    @property
    def maximum(self) -> float:
        """The highest value, as a float, which is exact for words of up to 53 bits."""
        return self.word_range[1] * self.step

    @property
    def word_range(self) -> tuple[int, int]:
        """The lowest and the highest word."""
        high = (1 << (self.width - self.signed)) - 1
        low = 0 if not self.signed else -high if self.overflow == "saturate-symmetric" else -high - 1
        return low, high

    @cached_property
    def rule(self) -> tuple[int, int, int, int]:
        """The format as the kernels take it; see `fxq_kernels.rounding`."""
        return *self.word_range, ROUNDINGS[self.rounding], int(self.overflow == "wrap")

    @property
    def _fields(self) -> notation.Fields:
        return notation.Fields(self.width, self.fraction, self.signed, self.rounding, self.overflow)


def _bit_count(name: str, bits: object, least: int, most: int) -> int:
    if isinstance(bits, bool) or not isinstance(bits, Integral):
        raise FxqError(f"a {name} of {bits!r} is not an integer; give a whole number of bits")
    if not least <= int(bits) <= most:
        raise FxqError(f"a {name} of {bits} bits is not possible; use {least} to {most} bits")
    return int(bits)
