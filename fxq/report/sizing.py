"""What `fxq size` found: tables, JSON and the plot of loss against word length."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fxq import __version__
from fxq.fixedpoint.signals import SCALED_SIGNALS
from fxq.hardware.cost import LINK_WEIGHT
from fxq.hardware.loss_meter import Loss
from fxq.hardware.size_memory import MemorySizing, smallest
from fxq.hardware.size_words import WordSizing
from fxq.report import settings
from fxq.report.figure import drawing, look
from fxq.report.terminal import note, print_table
from fxq.scenarios.scenario import as_record
from fxq.units import format_memory

FORMAT_VERSION = 1
_STAMP = {"fxq_version": __version__, "format_version": FORMAT_VERSION}
_LOWEST_LOSS = 1e-4  # of the plot; the noise of the measurement is above it


def words_record(sizing: WordSizing) -> dict[str, Any]:
    signals = {
        signal: {
            "format": str(format),
            "width": format.width,
            "fraction": format.fraction,
            "ap_fixed": format.ap_fixed,
            "matlab": format.matlab,
            "has_exponent": signal in SCALED_SIGNALS,
            "range": sizing.ranges.get(signal),
            "overflows": sizing.observed.overflows[signal],
            "loss_by_width": dict(sorted(sizing.curves[signal].items())),
        }
        for signal, format in sizing.formats.items()
    }
    return {
        "max_loss": sizing.max_loss,
        "loss": sizing.loss.mean,
        "loss_stderr": sizing.loss.stderr,
        "minimal": sizing.is_minimal,
        "confirmed": sizing.confirmation.mean <= sizing.max_loss,
        "confirmation_loss": sizing.confirmation.mean,
        "confirmation_loss_stderr": sizing.confirmation.stderr,
        "confirmation_drops": sizing.confirmation_drops,
        "confirmation_seed": sizing.confirmation_seed,
        "indefinite_drops": sizing.observed.indefinite_drops,
        "cost": sizing.cost._asdict() | {"total": sizing.cost.total},
        "signals": signals,
        "scenario": as_record(sizing.scenario),
    } | _STAMP


def print_words(sizing: WordSizing) -> None:
    record, cost = words_record(sizing), sizing.cost
    rows = [
        [
            *(signal + "*" * entry["has_exponent"], entry["format"], entry["ap_fixed"], entry["matlab"]),
            entry["width"],
            entry["range"] and "{:.3g} to {:.3g}".format(*entry["range"]),
            entry["overflows"],
        ]
        for signal, entry in record["signals"].items()
    ]
    headings = ["signal", "format", "HLS", "MATLAB", "bits", "range seen", "overflows"]
    print_table(f"Formats for {settings.shared([sizing.scenario])}", headings, rows, left=4)
    print("* a mantissa: each row has a power-of-two exponent, which the range includes. Work has no fixed range.\n")
    print(f"Loss against float arithmetic, of at most {sizing.max_loss:g} bit/s/Hz:")
    print(f"  {_with_error(sizing.loss)} on the drops of the search")
    print(f"  {_with_error(sizing.confirmation)} on {sizing.confirmation_drops} other drops")
    if sizing.is_minimal:
        print("One bit less in any signal that can be shorter misses the limit on the drops of the search.")
    else:
        print("The shortest words for the drops of the search missed the limit on others, so bits were added.")
    print(
        f"Cost of an AP: {cost.multiplier_cells:,} multiplier cells + {cost.register_bits:,} register bits"
        f" + {LINK_WEIGHT} × {cost.link_bits:,.1f} link bits = {cost.total:,.0f},"
        f" {cost.total / sizing.default_cost.total:.0%} of the default formats'."
    )


def _with_error(loss: Loss) -> str:
    return f"{loss.mean:.4f}" + (f" ± {loss.stderr:.4f}" if loss.stderr else "")


def warn_words(sizing: WordSizing) -> None:
    if sizing.confirmation.mean > sizing.max_loss:
        note("These formats are NOT confirmed on other drops; search again with more --drops.")
    if drops := sizing.observed.indefinite_drops:
        note(f"Γ stopped being positive in {drops} drops of the search; their loss is counted.")


def save_loss_plot(path: Path, sizing: WordSizing) -> None:
    with drawing(path, settings.shared([sizing.scenario]), (9.5, 5.4)) as figure:
        axes = figure.subplots()
        for number, (signal, format) in enumerate(sizing.formats.items()):
            widths = sorted(sizing.curves[signal])
            losses = [max(sizing.curves[signal][width], _LOWEST_LOSS) for width in widths]
            axes.semilogy(widths, losses, label=f"{signal}: {format.width} bits", clip_on=False, **look(number))
        axes.axhline(sizing.max_loss, color="k", linestyle="--", linewidth=1, label="limit for all together")
        axes.set(xlabel="Word length of one signal, with the others wide (bits)", ylabel="Loss per user (bit/s/Hz)")
        axes.set_ylim(bottom=min(_LOWEST_LOSS, sizing.max_loss))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        axes.locator_params(axis="x", integer=True)
        axes.legend(title="Chosen", loc="upper left", bbox_to_anchor=(1.01, 1))


def memory_record(sizings: Sequence[MemorySizing], target: float) -> dict[str, Any]:
    def entry(sizing: MemorySizing) -> dict[str, Any]:
        bits = {"memory_bits": sizing.bits, "total_memory_bits": sizing.total_bits} if sizing.is_reached else {}
        return {"reached": sizing.is_reached} | bits | sizing.result.as_row()

    return {"target_se": target} | entry(smallest(sizings)) | {"candidates": list(map(entry, sizings))}


def print_memory(sizings: Sequence[MemorySizing], target: float) -> None:
    scenarios = [replace(sizing.result.scenario, memory="inf") for sizing in sizings]
    differing, best = settings.varying(scenarios), smallest(sizings)
    rows = [
        [
            *(settings.text(sizing.result.scenario, name) for name in differing),
            format_memory(sizing.bits) if sizing.is_reached else "out of reach",
            format_memory(sizing.total_bits) if sizing.is_reached else None,
            f"{sizing.result.se:.3f} ± {sizing.result.se_stderr:.3f}",
            f"{sizing.result.se_unlimited:.3f}",
        ]
        for sizing in sizings
    ]
    headings = [*map(settings.heading, differing), "memory", "of all APs", "SE", "unlimited"]
    print_table(f"Memory for an SE of {target:g} bit/s/Hz per user", headings, rows)
    print(f"Smallest: {settings.shared([best.result.scenario])}")
