"""An AP's memory image, after docs/bitstream.md.

A layout is (sections, placement, lengths): each section's (coder, stride), the section of each row in each coherence
block, and the vectors of each block.
"""

from reference import syndrome
from reference.coders import Syndrome
from reference.packing import pack, unpack


def streams(sections, placement, lengths):
    """Each section's coder, with the (row, vector, part) of each word of its stream."""
    block_of = [block for block, length in enumerate(lengths) for _ in range(length)]
    for number, (coder, stride) in enumerate(sections):
        vectors = [vector for vector, block in enumerate(block_of) if number in placement[block]]
        ordered = [vectors[j * stride % len(vectors)] for j in range(len(vectors))]
        yield (
            coder,
            [
                (row, vector, part)
                for vector in ordered
                for row, section in enumerate(placement[block_of[vector]])
                if section == number
                for part in (0, 1)
            ],
        )


def write(layout, components):
    runs, levels, periods = [], [], []
    for coder, places in streams(*layout):
        words = [components[row][vector][part] for row, vector, part in places]
        own = coder.encode(words)
        runs += own
        if isinstance(coder, Syndrome):
            levels += coder.decode([digits for _, digits in own], words)
            periods += [coder.modulus << coder.shift] * len(words)
    return pack(runs + (syndrome.encode(levels, periods) if levels else []))


def read(layout, image, prediction):
    """The decoded words. The runs are those of any image, so an image of zeros shows them."""
    parts = [(coder, places, coder.encode([0] * len(places))) for coder, places in streams(*layout)]
    covered = [(place, c.modulus << c.shift) for c, places, _ in parts if isinstance(c, Syndrome) for place in places]
    blanks = [run for _, _, blank in parts for run in blank]
    blanks += syndrome.encode([0] * len(covered), [1] * len(covered)) if covered else []
    runs = iter(unpack([(radix, len(digits)) for radix, digits in blanks], image))
    words = [[[0, 0] for _ in row] for row in prediction]
    for coder, places, blank in parts:
        hints = [prediction[row][vector][part] for row, vector, part in places]
        for (row, vector, part), word in zip(places, coder.decode([next(runs) for _ in blank], hints), strict=True):
            words[row][vector][part] = word
    if covered:
        places, periods = zip(*covered, strict=True)
        nearest, hints = ([signal[row][vector][part] for row, vector, part in places] for signal in (words, prediction))
        corrected, _ = syndrome.correct(list(runs), nearest, hints, periods)
        for (row, vector, part), word in zip(places, corrected, strict=True):
            words[row][vector][part] = word
    return words
