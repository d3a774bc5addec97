"""Syndromes and their decoder, after docs/syndrome.md, one check at a time. A code is a list of checks."""

from functools import reduce

BASE_MATRIX = """
0:906 1:239 2:887 4:152 5:342 9:880 13:423
1:842 2:907 3:886 6:612 9:734 13:598 14:416
0:409 1:365 2:949 8:778 10:822 14:242 15:390
0:307 1:845 2:786 7:499 11:752 15:125 16:6
0:413 1:883 3:287 5:457 10:472 16:487 17:114
0:123 1:806 2:211 7:838 9:501 17:285 18:340
0:437 1:533 2:381 8:550 12:374 18:945 19:324
0:425 1:412 2:801 6:826 11:450 19:651 20:77
0:916 2:692 3:891 4:484 8:151 20:767 21:737
0:318 1:641 2:538 5:571 11:849 12:6 21:701 22:800
0:839 1:561 2:891 6:487 10:454 22:935 23:766
0:621 1:908 2:884 3:802 4:579 7:64 12:651 23:382
"""


def ceiling(numerator, denominator):
    return -(-numerator // denominator)


def lifted(layers, size):
    """Each check as the numbers of its bits. A layer is a list of (column, shift)."""
    return [[column * size + (z + shift) % size for column, shift in layer] for layer in layers for z in range(size)]


def half_rate_code(count):
    size = ceiling(count, 24)
    layers = [[map(int, entry.split(":")) for entry in line.split()] for line in BASE_MATRIX.strip().splitlines()]
    return lifted([[(column, value * size // 1024) for column, value in layer] for layer in layers], size)


def array_code(count):
    size = ceiling(count, 176) + 5
    size += size % 2 == 0
    shifts = [(0, c, 2 * c + c // size, c * c + 3 * (c // size)) for c in range(ceiling(count, size))]
    return lifted([list(enumerate(layer)) for layer in zip(*shifts, strict=True)], size)


def syndrome(code, bits):
    return [sum(bits[i] for i in check if i < len(bits)) % 2 for check in code]


def box_plus(a, b):
    def ramp(x):
        return max(0, 11 - x // 4)

    return min(a, b) - ramp(abs(a - b)) + ramp(a + b)


def decode(code, ratios, stored):
    """The posterior ratios, with the filling, and whether their signs have the stored syndrome."""
    ratios = ratios + [1023] * (1 + max(map(max, code)) - len(ratios))
    messages = [[0] * len(check) for check in code]

    def is_met():
        return syndrome(code, [ratio < 0 for ratio in ratios]) == stored

    for _ in range(50):
        if is_met():
            break
        for check, parity, sent in zip(code, stored, messages, strict=True):
            inputs = [ratios[i] - message for i, message in zip(check, sent, strict=True)]
            least, rest = reduce(
                lambda both, size: (min(both[0], size), box_plus(both[1], max(both[0], size))),
                map(abs, inputs),
                (510, 510),
            )
            parity += sum(value < 0 for value in inputs)
            for edge, (i, value) in enumerate(zip(check, inputs, strict=True)):
                size = min(255, rest if abs(value) == least else box_plus(rest, least))
                sent[edge] = -size if (parity + (value < 0)) % 2 else size
                ratios[i] = value + sent[edge]
    return ratios, is_met()


def encode(levels, periods):
    """The two runs, as (radix, digits)."""
    planes = [
        [level // (period << plane) % 2 for level, period in zip(levels, periods, strict=True)] for plane in (0, 1)
    ]
    codes = half_rate_code(len(levels)), array_code(len(levels))
    return [(2, syndrome(code, bits)) for code, bits in zip(codes, planes, strict=True)]


def correct(runs, words, prediction, periods):
    """The corrected words, and whether both planes were decoded."""
    words = list(words)
    for plane, (design, peak) in enumerate([(half_rate_code, 80), (array_code, 320)]):
        spans = [period << plane for period in periods]
        bits = [word // span % 2 for word, span in zip(words, spans, strict=True)]
        sizes = [
            peak * (span - 2 * abs(p - word)) // span for word, p, span in zip(words, prediction, spans, strict=True)
        ]
        ratios = [-1 - size if bit else size for bit, size in zip(bits, sizes, strict=True)]
        ratios, is_met = decode(design(len(words)), ratios, runs[plane])
        if not is_met:
            return list(prediction), False
        for i, span in enumerate(spans):
            if (ratios[i] < 0) != bits[i]:
                words[i] += span if prediction[i] >= words[i] else -span
    return words, True
