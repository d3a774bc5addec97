"""Quasi-cyclic LDPC codes for Slepian-Wolf coding: syndromes, and a layered min-sum decoder.

`shifts` (layer, column) is the base matrix, with -1 where it has no circulant. Bits are laid out as (column, size),
and check z of a layer takes bit (z + shift) mod size of each of its columns. A bit is the sign bit of an int16.

Log-likelihood ratios are in sixteenths of a nat. Every step is cast back to 16 bits, which lets the compiler work on
sixteen checks at once.
"""

import numpy as np

from fxq_kernels.jit import in_place, inlined

MAX_MESSAGE = 255
CORRECTION = 11  # ln 2
LANES = 16
U, I16 = np.uint64, np.int16  # unsigned indices spare numba's check for negative ones


@in_place
def add_parities(bits: np.ndarray, shifts: np.ndarray, parities: np.ndarray) -> None:
    """XOR each check's bits into `parities` (layer, size)."""
    size = bits.shape[1]
    for layer in range(len(shifts)):
        for column in range(len(bits)):
            shift = shifts[layer, column]
            if shift >= 0:
                for z in range(size - shift):
                    parities[layer, z] ^= bits[column, U(z + shift)]
                for z in range(shift):
                    parities[layer, U(z + size - shift)] ^= bits[column, z]


@inlined
def _box_plus(a: np.int16, b: np.int16) -> np.int16:
    """The magnitude of the ratio of an XOR: min(a, b) - f(|a - b|) + f(a + b), with ln(1 + e^-x) as a ramp f."""
    low, high = min(a, b), max(a, b)
    near = max(I16(CORRECTION - I16(I16(high - low) >> 2)), I16(0))
    far = max(I16(CORRECTION - I16(I16(high + low) >> 2)), I16(0))
    return I16(low - near + far)


@inlined
def _meets(ratios: np.ndarray, shifts: np.ndarray, syndrome: np.ndarray, parities: np.ndarray) -> bool:
    """Whether the signs of the ratios have that syndrome. It stops at the first layer where they do not."""
    for layer in range(len(shifts)):
        for z in range(ratios.shape[1]):
            parities[0, z] = syndrome[layer, z]
        add_parities(ratios, shifts[layer : layer + 1], parities)
        unmet = I16(0)
        for z in range(ratios.shape[1]):
            unmet = I16(unmet | parities[0, z])
        if unmet < 0:
            return False
    return True


@inlined
def _update_layer(
    ratios: np.ndarray, shifts: np.ndarray, syndrome: np.ndarray, messages: np.ndarray, scratch: np.ndarray
) -> int:
    """Replace the layer's messages, which are the first rows of `messages`, and return how many rows those are."""
    size, padded = ratios.shape[1], messages.shape[1]
    signs, least, rest, rotated = scratch[0], scratch[1], scratch[2], scratch[3]
    for z in range(size):
        signs[z] = syndrome[z]
    for z in range(padded):
        least[z] = rest[z] = 2 * MAX_MESSAGE
    edge = 0
    for column in range(len(ratios)):
        shift = shifts[column]
        if shift >= 0:
            for z in range(size - shift):
                rotated[z] = ratios[column, U(z + shift)]
            for z in range(shift):
                rotated[U(z + size - shift)] = ratios[column, z]
            for z in range(padded):
                value = I16(rotated[z] - messages[edge, z])
                messages[edge, z] = value  # the row holds the check's input until its new message is known
                signs[z] ^= value
                magnitude = max(value, I16(-value))
                rest[z] = _box_plus(rest[z], max(magnitude, least[z]))
                least[z] = min(magnitude, least[z])
            edge += 1
    edge = 0
    for column in range(len(ratios)):
        shift = shifts[column]
        if shift >= 0:
            for z in range(padded):
                value, of_all = messages[edge, z], _box_plus(rest[z], least[z])
                magnitude = min(rest[z] if max(value, I16(-value)) == least[z] else of_all, I16(MAX_MESSAGE))
                message = I16(-magnitude) if I16(signs[z] ^ value) < 0 else magnitude
                messages[edge, z], rotated[z] = message, value + message
            for z in range(size - shift):
                ratios[column, U(z + shift)] = rotated[z]
            for z in range(shift):
                ratios[column, z] = rotated[U(z + size - shift)]
            edge += 1
    return edge


@in_place
def min_sum(
    ratios: np.ndarray, shifts: np.ndarray, syndrome: np.ndarray, limit: int, messages: np.ndarray, scratch: np.ndarray
) -> bool:
    """Update `ratios` until their signs have the syndrome, and say whether they do within `limit` iterations.

    `messages` comes as zeros, with a row for each circulant. Its rows and the four of `scratch` are padded to LANES.
    """
    for _ in range(limit):
        if _meets(ratios, shifts, syndrome, scratch):
            return True
        edge = 0
        for layer in range(len(shifts)):
            edge += _update_layer(ratios, shifts[layer], syndrome[layer], messages[edge:], scratch)
    return _meets(ratios, shifts, syndrome, scratch)


@in_place
def plane_ratios(words: np.ndarray, prediction: np.ndarray, places: np.ndarray, peak: int, ratios: np.ndarray) -> None:
    """How sure each word's bit at that place is: `peak` if the word is its prediction, and 0 at half a period."""
    for i in range(words.size):
        period = 1 << (places[i] & 31)
        magnitude = (period - 2 * abs(prediction[i] - words[i])) * peak >> (places[i] & 31)
        ratios[i] = -1 - magnitude if words[i] & period else magnitude


@in_place
def unwrap(words: np.ndarray, prediction: np.ndarray, places: np.ndarray, ratios: np.ndarray) -> None:
    """Where a word's bit at that place is not the decoded one, move the word by a period, past its prediction."""
    for i in range(words.size):
        period = np.int32(1 << (places[i] & 31))
        is_wrapped = ((words[i] & period) != 0) != (ratios[i] < 0)
        words[i] += (period if prediction[i] >= words[i] else -period) if is_wrapped else 0
