"""`fxq.equalize`: the bit-true receiver inside a user's own link."""

from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from fxq.emulation.emulator import Emulator
from fxq.emulation.recording import Recording
from fxq.errors import notice
from fxq.hardware.export.write import write_export
from fxq.scenarios.scenario import Scenario


def equalize(
    scenario: Scenario, y: Any, h: Any, noise_variance: Any, *, export: str | Path | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Run your own received samples through the whole receiver: ADC, storage within the budget, and RLS.

    The model is y = h·s + n on each subcarrier, with symbols s of unit power. Tables are made from h once, and serve
    all OFDM symbols of y. The results are those of Sionna's `lmmse_equalizer`, apart from what the receiver loses.

    Args:
        scenario: The receiver: its memory, scheme, topology and formats. The arrays give the sizes, the number of
            subcarriers among them. `coherence_subcarriers` share a table, which is 1 by default. Under
            `side_information="earlier"`, the band's mean Γ of this h stands in for that of an earlier time.
        y: The samples, (…, subcarrier, AP, antenna), in any unit.
        h: The channel as the receiver knows it, (subcarrier, AP, antenna, user), in the same unit.
        noise_variance: The power of a complex sample's noise, with what h misses of the true channel. One number,
            or three axes that broadcast to (subcarrier, AP, antenna).
        export: A folder for the golden vectors of these samples, as `fxq.export` writes them.

    Returns:
        The unbiased estimates of s, (…, subcarrier, user), and the variances of their errors, (subcarrier, user).
        The variances allow for the ADC and the storage, but not for the rounding in RLS.

    >>> import fxq
    >>> rng = np.random.default_rng(0)
    >>> h = rng.normal(size=(24, 4, 2, 1)) + 1j * rng.normal(size=(24, 4, 2, 1))
    >>> s = rng.choice([1, 1j, -1, -1j], size=(14, 24, 1))
    >>> y = np.einsum("fank,tfk->tfan", h, s) + 0.1 * rng.normal(size=(14, 24, 4, 2))
    >>> estimates, variances = fxq.equalize(fxq.Scenario(memory="150B"), y, h, 0.01)
    >>> estimates.shape, variances.shape, bool(np.abs(estimates - s).max() < 0.3)
    ((14, 24, 1), (24, 1), True)
    """
    recording = Recording(scenario, y, h, noise_variance)
    if export is not None:
        write_export({None: recording}, export)
    emulator, band = Emulator(recording), recording.setup.band
    expected, estimates = emulator.expected_errors(), []
    for _, traces in emulator.images():
        _, last = deque(traces, maxlen=1).pop()
        unbiased, variances = expected.unbias(emulator.estimates(last, band.vectors))
        estimates.append(unbiased.T)
    if not emulator.stays_positive:
        notice("Γ stopped being positive; widen the gamma and work formats")
    if not any(ap.memory.bits for ap in emulator.aps.values()):
        notice("nothing fits in this memory, so all estimates are 0; give the APs more")
    shape = band.vectors, recording.setup.users
    symbols = np.array(estimates[: np.prod(recording.leading_shape, dtype=int)])
    return symbols.reshape(*recording.leading_shape, *shape), np.broadcast_to(variances.T, shape).copy()
