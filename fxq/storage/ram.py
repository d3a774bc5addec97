"""What an AP is built with, and all the RAM that this takes. docs/cost.md gives the reasons.

A chip is built once, so nothing here depends on a drop. The sizes are those of the streaming AP in hardware/rtl.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from fxq.fixedpoint.signals import Formats
from fxq.network.budget import Bits
from fxq.quantizers.catalogue import table_of
from fxq.storage.codes import Code
from fxq.storage.site import CodeSize

CODE_NUMBER_BITS = 12  # a row's kind of coder, field width and modulo shift
# The clocks, and so the vectors, for which a place stays taken in a pipeline that never stalls. The last two
# vary a little with the sizes; a test compares them with the RTL.
TABLE_CLOCKS, GAIN_CLOCKS, SAMPLE_CLOCKS = 8, 30, 36


class Requirements(NamedTuple):
    """What a scenario asks of one AP."""

    formats: Formats
    exponent_bits: int
    antennas: int
    users: int
    square_root: bool
    vectors: int  # in an OFDM symbol
    blocks: int  # in an OFDM symbol
    symbols_per_set: int  # the OFDM symbols that share a set of tables, since a coherence block lasts so long
    waiting: int  # the vectors that arrive until the estimate does
    merges: int
    unplanned: int = 0  # the vectors that arrive until the writer's tables are ready
    adc_bits: int | None = None  # of a mid-rise ADC
    keeps_mean_gamma: bool = False
    is_uneven: bool = False  # the blocks of a symbol share one budget, so its bits may lie anywhere in it

    @property
    def wait(self) -> int:
        """In OFDM symbols, rounded up."""
        return math.ceil(self.waiting / self.vectors)

    @property
    def blocks_in_flight(self) -> int:
        """The writer's set of tables, and those of earlier sets that the reader has not yet finished with."""
        whole_sets, rest = divmod(self.waiting, self.symbols_per_set * self.vectors)
        return self.blocks * (1 + whole_sets) + min(math.ceil(rest / (self.vectors // self.blocks)), self.blocks)

    def source_width(self, rotates: bool) -> int:
        return (self.formats.reconstruction if rotates else self.formats.adc).width


class Coders(NamedTuple):
    """What one row needs in order to run any of a set of codes. Operations are for one real word."""

    field_bits: int
    largest_table: int  # in levels or codewords
    table_words: int  # of all codes
    most_table_words: int  # of one
    buffers: dict[str, int]
    reads_whole_symbols: bool
    multiplications: int
    operations: float
    largest_code: CodeSize


@lru_cache(1024)
def coders_for(codes: tuple[Code, ...], vectors: int, width: int) -> Coders:
    """A row runs one code at a time, so codes share a buffer of the same name."""
    buffers: dict[str, int] = {}
    for code in codes:
        for name, bits in code.buffers(vectors, width).items():
            buffers[name] = max(bits, buffers.get(name, 0))
    coders, sizes = [code.coder for code in codes], [CodeSize(0, 0), *(code.size for code in codes)]
    return Coders(
        field_bits=max((math.ceil(coder.word_bits) for coder in coders), default=0),
        largest_table=max((len(table_of(coder)) for coder in coders), default=0),
        table_words=sum(coder.table_words for coder in coders),
        most_table_words=max((coder.table_words for coder in coders), default=0),
        buffers=buffers,
        reads_whole_symbols=any(coder.reads_whole_symbols for coder in coders),
        multiplications=max((coder.multiplications for coder in coders), default=0),
        operations=max((coder.operations + coder.read_operations for coder in coders), default=0),
        largest_code=CodeSize(*map(max, zip(*sizes, strict=True))),
    )


class Chip(NamedTuple):
    """An AP that stores up to `rows` components of a vector, in at most `budget` bits together."""

    needs: Requirements
    rotates: bool
    rows: int
    coders: Coders
    budget: Bits
    is_blind: bool = False  # it writes every antenna alike, so its writer needs no CSI

    @property
    def source_width(self) -> int:
        """Of the words that the coders take."""
        return self.needs.source_width(self.rotates)

    @property
    def widest_vector(self) -> int:
        return 2 * self.rows * self.coders.field_bits

    @property
    def pipeline_clocks(self) -> int:
        """From an estimate's arrival until it leaves. A merge counts like one more matrix product."""

        def product(inputs: int) -> int:
            return 8 + (inputs - 1).bit_length()

        users, rows = self.needs.users, self.rows
        update = 22 + max(9 + rows, product(users)) + product(rows) if rows else 0
        return self.needs.merges * product(2 * users) + update

    @property
    def sample_bits(self) -> int:
        return int(self.needs.waiting * min(self.budget, self.widest_vector))

    @property
    def uneven_bits(self) -> int:
        """What the samples can take beyond `sample_bits` while the tables change.

        The symbol that is being written may have its bits at its start, and the one being read at its end.
        """
        needs = self.needs
        if not (needs.is_uneven and needs.waiting):
            return 0
        symbol = int(needs.vectors * min(self.budget, self.widest_vector))
        both_parts = min(2 * symbol, needs.vectors * self.widest_vector)
        return max((needs.wait - 1) * symbol + both_parts - self.sample_bits, 0)

    def budget_within(self, memory: Bits) -> Fraction:
        """The most bits for a vector with which all RAM fits, up to what the rows can use. 0 if nothing fits."""
        left = Fraction(memory) - self._replace(budget=0).overhead_bits
        waiting, symbol, widest = self.needs.waiting, self.needs.vectors, Fraction(self.widest_vector)
        if left < 0 or left >= waiting * widest:
            return widest * (left >= 0)
        if not self.needs.is_uneven:
            return left / waiting
        # The uneven bits grow with the budget up to half of the widest vector, and fall from there.
        budget = left / (waiting + symbol)
        return budget if 2 * budget <= widest else (left - symbol * widest) / (waiting - symbol)

    @property
    def entry_bits(self) -> dict[str, int]:
        """The bits of one entry of each table. An entry serves one coherence block, and has room for all rows."""
        needs, formats, rows, users = self.needs, self.needs.formats, self.rows, self.needs.users

        def scaled(count: int, reals: int, width: int) -> int:
            return count * (needs.exponent_bits + reals * width) if reals else 0

        antenna_numbers = rows * max((needs.antennas - 1).bit_length(), 1)
        basis = scaled(rows, 2 * needs.antennas, formats.basis.width) if self.rotates else antenna_numbers
        return _without_zeros(
            {
                "basis" if self.rotates else "antenna numbers": basis,
                "code numbers": rows * CODE_NUMBER_BITS,
                "channel": scaled(rows, 2 * users, formats.channel.width),
                "noise variances": scaled(rows, 1, formats.channel.width),
                "gain": rows * needs.exponent_bits + scaled(users, 2 * rows, formats.gain.width),
                "merge weights": scaled(needs.merges * users, 4 * users, formats.gain.width),
            }
        )

    @property
    def tables(self) -> dict[str, int]:
        """The bits of each table.

        What the reader needs of the CSI waits with the samples. Gains and weights are made when the estimate is due.
        """
        needs = self.needs

        def with_spares(blocks: int, clocks: int = TABLE_CLOCKS) -> int:
            return blocks + 2 + clocks // (needs.vectors // needs.blocks)

        one_set, in_flight = with_spares(needs.blocks), with_spares(needs.blocks_in_flight)
        entries = {
            "basis": one_set,
            "antenna numbers": one_set,
            "code numbers": one_set + in_flight,
            "channel": in_flight,
            "noise variances": needs.blocks_in_flight,
            "gain": with_spares(needs.blocks, GAIN_CLOCKS),
            "merge weights": one_set,
        }
        # A row holds every table of its codes, or just one for each block in flight if that is less.
        levels = min(self.coders.table_words, max(needs.blocks_in_flight, 2) * self.coders.most_table_words)
        by_block = {name: entries[name] * bits for name, bits in self.entry_bits.items()}
        return by_block | _without_zeros({"levels and codebooks": self.rows * levels * self.source_width})

    @property
    def buffers(self) -> dict[str, int]:
        """The bits of each working buffer. An AP without rows or merges only passes the estimate on."""
        needs, formats, coders = self.needs, self.needs.formats, self.coders
        if not self.rows and not needs.merges:
            return {}
        estimate = 2 * needs.users * formats.estimate.width
        gammas = (1 + bool(needs.merges)) * formats.gamma_bits(needs.users, needs.square_root)
        inputs = max(self.rows, 2 * needs.users * bool(needs.merges))
        ram_word = 1 << max((self.widest_vector - 1).bit_length(), 4)
        writing = SAMPLE_CLOCKS + self.rows + 3 * (coders.largest_table - 1).bit_length()
        adc_vector = 2 * needs.antennas * (needs.adc_bits or formats.adc.width)
        waits_for_tables = self.rows and not self.is_blind
        output_queue = 1 << self.pipeline_clocks.bit_length()
        return _without_zeros(
            {name: self.rows * bits for name, bits in coders.buffers.items()}
            | {
                "uneven symbols": self.uneven_bits,
                "samples awaiting tables": needs.unplanned * adc_vector if waits_for_tables else 0,
                "mean Γ": 2 * needs.keeps_mean_gamma * needs.users**2 * formats.work.width,
                "waiting estimates": coders.reads_whole_symbols * needs.vectors * estimate,
                "pipelines": writing * ram_word + output_queue * (estimate + 3),
                "Γ recursion": gammas + 2 * needs.users * inputs * formats.work.width,
            }
        )

    @property
    def overhead_bits(self) -> int:
        """All RAM but the samples'."""
        return sum(self.tables.values()) + sum(self.buffers.values())


def _without_zeros(sizes: dict[str, int]) -> dict[str, int]:
    return {name: bits for name, bits in sizes.items() if bits}
