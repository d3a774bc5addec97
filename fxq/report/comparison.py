"""Real quantizers and real arithmetic beside the test channel and the true limit: the figures, and their table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fxq.report.terminal import print_table
from fxq.storage.schemes import SCHEMES
from fxq.sweeps.result import Result

Curve = Sequence[Result]  # along the number of APs
LIMIT, WYNER_ZIV = "upper-bound", "wz-model"


class Comparison(NamedTuple):
    """All curves are on the same few drops, except the `smooth` ones."""

    fixed: dict[str, Curve]  # by real scheme
    floating: dict[str, Curve]
    limits: dict[str, Curve]  # by closed form
    smooth: dict[str, Curve]  # the quick closed forms, on many drops
    words: dict[int, Curve]  # one real scheme, by word length

    @property
    def first(self) -> Curve:
        return next(iter(self.fixed.values()))

    @property
    def aps(self) -> list[int]:
        return [result.scenario.aps or 0 for result in self.first]

    @property
    def words_scheme(self) -> str:
        return next(iter(self.words.values()))[0].scenario.scheme

    def quantizer_cost(self, scheme: str) -> np.ndarray:
        return column(self.floating[scheme], "se_model") - column(self.floating[scheme])

    def arithmetic_cost(self, curve: Curve) -> np.ndarray:
        return column(self.floating[curve[0].scenario.scheme]) - column(curve)

    def smoothed(self, curve: Curve) -> np.ndarray:
        """The curve moved from its few drops to the many, as far as the closed forms next to it move.

        SE varies far more from drop to drop than its gap to them does, so this is the better estimate of its mean.
        """

        def closed_forms(paper: Curve, wyner_ziv: Curve) -> np.ndarray:
            rising = [column(paper, "se_model"), column(wyner_ziv), column(paper, "se_unlimited")]
            return np.maximum.accumulate(rising).T

        few = closed_forms(curve, self.limits[WYNER_ZIV])
        many = closed_forms(self.smooth[paper_model(curve[0].scenario.scheme)], self.smooth[WYNER_ZIV])
        moved = [se + np.interp(se, old, new - old) for se, old, new in zip(column(curve), few, many, strict=True)]
        return np.where(column(curve) > 0, moved, 0).clip(0)


def paper_model(scheme: str) -> str:
    return "ec-model" if SCHEMES[scheme].element_wise else "vc-model"


def column(curve: Curve, figure: str = "se") -> np.ndarray:
    return np.array([getattr(result, figure) for result in curve])


def print_comparison(comparison: Comparison, title: str) -> None:
    def row(name: str, values: np.ndarray, *costs: str) -> list[str]:
        return [name, *(f"{value:.2f}" for value in values), *costs]

    rows = [row("unlimited memory", column(comparison.first, "se_unlimited"))]
    rows += [row(name, column(curve)) for name, curve in comparison.limits.items()]
    for model, any_curve in {paper_model(scheme): curve for scheme, curve in comparison.fixed.items()}.items():
        rows.append(row(model, column(any_curve, "se_model")))
        for scheme, curve in comparison.fixed.items():
            if paper_model(scheme) == model:
                quantizer, arithmetic = comparison.quantizer_cost(scheme), comparison.arithmetic_cost(curve)
                rows.append(
                    row(f"  {scheme}", column(curve), f"{quantizer.mean():+z.2f}", f"{arithmetic.mean():+z.4f}")
                )
    for bits, curve in comparison.words.items():
        cost = f"{comparison.arithmetic_cost(curve).mean():+z.4f}"
        rows.append(row(f"{bits}-bit {comparison.words_scheme}", column(curve), "", cost))
    headings = ["", *(f"L={aps}" for aps in comparison.aps), "quantizer\ncosts", "arithmetic\ncosts"]
    print_table(f"SE per user in bit/s/Hz, in fixed point: {title}", headings, rows, left=1)
    print("Costs are means over L: the paper's model minus float arithmetic, and float minus fixed point.")
