"""The coders, after docs/bitstream.md. `encode` gives runs of (radix, digits); `decode` takes the runs' digits."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from reference import trellis
from reference.packing import bits_of, field, in_groups, octets_of, signed
from reference.rounding import rounded


def nearest(numerator, denominator):
    return rounded(Fraction(numerator, denominator), "ties-up")


def padded_groups(words, size):
    return in_groups(words + [0] * (-len(words) % size), size)


class Word(NamedTuple):
    width: int

    def encode(self, words):
        return [(2**self.width, [word % 2**self.width for word in words])]

    def decode(self, runs, prediction):
        return [signed(digit, self.width) for digit in runs[0]]


class Scalar(NamedTuple):
    levels: list

    def encode(self, words):
        doubled_midpoints = [below + above for below, above in pairwise(self.levels)]
        return [(len(self.levels), [sum(2 * word >= mark for mark in doubled_midpoints) for word in words])]

    def decode(self, runs, prediction):
        return [self.levels[digit] for digit in runs[0]]


class Vector(NamedTuple):
    codebook: list

    def encode(self, words):
        digits = []
        for vector in padded_groups(words, len(self.codebook[0])):
            distances = [sum((x - c) ** 2 for x, c in zip(vector, row, strict=True)) for row in self.codebook]
            digits.append(distances.index(min(distances)))
        return [(len(self.codebook), digits)]

    def decode(self, runs, prediction):
        return [word for digit in runs[0] for word in self.codebook[digit]][: len(prediction)]


class BlockFloat(NamedTuple):
    width: int
    shift: int = 0

    def encode(self, words):
        bits = ""
        for block in padded_groups(words, 24):
            exponent = max(self.shift, max(max(block), -min(block) - 1).bit_length() - self.width + 1)
            bits += field(exponent - self.shift, 8) + "".join(field(word // 2**exponent, self.width) for word in block)
        return [(256, octets_of(bits))]

    def decode(self, runs, prediction):
        words = []
        for header, *octets in in_groups(runs[0], 1 + 3 * self.width):
            step = 2 ** (header % 16 + self.shift)
            mantissas = (signed(int(bits, 2), self.width) for bits in in_groups(bits_of(octets), self.width))
            words += [mantissa * step + step // 2 for mantissa in mantissas]
        return words[: len(prediction)]


class Modulo(NamedTuple):
    modulus: int
    shift: int

    def encode(self, words):
        return [(self.modulus, [nearest(word, 2**self.shift) % self.modulus for word in words])]

    def decode(self, runs, prediction):
        step, period = 2**self.shift, self.modulus * 2**self.shift
        return [d * step + period * nearest(p - d * step, period) for d, p in zip(runs[0], prediction, strict=True)]


class Trellis(NamedTuple):
    levels: list
    states: int
    pace: int

    def candidate(self, word, subset):
        """The point of that subset for the word, and its level."""
        points = list(enumerate(self.levels[subset::4]))
        neighbours = [p for p in points if p[1] <= word][-1:] + [p for p in points if p[1] > word][:1]
        return min(neighbours, key=lambda point: abs(word - point[1]))

    def encode(self, words):
        return _along_best_path(self, words, len(self.levels) // 4)

    def decode(self, runs, prediction):
        return [self.levels[number] for number in _level_numbers(self, runs)]


class ModuloTrellis(NamedTuple):
    modulus: int
    shift: int
    states: int
    pace: int

    def candidate(self, word, subset):
        step = 2**self.shift
        point = nearest(word - subset * step, 4 * step)
        return point % (self.modulus // 4), (4 * point + subset) * step

    def encode(self, words):
        return _along_best_path(self, words, self.modulus // 4)

    def decode(self, runs, prediction):
        return Modulo(self.modulus, self.shift).decode([_level_numbers(self, runs)], prediction)


class Syndrome(ModuloTrellis):
    """Its section is a modulo trellis's. The image adds the syndromes."""


def _along_best_path(coder, words, radix):
    candidates = [[coder.candidate(word, subset) for subset in range(4)] for word in words]
    errors = [[(word - level) ** 2 for _, level in four] for word, four in zip(words, candidates, strict=True)]
    path = trellis.viterbi(errors, coder.states, coder.pace)
    subsets = trellis.follow(path, len(words), coder.states, coder.pace)
    return [(2, path), (radix, [four[subset][0] for four, subset in zip(candidates, subsets, strict=True)])]


def _level_numbers(coder, runs):
    path, points = runs
    subsets = trellis.follow(path, len(points), coder.states, coder.pace)
    return [4 * point + subset for point, subset in zip(points, subsets, strict=True)]


KINDS = {
    "word": Word,
    "scalar": Scalar,
    "vector": Vector,
    "block-float": BlockFloat,
    "modulo": Modulo,
    "trellis": Trellis,
    "modulo-trellis": ModuloTrellis,
    "syndrome": Syndrome,
}


def coder_of(kind, **tables):
    return KINDS[kind](**tables)
