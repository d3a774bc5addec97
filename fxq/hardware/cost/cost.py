"""`fxq.cost`"""

import math
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from fxq.emulation.chips import chips_of
from fxq.errors import FxqError, whole_number
from fxq.hardware.cost import planner, recursion
from fxq.hardware.cost.data_path import Stage, stages
from fxq.hardware.cost.dsp import DEFAULT_DSP, Dsp, read_dsp
from fxq.scenarios.scenario import Scenario, as_record
from fxq.scenarios.setup import Setup, set_up
from fxq.scenarios.stored_results import RESULTS_VERSION
from fxq.storage.ram import Chip

_COMPUTED_TABLES = ("gain", "merge weights")  # by the Γ recursion; the planner loads the others
_HEADLINE_SETTINGS = ("aps", "antennas", "users", "memory", "memory_holds", "scheme")


class GammaCost(NamedTuple):
    """The unit that runs the Γ recursion beside the sample path."""

    multipliers: int
    operands: tuple[int, int]
    dsp_blocks: int
    clocks: int  # for the blocks of one set of tables
    keeps_up: bool  # whether it is done with one set before the next is due
    wait: float  # the seconds that samples wait longer for the network's units
    added_bits: int  # of RAM, for that wait and for the unit itself


@dataclass(frozen=True, kw_only=True, repr=False)
class Cost:
    """What one AP takes to build. `fxq.cost` describes the fields."""

    ap: int
    level: int
    rows: int
    bits_per_vector: float
    multipliers: int
    dsp: tuple[int, int]
    dsp_family: str | None
    dsp_blocks: int
    stages: list[Stage]
    coder_operations: float
    ram_bits: int
    sample_bits: int
    table_bits: int
    working_bits: int
    memory_bits: int | None
    tables: dict[str, int]
    buffers: dict[str, int]
    blocks_in_flight: int
    vector_rate: float
    gamma_operations: float
    gamma_divisions: float
    gamma_unit: GammaCost | None
    planner_steps: dict[str, int]
    planner_operations: float
    planner_peak: float | None
    table_rate: float
    link_rate: float
    latency: float
    pipeline_clocks: int
    most_multipliers: int
    scenario: Scenario

    def as_row(self) -> dict[str, Any]:
        """The cost as `fxq cost --json` prints it."""
        row = {name: getattr(self.scenario, name) for name in _HEADLINE_SETTINGS}
        row |= {figure.name: getattr(self, figure.name) for figure in fields(self)}
        row |= {"dsp": list(self.dsp), "stages": [_as_lists(stage._asdict()) for stage in self.stages]}
        row["gamma_unit"] = self.gamma_unit and _as_lists(self.gamma_unit._asdict())
        return row | {"scenario": as_record(self.scenario), "format_version": RESULTS_VERSION}

    def __repr__(self) -> str:
        return (
            f"Cost(AP {self.ap}: {self.multipliers:,} multipliers; {self.sample_bits:,} sample bits,"
            f" {self.table_bits:,} table bits, {self.working_bits:,} working bits)"
        )


def cost(scenario: Scenario, *, dsp: str | tuple[int, int] = DEFAULT_DSP, ap: int | None = None) -> Cost:
    """What it costs to build an AP of the scenario, as `fxq cost` reports it.

    The AP takes one vector in each clock, and is built for any drop. With N antennas, K users and C stored
    components, its sample path has 4·C·(N + 2·K) real multipliers, or 8·N·K if it does not rotate; merges and a
    coder's search add to them. For a sweep, call this for each scenario.

    Args:
        scenario: With a real scheme; a closed form such as `vc-model` has no hardware.
        dsp: The device's DSP blocks: a family such as "dsp48e2", or operand widths such as "27x18" or (27, 18).
        ap: Which AP, counted from 1. By default it is the one with most RAM, and of those most multipliers.

    Returns:
        An object with `as_row()`, which gives all of these as `fxq cost --json` prints them:

        - `ap`, `level`; `rows`, which is C; `bits_per_vector`, the most that a stored vector takes.
        - `dsp` and `dsp_family`, the blocks' operand widths and their family, if they have one.
        - `multipliers` and `dsp_blocks` of the sample path, and `most_multipliers` of any AP. Each of `stages` has
          a `name`, `multipliers`, `dsp_blocks`, the widths `operands` and `accumulator`, and the range of its right
          `shift`. `coder_operations` are those that write and read one vector with the dearest code.
        - `ram_bits` = `sample_bits` + `table_bits` + `working_bits`. `tables` and `buffers` list the last two by
          name. `blocks_in_flight` coherence blocks have tables that wait. `memory_bits` is the AP's share of the
          scenario's memory, or None without a limit.
        - In a second: `vector_rate`, which is the clock; `gamma_operations` (real multiply-adds) and
          `gamma_divisions` (reciprocals and roots) of the Γ recursion; `planner_operations`, the flops that make the
          tables, and `planner_peak`, their rate if all are due within the planning time; the bits `table_rate` that
          load the tables, and `link_rate`. `planner_steps` lists the flops for one block.
        - `gamma_unit`, or None for the square-root form: its `multipliers`, `operands` and `dsp_blocks`, its `clocks`
          for a set of tables and whether it `keeps_up`, the seconds that samples `wait` longer for it, and the
          `added_bits` of RAM.
        - `latency`, the seconds from a sample to the network's final estimate, and the AP's own `pipeline_clocks`.

    >>> network = Scenario(aps=4, antennas=8, memory="16KB", packing="whole-bit", max_levels=64)
    >>> built = cost(network, dsp="27x18")
    >>> built.ap, built.multipliers, built.dsp_blocks, built.sample_bits
    (3, 80, 112, 131072)
    """
    costs = costs_by_ap(scenario, dsp)
    if ap is None:
        return max(reversed(costs), key=lambda each: (each.ram_bits, each.multipliers))
    return costs[whole_number("ap", ap, 1, len(costs)) - 1]


def costs_by_ap(scenario: Scenario, dsp: object = DEFAULT_DSP) -> list[Cost]:
    setup, block = set_up(scenario), read_dsp(dsp)
    if not setup.scheme.planner:
        raise FxqError(f"{scenario.scheme} is a closed form without hardware; choose a real scheme such as pca-lloyd")
    built, symbol_time = chips_of(setup), setup.symbol_time
    paths, vector_rate = [stages(chip, block) for chip in built], scenario.subcarriers / symbol_time
    multipliers = [sum(stage.multipliers for stage in path) for path in paths]
    last, most_multipliers = setup.topology.order[-1], max(multipliers)
    symbols_late = setup.planning + setup.hop * (setup.topology.levels[last] - 1)
    latency = symbols_late * symbol_time + built[last].pipeline_clocks / vector_rate
    gamma_wait = recursion.extra_wait(built, setup.topology)
    costs = []
    for ap, (chip, memory) in enumerate(zip(built, setup.memories, strict=True)):
        needs, tables, buffers = chip.needs, chip.tables, chip.buffers
        block_rate = needs.blocks / needs.symbols_per_set / symbol_time
        gamma_rate, planner_steps = setup.gamma_passes * block_rate, planner.flops(chip, setup.scheme)
        set_flops = needs.blocks * sum(planner_steps.values())
        loaded_bits = sum(bits for table, bits in chip.entry_bits.items() if table not in _COMPUTED_TABLES)
        costs.append(
            Cost(
                ap=ap + 1,
                level=setup.topology.levels[ap],
                rows=chip.rows,
                bits_per_vector=float(min(chip.budget, chip.widest_vector)),
                multipliers=multipliers[ap],
                dsp=block.ports,
                dsp_family=block.family,
                dsp_blocks=sum(stage.dsp_blocks for stage in paths[ap]),
                stages=paths[ap],
                coder_operations=2.0 * chip.rows * chip.coders.operations,
                ram_bits=chip.sample_bits + chip.overhead_bits,
                sample_bits=chip.sample_bits,
                table_bits=sum(tables.values()),
                working_bits=sum(buffers.values()),
                memory_bits=int(memory) if memory < math.inf else None,
                tables=tables,
                buffers=buffers,
                blocks_in_flight=needs.blocks_in_flight,
                vector_rate=vector_rate,
                gamma_operations=gamma_rate * recursion.multiplications(chip),
                gamma_divisions=gamma_rate * recursion.divisions(chip),
                gamma_unit=_gamma_cost(chip, block, gamma_wait, vector_rate),
                planner_steps=planner_steps,
                planner_operations=block_rate * sum(planner_steps.values()),
                planner_peak=set_flops / (setup.planning * symbol_time) if setup.planning else None,
                table_rate=block_rate * loaded_bits,
                link_rate=link_rate(setup),
                latency=latency,
                pipeline_clocks=chip.pipeline_clocks,
                most_multipliers=most_multipliers,
                scenario=setup.scenario,
            )
        )
    return costs


def link_rate(setup: Setup) -> float:
    return setup.fronthaul.estimate_rate + setup.gamma_passes * setup.fronthaul.gamma_rate


def _gamma_cost(chip: Chip, dsp: Dsp, waiting_vectors: int, vector_rate: float) -> GammaCost | None:
    if not (unit := recursion.gamma_unit(chip)):
        return None
    return GammaCost(
        multipliers=unit.multipliers,
        operands=unit.operands,
        dsp_blocks=dsp.blocks_for(unit.multipliers, unit.operands),
        clocks=unit.clocks,
        keeps_up=unit.period <= chip.needs.symbols_per_set * chip.needs.vectors,
        wait=waiting_vectors / vector_rate,
        added_bits=recursion.added_bits(chip, unit, waiting_vectors),
    )


def _as_lists(record: dict[str, Any]) -> dict[str, Any]:
    return {name: list(value) if isinstance(value, tuple) else value for name, value in record.items()}
