"""A whole sizing of the recommended scheme on a band, in CPU time.

Its time is given in drops of the same scenario, timed just before and after, so that the figure holds on any machine.
"""

import time
from collections.abc import Iterator

import fxq
from benchmarks.timing import Measurement, at_most, require

SWEEP = fxq.Scenario(
    **{"aps": 8, "antennas": 32, "users": 8, "subcarriers": 3276, "coherence_subcarriers": 12, "scheme": "pca-modulo"},
    **{"allocation": "band", "packing": "whole-bit", "max_levels": 256, "exponent_bits": 5, "samples": 256},
).vary(snr=[0, 15, 30])
MAX_LOSS = 0.1
TIMED_DROPS = 24
LIMIT = 680  # drops: a third of the 2064 that a search with every trial on the whole band took


def measure() -> Iterator[Measurement]:
    _seconds_for_a_drop()  # loads the kernels
    before, start = _seconds_for_a_drop(), time.process_time()
    design = fxq.size(SWEEP, max_loss=MAX_LOSS, jobs=1)
    seconds = time.process_time() - start
    drop = (before + _seconds_for_a_drop()) / 2
    require(design.as_row()["confirmation_loss"] <= MAX_LOSS, "the loss of the sized design")
    yield at_most("Sizing pca-modulo on 273 blocks", f"{LIMIT} of its drops", seconds, LIMIT * drop, 1, "s")


def _seconds_for_a_drop() -> float:
    start = time.process_time()
    fxq.run(SWEEP[-1].vary(drops=TIMED_DROPS)[0], jobs=1)
    return (time.process_time() - start) / TIMED_DROPS
