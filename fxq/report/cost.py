"""What `fxq cost` found, as tables."""

import math
from collections.abc import Sequence

from fxq.hardware.cost.cost import Cost
from fxq.report import settings
from fxq.report.terminal import print_table, print_text

_PREFIXES = {-3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T", 5: "P"}


def print_costs(costs: Sequence[Cost]) -> None:
    """All there is to say about one, or a row for each of several."""
    if len(costs) > 1:
        _print_rows(costs)
        return
    (cost,) = costs
    print_text(f"Cost of AP {cost.ap}, at level {cost.level}: {_shared(costs)}")
    for print_part in (_print_stages, _print_ram, _print_rates):
        print()
        print_part(cost)


def kilobytes(bits: int) -> str:
    return f"{bits / 8192:,.1f}"


def _print_stages(cost: Cost) -> None:
    rows: list[list[object]] = [
        [
            *(stage.name, f"{stage.multipliers:,}", stage.operands and _times(stage.operands), stage.accumulator),
            *(stage.shift and "{} to {}".format(*stage.shift), f"{stage.dsp_blocks:,}"),
        ]
        for stage in cost.stages
    ]
    rows.append(["all", f"{cost.multipliers:,}", "", "", "", f"{cost.dsp_blocks:,}"])
    headings = ["stage", "multipliers", "operands", "accumulator", "right shift", _dsp_blocks(cost)]
    title = f"Sample path for {cost.rows} of a vector's components, at one vector in each clock"
    print_table(title, headings, rows, left=1)
    if cost.most_multipliers > cost.multipliers:
        print_text(f"Another AP has {cost.most_multipliers:,} multipliers; `fxq cost --by-ap` shows which.")


def _print_ram(cost: Cost) -> None:
    parts = [
        ("samples", cost.sample_bits),
        *(("tables", cost.table_bits), *((f"  {name}", bits) for name, bits in cost.tables.items())),
        *(("working buffers", cost.working_bits), *((f"  {name}", bits) for name, bits in cost.buffers.items())),
        ("all", cost.ram_bits),
    ]
    title = f"RAM for {cost.bits_per_vector:.4g} bits in a vector, and {cost.blocks_in_flight:,} blocks in flight"
    print_table(title, ["holds", "bits", "KB"], [(name, f"{bits:,}", kilobytes(bits)) for name, bits in parts], left=1)
    if cost.memory_bits and cost.ram_bits > cost.memory_bits:
        print(f"That is {cost.ram_bits / cost.memory_bits:,.2f} times the memory, which counts only samples.")
        print("`--memory-holds all` makes everything fit, and `--max-levels` bounds the levels and codebooks.")


def _print_rates(cost: Cost) -> None:
    rows = [
        ("clock", _with_prefix(cost.vector_rate, "Hz")),
        ("coders", f"{cost.coder_operations:,.0f} operations for a vector, at most"),
        (
            "Γ recursion",
            f"{_with_prefix(cost.gamma_operations)} multiply-adds a second"
            f" ({cost.gamma_operations / cost.vector_rate:,.2f} in a clock),"
            f" and {_with_prefix(cost.gamma_divisions)} reciprocals and roots",
        ),
        *_gamma_unit(cost),
        ("planner", _planner(cost)),
        ("table loads", _with_prefix(cost.table_rate, "bit/s")),
        ("link", _with_prefix(cost.link_rate, "bit/s")),
        ("latency", f"{_with_prefix(cost.latency, 's')} for the network; {cost.pipeline_clocks} clocks in this AP"),
    ]
    for name, figure in rows:
        print(f"{name:13}{figure}")


def _gamma_unit(cost: Cost) -> list[tuple[str, str]]:
    if not (unit := cost.gamma_unit):
        return []
    per_symbol = cost.scenario.subcarriers
    busy_symbols, waiting_symbols = unit.clocks / per_symbol, unit.wait * cost.vector_rate / per_symbol
    lines = [
        f"{unit.multipliers} multipliers of {_times(unit.operands)} in {unit.dsp_blocks} more DSP blocks;"
        f" {unit.clocks:,} clocks ({busy_symbols:.1f} symbols) for a set of tables",
        f"samples wait {waiting_symbols:,.1f} symbols longer; that and the unit take"
        f" {kilobytes(unit.added_bits)}KB beyond the RAM above",
    ]
    if not unit.keeps_up:
        lines.append("no number of multipliers keeps up with tables that change so often")
    return list(zip(("Γ unit", "", ""), lines, strict=False))


def _planner(cost: Cost) -> str:
    mean, peak = (_with_prefix(rate or 0, "FLOP/s") for rate in (cost.planner_operations, cost.planner_peak))
    text = f"{sum(cost.planner_steps.values()):,} flops for a block, {mean}"
    return f"{text}; {peak} to finish within the planning time" if cost.planner_peak else text


def _print_rows(costs: Sequence[Cost]) -> None:
    differing = settings.varying([cost.scenario for cost in costs])
    rows = [
        [
            *(settings.text(cost.scenario, name) for name in differing),
            *(cost.ap, cost.rows, f"{cost.bits_per_vector:.1f}", f"{cost.multipliers:,}", f"{cost.dsp_blocks:,}"),
            *map(kilobytes, (cost.sample_bits, cost.table_bits, cost.working_bits, cost.ram_bits)),
            *(_with_prefix(cost.gamma_operations), _with_prefix(cost.link_rate, "bit/s")),
            _with_prefix(cost.latency, "s"),
        ]
        for cost in costs
    ]
    headings = ["AP", "rows", "bits", "multipliers", "DSP", "samples", "tables", "working", "RAM", "Γ ops/s", "link"]
    title = f"Cost of an AP, with RAM in KB and {_dsp_blocks(costs[0])}: {_shared(costs)}"
    print_table(title, [*map(settings.heading, differing), *headings, "latency"], rows)


def _shared(costs: Sequence[Cost]) -> str:
    return settings.shared([cost.scenario for cost in costs], without=("arithmetic", "drops", "samples", "seed"))


def _dsp_blocks(cost: Cost) -> str:
    return f"{_times(cost.dsp)} DSP blocks" + (f" ({cost.dsp_family})" if cost.dsp_family else "")


def _times(widths: tuple[int, int]) -> str:
    return "{}×{}".format(*widths)


def _with_prefix(value: float, unit: str = "") -> str:
    power = min(max(math.floor(math.log10(value) / 3), min(_PREFIXES)), max(_PREFIXES)) if value else 0
    return f"{value / 1000**power:.4g} {_PREFIXES[power]}{unit}".strip()
