"""Which type a raw file's samples seem to have. Any bytes can be read as int16, so other types must be ruled out.

The tests rest on three facts about IQ samples: I and Q have about the same distribution, the low bytes of a wide
number are noise, and a wrong byte order or a wrong zero makes a signal louder.
"""

import numpy as np

DEFAULT_TYPE = "ci16_le"

_ORDERS = {"<": "_le", ">": "_be"}
_FLOAT_RANGE = (2.0**-80, 2.0**32)
_PARTS = 8
_FEWEST_IN_PART, _MOST_INSPECTED = 512, 1 << 16  # groups of eight bytes


def likely_type(content: np.ndarray) -> str:
    """A datatype, or words for what else a file's bytes look like. For int16, each eighth of them must agree."""
    groups = content[: content.size - content.size % 8].view("<u8")
    groups = groups[groups != 0]  # silence looks the same in every type
    if (likely := _type_of(_some(groups))) != DEFAULT_TYPE or groups.size < _PARTS * _FEWEST_IN_PART:
        return likely
    for part in map(_some, np.array_split(groups, _PARTS)):
        # A stretch of a slow signal can pass for anything, so a part counts only if its signs keep changing.
        signs = part.view("<i2")[1::2] < 0
        if np.mean(signs[0::2] != signs[1::2]) > 0.05 and (likely := _type_of(part)) != DEFAULT_TYPE:
            return f"{likely} in one part"
    return DEFAULT_TYPE


def _some(groups: np.ndarray) -> np.ndarray:
    """At random, because even steps could keep time with a tone."""
    return groups if groups.size <= _MOST_INSPECTED else np.random.default_rng(0).choice(groups, _MOST_INSPECTED)


def _type_of(groups: np.ndarray) -> str:
    if not groups.size or np.all(groups == groups[0]):
        return DEFAULT_TYPE
    for order, suffix in _ORDERS.items():
        for name, fits in (("cf32", _is_float32), ("cf64", _is_float64)):
            if fits(groups, order):
                return name + suffix
    if orders := [f"ci32{suffix}" for order, suffix in _ORDERS.items() if _is_int32(groups, order)]:
        return " or ".join(orders)
    return _among_narrow_types(groups)


def _is_float32(groups: np.ndarray, order: str) -> bool:
    # A whole number as a double has an empty lower half, and would pass for two floats.
    doubles = not (groups.view(f"{order}u8") & 0xFFFFFFFF).any() and _is_float64(groups, order)
    return not doubles and _are_floats(groups.view(f"{order}u4"))


def _is_float64(groups: np.ndarray, order: str) -> bool:
    return _are_floats(groups.view(f"{order}u8"))


def _are_floats(words: np.ndarray) -> bool:
    """Whether nearly all are of a usual size, leaving aside zeros, infinities and the NaN that programs write."""
    width = 8 * words.itemsize
    special, (low, high) = (
        np.array(numbers, f"f{words.itemsize}").view(f"u{words.itemsize}")
        for numbers in ([0, np.inf, np.nan], _FLOAT_RANGE)
    )
    magnitudes = words & ((1 << width - 1) - 1)  # which sort as their bits do
    ordinary = ~np.isin(magnitudes, special)
    words, magnitudes = words[ordinary], magnitudes[ordinary]
    if not words.size or np.mean((low < magnitudes) & (magnitudes < high)) < 0.95:
        return not words.size
    return _distance(words >> width - 8, words >> width - 24) > 0.4  # or they are the I and Q of a loud constellation


def _is_int32(groups: np.ndarray, order: str) -> bool:
    values = groups.view(f"{order}i4")
    lower, upper = values.astype(np.int16), values >> 16
    small = np.mean(lower == values) > 0.8 and np.mean(upper < 0) > 0.05
    large = _distance(lower >> 8) < min(0.3, _distance(upper >> 8) - 0.1 - _sampling_error(values.size))
    padded = order == "<" and not lower.any()
    return bool(small or padded or (large and upper.any()))


def _among_narrow_types(groups: np.ndarray) -> str:
    words = groups.view("<i2")
    low, high = groups.view("i1").reshape(-1, 2).T
    if np.mean(words == low) > 0.9 or not low.any():  # 8 bits of signal, at either end of a word
        return DEFAULT_TYPE
    if _is_noise(low) and _is_noise(high):
        return "random bytes"
    if not _is_noise(low) and (byte_types := _byte_types(groups)):
        return " or ".join(byte_types)
    spreads = {"ci16_be": groups.view(">i2").std(), "cu16_le": groups.view("<u2").std()}
    if 3 * min(spreads.values()) < words.std() or (_is_noise(high) and _distance(low) > _distance(high)):
        return min(spreads, key=spreads.__getitem__)
    positive, negative = words[words > 0], words[words < 0].astype(int)
    # Floats have a sign and a magnitude, where two's complement mirrors the negative half.
    if min(positive.size, negative.size) > words.size / 4 and not _alike(positive, -negative):
        return "16-bit floats" if _alike(positive, negative + 0x8000) else DEFAULT_TYPE
    return DEFAULT_TYPE


def _byte_types(groups: np.ndarray) -> list[str]:
    """The 8-bit types in which I and Q are alike, unless the other is far quieter."""
    readings = {"ci8": groups.view("i1"), "cu8": groups.view("u1")}
    quietest = min(readings.values(), key=np.std)
    i, q = quietest[0::2], quietest[1::2]
    # A weak signal spans few steps, and the DC offsets of I and Q can differ by more.
    alike = _alike(i, q) if i.std() < 32 else _distance(i, q) < 0.1 + _sampling_error(i.size)
    return [name for name, values in readings.items() if alike and q.std() and values.std() < 2 * quietest.std()]


def _alike(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two sets of integers have one distribution, but for a moderate offset."""
    levels, spread = np.linspace(0.01, 0.99, 50), a.std()
    difference = np.quantile(a.astype(float), levels) - np.quantile(b.astype(float), levels)
    offset, tolerance = difference.mean(), 0.15 + _sampling_error(min(a.size, b.size))
    return abs(offset) <= 3 * spread + 4 and np.abs(difference - offset).mean() <= tolerance * spread + 0.5


def _is_noise(octets: np.ndarray) -> bool:
    return _distance(octets) < 0.03 + _sampling_error(octets.size)


def _distance(octets: np.ndarray, others: np.ndarray | None = None) -> float:
    """The total variation distance of some bytes from others, or from uniform ones. ADCs may pad the low four bits."""
    shares = [
        np.bincount((x >> 4 & 15).astype(int), minlength=16) / x.size
        for x in (octets, np.arange(256) if others is None else others)
    ]
    return float(np.abs(shares[0] - shares[1]).sum() / 2)


def _sampling_error(count: int) -> float:
    return min(2.5 / count**0.5, 0.3)
