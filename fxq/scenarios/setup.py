"""A scenario checked as a whole, with everything that follows from it before any drop is drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from fxq.errors import FxqError
from fxq.fixedpoint.bounds import Bounds
from fxq.fixedpoint.format import Format
from fxq.fixedpoint.signals import Formats
from fxq.network.band import Band, band_of, blocks_of_length, even_blocks
from fxq.network.budget import Bits, bits_per_vector, memories, waits
from fxq.network.channel_file import ChannelFile
from fxq.network.fronthaul import Fronthaul
from fxq.network.geometry import Geometry
from fxq.network.motion import LEAST_AGES, Motion
from fxq.network.topology import TOPOLOGIES, Topology, from_parents
from fxq.quantizers.mid_rise import MidRiseAdc, mid_rise_adc
from fxq.scenarios import checks
from fxq.scenarios import scenario as limits
from fxq.scenarios.channel_array import names_an_array
from fxq.scenarios.own_channels import own_channels
from fxq.scenarios.presets import RESOURCE_BLOCK
from fxq.scenarios.scenario import Scenario
from fxq.storage.schemes import SCHEMES, Scheme
from fxq.units import parse_duration, parse_frequency, parse_memory, parse_power, parse_symbols

if TYPE_CHECKING:
    from fxq.storage.ram import Chip

MAX_FLAT_IMAGE = 4096  # vectors that are emulated at once
_motion = lru_cache(2)(Motion)  # its tables take longer to make than a drop, but are too large for a sweep to keep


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
    runs: Band  # of subcarriers that share an entry of the channel file
    file: ChannelFile | None
    file_symbols: int
    chips: Sequence["Chip"] | None = None  # for a worker, which lacks the file to dimension it from

    @property
    def geometry(self) -> Geometry:
        return Geometry(self.scenario.area, self.scenario.ap_positions, self.scenario.shadowing)

    @property
    def square_root(self) -> bool:
        return self.scenario.rls == "square-root"

    @cached_property
    def symbol_time(self) -> float:
        return parse_duration(self.scenario.symbol_time)

    @property
    def hop(self) -> float:
        """In OFDM symbols, as is `planning`."""
        return parse_symbols(self.scenario.hop_time, self.symbol_time)

    @property
    def planning(self) -> float:
        return parse_symbols(self.scenario.planning_time, self.symbol_time, may_be_zero=True)

    @cached_property
    def waits(self) -> list[int]:
        """The vectors that each AP holds. A budget for the whole band is one for whole OFDM symbols."""
        return waits(self.topology.levels, self.hop, self.scenario.subcarriers, whole_symbols=self.across_band)

    @property
    def images(self) -> int:
        """In a drop."""
        return math.ceil(self.scenario.samples / self.band.image_vectors)

    @property
    def tables_per_symbol(self) -> int:
        """None serves more than τ_c samples."""
        return max(self.band.blocks, math.ceil(self.scenario.subcarriers / self.scenario.coherence))

    @property
    def table_width(self) -> int:
        """In subcarriers. Where a table's reach decides the SE it is as given, however short the last block is."""
        s = self.scenario
        if self.moves and s.coherence_subcarriers and s.coherence_subcarriers <= s.coherence:
            return s.coherence_subcarriers
        return math.ceil(s.subcarriers / self.tables_per_symbol)

    @property
    def table_life(self) -> int:
        """The OFDM symbols that share a set of tables."""
        return self.scenario.coherence // self.table_width

    @property
    def moves(self) -> bool:
        """Whether the channel changes under a table."""
        return _is_generated_moving(self.scenario) or self.runs is not self.band or self.file_symbols > 1

    @property
    def motion(self) -> Motion:
        s = self.scenario
        spread = None if s.delay_spread is None else parse_duration(s.delay_spread, may_be_zero=True) / self.symbol_time
        doppler = parse_frequency(s.doppler or 0) * self.symbol_time
        return _motion(self.band, spread, doppler, self.table_life, self.images)

    @property
    def plans_from_earlier_gamma(self) -> bool:
        return self.scheme.side_information and self.scenario.side_information == "earlier"

    @property
    def gamma_passes(self) -> int:
        """A writer that needs the current Γ gets it ahead of the estimate, and again with it for the gains."""
        return 2 if self.scheme.side_information and not self.plans_from_earlier_gamma else 1

    @cached_property
    def memories(self) -> list[Bits]:
        return memories(parse_memory(self.scenario.memory), self.scenario.memory_model, self.waits)

    @property
    def holds_all(self) -> bool:
        """Whether the memory pays for tables and buffers. A closed form has none."""
        return self.scenario.memory_holds == "all" and bool(self.scheme.planner)

    @cached_property
    def bits_per_vector(self) -> list[Bits]:
        """The paper's C_sc, with all of the memory for the samples."""
        return bits_per_vector(parse_memory(self.scenario.memory), self.scenario.memory_model, self.waits)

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
        timing = s.subcarriers, self.symbol_time, s.uplink_share, s.coherence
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
    if _is_generated_moving(scenario):
        scenario = replace(scenario, coherence_subcarriers=scenario.coherence_subcarriers or RESOURCE_BLOCK)
    band, runs, samples = _band(scenario, file)
    sized = replace(scenario, aps=aps, antennas=antennas, users=users, drops=drops, samples=samples)
    complete = replace(sized, topology=kind, formats=dict(formats.items()), channels=path)
    sizes, channels = (aps, antennas // aps, users, drops), (band, runs, file, file.symbols if file else 1)
    setup = Setup(complete, SCHEMES[scenario.scheme], *sizes, formats, topology, *channels)
    checks.require_runnable(setup)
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


def _is_generated_moving(scenario: Scenario) -> bool:
    return scenario.delay_spread is not None or scenario.doppler is not None


def _band(scenario: Scenario, file: ChannelFile | None) -> tuple[Band, Band, int]:
    """The blocks of an image, the runs of subcarriers that share a file's entry, and the samples of a drop."""
    subcarriers, samples, length = scenario.subcarriers, scenario.samples, scenario.coherence_subcarriers
    if file and file.subcarriers > subcarriers:
        raise FxqError(
            f"the channel file has {file.subcarriers} subcarriers; raise --subcarriers from {subcarriers} to that"
        )
    runs = even_blocks(subcarriers, file.subcarriers) if file else blocks_of_length(subcarriers, length or subcarriers)
    band = blocks_of_length(subcarriers, length) if length else runs
    cycle = file.symbols if file else 1
    if band.blocks == runs.blocks == cycle == 1 and not _is_generated_moving(scenario):
        # Any part of a flat band is like the whole. Its images are equal, so that one set of tables serves them.
        part = band_of((math.ceil(samples / math.ceil(samples / min(subcarriers, MAX_FLAT_IMAGE))),))
        return part, part, samples
    # Whole OFDM symbols, so that every block counts, and every symbol of a file equally.
    least = LEAST_AGES if parse_frequency(scenario.doppler or 0) else 1
    cycles = max(math.ceil(samples / subcarriers / cycle), least)
    cycles = max(min(cycles, limits.MAX_SAMPLES // (subcarriers * cycle)), 1)
    return band, runs, cycles * cycle * subcarriers
