"""The hardware of each AP of a scenario: all that its scheme can use, or as much of that as its memory holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np

from fxq.emulation.drop import Drop
from fxq.errors import FxqError
from fxq.network.band import band_of
from fxq.network.budget import Bits, vectors_in
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import Setup, set_up
from fxq.storage.codes import Code
from fxq.storage.dimensioning import dimension, fill, restrict, without_rows
from fxq.storage.plan import adc_code
from fxq.storage.ram import Chip, Requirements, coders_for
from fxq.storage.site import CodeSize, Options, Seen, Site, sites_of
from fxq.theory import model

FREE_EXPONENT_BITS = 8  # beyond these, a shift no longer changes the word
TYPICAL_CHANNELS, TYPICAL_LENGTH = 32, 96  # the length is whole codewords and resource blocks
KEPT_SHARE = 0.25  # of what the other APs receive, as a guess at what their memories keep


def options_of(setup: Setup) -> Options:
    scenario = setup.scenario
    coding = scenario.packing == "whole-bit", scenario.states, setup.across_band, setup.bounds
    shares_pilots = (scenario.pilots or setup.users) < setup.users
    fades = math.inf if setup.file else setup.motion.fades  # a file's mean is that of the very channels in use
    knowledge = shares_pilots, fades if setup.plans_from_earlier_gamma else None, setup.moves
    return Options(setup.formats, setup.band, *coding, CodeSize(), scenario.adc_bits, *knowledge)


def chips_of(setup: Setup) -> Sequence[Chip]:
    """For a real scheme. It does not depend on the seed or on the number of drops."""
    if setup.chips is not None:
        return setup.chips
    scenario = replace(setup.scenario, seed=0, drops=1, arithmetic="fixed")
    return _chips(scenario, setup.file and setup.file.digest, setup.scheme)


@lru_cache(32)
def _chips(scenario: Scenario, *contents: object) -> list[Chip]:
    """The `contents` tell the cache when a file or a scheme has changed under its name."""
    setup = set_up(scenario)
    if needed := unmet_merge_bits(setup):
        raise FxqError(
            f"an AP needs {math.ceil(needed / 8192):,}KB to merge its branches, which is more than its memory;"
            " give it more, or use a chain, fewer coherence blocks or a narrower gain"
        )
    upstream = [0] * setup.aps
    for ap in setup.topology.order:
        upstream[ap] = sum(upstream[child] + 1 for child in setup.topology.children[ap])
    build = cache(_Builder(setup).build)
    return [
        build(_requirements(setup, ap), setup.bits_per_vector[ap], setup.memories[ap], upstream[ap])
        for ap in range(setup.aps)
    ]


def unmet_merge_bits(setup: Setup) -> int:
    """The RAM of an AP that passes its memory even without a row, or 0 if there is none."""
    aps = range(setup.aps) if setup.holds_all else ()
    least = [(without_rows(_requirements(setup, ap)).overhead_bits, setup.memories[ap]) for ap in aps]
    return max((bits for bits, memory in least if bits > memory), default=0)


def _requirements(setup: Setup, ap: int) -> Requirements:
    vectors = setup.scenario.subcarriers
    return Requirements(
        formats=setup.formats,
        exponent_bits=setup.bounds.exponent_bits or FREE_EXPONENT_BITS,
        antennas=setup.antennas_per_ap,
        users=setup.users,
        square_root=setup.square_root,
        vectors=vectors,
        blocks=setup.tables_per_symbol,
        symbols_per_set=setup.table_life,
        waiting=setup.waits[ap],
        merges=max(len(setup.topology.children[ap]) - 1, 0),
        unplanned=vectors_in(setup.planning, vectors),
        adc_bits=setup.scenario.adc_bits,
        is_uneven=setup.across_band and setup.band.blocks > 1,
        keeps_mean_gamma=setup.plans_from_earlier_gamma,
    )


class _Builder:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.planner = setup, setup.scheme.load()

    def build(self, needs: Requirements, budget: Bits, memory: Bits, upstream: int) -> Chip:
        """`budget` is the paper's for a vector, and `upstream` counts the APs whose estimates reach this one."""
        is_charged = self.setup.holds_all and memory < math.inf
        adc_words = self._with_codes(needs, False, [adc_code(needs.formats.adc, self.setup.scenario.adc_bits)], budget)
        adc_words = adc_words._replace(is_blind=True)
        kept = fill(adc_words, memory) if is_charged else adc_words
        if kept.budget >= kept.widest_vector:
            return kept
        codes = self._within_reach(budget)
        full = self._with_codes(needs, not self.setup.scheme.element_wise, codes, budget)
        if not is_charged:
            return full
        information = self._information(upstream)
        best = dimension(full, codes, memory, information)
        if needs.unplanned and self.setup.scheme.can_write_blind:
            blind = fill(full._replace(is_blind=True), memory)
            if blind.budget and (not best.budget or information(blind) > information(best)):
                return blind
        return best

    def _with_codes(self, needs: Requirements, rotates: bool, codes: Sequence[Code], budget: Bits) -> Chip:
        rows = min(needs.antennas, needs.users) if rotates else needs.antennas
        coders = coders_for(tuple(codes), needs.vectors, needs.source_width(rotates))
        return Chip(needs, rotates, rows, coders, budget)

    def _within_reach(self, budget: Bits) -> list[Code]:
        """The scheme's codes that one cell could pay for."""
        band = self.setup.band
        most = float(budget) * (band.vectors / band.lengths.min() if self.setup.across_band else 1)
        return [code for code in self._codes if 2 * len(code.responses) * code.coder.word_bits <= 1.001 * most]

    @cached_property
    def _codes(self) -> list[Code]:
        """A plan lists the codes that it had to choose from, whatever its channel and its budget."""
        channel = np.eye(self.setup.antennas_per_ap, self.setup.users, dtype=complex)[None]
        site = self._site(channel)._replace(gamma=np.eye(self.setup.users, dtype=complex)[None])
        return list(dict.fromkeys(filter(None, self.planner(site).codes)))

    def _information(self, upstream: int) -> Callable[[Chip], float]:
        """What an AP with some hardware adds to all that the others know, as a mean over the typical channels."""
        site, others = self._typical
        identity = np.eye(self.setup.users)
        site = site._replace(gamma=np.linalg.inv(identity + others * upstream / max(self.setup.aps - 1, 1)))
        unknown = np.linalg.inv(identity + others)

        def information(chip: Chip) -> float:
            rows = self.planner(restrict(site, chip)).whitened()
            return float(np.linalg.slogdet(np.eye(rows.shape[1]) + rows @ unknown @ rows.conj().mT)[1].mean())

        return information

    @cached_property
    def _typical(self) -> tuple[Site, np.ndarray]:
        """A site whose blocks come from different drops and APs, and for each the Hᴴ·H of the rest of the network."""
        setup, channels, others, errors = self.setup, [], [], []
        if not setup.file:  # one block is enough, and quicker to draw
            block = band_of((int(setup.band.lengths[0]),))
            same_ages = replace(setup.scenario, samples=max(setup.images * block.vectors, 2))
            setup = replace(setup, scenario=same_ages, band=block, runs=block)
        for case in range(TYPICAL_CHANNELS):
            drop = Drop(setup, case % len(setup.file.gains) if setup.file else case)
            ap, place = (case * count // TYPICAL_CHANNELS for count in drop.whitened.shape[:2])
            drawn = drop.behind_adc().channels[:, [place]]
            channels.append(drawn[ap, 0])
            others.append((model.information(drawn) - model.information(drawn[ap]))[0])
            csi_error, miss = drop.channels.shares_of_noise()
            errors.append((csi_error.max(), miss[ap, place], miss[:, place].max()))
        csi_errors, misses, worst_misses = np.transpose(errors)
        site = self._site(np.array(channels))
        site = site._replace(csi_error=csi_errors.mean(), miss=misses, worst_miss=worst_misses.mean())
        return site, KEPT_SHARE * np.array(others)

    def _site(self, channel: np.ndarray) -> Site:
        """Without a budget. Its blocks share their bits only if those of the scenario do."""
        band = band_of((TYPICAL_LENGTH,) * len(channel))
        shares_bits = self.setup.across_band and self.setup.band.blocks > 1
        options = options_of(self.setup)._replace(band=band, across_band=shares_bits)
        return sites_of(Seen.of(channel[None]), [0], options)[0]
