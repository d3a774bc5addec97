"""One whole drop, against the float script that a user would write instead."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import fxq
from benchmarks import numpy_drop
from benchmarks.timing import Measurement, at_most, best_times, faster, require
from fxq.emulation.drop import Drop
from fxq.emulation.measure import measure as measure_drop
from fxq.emulation.tally import Tally
from fxq.scenarios.setup import Setup, set_up

FLAT = fxq.Scenario(aps=32, antennas=128, users=4, samples=4096)
BAND = replace(FLAT, coherence_subcarriers=12, allocation="band")


def se_of_one_drop(setup: Setup) -> float:
    measure_drop(Drop(setup, 0), tally := Tally())
    return float(tally.mean("se"))


def against_numpy(job: str, peer: str, scenario: fxq.Scenario, script, rounds: int, times: float) -> Measurement:
    setup = set_up(scenario)
    require(abs(se_of_one_drop(setup) - script(setup)) < 0.1, "the SE of the drop")  # they draw different samples
    own, other = best_times(lambda: se_of_one_drop(setup), lambda: script(setup), rounds=rounds)
    return faster(job, peer, own, other, times)


def measure() -> Iterator[Measurement]:
    yield against_numpy("A flat drop", "float NumPy", FLAT, numpy_drop.flat, 30, 4)
    yield against_numpy("A drop of 342 blocks", "float NumPy", BAND, numpy_drop.band, 8, 3)
    with_table = partial(numpy_drop.band, allocate=numpy_drop.look_up_price)
    yield against_numpy("A drop of 342 blocks", "NumPy that looks its allocation up", BAND, with_table, 8, 3)
    wide, usual = set_up(replace(BAND, subcarriers=4 * 4096, memory="256KB")), set_up(BAND)
    times = best_times(lambda: se_of_one_drop(wide), lambda: se_of_one_drop(usual), rounds=4)
    yield at_most("A drop, 4× the blocks", "342 blocks", *times, 4.8)
