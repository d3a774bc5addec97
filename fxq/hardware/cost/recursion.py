"""The Γ recursion: its work for a coherence block, counted from docs/gamma-recursion.md, and the unit that does it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from fxq.network.topology import Topology
from fxq.storage.ram import Chip

ALLOWED_SYMBOLS = 4  # for one set of tables. With more multipliers the samples would wait less
WAIT_MARGIN = 1.03  # a unit's clocks are predicted no closer than this
CLOCKS_TO_HIDE, MOST_INTERLEAVED = 32, 8
WORK_EXPONENT_BITS, QUEUED_GAINS, QUEUED_SUMS = 12, 16, 10  # as in the RTL
# The latencies of the RTL's pipelines, without what depends on the sizes. A test compares them with a simulation.
SHORT_CLOCKS, CAST_CLOCKS, RECIPROCAL_CLOCKS, HANDOVER_CLOCKS, OUTPUT_CLOCKS, PATIENCE = 26, 16, 20, 3, 30, 15


def multiplications(chip: Chip) -> int:
    """Real ones, each with its addition. A unit row is counted like any other."""
    users, rows = chip.needs.users, chip.rows
    matrix, dot = 4 * users**2, 2 * users  # a complex K × K matrix times a vector; the real part of a dot product
    variance = matrix + dot  # steps 1 to 3
    # Steps 5 to 8. Only one triangle of a covariance is updated.
    observe = variance + (2 * matrix + 2 * dot + 1 if chip.needs.square_root else dot + matrix // 2)

    def compose(inputs: int) -> int:
        return 8 * users * inputs

    merge = users * (3 * observe + matrix + 2 * compose(2 * users))
    return rows * (variance + observe + compose(rows)) + chip.needs.merges * merge


def divisions(chip: Chip) -> int:
    """Reciprocals and square roots."""
    observations = chip.rows + 3 * chip.needs.users * chip.needs.merges
    return observations * (3 if chip.needs.square_root else 1)


class GammaUnit(NamedTuple):
    """The recursion as fxq_ap_core builds it. Times are in clocks, which are vectors, for one set of tables."""

    multipliers: int  # real ones
    operands: tuple[int, int]  # their widths
    interleaved: int  # the blocks that share four multipliers
    latency: int  # until the first of those blocks have left
    clocks: int  # until all have
    period: int  # the least time from one set to the next


def gamma_unit(chip: Chip, multipliers: int | None = None) -> GammaUnit | None:
    """None for the square-root form, which has no RTL. Merges are left out.

    By default it has the fewest multipliers that get through a set of tables in time, or as many as can be kept busy.
    """
    needs, formats = chip.needs, chip.needs.formats
    if needs.square_root:
        return None
    users, rows = needs.users, max(chip.rows, 1)
    interleaved = min(math.ceil(CLOCKS_TO_HIDE / users), MOST_INTERLEAVED, needs.blocks)
    batches = math.ceil(needs.blocks / interleaved)
    transfer = _transfer(users, rows, interleaved)
    turn = _turn(users, rows, interleaved, formats.work.width)
    last_turn = _turn(users, rows, needs.blocks - (batches - 1) * interleaved, formats.work.width)
    output = OUTPUT_CLOCKS + rows
    operands = max(formats.channel.width, formats.work.width), max(formats.gamma.width, formats.work.width)

    def with_engines(engines: int) -> GammaUnit:
        one_round = max(turn, engines * transfer)

        def start(batch: int) -> int:
            return batch // engines * one_round + batch % engines * transfer

        # A last batch that is not full may be ready sooner, but it leaves after the one before it.
        ends = [start(batches - 1) + last_turn + PATIENCE * (last_turn < turn), start(max(batches - 2, 0)) + turn]
        period = math.ceil(batches * one_round / engines)
        return GammaUnit(4 * engines, operands, interleaved, turn + output, max(ends) + output, period)

    if multipliers:
        return with_engines(multipliers // 4)
    life = needs.symbols_per_set * needs.vectors
    most_engines = math.ceil(turn / transfer)
    for engines in range(1, most_engines + 1):
        unit = with_engines(engines)
        is_quick = unit.clocks <= ALLOWED_SYMBOLS * needs.vectors or engines >= batches
        if is_quick and unit.period <= life:
            return unit
    return with_engines(min(most_engines, batches))


def extra_wait(built: Sequence[Chip], topology: Topology, multipliers: int | None = None) -> int:
    """The vectors by which the recursion delays the network's estimates, so that every AP's samples wait longer.

    Γ sets out with a set's first samples, and takes the links as long as the estimate. Each AP on its way adds its
    latency, and the slowest unit falls behind the vectors of the first symbol.
    """
    done: dict[int, int] = {}
    behind = 0
    for ap in topology.order:
        if not (unit := gamma_unit(built[ap], multipliers)):
            return 0
        done[ap] = max((done[child] for child in topology.children[ap]), default=0) + unit.latency
        behind = max(behind, unit.period - built[ap].needs.vectors)
    return math.ceil(WAIT_MARGIN * (done[topology.order[-1]] + behind))


def after_wait(chip: Chip, vectors: int) -> Chip:
    """The same AP, with room for samples that wait so much longer."""
    needs = chip.needs
    unit = needs.vectors if needs.is_uneven else 1
    return chip._replace(needs=needs._replace(waiting=needs.waiting + unit * math.ceil(vectors / unit)))


def added_bits(chip: Chip, unit: GammaUnit, wait: int) -> int:
    """About the RAM that fxq_ap_core has beyond the AP's own count, if its samples wait so much longer."""
    needs, entry, later = chip.needs, chip.entry_bits, after_wait(chip, wait)
    formats, users, rows = needs.formats, needs.users, chip.rows
    waiting = later.sample_bits + later.overhead_bits - chip.sample_bits - chip.overhead_bits
    early_gains = (needs._replace(waiting=wait).blocks_in_flight - needs.blocks + QUEUED_GAINS) * entry.get("gain", 0)
    second_channel = later.needs.blocks_in_flight * entry.get("channel", 0)
    block_ends = needs.vectors

    padded_users, padded_rows, blocks = (_address_space(size) for size in (users, rows, unit.interleaved))
    work_entry = WORK_EXPONENT_BITS + 2 * formats.work.width
    gamma = padded_users**2 * 2 * formats.gamma.width
    channel_and_weights = padded_users * padded_rows * (2 * formats.channel.width + work_entry)
    vectors = (padded_users + max(padded_users, padded_rows)) * work_entry
    exact_sums = (users * rows + QUEUED_SUMS) * 2 * (2 * unit.operands[0] + 4 * formats.work.width)
    engine = blocks * (gamma + channel_and_weights + vectors) + exact_sums
    return waiting + early_gains + second_channel + block_ends + unit.multipliers // 4 * engine


def _address_space(count: int) -> int:
    return 1 << max((count - 1).bit_length(), 1)


def _transfer(users: int, rows: int, blocks: int) -> int:
    """The clocks to load an engine with so many blocks, or to read it out."""
    return blocks * (max(users * (users + 1) // 2, users * rows) + 1) + 1


@lru_cache(1024)
def _turn(users: int, rows: int, blocks: int, work_width: int) -> int:
    """The clocks until an engine is free again. A block's step starts when its previous one's results are stored."""
    project = _Step(users**2, SHORT_CLOCKS + users)
    variance = _Step(users, SHORT_CLOCKS + 1 + RECIPROCAL_CLOCKS + work_width)
    gain = _Step(users, SHORT_CLOCKS + users)
    downdate = _Step(users * (users + 1) // 2, CAST_CLOCKS)
    innovate = _Step(users * rows, SHORT_CLOCKS + rows)
    weigh = _Step(users * rows, SHORT_CLOCKS + users * rows)
    steps = [project, variance] * (rows - 1) + [project, variance, gain, downdate, innovate, weigh] * rows
    hidden = [(blocks - 1) * min(step.products, after.products) for step, after in pairwise(steps)]
    stalls = [max(step.latency - others, 0) for step, others in zip(steps, [*hidden, 0], strict=True)]
    program = blocks * sum(step.products for step in steps) + sum(stalls)
    return program + 2 * _transfer(users, rows, blocks) + HANDOVER_CLOCKS


class _Step(NamedTuple):
    products: int
    latency: int
