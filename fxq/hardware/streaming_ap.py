"""The parameters of the streaming AP in `rtl/design`, for any drop of a scenario."""

from typing import NamedTuple

from fxq.network.budget import image_budget
from fxq.scenarios.setup import Setup
from fxq.storage.schemes.scalar import LEVEL_COUNTS

SCHEMES = ("pca-lloyd", "pca-uniform", "ec-lloyd", "ec-uniform", "pca-modulo")
FREE_EXPONENT_BITS = 8  # beyond these, a shift no longer changes the word


class StreamingAp(NamedTuple):
    """In capitals, these are the parameters of the module fxq_streaming_ap."""

    rotates: bool
    rows: int
    field_bits: int
    level_bits: int
    exponent_bits: int
    memory_bits: int
    vectors: int  # that wait
    block_length: int
    write_blocks: int
    read_blocks: int
    gain_blocks: int

    def parameters(self) -> dict[str, int]:
        return {name.upper(): int(value) for name, value in self._asdict().items()}


def streaming_ap(setup: Setup, index: int) -> StreamingAp:
    """The smallest hardware that holds whatever the scheme may plan for the AP with this index."""
    formats, bounds, blocks, subcarriers = setup.formats, setup.bounds, setup.band.blocks, setup.scenario.subcarriers
    antennas, wait, bits = setup.antennas_per_ap, setup.topology.levels[index] - 1, setup.bits_per_vector[index]
    keeps_adc_words = 2 * antennas * formats.adc.width <= bits
    rotates = not (keeps_adc_words or setup.scheme.element_wise)
    rows = min(antennas, setup.users) if rotates else antennas
    word = (formats.reconstruction if rotates else formats.adc).width

    index_bits = LEVEL_COUNTS[-1].bit_length() - 1  # of the largest table, and of the largest modulus
    widest = max(word, index_bits) if setup.scheme.side_information else word
    field_bits = word if keeps_adc_words else min(widest, bounds.max_field_bits or widest)
    table_bits = min(index_bits, word, field_bits, (bounds.max_levels or LEVEL_COUNTS[-1]).bit_length() - 1)
    symbol_bits = int(min(image_budget(bits, subcarriers), 2 * rows * field_bits * subcarriers))

    waiting_blocks = blocks * (-(-wait // symbols_per_set(setup)) + 1)
    return StreamingAp(
        rotates=rotates,
        rows=rows,
        field_bits=field_bits,
        level_bits=1 if keeps_adc_words else table_bits,
        exponent_bits=bounds.exponent_bits or FREE_EXPONENT_BITS,
        memory_bits=wait * symbol_bits,
        vectors=wait * subcarriers,
        block_length=subcarriers // blocks,
        write_blocks=blocks,
        read_blocks=waiting_blocks,
        # A plan with side information needs Γ before the samples are stored, so its gains wait with them.
        gain_blocks=waiting_blocks if setup.scheme.side_information else blocks,
    )


def symbols_per_set(setup: Setup) -> int:
    """The OFDM symbols that share their tables: a coherence block holds `coherence` samples."""
    return max(1, setup.scenario.coherence // -(-setup.scenario.subcarriers // setup.band.blocks))
