"""A whole sizing of the recommended scheme on a band, in CPU time."""

import time
from collections.abc import Iterator

import fxq
from benchmarks.timing import Measurement, at_most, require

SWEEP = fxq.Scenario(
    **{"aps": 8, "antennas": 32, "users": 8, "subcarriers": 3276, "coherence_subcarriers": 12, "scheme": "pca-modulo"},
    **{"allocation": "band", "packing": "whole-bit", "max_levels": 256, "exponent_bits": 5, "samples": 256},
).vary(snr=[0, 15, 30])
MAX_LOSS = 0.1
MAX_SECONDS = 42


def measure() -> Iterator[Measurement]:
    fxq.run(SWEEP[0].vary(drops=1)[0], jobs=1)  # loads the kernels
    start = time.process_time()
    design = fxq.size(SWEEP, max_loss=MAX_LOSS, jobs=1)
    seconds = time.process_time() - start
    require(design.as_row()["confirmation_loss"] <= MAX_LOSS, "the loss of the sized design")
    yield at_most("Sizing pca-modulo on 273 blocks, K=8", "its limit", seconds, MAX_SECONDS, 1, "s")
