"""The multipliers, adders and shifters of a sample path that takes one vector in each clock."""

import math
import re
from typing import NamedTuple

from fxq.errors import FxqError
from fxq.storage.ram import Hardware

Dsp = tuple[int, int]  # the operand widths of a DSP block


class Stage(NamedTuple):
    """Widths are in bits. `shift` is the least and the most places to the right, from the sum to the result."""

    name: str
    multipliers: int
    operands: tuple[int, int] | None
    accumulator: int | None
    shift: tuple[int, int] | None
    dsp_blocks: int


def read_dsp(value: object) -> Dsp:
    """The operand widths in a size such as "27x18" or (27, 18)."""
    match = re.fullmatch(r"[(\[\s]*([0-9]{1,2})\s*[xX×*,]\s*([0-9]{1,2})[)\]\s]*", str(value))
    if not match or min(map(int, match.groups())) < 2:
        raise FxqError(f"dsp is {value!r}; give the two operand widths of a DSP block, 2 to 99 bits, such as 27x18")
    return int(match[1]), int(match[2])


def dsp_blocks(operands: tuple[int, int], dsp: Dsp) -> int:
    """For one signed product, the better way round. One bit too many takes an adder, not another block.

    >>> dsp_blocks((18, 24), (18, 18)), dsp_blocks((18, 24), (27, 18)), dsp_blocks((19, 19), (18, 18))
    (2, 1, 1)
    """
    a, b = operands
    return min(math.ceil((a - 1) / first) * math.ceil((b - 1) / second) for first, second in (dsp, dsp[::-1]))


def stages(hardware: Hardware, dsp: Dsp) -> list[Stage]:
    """The stages that the AP has, in the order of docs/data-path.md."""
    needs, formats, rows, users = hardware.needs, hardware.needs.formats, hardware.rows, hardware.needs.users
    reach = 1 << (needs.exponent_bits - 1)

    def shifts(least: int, accumulator: int, result: str) -> tuple[int, int]:
        """Beyond the widths of the sum and the result, a longer shift gives the same word."""
        low, high = -getattr(formats, result).width - 1, accumulator + 1
        return min(max(least, low), high), min(max(least + 2 * reach - 1, low), high)

    def product(name: str, outputs: int, inputs: int, table: str, signal: str, result: str) -> Stage:
        """A complex matrix times a vector, with four real multipliers for each entry."""
        operands, count = (getattr(formats, table).width, getattr(formats, signal).width), 4 * outputs * inputs
        accumulator = sum(operands) + (2 * inputs - 1).bit_length()
        least = getattr(formats, signal).fraction - getattr(formats, result).fraction + operands[0] - reach
        shift = shifts(least, accumulator, result)
        return Stage(name, count, operands, accumulator, shift, count * dsp_blocks(operands, dsp))

    squares, errors = 2 * rows * hardware.coders.multiplications, (hardware.source_width + 1, hardware.source_width + 1)
    difference = formats.reconstruction.width + 1
    least_scale = formats.reconstruction.fraction - formats.innovation.fraction - reach
    innovation = Stage("innovation", 0, None, difference, shifts(least_scale, difference, "innovation"), 0)
    every = [
        product("rotation", rows * hardware.rotates, needs.antennas, "basis", "adc", "reconstruction"),
        Stage("encoding", squares, errors, None, None, squares * dsp_blocks(errors, dsp)),
        product("merge", needs.merges * users, 2 * users, "gain", "estimate", "estimate"),
        product("prediction", rows, users, "channel", "estimate", "reconstruction"),
        innovation,
        product("update", users, rows, "gain", "innovation", "estimate"),
    ]
    return [stage for stage in every if stage.multipliers or (stage is innovation and rows)]
