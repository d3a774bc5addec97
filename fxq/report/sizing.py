"""What `fxq size` found, as tables and files."""

import math
from dataclasses import replace
from pathlib import Path

from fxq.fixedpoint.signals import SCALED_SIGNALS
from fxq.hardware.sizing.design import Figures, WordSizing
from fxq.hardware.sizing.limits import Estimate
from fxq.hardware.sizing.link_snr import link_snr
from fxq.hardware.sizing.memory import MemorySizing
from fxq.hardware.sizing.sample import drops_for
from fxq.hardware.sizing.word_cost import LINK_WEIGHT
from fxq.report import settings
from fxq.report.cost import print_costs
from fxq.report.sizing_plot import loss_name, save_sizing_plot, snr_range
from fxq.report.terminal import note, print_table, print_text
from fxq.scenarios.scenario_file import save_scenarios
from fxq.scenarios.setup import set_up
from fxq.units import format_memory

BAR_AT_LIMIT, BAR_PER_DECADE = 20, 10  # characters


def save_sizing(path: Path, sizing: WordSizing | MemorySizing) -> None:
    save_scenarios(path, sizing.scenarios)
    if isinstance(sizing, WordSizing):
        save_sizing_plot(path.with_suffix(".png"), sizing)
    note(f"Wrote {path}" + f" and {path.with_suffix('.png')}" * isinstance(sizing, WordSizing))


def print_sizing(sizing: WordSizing | MemorySizing) -> None:
    if isinstance(sizing, MemorySizing):
        _print_memory(sizing)
        return
    for print_part in (_print_formats, _print_points, _print_scan):
        print_part(sizing)
        print()
    print_costs([max(sizing.hardware, key=lambda cost: (cost.multipliers, cost.ram_bits))])
    print()
    cost = sizing.cost
    print_text(
        f"The search ranks formats by {cost.multiplier_cells:,} multiplier cells + {cost.register_bits:,} register bits"
        f" + {LINK_WEIGHT} × {cost.link_bits:,.1f} link bits = {cost.total:,.0f},"
        f" {cost.total / sizing.default_cost.total:.0%} of the default formats'."
    )


def warn_sizing(sizing: WordSizing | MemorySizing) -> None:
    if isinstance(sizing, MemorySizing):
        return
    (low, high), percentile = sizing.link_snr, sizing.limits.percentile
    between = [f for point in sizing.points for f in point.scan if low < f.link_snr < high]
    if missed := sorted({f.link_snr for f in between if f.indefinite_drops or _utilisation(sizing, f, -1) > 1}):
        note(f"The formats miss the limit at {', '.join(map(str, missed))} dB; add those points to the sweep.")
    if any(p.confirmation.loss.drops < drops_for(percentile, set_up(p.scenario)) for p in sizing.points):
        note(f"The file has too few drops to show percentile {percentile:g} for channels other than its own.")


def _print_formats(sizing: WordSizing) -> None:
    rows = [
        [
            *(signal + "*" * (signal in SCALED_SIGNALS), f"{format}" + " (pinned)" * (signal in sizing.pinned)),
            *(format.ap_fixed, format.width),
            "{:.3g} to {:.3g}".format(*sizing.ranges[signal]) if signal in sizing.ranges else None,
            sizing.overflows.get(signal, 0),
        ]
        for signal, format in sizing.formats.items()
    ]
    title = f"Formats for a link SNR of {snr_range(sizing)}: {settings.shared(sizing.scenarios)}"
    print_table(title, ["signal", "format", "HLS", "bits", "range seen", "overflows"], rows, left=3)
    print("* A mantissa: each row has a power-of-two exponent, which the range includes. Work has no fixed range.\n")
    print_table("In MATLAB", ["signal", "type"], [(s, format.matlab) for s, format in sizing.formats.items()], left=2)


def _print_points(sizing: WordSizing) -> None:
    limits, points = sizing.limits, sizing.points
    differing = [name for name in settings.varying(sizing.scenarios) if name not in ("snr", "drops", "samples")]
    columns = {settings.heading(name): [settings.text(p.scenario, name) for p in points] for name in differing}
    columns["link SNR"] = [f"{point.search.link_snr:.1f} dB" for point in points]
    columns["loss in the search"] = [_bits(point.search.loss) for point in points]
    columns["on unseen drops"] = [_bits(point.confirmation.loss) for point in points]
    if any(point.confirmation.evm for point in points):
        columns["EVM on those"] = [_percent(point.confirmation.evm) for point in points]
    columns["drops"] = [f"{point.search.loss.drops} + {point.confirmation.loss.drops}" for point in points]
    title = f"{loss_name(limits)} against float arithmetic, in bit/s/Hz per user"
    title += f"; the limit is {limits.max_loss:g}" if limits.max_loss else ""
    title += f"; the EVM may be {100 * limits.max_evm:g}%" if limits.max_evm else ""
    print_table(title, list(columns), zip(*columns.values(), strict=True))
    print("On the unseen drops, each point is within the limit with 97.5% confidence.")
    print(f"Γ stayed positive in all of these drops, and in {sizing.positive_drops} at the highest SNR.")


def _print_scan(sizing: WordSizing) -> None:
    (low, high), rows = sizing.link_snr, []
    scan = [figures for point in sizing.points for figures in point.scan]
    has_evm = any(figures.evm for figures in scan)
    for at in sorted({figures.link_snr for figures in scan}):
        worst = max((f for f in scan if f.link_snr == at), key=lambda figures: _utilisation(sizing, figures))
        length = round(BAR_AT_LIMIT + BAR_PER_DECADE * math.log10(max(_utilisation(sizing, worst), 1e-9)))
        bar = ("#" * min(length, BAR_AT_LIMIT)).ljust(BAR_AT_LIMIT) + "|" + "#" * min(length - BAR_AT_LIMIT, 25)
        snr = f"{worst.link_snr:4g} dB" + " (sized)" * (round(low, 1) <= worst.link_snr <= round(high, 1))
        evm = [_percent(worst.evm)] * has_evm
        rows.append([snr, bar, _bits(worst.loss), *evm, f"{worst.indefinite_drops} of {worst.loss.drops}"])
    headings = ["link SNR", "limit".center(2 * BAR_AT_LIMIT + 1), "loss", *["EVM"] * has_evm, "Γ not positive"]
    print_table(f"Where the design ends ({BAR_PER_DECADE} marks are a factor of 10)", headings, rows, left=2)


def _utilisation(sizing: WordSizing, figures: Figures, margins: float = 0) -> float:
    return sizing.limits.share(figures.loss, figures.evm, margins)


def _bits(loss: Estimate) -> str:
    return f"{loss.value:z.4f}" + (f" ± {loss.stderr:.4f}" if loss.stderr else "")


def _percent(evm: Estimate | None) -> str:
    return f"{evm.value:.2%} ± {evm.stderr:.2%}" if evm else "-"


def _print_memory(sizing: MemorySizing) -> None:
    differing = settings.varying([replace(each.result.scenario, memory="inf") for each in sizing.candidates])
    rows = [
        [
            *(settings.text(each.result.scenario, name) for name in differing),
            format_memory(each.bits) if each.is_reached else "out of reach",
            format_memory(each.total_bits) if each.is_reached else None,
            f"{each.result.se:.3f} ± {each.result.se_stderr:.3f}",
            f"{each.result.se_unlimited:.3f}",
        ]
        for each in sizing.candidates
    ]
    headings = [*map(settings.heading, differing), "memory", "of all APs", "SE", "unlimited"]
    print_table(f"Memory for an SE of {sizing.target_se:g} bit/s/Hz per user", headings, rows)
    (best,) = sizing.scenarios
    print_text(f"Smallest, at a link SNR of {link_snr(best):.1f} dB: {settings.shared([best])}")
