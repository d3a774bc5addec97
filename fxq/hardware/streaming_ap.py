"""The parameters of the AP in `rtl/design`, for any drop of a scenario."""

from collections.abc import Iterable

from fxq.emulation.chips import chips_of
from fxq.hardware.cost.recursion import GammaUnit, after_wait, extra_wait, gamma_unit
from fxq.quantizers.mid_rise import MidRiseCoder
from fxq.scenarios.scenario import Scenario
from fxq.scenarios.setup import Setup
from fxq.storage.plan import adc_code
from fxq.storage.ram import Chip

SCHEMES = ("pca-lloyd", "pca-uniform", "ec-lloyd", "ec-uniform", "pca-modulo")
SAMPLE_PATH, CORE = "fxq_streaming_ap", "fxq_ap_core"

Parameters = dict[str, int]


def why_no_rtl(scenario: Scenario) -> str | None:
    if scenario.scheme not in SCHEMES:
        return f"the RTL lacks the coders of {scenario.scheme}; it runs {', '.join(SCHEMES)}, with --packing whole-bit"
    return None if scenario.packing == "whole-bit" else "the RTL stores whole bits; add --packing whole-bit"


def parameters_by_module(setup: Setup, indices: Iterable[int]) -> dict[int, dict[str, Parameters]]:
    """For each of these APs, the modules that can run it, and their parameters."""
    built = chips_of(setup)
    wait, modules = extra_wait(built, setup.topology), {}
    for index in indices:
        sample_path = _sample_path(setup, built[index])
        modules[index] = {SAMPLE_PATH: sample_path}
        if unit := gamma_unit(built[index]):
            modules[index][CORE] = sample_path | _around_it(built[index], unit, wait)
    return modules


def _sample_path(setup: Setup, chip: Chip) -> Parameters:
    """The smallest that holds whatever the scheme may plan."""
    needs, coders = chip.needs, chip.coders
    adc_coder = adc_code(setup.formats.adc, setup.scenario.adc_bits).coder
    computes_levels = coders.largest_table and not coders.table_words
    # The RTL has no empty vectors, so an AP that stores nothing still gets one row of one bit.
    return {
        "ROTATES": int(chip.rotates),
        "ROWS": max(chip.rows, 1),
        "FIELD_BITS": max(coders.field_bits, 1),
        "LEVEL_BITS": max((coders.largest_table - 1).bit_length(), 1),
        "EXPONENT_BITS": needs.exponent_bits,
        "MEMORY_BITS": _memory_bits(chip),
        "VECTORS": needs.waiting,
        "BLOCK_LENGTH": needs.vectors // needs.blocks,
        "WRITE_BLOCKS": needs.blocks,
        "READ_BLOCKS": needs.blocks_in_flight,
        "GAIN_BLOCKS": needs.blocks,
        "LEVEL_STEP": adc_coder.step if computes_levels and isinstance(adc_coder, MidRiseCoder) else 0,
    }


def _around_it(chip: Chip, unit: GammaUnit, wait: int) -> Parameters:
    """What the core adds. Gains are made up to `wait` vectors before they are due."""
    needs, later = chip.needs, after_wait(chip, wait)
    return {
        "SYMBOL_VECTORS": needs.vectors,
        "GAMMA_MULTIPLIERS": unit.multipliers,
        "GAMMA_BLOCKS": unit.interleaved,
        "WAIT_VECTORS": wait,
        "WAIT_BITS": _memory_bits(later) - _memory_bits(chip),
        "WAIT_READ_BLOCKS": later.needs.blocks_in_flight - needs.blocks_in_flight,
        "WAIT_GAIN_BLOCKS": needs._replace(waiting=wait).blocks_in_flight - needs.blocks,
    }


def _memory_bits(chip: Chip) -> int:
    return chip.sample_bits + chip.uneven_bits
