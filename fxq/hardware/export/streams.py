"""An AP's tables as the transfers that the RTL takes. docs/rtl.md gives the order of their parts."""

from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from fxq.emulation.access_point import AccessPoint
from fxq.fixedpoint.blocks import ScaledRows
from fxq.fixedpoint.signals import Formats
from fxq.hardware.export.constants import KINDS
from fxq.hardware.streaming_ap import Parameters
from fxq.quantizers.catalogue import describe, table_of
from fxq.rls.fixed import FixedStep
from fxq.storage.memory import Memory

KIND_BITS, WIDTH_BITS, SHIFT_BITS, NOISE_EXPONENT_BITS = 2, 5, 5, 8


class Part(NamedTuple):
    """Words of one width, with a leading axis of transfers."""

    words: np.ndarray
    width: int


def table_streams(ap: AccessPoint, formats: Formats, antennas: int, sizes: Parameters) -> dict[str, list[Part]]:
    """The parts of each stream's transfers, from the low end. There is a transfer for each coherence block."""
    memory, step, exponent_bits = ap.memory, cast(FixedStep, ap.step), sizes["EXPONENT_BITS"]

    def filled(words: np.ndarray, axis: int = 1) -> np.ndarray:
        """With zeros for the rows that the hardware has and this drop does not use."""
        padding = [(0, sizes["ROWS"] - size if place == axis else 0) for place, size in enumerate(words.shape)]
        return np.pad(words.astype(np.int64), padding)

    def exponents(rows: ScaledRows, width: int, bits: int = exponent_bits) -> Part:
        """For mantissas that are read as fractions. Only that of a zero row may not fit."""
        return Part(_limited(rows.exponents + width - 1, bits), bits)

    def scaled(rows: ScaledRows, width: int, bits: int = exponent_bits) -> list[Part]:
        return [Part(filled(rows.mantissas), width), Part(filled(exponents(rows, width, bits).words), bits)]

    if isinstance(memory.basis, ScaledRows):
        basis = scaled(memory.basis, formats.basis.width)
    else:
        basis = [Part(filled(memory.basis.clip(0)), max((antennas - 1).bit_length(), 1))]
    coders = [Part(filled(part.words), part.width) for part in _coders(memory)]
    read_table = scaled(step.channel, formats.channel.width) + coders
    variances = ScaledRows(step.noise.mantissas[..., 0], step.noise.exponents)
    gain = [Part(filled(step.gain.mantissas, axis=2), formats.gain.width), exponents(step.gain, formats.gain.width)]
    return {
        "write_table": basis + coders,
        "read_table": read_table,
        "core_read_table": read_table + scaled(variances, formats.channel.width, NOISE_EXPONENT_BITS),
        "gain_table": [*gain, Part(filled(_limited(step.scales, exponent_bits)), exponent_bits)],
    }


def level_stream(memories: Iterable[Memory], formats: Formats, sizes: Parameters) -> list[Part]:
    """Scalar coders of one width have the same levels in every drop, so each table is sent once."""
    coders = [section.coder for memory in memories for section in memory.sections if not sizes["LEVEL_STEP"]]
    tables = {len(table): table for table in map(table_of, coders) if table.size}
    levels = [(count + digit, level) for count in sorted(tables) for digit, level in enumerate(tables[count].tolist())]
    indices, words = np.array(levels, np.int64).reshape(-1, 2).T
    source = formats.reconstruction if sizes["ROTATES"] else formats.adc
    return [Part(words, source.width), Part(indices, sizes["LEVEL_BITS"] + 1)]


def as_transfers(parts: list[Part]) -> str:
    """A line of hexadecimal digits for each transfer."""
    count = len(parts[0].words)
    bits = np.hstack([(words[..., None] >> np.arange(width) & 1).reshape(count, -1) for words, width in parts])
    octets, digits = np.packbits(bits.astype(np.uint8), axis=1, bitorder="little"), -(-bits.shape[1] // 4)
    return "".join(f"{transfer[::-1].tobytes().hex()[-digits:]}\n" for transfer in octets)


def _coders(memory: Memory) -> list[Part]:
    coders = [section.coder for section in memory.sections]
    records = [(KINDS.index(describe(coder)["kind"]), coder.bits(1), getattr(coder, "shift", 0)) for coder in coders]
    by_row = np.array([*records, (0, 0, 0)])[memory.placement]  # an unused row is in section -1
    return [Part(by_row[..., field], width) for field, width in enumerate((KIND_BITS, WIDTH_BITS, SHIFT_BITS))]


def _limited(exponents: np.ndarray, bits: int) -> np.ndarray:
    return exponents.astype(np.int64).clip(-(1 << bits - 1), (1 << bits - 1) - 1)
