"""One AP, from its ADC words and the estimates that reach it to the estimate that it sends on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fxq.fixedpoint.blocks import DataPath
from fxq.rls.rls import Merge, Rls, Step
from fxq.storage.memory import Memory


class Trace(NamedTuple):
    """Every signal of one image at one AP."""

    adc: np.ndarray
    components: np.ndarray
    image: bytes
    arrivals: Sequence[np.ndarray]
    estimate_in: np.ndarray
    prediction: np.ndarray
    reconstruction: np.ndarray
    innovation: np.ndarray
    estimate_out: np.ndarray


class Covariances(NamedTuple):
    """Γ at one AP: of each branch that arrives, after each merge, and before and after the AP's own update."""

    arrivals: Sequence[np.ndarray]
    merged: Sequence[np.ndarray]
    incoming: np.ndarray
    outgoing: np.ndarray


def join_branches(
    rls: Rls, path: DataPath, arrivals: Sequence[np.ndarray]
) -> tuple[list[Merge], list[np.ndarray], np.ndarray]:
    """The merges that join the branches in that order, Γ after each, and the Γ that the AP starts from."""
    gamma, merges, merged = arrivals[0] if arrivals else rls.prior(path), [], []
    for other in arrivals[1:]:
        merge, gamma = rls.merge(path, gamma, other)
        merges.append(merge)
        merged.append(gamma)
    return merges, merged, gamma


class AccessPoint(NamedTuple):
    """An AP with its tables for one drop's channels."""

    rls: Rls
    memory: Memory
    merges: Sequence[Merge]
    step: Step

    @property
    def steps_are_positive(self) -> bool:
        return self.step.positive and all(merge.positive for merge in self.merges)

    def process(self, path: DataPath, adc: np.ndarray, arrivals: Sequence[np.ndarray]) -> Trace:
        memory, step = self.memory, self.step
        components = memory.rotate(path, adc)
        image = memory.write(components)

        # From here on the AP has only the image, the tables and the arriving estimates.
        estimate = arrivals[0] if arrivals else self.rls.start()
        for merge, other in zip(self.merges, arrivals[1:], strict=True):
            estimate = merge.join(path, estimate, other)
        prediction = step.predict(path, estimate)
        words = memory.read(path, image, step.as_words(path, prediction) if memory.needs_prediction else None)
        innovation = step.innovate(path, words, prediction)
        corrected = step.correct(path, estimate, innovation)
        return Trace(adc, components, image, arrivals, estimate, prediction, words, innovation, corrected)
