"""The error vector magnitude and the symbol errors of one drop's QAM symbols."""

import numpy as np

from fxq.network.symbols import decide
from fxq.theory.measured_se import LEAST_GAIN

SIGNIFICANT = 4  # standard errors


class SymbolErrors:
    """A demodulator for each user."""

    def __init__(self, order: int, users: int) -> None:
        self._order, self._users = order, users
        # For each user, the sums of |s|², of Re(e·s*) and of |e|²
        self._sums = np.zeros((3, self._users))
        self._wrong = self._samples = 0

    def add(self, symbols: np.ndarray, unbiased: np.ndarray) -> None:
        errors = unbiased - symbols
        self._sums += np.vecdot([symbols, symbols, errors], [symbols, errors, errors]).real
        self._wrong += int(np.count_nonzero(decide(unbiased, self._order) != symbols))
        self._samples += symbols.shape[1]

    def error_rate(self) -> float:
        return self._wrong / (self._samples * self._users)

    def error_power(self, has_perfect_csi: bool) -> float:
        """The square of the EVM.

        Arithmetic that clips, or whose gains are too small, shrinks an estimate more than expected. At a low SNR
        that lowers the error without telling more. So where a user's measured gain is significantly under 1, the
        error is also taken after undoing that gain, and the larger of the two counts. With imperfect CSI the
        gain differs from drop to drop in any arithmetic, and is left alone.
        """
        sent, along, power = self._sums
        gain, residual = 1 + along / sent, (power - along**2 / sent).clip(0)
        is_shrunk = 1 - gain > SIGNIFICANT * np.sqrt(residual / (2 * self._samples * sent))
        undone = np.where(is_shrunk & has_perfect_csi, residual / np.maximum(gain**2, LEAST_GAIN**2), 0)
        return float(np.maximum(power, undone).mean() / self._samples)
