"""The limits that formats must hold, and how sure a sample of drops is of them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from fxq.hardware.sizing.meter import Measurement

CONFIDENCE = 0.975  # one-sided: about two standard errors, and more with few drops
RESAMPLES = 200
LEAST_LOSS = 1e-6  # to aim at, where a few unlucky drops seem to leave none


class Estimate(NamedTuple):
    """A figure, its standard error, and the number of drops behind them."""

    value: float
    stderr: float
    drops: int

    @classmethod
    def of_mean(cls, by_drop: np.ndarray) -> "Estimate":
        drops = len(by_drop)
        return cls(float(by_drop.mean()), float(by_drop.std(ddof=1)) / math.sqrt(drops) if drops > 1 else 0.0, drops)

    @classmethod
    def of_rms(cls, power_by_drop: np.ndarray) -> "Estimate":
        power, stderr, drops = cls.of_mean(power_by_drop)
        rms = math.sqrt(power)
        return cls(rms, stderr / (2 * rms) if rms else 0.0, drops)

    @classmethod
    def with_control(cls, by_drop: np.ndarray, control_by_drop: np.ndarray, control_mean: "Estimate") -> "Estimate":
        """The mean by regression on a control variate, whose own mean is known from many other drops."""
        drops, luck = len(by_drop), control_by_drop - control_mean.value
        (slope, at_no_luck), covariance = np.polyfit(luck, by_drop, 1, cov=True)
        return cls(float(at_no_luck), math.hypot(math.sqrt(covariance[1, 1]), slope * control_mean.stderr), drops)

    @classmethod
    def of_percentile(cls, by_drop_and_user: np.ndarray, percentile: float) -> "Estimate":
        """The error is a bootstrap over whole drops, since the users of one drop are not independent."""
        drops = len(by_drop_and_user)
        resampled = by_drop_and_user[np.random.default_rng(0).integers(drops, size=(RESAMPLES, drops))]
        stderr = np.percentile(resampled, percentile, axis=(1, 2)).std()
        return cls(float(np.percentile(by_drop_and_user, percentile)), float(stderr), drops)

    def bound(self, margins: float = 1) -> float:
        """The value plus that many times the margin of its confidence interval, by Student's t."""
        return self.value + margins * float(stdtrit(max(self.drops - 1, 1), CONFIDENCE)) * self.stderr


@dataclass(frozen=True)
class Limits:
    """Γ must stay positive too, whatever these are."""

    max_loss: float | None
    percentile: float | None  # of the loss over drops and users; None for its mean
    max_evm: float | None

    def loss(self, measured: Measurement) -> Estimate:
        if self.percentile is None:
            return Estimate.of_mean(measured.loss)
        return Estimate.of_percentile(measured.user_loss, self.percentile)

    def share(self, loss: Estimate, evm: Estimate | None, margins: float = 0) -> float:
        """The largest share of a limit that these figures use."""
        limited = ((loss, self.max_loss), (evm, self.max_evm))
        return max((figure.bound(margins) / limit for figure, limit in limited if figure and limit), default=0)

    def utilisation(self, measured: Measurement, margins: float = 0) -> float:
        return self.share(self.loss(measured), Estimate.of_rms(measured.error_power), margins)

    def hold(self, measured: Measurement, margins: float) -> bool:
        return not measured.indefinite.any() and self.utilisation(measured, margins) <= 1

    def allowed_loss(self, with_wide_words: Measurement) -> float:
        """Roughly the mean loss that the limits leave: a bit of SE doubles the error power."""
        evm, loss = Estimate.of_rms(with_wide_words.error_power).value, max(with_wide_words.loss.mean(), 0)
        by_evm = 2 * math.log2(self.max_evm / evm) if self.max_evm else math.inf
        by_loss = self.max_loss - loss if self.max_loss else math.inf
        return max(min(by_loss, by_evm), LEAST_LOSS)

    def violation(self, measured: Measurement, margins: float) -> str:
        """Why the limits do not hold."""
        loss, evm = self.loss(measured), Estimate.of_rms(measured.error_power)
        if self.max_loss and loss.bound(margins) > self.max_loss:
            verdict = "above" if loss.value > self.max_loss else "not surely within"
            return f"the loss is {loss.value:.3g} ± {loss.stderr:.2g} bit, {verdict} {self.max_loss:g}"
        if self.max_evm and evm.bound(margins) > self.max_evm:
            verdict = "above" if evm.value > self.max_evm else "not surely within"
            return f"the EVM is {evm.value:.2%} ± {evm.stderr:.2%}, {verdict} {100 * self.max_evm:g}%"
        return f"Γ stops being positive in {measured.indefinite.sum()} of {len(measured.indefinite)} drops"
