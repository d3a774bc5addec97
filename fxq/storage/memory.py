"""One AP's memory: ADC words to bytes, and bytes to reconstructed words. Integers only."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fxq.fixedpoint.blocks import DataPath, ScaledRows, as_pairs
from fxq.network.band import Band
from fxq.quantizers import packing
from fxq.quantizers.coder import Coder
from fxq.quantizers.syndrome import SyndromeCoder, Syndromes
from fxq_kernels.sections import move_cells


class Section(NamedTuple):
    """The part of the image that one coder makes from `components` consecutive rows, in some of the blocks.

    Those blocks hold `vectors` vectors together. The section's words go vector by vector, in the order j · stride
    modulo that number; then by row; then I, Q.
    """

    coder: Coder
    components: int
    stride: int
    vectors: int

    @property
    def words(self) -> int:
        return 2 * self.components * self.vectors


class Memory:
    """The tables for the images of a band.

    `basis` is a rotation, or for each (block, row) the antenna to keep. `placement` gives each (block, row) its
    section. Both have -1 where a block leaves a row unused, and the words of such a row are zero.
    """

    def __init__(
        self, band: Band, basis: ScaledRows | np.ndarray, sections: Sequence[Section], placement: np.ndarray
    ) -> None:
        self.band, self.basis, self.sections, self.placement = band, basis, sections, placement
        self.components = placement.shape[1]
        self.section_bits: list[int] = []
        self._runs: list[packing.Run] = []
        self._parts: list[tuple[Section, slice, slice]] = []  # each section with its words and its runs
        self._words, self._is_shuffled, self.needs_prediction = 0, False, False
        for section in sections:
            runs, bits = _layout(section.coder, words := section.words)
            spans = slice(self._words, self._words + words), slice(len(self._runs), len(self._runs) + len(runs))
            self._parts.append((section, *spans))
            self._runs += runs
            self._words += words
            self.section_bits.append(bits)
            self._is_shuffled |= section.components * section.stride > 1
            self.needs_prediction |= section.coder.period is not None
        self.bits = sum(self.section_bits)  # without the padding of the last byte
        self._covered = [part for part in self._parts if isinstance(part[0].coder, SyndromeCoder)]
        self.syndromes: Syndromes | None = None
        if self._covered:
            self.syndromes = Syndromes(*zip(*((s.coder.period, s.words) for s, _, _ in self._covered), strict=True))
            self._runs += self.syndromes.runs
            self.bits += self.syndromes.bits

    @property
    def source(self) -> str:
        """The signal whose format the components and the coders' tables are in."""
        return "reconstruction" if isinstance(self.basis, ScaledRows) else "adc"

    @property
    def cell_bits(self) -> np.ndarray:
        """The bits for each vector of each (block, row)."""
        rates = [2 * bits / section.words for section, bits in zip(self.sections, self.section_bits, strict=True)]
        if self.syndromes:
            share = 2 * self.syndromes.bits / self.syndromes.words
            rates = [r + share * isinstance(s.coder, SyndromeCoder) for s, r in zip(self.sections, rates, strict=True)]
        return np.array([*rates, 0.0])[self.placement]

    def rotate(self, path: DataPath, adc: np.ndarray) -> np.ndarray:
        """The components that are stored."""
        if isinstance(self.basis, ScaledRows):
            return path.multiply(self.basis, self.band.edges, adc, "adc", "reconstruction")
        if self.components == len(adc) and self.basis.min() >= 0:
            return adc
        antennas = self.band.spread(self.basis)
        return _as_words(np.take_along_axis(as_pairs(adc), antennas, axis=0) * (antennas >= 0))

    def write(self, components: np.ndarray) -> bytes:
        stream = self._gather(components)
        digits: list[np.ndarray] = []
        for section, words, _ in self._parts:
            digits += section.coder.encode(stream[words])
        if self.syndromes:  # a word is the best prediction of its own level
            levels = [s.coder.decode(digits[runs], s.words, stream[words]) for s, words, runs in self._covered]
            digits += self.syndromes.encode(np.concatenate(levels))
        return packing.pack(self._runs, digits)

    def read(self, path: DataPath, image: bytes, prediction: np.ndarray | None = None) -> np.ndarray:
        """The components in the reconstruction format. Modulo coders need their prediction in that format."""
        digits, hints = packing.unpack(self._runs, image), None if prediction is None else self._gather(prediction)
        stream = np.empty(self._words, np.int32)
        for section, words, runs in self._parts:
            stream[words] = section.coder.decode(digits[runs], section.words, None if hints is None else hints[words])
        if self.syndromes and hints is not None:
            covered = np.concatenate([np.arange(words.start, words.stop) for _, words, _ in self._covered])
            levels = stream[covered]
            path.failed_decodings += not self.syndromes.correct(digits[-2:], levels, hints[covered])
            stream[covered] = levels
        decoded = self._scatter(stream)
        if self.source == "reconstruction" and not self.needs_prediction:
            return decoded  # they come from tables in that format
        return path.cast(decoded, self.source, "reconstruction")

    def wraps(self, components: np.ndarray, reconstruction: np.ndarray) -> int:
        """The real values that the reader put in the wrong period. Only an observer of both sides can tell."""
        if not self.needs_prediction:
            return 0
        limits = np.array([*(section.coder.period or 1 << 32 for section in self.sections), 0])[self.placement] // 2
        return int(np.count_nonzero(np.abs(reconstruction - components) > self.band.spread(limits)[..., None]))

    def _gather(self, rows: np.ndarray) -> np.ndarray:
        """The words of all sections, one section after another."""
        if self.band.blocks == 1 and not self._is_shuffled:
            return rows.reshape(-1)
        stream = np.empty(self._words // 2, np.int64)
        move_cells(self.placement, self.band.edges, self._starts(), as_pairs(rows), stream, True)
        for part, order in self._shuffles(stream):
            part[:] = part[order]
        return stream.view(np.int32)

    def _scatter(self, words: np.ndarray) -> np.ndarray:
        """The inverse of `_gather`, which uses its argument up."""
        if self.band.blocks == 1 and not self._is_shuffled:
            return words.reshape(self.components, self.band.vectors, 2)
        stream, rows = words.view(np.int64), np.zeros((self.components, self.band.vectors), np.int64)
        for part, order in self._shuffles(stream):
            part[order] = part.copy()
        move_cells(self.placement, self.band.edges, self._starts(), rows, stream, False)
        return _as_words(rows)

    def _starts(self) -> np.ndarray:
        return np.array([words.start // 2 for _, words, _ in self._parts], np.int64)

    def _shuffles(self, stream: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Of each section that is not coded row by row and in order: its part of the stream, and the order."""
        for section, words, _ in self._parts if self._is_shuffled else ():
            if section.components * section.stride > 1:
                yield stream[words.start // 2 : words.stop // 2], _stream_order(*section[1:])


@lru_cache(4096)
def _layout(coder: Coder, words: int) -> tuple[list[packing.Run], int]:
    runs = coder.layout(words)
    return runs, packing.total_bits(runs)


@lru_cache(256)
def _stream_order(components: int, stride: int, vectors: int) -> np.ndarray:
    return np.add.outer(np.arange(vectors) * stride % vectors, np.arange(components) * vectors).ravel()


def _as_words(pairs: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(pairs).view(np.int32).reshape(*pairs.shape, 2)
