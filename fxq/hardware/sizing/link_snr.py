"""The link SNR that a point stands at, and the same point at other SNRs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from fxq.emulation.drop import Drop
from fxq.hardware.sizing.sample import Sample
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import SNR_RANGE, set_up
from fxq.units import parse_power

STEP, BELOW, ABOVE = 5, 10, 20  # dB: the grid of a scan, and how far it reaches past the sized range
GEOMETRY_DROPS = 256


def link_snr(scenario: Scenario) -> float:
    """The mean SNR of one user at one antenna, in dB."""
    setup = set_up(scenario)
    if scenario.snr is not None:
        return scenario.snr
    if setup.file:
        return setup.file_snr
    flat = set_up(replace(scenario, coherence_subcarriers=None))  # the same geometry, and quicker to draw
    powers = (float(np.mean(np.abs(Drop(flat, index).channels.true) ** 2)) for index in range(GEOMETRY_DROPS))
    return 10 * math.log10(fmean(powers))


def stronger(scenario: Scenario, decibels: float) -> Scenario:
    """With every link that much stronger. Setting `snr` anew would also level the drops, so the power changes."""
    if scenario.snr is not None:
        return replace(scenario, snr=scenario.snr + decibels)
    return replace(scenario, power=f"{parse_power(scenario.power) + decibels:.6f} dBm")


def strongest_points(samples: Sequence[Sample], snrs: Sequence[float]) -> list[int]:
    """Of each set of points that differ only in their link SNR, the place of the strongest."""
    networks = {}
    for place in sorted(range(len(samples)), key=snrs.__getitem__):
        scenario = samples[place].scenario
        networks[replace(scenario, snr=None, power="1 W", noise="1 W"), scenario.snr is None] = place
    return sorted(networks.values())


def scan_grid(snrs: Sequence[float]) -> list[int]:
    low, high = STEP * math.floor((min(snrs) - BELOW) / STEP), STEP * math.ceil((max(snrs) + ABOVE) / STEP)
    return [snr for snr in range(low, high + 1, STEP) if SNR_RANGE[0] < snr < SNR_RANGE[1]]
