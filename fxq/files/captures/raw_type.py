"""Which type a raw file's samples seem to have. Any bytes can be read as int16, so other types must be ruled out.

The tests rest on three facts about IQ samples: I and Q have about the same distribution, the low bytes of a wide
number are noise, and a wrong byte order or a wrong zero makes a signal louder. They work on *groups* of eight bytes,
which hold whole numbers of any type. tests/files/captures/test_raw_type.py has the signals that they must tell apart.
"""

import numpy as np

DEFAULT_TYPE = "ci16_le"

_ORDERS = {"<": "_le", ">": "_be"}
_USUAL_FLOATS = (2.0**-80, 2.0**32)
_PARTS = 8
_FEWEST_IN_PART, _MOST_INSPECTED = 512, 1 << 16  # groups


def likely_type(content: np.ndarray) -> str | None:
    """The datatype of a file's bytes, or None if they are not int16 and no one other type is sure."""
    groups = content[: content.size - content.size % 8].view("<u8")
    groups = groups[groups != 0]  # silence looks the same in every type
    likely = _type_of(_some(groups))
    if likely == DEFAULT_TYPE and _has_a_part_of_another_type(groups):
        return None
    return likely


def _has_a_part_of_another_type(groups: np.ndarray) -> bool:
    if groups.size < _PARTS * _FEWEST_IN_PART:
        return False
    parts = [_some(part) for part in np.array_split(groups, _PARTS)]
    # A stretch of a slow signal can pass for anything.
    return any(_changes_sign_often(part) and _type_of(part) != DEFAULT_TYPE for part in parts)


def _changes_sign_often(groups: np.ndarray) -> bool:
    _, first_q, _, second_q = groups.view("<i2").reshape(-1, 4).T
    return bool(np.mean((first_q < 0) != (second_q < 0)) > 0.05)


def _some(groups: np.ndarray) -> np.ndarray:
    """At random, because even steps could keep time with a tone."""
    if groups.size <= _MOST_INSPECTED:
        return groups
    return np.random.default_rng(0).choice(groups, _MOST_INSPECTED)


def _type_of(groups: np.ndarray) -> str | None:
    """The widest types come first, since their marks are the plainest."""
    if not groups.size or np.all(groups == groups[0]):
        return DEFAULT_TYPE
    for order, suffix in _ORDERS.items():
        if _is_float32(groups, order):
            return f"cf32{suffix}"
        if _is_float64(groups, order):
            return f"cf64{suffix}"
    if int32_types := [f"ci32{suffix}" for order, suffix in _ORDERS.items() if _is_int32(groups, order)]:
        return _the_only(int32_types)
    return _among_narrow_types(groups)


def _the_only(types: list[str]) -> str | None:
    return types[0] if len(types) == 1 else None


def _is_float32(groups: np.ndarray, order: str) -> bool:
    # A whole number as a double has an empty lower half, and would pass for two floats.
    lower_halves = groups.view(f"{order}u8") & 0xFFFFFFFF
    if not lower_halves.any() and _is_float64(groups, order):
        return False
    return _are_floats(groups.view(f"{order}u4"))


def _is_float64(groups: np.ndarray, order: str) -> bool:
    return _are_floats(groups.view(f"{order}u8"))


def _are_floats(words: np.ndarray) -> bool:
    """Whether nearly all are of a usual size, leaving aside zeros, infinities and the NaN that programs write."""
    width = 8 * words.itemsize

    def bits_of(*numbers: float) -> np.ndarray:
        return np.array(numbers, f"f{words.itemsize}").view(f"u{words.itemsize}")

    sign_bit = 1 << (width - 1)
    magnitudes = words & (sign_bit - 1)  # which sort as their bits do
    is_ordinary = ~np.isin(magnitudes, bits_of(0, np.inf, np.nan))
    if not is_ordinary.any():
        return True
    words, magnitudes = words[is_ordinary], magnitudes[is_ordinary]
    smallest, largest = bits_of(*_USUAL_FLOATS)
    if np.mean((smallest < magnitudes) & (magnitudes < largest)) < 0.95:
        return False
    # A loud constellation in int16 has such sizes too, but its first and third bytes are alike, as tops of Q and I.
    first_bytes, third_bytes = words >> (width - 8), words >> (width - 24)
    return _distance(first_bytes, third_bytes) > 0.4


def _is_int32(groups: np.ndarray, order: str) -> bool:
    values = groups.view(f"{order}i4")
    lower, upper = values.astype(np.int16), values >> 16
    # A quiet signal fits the lower half, and leaves only its sign in the upper.
    if np.mean(lower == values) > 0.8 and np.mean(upper < 0) > 0.05:
        return True
    # 16 bits of signal may also fill the upper half alone.
    if order == "<" and not lower.any():
        return True
    # Of a loud signal, the lower half is noise and the upper is not. As I and Q, they would be alike.
    lower_pattern, upper_pattern = _distance_from_noise(lower >> 8), _distance_from_noise(upper >> 8)
    margin = 0.1 + _sampling_error(values.size)
    return bool(upper.any()) and lower_pattern < 0.3 and lower_pattern < upper_pattern - margin


def _among_narrow_types(groups: np.ndarray) -> str | None:
    words, swapped = groups.view("<i2"), groups.view(">i2")
    low, high = groups.view("i1").reshape(-1, 2).T
    if np.mean(words == low) > 0.9 or not low.any():  # 8 bits of signal, at either end of a word
        return DEFAULT_TYPE
    if np.mean(swapped == high) > 0.9:
        return "ci16_be"

    quieter_if_swapped = 3 * swapped.std() < words.std()
    about_zero_if_swapped = abs(swapped.mean()) < swapped.std()
    if _are_widened_bytes(words):
        return None if quieter_if_swapped and about_zero_if_swapped else DEFAULT_TYPE

    low_is_noise, high_is_noise = _is_noise(low), _is_noise(high)
    if low_is_noise and high_is_noise:
        return None
    if not low_is_noise and (byte_types := _byte_types(groups)):
        return _the_only(byte_types)
    noise_is_on_top = high_is_noise and _distance_from_noise(low) > _distance_from_noise(high)
    if quieter_if_swapped or noise_is_on_top:
        return "ci16_be" if about_zero_if_swapped else None
    return None if _is_float16(words) else DEFAULT_TYPE


def _are_widened_bytes(words: np.ndarray) -> bool:
    """Whether the low byte follows from the high one, as when 8-bit samples are scaled to fill 16 bits."""
    distinct = np.unique(words)
    high_bytes = np.unique(distinct >> 8)
    one_word_for_each = distinct.size <= high_bytes.size + 1  # rounding towards zero gives the byte 0 a second
    is_dense = high_bytes.size > 1 and np.median(np.diff(high_bytes)) == 1  # unlike a constellation of any type
    return bool(one_word_for_each and is_dense)


def _byte_types(groups: np.ndarray) -> list[str]:
    """The 8-bit types in which I and Q are alike, unless the other is far quieter."""
    readings = {"ci8": groups.view("i1"), "cu8": groups.view("u1")}
    quietest = min(readings.values(), key=np.std)
    i, q = quietest[0::2], quietest[1::2]
    # A weak signal spans few steps, and the DC offsets of I and Q can differ by more.
    is_weak = i.std() < 32
    alike = _alike_but_for_offset(i, q) if is_weak else _distance(i, q) < 0.1 + _sampling_error(i.size)
    if not alike or not q.std():
        return []
    return [name for name, values in readings.items() if values.std() < 2 * quietest.std()]


def _is_float16(words: np.ndarray) -> bool:
    """Floats have a sign and a magnitude, where two's complement mirrors the negative half."""
    positive, negative = words[words > 0], words[words < 0].astype(int)
    if min(positive.size, negative.size) <= words.size / 4:
        return False
    mirrored, without_sign_bit = -negative, negative + 0x8000
    return _alike_but_for_offset(positive, without_sign_bit) and not _alike_but_for_offset(positive, mirrored)


def _alike_but_for_offset(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two sets of integers have one distribution, but for a moderate offset."""
    shares = np.linspace(0.01, 0.99, 50)
    differences = np.quantile(a.astype(float), shares) - np.quantile(b.astype(float), shares)
    offset = differences.mean()
    mismatch = np.abs(differences - offset).mean()
    tolerance = 0.15 + _sampling_error(min(a.size, b.size))
    # The added constants allow for weak signals, whose quantiles move in whole steps.
    return abs(offset) <= 3 * a.std() + 4 and mismatch <= tolerance * a.std() + 0.5


def _is_noise(octets: np.ndarray) -> bool:
    return _distance_from_noise(octets) < 0.03 + _sampling_error(octets.size)


def _distance_from_noise(octets: np.ndarray) -> float:
    return _distance(octets, np.arange(256))


def _distance(a: np.ndarray, b: np.ndarray) -> float:
    """The total variation distance between two sets of bytes: 0 if they have one distribution, 1 if none in common."""
    return float(np.abs(_histogram(a) - _histogram(b)).sum() / 2)


def _histogram(octets: np.ndarray) -> np.ndarray:
    """Of the top four bits only, since ADCs may pad the others."""
    top_bits = (octets >> 4) & 15
    return np.bincount(top_bits.astype(int), minlength=16) / octets.size


def _sampling_error(count: int) -> float:
    """How far from its distribution a set of so many may lie by chance."""
    return min(2.5 / count**0.5, 0.3)
