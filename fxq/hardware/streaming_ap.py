"""The parameters of the streaming AP in `rtl/design`, for any drop of a scenario."""

from typing import NamedTuple

from fxq.emulation.hardware import hardware_of
from fxq.scenarios.setup import Setup

SCHEMES = ("pca-lloyd", "pca-uniform", "ec-lloyd", "ec-uniform", "pca-modulo")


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
    hardware = hardware_of(setup)[index]
    needs, coders = hardware.needs, hardware.coders
    # The RTL has no empty vectors, so an AP that stores nothing still gets one row of one bit.
    return StreamingAp(
        rotates=hardware.rotates,
        rows=max(hardware.rows, 1),
        field_bits=max(coders.field_bits, 1),
        level_bits=max((coders.largest_table - 1).bit_length(), 1),
        exponent_bits=needs.exponent_bits,
        memory_bits=hardware.sample_bits,
        vectors=needs.wait * needs.vectors,
        block_length=needs.vectors // needs.blocks,
        write_blocks=needs.blocks,
        read_blocks=needs.blocks_in_flight,
        gain_blocks=needs.blocks,
    )
