"""The float work of making an AP's tables. It is small, but in NumPy its overhead would outweigh the samples."""

import math

import numpy as np

from fxq_kernels.jit import in_place
from fxq_kernels.lanes import WIDTH, load, store, times_j
from fxq_kernels.scaled import Word, power_of_two, row_from_floats


@in_place
def round_basis(
    directions: np.ndarray,
    powers: np.ndarray,
    kept: np.ndarray,
    responses: np.ndarray,
    gains: np.ndarray,
    word: Word,
    basis: tuple[np.ndarray, np.ndarray],
    values: np.ndarray,
) -> None:
    """Rows that undo the gain control, and give each kept component the deviation that its response asks for.

    `basis` comes as zeros, and `values` is room for one row.
    """
    for block in range(len(kept)):
        for row in range(kept.shape[1]):
            component = kept[block, row]
            if component >= 0:
                scale = responses[block, component, 2] * math.sqrt(2 / (powers[block, component] + 1))
                for n in range(gains.shape[1]):
                    entry, factor = directions[block, component, n], scale / gains[block, n]
                    values[2 * n], values[2 * n + 1] = entry.real * factor, entry.imag * factor
                basis[1][block, row] = row_from_floats(values, word, basis[0][block, row])


@in_place
def effective_channel(
    basis: tuple[np.ndarray, np.ndarray],
    kept: np.ndarray,
    responses: np.ndarray,
    gains: np.ndarray,
    channel: np.ndarray,
    rounding_noises: tuple[float, float],
    effective: np.ndarray,
    noise: np.ndarray,
) -> None:
    """The channel and the noise after the gain control, the ADC, the rounded basis and the coders.

    A response is (gain, relative noise, deviation). An empty basis selects the kept antennas. The channels are rows of
    I, Q, I, Q… `effective` comes as zeros, and an unused row gets the noise 1.
    """
    (mantissas, exponents), (adc_noise, word_noise), rotates = basis, rounding_noises, len(basis[0]) > 0
    for block in range(len(kept)):
        for row in range(kept.shape[1]):
            component, noise[block, row] = kept[block, row], 1
            if component < 0:
                continue
            response, out = responses[block, component], effective[block, row]
            scale = response[0] * power_of_two(max(exponents[block, row], -1022)) if rotates else response[0]
            power = 2 * response[1] * (response[2] * response[2]) + word_noise
            for n in range(0 if rotates else component, gains.shape[1] if rotates else component + 1):
                real, imag, gain = scale, 0.0, gains[block, n]
                if rotates:
                    real, imag = mantissas[block, row, 2 * n] * scale, mantissas[block, row, 2 * n + 1] * scale
                power += (real * real + imag * imag) * (gain * gain + adc_noise)
                for k in range(0, out.size, WIDTH):
                    entries = load(channel[block, n], k, out.size)
                    term = real * gain * entries + imag * gain * times_j(entries)
                    store(out, k, out.size, load(out, k, out.size) + term)
            noise[block, row] = power
