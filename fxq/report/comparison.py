"""Real quantizers and real arithmetic beside the test channel: tables and figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fxq.report.figure import SE_LABEL, doubling_axis, drawing, look
from fxq.report.terminal import print_table
from fxq.storage.distortion import Point
from fxq.storage.schemes import SCHEMES
from fxq.sweeps.result import Result
from fxq.theory.test_channel import backward_distortion, forward_noise


class Pair(NamedTuple):
    """One scenario in both arithmetics."""

    fixed: Result
    floating: Result

    @property
    def quantizer_cost(self) -> float:
        return self.floating.se_model - self.floating.se

    @property
    def arithmetic_cost(self) -> float:
        return self.floating.se - self.fixed.se

    @property
    def model(self) -> str:
        return "ec-model" if SCHEMES[self.fixed.scenario.scheme].element_wise else "vc-model"


Curves = dict[str, list[Pair]]  # for each scheme, along the number of APs


def distortion_rows(points: Sequence[Point]) -> list[dict[str, Any]]:
    return [
        point._asdict()
        | {
            "backward_mse": float(backward_distortion(point.bits)),
            "forward_noise": float(forward_noise(point.bits)),
        }
        for point in points
    ]


def by_quantizer(points: Sequence[Point]) -> dict[str, np.ndarray]:
    """For each quantizer, three rows: its rates, its mean squared errors and its noises over the gain."""
    names = dict.fromkeys(point.quantizer for point in points)
    return {name: np.array([point[1:] for point in points if point.quantizer == name]).T for name in names}


def print_costs(curves: Curves, title: str) -> None:
    first = next(iter(curves.values()))
    rows = [["unlimited memory", *(f"{pair.fixed.se_unlimited:.2f}" for pair in first), None, None]]
    for model, pairs in _by_model(curves).items():
        rows.append([model, *(f"{pair.fixed.se_model:.2f}" for pair in pairs), None, None])
        rows += [
            [
                f"  {scheme}",
                *(f"{pair.fixed.se:.2f}" for pair in own),
                f"{np.mean([pair.quantizer_cost for pair in own]):+z.2f}",
                f"{np.mean([pair.arithmetic_cost for pair in own]):+z.5f}",
            ]
            for scheme, own in curves.items()
            if own[0].model == model
        ]
    headings = [
        "",
        *(f"L={pair.fixed.scenario.aps}" for pair in first),
        "quantizer\ncosts",
        "arithmetic\ncosts",
    ]
    print_table(f"SE per user in bit/s/Hz, in fixed point: {title}", headings, rows, left=1)
    print("Costs are means over L: the model minus float arithmetic, and float minus fixed point.")


def save_distortion_figure(path: Path, points: Sequence[Point]) -> None:
    bits = np.linspace(0.4, max(point.bits for point in points), 200)
    title = "Distortion against rate for a complex Gaussian source of unit power"
    with drawing(path, title, (13, 4.6)) as figure:
        error, noise, gap = figure.subplots(1, 3, sharex=True)
        error.plot(bits, _db(backward_distortion(bits)), "k--", label="test channel x = x̂ + q (the limit)")
        noise.plot(bits, _db(forward_noise(bits)), "k", label="test channel x̂ = x + q (the paper's)")
        gap.axhline(0, color="k")
        for number, (name, (rates, errors, noises)) in enumerate(by_quantizer(points).items()):
            error.plot(rates, _db(errors), linewidth=1, **look(number))
            noise.plot(rates, _db(noises), linewidth=1, label=name, **look(number))
            gap.plot(rates, _db(noises / forward_noise(rates)), linewidth=1, **look(number))
        labels = (
            "Mean squared error (dB)",
            "Noise after dividing by the gain (dB)",
            "Noise above the paper's (dB)",
        )
        for axes, label in zip((error, noise, gap), labels, strict=True):
            axes.set(xlabel="Bits for each complex sample", ylabel=label)
        figure.legend(loc="outside lower center", ncols=7)


def save_se_figure(path: Path, curves: Curves, title: str) -> None:
    first = next(iter(curves.values()))
    aps = [pair.fixed.scenario.aps or 0 for pair in first]
    with drawing(path, title, (12.5, 6.4)) as figure:
        panels = figure.subplot_mosaic([["se", "quantizer"], ["se", "arithmetic"]], width_ratios=[1.35, 1])
        se, quantizer, arithmetic = panels["se"], panels["quantizer"], panels["arithmetic"]
        se.plot(aps, [pair.fixed.se_unlimited for pair in first], "--", color="0.4", label="unlimited memory")
        for model, pairs in _by_model(curves).items():
            line = "k:" if model == "ec-model" else "k-"
            se.plot(aps, [pair.fixed.se_model for pair in pairs], line, linewidth=2.2, label=model, zorder=5)
        for number, (scheme, pairs) in enumerate(curves.items()):
            style = look(number) | {"linewidth": 1, "linestyle": ":" if pairs[0].model == "ec-model" else "-"}
            se.plot(aps, [pair.fixed.se for pair in pairs], label=scheme, **style)
            errors = [pair.floating.gap_stderr for pair in pairs]
            quantizer.errorbar(aps, [pair.quantizer_cost for pair in pairs], errors, capsize=2, **style)
            arithmetic.plot(aps, [pair.arithmetic_cost for pair in pairs], **style)
        se.set(title="Real bits in fixed point, beside the test channel", ylabel=SE_LABEL)
        quantizer.set(title="The quantizer costs: its model minus float arithmetic", ylabel="bit/s/Hz")
        arithmetic.set(title="The arithmetic costs: float minus fixed point", ylabel="bit/s/Hz")
        low, high = arithmetic.get_ylim()
        arithmetic.set_ylim(min(low, -0.01), max(high, 0.01))  # so that rounding noise does not look like a cost
        quantizer.axhline(0, color="k", linewidth=1)
        for axes in panels.values():
            doubling_axis(axes, aps)
            axes.set_xlabel("Number of APs, L")
        figure.legend(loc="outside lower center", ncols=6)


def _by_model(curves: Curves) -> Curves:
    return {pairs[0].model: pairs for pairs in curves.values()}


def _db(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power)
