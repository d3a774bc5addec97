"""The scores of quantizers on a capture, as a table and a figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fxq.quantizers.scoring import BLOCK_FLOAT, EXPONENT_NOTE, KINDS, Score
from fxq.report.figure import drawing, look
from fxq.report.terminal import print_table

# A kind keeps its look whichever others are drawn.
_STYLES = {kind: look(index) for index, kind in enumerate(KINDS)}


def print_scores(scores: Sequence[Score]) -> None:
    """One row for each rate and one column for each quantizer, then why any cells are empty."""
    rates: dict[int, list[Score]] = {}
    for score in sorted(scores, key=lambda score: score.bits):
        rates.setdefault(score.bits, []).append(score)
    headings = ["bits", "limit", *dict.fromkeys(score.quantizer for score in scores)]
    rows = [[bits, f"{row[0].limit_db:.2f}", *map(_cell, row)] for bits, row in rates.items()]
    print_table("SNR in dB (clipped share)", headings, rows)
    gaps: dict[tuple[str, str], list[str]] = {}
    for score in scores:
        if score.clipping is None:
            gaps.setdefault((score.quantizer, score.note), []).append(str(score.bits))
    for (kind, note), bits in gaps.items():
        print(f"No {kind} at {', '.join(bits)} bits: {note}.")
    if any(score.quantizer == BLOCK_FLOAT for score in scores):
        print(f"{BLOCK_FLOAT} {EXPONENT_NOTE}.")


def save_score_figure(path: Path, scores: Sequence[Score], title: str) -> None:
    """SNR, its distance from the Gaussian limit, and clipping, against bits."""
    with drawing(path, title, (11, 3.8)) as figure:
        _draw(figure, scores)


def _draw(figure: Any, scores: Sequence[Score]) -> None:
    snr, gap, clipping = figure.subplots(1, 3, sharex=True)
    limits = dict(sorted((score.bits, score.limit_db) for score in scores))
    snr.plot(list(limits), list(limits.values()), "k--", marker="_", linewidth=1, label="Gaussian limit")
    gap.axhline(0, color="k", linestyle="--", linewidth=1)
    for kind in dict.fromkeys(score.quantizer for score in scores if score.clipping is not None):
        own = [score for score in scores if score.quantizer == kind]
        snrs = {score.bits: score.snr_db for score in own if score.snr_db is not None}
        shares = {score.bits: 100 * score.clipping for score in own if score.clipping is not None}
        snr.plot(list(snrs), list(snrs.values()), label=kind, **_STYLES[kind])
        gap.plot(list(snrs), [value - limits[bits] for bits, value in snrs.items()], **_STYLES[kind])
        clipping.plot(list(shares), list(shares.values()), clip_on=False, **_STYLES[kind])
    clipping.set_yscale("symlog", linthresh=1e-3, linscale=0.5)  # logarithmic, but with room for zero
    clipping.set_ylim(0, 100)
    clipping.yaxis.set_major_formatter("{x:g}")
    labels = ("SNR (dB)", "SNR minus the Gaussian limit (dB)", "Clipped values (%)")
    for axes, label in zip((snr, gap, clipping), labels, strict=True):
        axes.set(xlabel="Bits for each real value", ylabel=label, xticks=list(limits))
    snr.legend()


def _cell(score: Score) -> str:
    if score.clipping is None:
        return "-"
    snr = score.note if score.snr_db is None else f"{score.snr_db:.2f}"
    return f"{snr} {f'({score.clipping:.2%})':>8}"
