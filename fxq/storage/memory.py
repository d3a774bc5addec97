"""One AP's memory: ADC words to bytes, and bytes to reconstructed words. Integers only."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fxq.fixedpoint.blocks import DataPath, ScaledRows, as_pairs
from fxq.network.band import Band
from fxq.quantizers import packing
from fxq.quantizers.coder import Coder, Digits, Trailer
from fxq_kernels.sections import move_cells

_NO_PERIOD = 1 << 32  # longer than the distance between any two words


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

    @property
    def is_shuffled(self) -> bool:
        """Whether its words come in another order than that of one row."""
        return self.components > 1 or self.stride > 1


class _Part(NamedTuple):
    """A section, and where it lies in the stream of all words and among the runs of the image."""

    section: Section
    words: slice
    runs: slice


class _Cover(NamedTuple):
    """A trailer, the parts that it covers, and where it lies among the runs of the image."""

    trailer: Trailer
    parts: list[_Part]
    runs: slice


class Memory:
    """The tables for the images of a band.

    `basis` is a rotation, or for each (block, row) the antenna to keep. `placement` gives each (block, row) its
    section. Both have -1 where a block leaves a row unused, and the words of such a row are zero.

    An image is the runs of all sections, and then those of the trailers that their coders ask for.
    """

    def __init__(
        self, band: Band, basis: ScaledRows | np.ndarray, sections: Sequence[Section], placement: np.ndarray
    ) -> None:
        self.band, self.basis, self.sections, self.placement = band, basis, sections, placement
        self.components = placement.shape[1]
        self.section_bits: list[int] = []
        self._runs: list[packing.Run] = []
        self._parts: list[_Part] = []
        self._words, self._is_shuffled, self.needs_prediction = 0, False, False
        covered: dict[Callable[..., Trailer], list[_Part]] = {}
        for section in sections:
            part = self._add_section(section)
            if make_trailer := section.coder.trailer:
                covered.setdefault(make_trailer, []).append(part)
        self._covers = [self._add_trailer(make_trailer, parts) for make_trailer, parts in covered.items()]
        self.trailers = [cover.trailer for cover in self._covers]
        # Without the padding of the last byte.
        self.bits = sum(self.section_bits) + sum(trailer.bits for trailer in self.trailers)

    def _add_section(self, section: Section) -> _Part:
        first_word, count = self._words, section.words
        runs, bits = _layout(section.coder, count)
        part = _Part(section, slice(first_word, first_word + count), self._add_runs(runs))
        self._parts.append(part)
        self._words += count
        self.section_bits.append(bits)
        self._is_shuffled |= section.is_shuffled
        self.needs_prediction |= section.coder.period is not None
        return part

    def _add_trailer(self, make_trailer: Callable[..., Trailer], parts: list[_Part]) -> _Cover:
        periods = [part.section.coder.period for part in parts]
        counts = [part.section.words for part in parts]
        trailer = make_trailer(periods, counts)
        return _Cover(trailer, parts, self._add_runs(trailer.runs))

    def _add_runs(self, runs: list[packing.Run]) -> slice:
        first = len(self._runs)
        self._runs += runs
        return slice(first, len(self._runs))

    @property
    def source(self) -> str:
        """The signal whose format the components and the coders' tables are in."""
        return "reconstruction" if isinstance(self.basis, ScaledRows) else "adc"

    @property
    def cell_bits(self) -> np.ndarray:
        """The bits for each vector of each (block, row)."""
        word_bits = [bits / section.words for section, bits in zip(self.sections, self.section_bits, strict=True)]
        for trailer, parts, _ in self._covers:
            for part in parts:
                word_bits[self._parts.index(part)] += trailer.bits / trailer.words
        return 2 * self._of_cells(word_bits)

    def rotate(self, path: DataPath, adc: np.ndarray) -> np.ndarray:
        """The components that are stored."""
        if isinstance(self.basis, ScaledRows):
            return path.multiply(self.basis, self.band.edges, adc, "adc", "reconstruction")
        if self.components == len(adc) and self.basis.min() >= 0:
            return adc
        antennas = self.band.spread(self.basis)
        selected = np.take_along_axis(as_pairs(adc), antennas, axis=0)
        is_used = antennas >= 0
        return _as_words(selected * is_used)

    def write(self, components: np.ndarray) -> bytes:
        stream = self._gather(components)
        digits: list[np.ndarray] = []
        for section, words, _ in self._parts:
            digits += section.coder.encode(stream[words])
        for trailer, parts, _ in self._covers:
            levels = _decoded(parts, digits, stream)  # a word is the best prediction of its own level
            digits += trailer.encode(levels)
        return packing.pack(self._runs, digits)

    def read(self, path: DataPath, image: bytes, prediction: np.ndarray | None = None) -> np.ndarray:
        """The components in the reconstruction format. Modulo coders need their prediction in that format."""
        digits = packing.unpack(self._runs, image)
        predicted = None if prediction is None else self._gather(prediction)
        stream = _decoded(self._parts, digits, predicted)
        if predicted is not None:
            for trailer, parts, runs in self._covers:
                places = np.r_[tuple(part.words for part in parts)]
                words = stream[places]
                if not trailer.correct(digits[runs], words, predicted[places]):
                    path.failed_decodings += 1
                stream[places] = words
        decoded = self._scatter(stream)
        if self.source == "reconstruction" and not self.needs_prediction:
            return decoded  # they come from tables in that format
        return path.cast(decoded, self.source, "reconstruction")

    def wraps(self, components: np.ndarray, reconstruction: np.ndarray) -> int:
        """The real values that the reader put in the wrong period. Only an observer of both sides can tell."""
        if not self.needs_prediction:
            return 0
        periods = self._of_cells([section.coder.period or _NO_PERIOD for section in self.sections])
        limits = self.band.spread(periods // 2)[..., None]
        errors = np.abs(reconstruction - components)
        return int(np.count_nonzero(errors > limits))

    def _of_cells(self, by_section: Sequence[float]) -> np.ndarray:
        """For each (block, row) the value of its section, or 0 where it is unused."""
        return np.array([*by_section, 0])[self.placement]

    def _gather(self, rows: np.ndarray) -> np.ndarray:
        """The words of all sections, one section after another."""
        if self.band.blocks == 1 and not self._is_shuffled:
            return rows.reshape(-1)
        stream = np.empty(self._words // 2, np.int64)  # an I and its Q move as one pair
        move_cells(self.placement, self.band.edges, self._starts(), as_pairs(rows), stream, True)
        for part, order in self._shuffles(stream):
            part[:] = part[order]
        return stream.view(np.int32)

    def _scatter(self, words: np.ndarray) -> np.ndarray:
        """The inverse of `_gather`, which uses its argument up."""
        if self.band.blocks == 1 and not self._is_shuffled:
            return words.reshape(self.components, self.band.vectors, 2)
        stream = words.view(np.int64)
        rows = np.zeros((self.components, self.band.vectors), np.int64)
        for part, order in self._shuffles(stream):
            part[order] = part.copy()
        move_cells(self.placement, self.band.edges, self._starts(), rows, stream, False)
        return _as_words(rows)

    def _starts(self) -> np.ndarray:
        """The first pair of each section in the stream."""
        return np.array([part.words.start // 2 for part in self._parts], np.int64)

    def _shuffles(self, stream: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Of each section that is not coded row by row and in order: its part of the stream, and the order."""
        if not self._is_shuffled:
            return
        for section, words, _ in self._parts:
            if section.is_shuffled:
                pairs = stream[words.start // 2 : words.stop // 2]
                yield pairs, _stream_order(section.components, section.stride, section.vectors)


def _decoded(parts: Sequence[_Part], digits: Digits, predicted: np.ndarray | None) -> np.ndarray:
    """The words of those parts, one after another, from the image's digits and the prediction of its stream."""
    decoded = [np.zeros(0, np.int32)]
    for section, words, runs in parts:
        prediction = None if predicted is None else predicted[words]
        decoded.append(section.coder.decode(digits[runs], section.words, prediction))
    return np.concatenate(decoded, dtype=np.int32)


@lru_cache(4096)
def _layout(coder: Coder, words: int) -> tuple[list[packing.Run], int]:
    runs = coder.layout(words)
    return runs, packing.total_bits(runs)


@lru_cache(256)
def _stream_order(components: int, stride: int, vectors: int) -> np.ndarray:
    """For each pair in the coder's order, its place among the section's rows laid end to end."""
    visited_vectors = np.arange(vectors) * stride % vectors
    row_starts = np.arange(components) * vectors
    return np.add.outer(visited_vectors, row_starts).ravel()


def _as_words(pairs: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(pairs).view(np.int32).reshape(*pairs.shape, 2)
