"""A scenario checked as a whole, with everything that follows from it before any drop is drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from fxq.errors import FxqError
from fxq.fixedpoint.bounds import Bounds
from fxq.fixedpoint.format import Format
from fxq.fixedpoint.signals import Formats
from fxq.network.band import Band, band_of, blocks_of_length, even_blocks
from fxq.network.budget import Bits, bits_per_vector, memories
from fxq.network.channel_file import ChannelFile
from fxq.network.fronthaul import Fronthaul
from fxq.network.geometry import Geometry
from fxq.network.topology import TOPOLOGIES, Topology, from_parents
from fxq.quantizers.mid_rise import MidRiseAdc, mid_rise_adc
from fxq.scenarios import scenario as limits
from fxq.scenarios.channel_array import names_an_array
from fxq.scenarios.own_channels import own_channels
from fxq.scenarios.scenario import QAM_ORDERS, Scenario
from fxq.storage.schemes import SCHEMES, Scheme
from fxq.units import parse_duration, parse_memory, parse_power

if TYPE_CHECKING:
    from fxq.storage.ram import Hardware

MAX_FLAT_IMAGE = 4096  # vectors that are emulated at once
MAX_GAMMA_ENTRIES = 1 << 26  # of all APs together
MAX_BAND_ENTRIES, MAX_BAND_SAMPLES = 1 << 27, 1 << 24  # either is up to about 4 GB
SNR_RANGE = (-60, 90)  # dB, as the mean over the links; gains normalised to one come out at 95
QAM_SPARE_SAMPLES = 64  # few QAM errors can be linearly dependent


@dataclass(frozen=True, eq=False)
class Setup:
    """`scenario` has every default written out, so that it runs the same whatever later defaults are."""

    scenario: Scenario
    scheme: Scheme  # carried along, since a worker does not know the schemes that a user adds
    aps: int
    antennas_per_ap: int
    users: int
    drops: int
    formats: Formats
    topology: Topology
    band: Band
    file: ChannelFile | None
    hardware: Sequence["Hardware"] | None = None  # for a worker, which lacks the file to dimension it from

    @property
    def geometry(self) -> Geometry:
        return Geometry(self.scenario.area, self.scenario.ap_positions, self.scenario.shadowing)

    @property
    def square_root(self) -> bool:
        return self.scenario.rls == "square-root"

    @cached_property
    def memories(self) -> list[Bits]:
        return memories(parse_memory(self.scenario.memory), self.scenario.memory_model, self.topology.levels)

    @property
    def holds_all(self) -> bool:
        """Whether the memory pays for tables and buffers. A closed form has none."""
        return self.scenario.memory_holds == "all" and bool(self.scheme.planner)

    @cached_property
    def bits_per_vector(self) -> list[Bits]:
        """The paper's C_sc, with all of the memory for the samples."""
        s = self.scenario
        return bits_per_vector(parse_memory(s.memory), s.memory_model, self.topology.levels, s.subcarriers)

    @property
    def bounds(self) -> Bounds:
        return Bounds(*(getattr(self.scenario, name) for name in Bounds._fields))

    @property
    def across_band(self) -> bool:
        return self.scenario.allocation == "band"

    @property
    def mid_rise_adc(self) -> MidRiseAdc | None:
        return mid_rise_adc(self.scenario.adc_bits, self.formats.adc) if self.scenario.adc_bits else None

    @cached_property
    def power_ratio(self) -> float:
        """p / σ²."""
        return 10 ** ((parse_power(self.scenario.power) - parse_power(self.scenario.noise)) / 10)

    @cached_property
    def file_snr(self) -> float:
        """The mean link SNR over all the file's drops, in dB: as stored, before any scaling to `snr`."""
        assert self.file is not None
        with np.errstate(divide="ignore"):
            return float(10 * np.log10(self.file.mean_power * self.power_ratio))

    def file_channels(self, drops: Sequence[int]) -> np.ndarray | None:
        """Those drops of the channel file, if there is one, in units of the noise."""
        if self.file is None:
            return None
        change = 0 if self.scenario.snr is None else self.scenario.snr - self.file_snr
        return self.file.gains[list(drops)] * math.sqrt(self.power_ratio) * 10 ** (change / 20)

    @property
    def fronthaul(self) -> Fronthaul:
        s = self.scenario
        timing = s.subcarriers, parse_duration(s.symbol_time), s.uplink_share, s.coherence
        return Fronthaul(self.users, *timing, self.formats, self.square_root)


def set_up(scenario: Scenario) -> Setup:
    """Read the channel file, fill in the defaults, and refuse what cannot run."""
    if not isinstance(scenario, Scenario):
        raise FxqError(
            f"a {type(scenario).__name__} is no Scenario; use sweep for a list, and load_scenarios for a file"
        )
    if scenario.levels is not None and scenario.parents is None:
        raise FxqError("levels belong to your own tree; give parents too")
    kind = scenario.topology or ("chain" if scenario.parents is None else "tree")
    file = own_channels(scenario)
    aps, antennas, users, drops = _sizes(scenario, file)
    square_root = scenario.rls == "square-root"
    formats = Formats.choose(cast(dict[str, Format], scenario.formats), square_root, scenario.word_length)
    if scenario.word_length and all(format.width != scenario.word_length for _, format in formats.items()):
        raise FxqError("every signal has a format of its own, so the word length sets none; leave out one of the two")
    own_tree = None if scenario.parents is None else from_parents(scenario.parents, scenario.levels)
    topology = own_tree if own_tree and kind == "tree" else TOPOLOGIES[kind](aps)
    path = scenario.channels
    if path is not None and not names_an_array(path):
        path = str(Path(path).resolve())
    band, samples = _band(scenario, file)
    sized = replace(scenario, aps=aps, antennas=antennas, users=users, drops=drops, samples=samples)
    complete = replace(sized, topology=kind, formats=dict(formats.items()), channels=path)
    setup = Setup(complete, SCHEMES[scenario.scheme], aps, antennas // aps, users, drops, formats, topology, band, file)
    _check_size(setup)
    _check_snr(setup)
    if setup.scheme.planner:
        formats.require_exact(setup.antennas_per_ap, users, square_root)
        needed = users + (QAM_SPARE_SAMPLES if scenario.symbols in QAM_ORDERS else 1)
        if samples < needed:
            raise FxqError(f"{samples} samples cannot measure {users} users; use {needed} or more")
    return setup


def _sizes(scenario: Scenario, file: ChannelFile | None) -> tuple[int, int, int, int]:
    """APs, all antennas, users and drops."""
    if file is None:
        aps = scenario.aps or len(scenario.parents or scenario.ap_positions or ()) or limits.DEFAULT_APS
        antennas, users = scenario.antennas or limits.DEFAULT_ANTENNAS, scenario.users or limits.DEFAULT_USERS
        drops = scenario.drops or limits.DEFAULT_DROPS
    else:
        stored_drops, aps, _, per_ap, users = file.gains.shape
        antennas, drops = aps * per_ap, scenario.drops or stored_drops
        for name, stored in (("antennas", antennas), ("users", users)):
            if getattr(scenario, name) not in (None, stored):
                raise FxqError(f"the channel file has {stored} {name}, not {getattr(scenario, name)}; omit {name}")
        if drops > stored_drops:
            raise FxqError(f"the channel file has {stored_drops} drops, not {drops}; ask for no more than that")
    for name, entries in (("parents", scenario.parents), ("ap positions", scenario.ap_positions)):
        if entries is not None and len(entries) != aps:
            raise FxqError(f"{name} lists {len(entries)} APs, but there are {aps}; give one for each AP")
    if antennas % aps:
        raise FxqError(
            f"{antennas} antennas do not divide among {aps} APs; use a multiple, such as {-(-antennas // aps) * aps}"
        )
    return aps, antennas, users, drops


def _band(scenario: Scenario, file: ChannelFile | None) -> tuple[Band, int]:
    """The coherence blocks of an image, and the samples of a drop."""
    subcarriers, samples, length = scenario.subcarriers, scenario.samples, scenario.coherence_subcarriers
    if file is None:
        band = blocks_of_length(subcarriers, length or subcarriers)
    elif length:
        raise FxqError(
            "coherence subcarriers is for generated channels; leave it out, and name a channel file's frequencies"
            " as subcarrier in --axes"
        )
    elif (blocks := file.gains.shape[2]) > subcarriers:
        raise FxqError(f"the channel file has {blocks} subcarriers; raise --subcarriers from {subcarriers} to that")
    else:
        band = even_blocks(subcarriers, blocks)
    if band.blocks > 1:  # whole OFDM symbols, so that every block counts
        return band, min(math.ceil(samples / subcarriers), limits.MAX_SAMPLES // subcarriers) * subcarriers
    # Any part of a flat band is like the whole. Its images are equal, so that one set of tables serves them.
    return band_of((math.ceil(samples / math.ceil(samples / min(subcarriers, MAX_FLAT_IMAGE))),)), samples


def _check_size(setup: Setup) -> None:
    aps, antennas, users, band = setup.aps, setup.antennas_per_ap, setup.users, setup.band
    if aps * users**2 > MAX_GAMMA_ENTRIES:
        raise FxqError(f"{aps} APs with {users} users are too many; keep APs × users² within {MAX_GAMMA_ENTRIES:,}")
    if band.blocks == 1:
        return
    merges = sum(max(len(children) - 1, 0) for children in setup.topology.children)
    most = MAX_BAND_ENTRIES // (aps * antennas * (4 * users + 4) + users**2 * (merges + 4))
    if band.blocks > most:
        raise FxqError(
            f"{band.blocks:,} coherence blocks are too many for {aps * antennas} antennas and {users} users;"
            f" use at most {most:,}, with longer blocks or fewer subcarriers"
        )
    if band.vectors > (most := MAX_BAND_SAMPLES // (antennas + users)):
        raise FxqError(
            f"a band of {band.vectors:,} subcarriers is too wide for {antennas} antennas at an AP and {users} users;"
            f" use at most {most:,}"
        )


def _check_snr(setup: Setup) -> None:
    low, high = SNR_RANGE
    if setup.file and not math.isfinite(setup.file_snr):
        raise FxqError("the channel file's gains are all zero, or overflow; check which variable is read")
    if setup.file and setup.file.looks_like_decibels:
        raise FxqError("the channel file holds only negative real numbers, like gains in dB; store linear amplitudes")
    # The default geometry's links have a mean gain near -85 dB.
    natural = setup.file_snr if setup.file else 10 * math.log10(setup.power_ratio) - 85
    snr = natural if setup.scenario.snr is None else setup.scenario.snr
    if not low <= snr <= high:
        remedy = "if the gains are normalised, set --snr" if setup.file else "check power, noise and snr"
        raise FxqError(f"a mean link SNR of {snr:.0f} dB is outside {low} to {high} dB; {remedy}")
