"""Real quantizers and real arithmetic beside the test channel and the true limit: the figures, and their table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fxq.report.terminal import print_table, print_text
from fxq.scenarios.scenario import QAM_ORDERS
from fxq.storage.schemes import SCHEMES
from fxq.sweeps.result import Result

Curve = Sequence[Result]  # along the number of APs
LIMIT, WYNER_ZIV, UNLIMITED = "upper-bound", "wz-model", "unlimited memory"


class Comparison(NamedTuple):
    """All curves are on the same few drops, except the `smooth` ones."""

    fixed: dict[str, Curve]  # by real scheme
    floating: dict[str, Curve]
    limits: dict[str, Curve]  # by closed form
    smooth: dict[str, Curve]  # the quick closed forms, on many drops
    words: dict[int, Curve]  # one real scheme, by word length
    unlimited: dict[str, Curve]  # emulated without a limit where the CSI is imperfect, and else empty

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

    @property
    def references(self) -> dict[str, np.ndarray]:
        """The SEs of unlimited memory and of the closed forms, on the many drops."""
        papers = {model: column(curve, "se_model") for model, curve in self.smooth.items() if model != WYNER_ZIV}
        closed_forms = {
            UNLIMITED: column(self.smooth["vc-model"], "se_unlimited"),
            LIMIT: self.smoothed(self.limits[LIMIT]),
            WYNER_ZIV: column(self.smooth[WYNER_ZIV]),
        }
        emulated = {name: self.smoothed(curve, self.limits[WYNER_ZIV]) for name, curve in self.unlimited.items()}
        return papers | closed_forms | emulated

    @property
    def ceiling(self) -> np.ndarray:
        """What no scheme passes. With imperfect CSI the bound can lie above unlimited memory."""
        references = self.references
        return np.minimum(references[LIMIT], references[UNLIMITED])

    @property
    def has_qam(self) -> bool:
        return self.first[0].scenario.symbols in QAM_ORDERS

    @property
    def notes(self) -> list[str]:
        """What a reader of the table or of the picture must know."""
        scenario, many = self.first[0].scenario, self.smooth["vc-model"][0].scenario.drops
        notes = []
        if many != scenario.drops:
            notes.append(
                f"Models are means of {many} drops; other SEs keep the gap to them that they have on {scenario.drops}."
                " The CSV files hold them as measured."
            )
        if scenario.allocation == "band":
            notes.append("The paper's models give every coherence block the same budget.")
        if self.unlimited:
            notes.append(
                "Unlimited memory is emulated. The limit is for APs that know the true channel, and the models take"
                " what the tables miss as independent noise, so both may pass it; a quantizer's cost includes that."
            )
        if self.has_qam:
            notes.append("The models and limits are for Gaussian symbols, so a quantizer's cost includes that of QAM.")
        return notes

    def smoothed(self, curve: Curve, with_models: Curve = ()) -> np.ndarray:
        """The curve moved from its few drops to the many, as far as the closed forms next to it move.

        SE varies far more from drop to drop than its gap to them does, so this is the better estimate of its mean.
        A curve for another memory takes the paper's model from `with_models`.
        """

        def closed_forms(paper: Curve, wyner_ziv: Curve) -> np.ndarray:
            rising = [column(paper, "se_model"), column(wyner_ziv), column(paper, "se_unlimited")]
            return np.maximum.accumulate(rising).T

        with_models = with_models or curve
        few = closed_forms(with_models, self.limits[WYNER_ZIV])
        many = closed_forms(self.smooth[SCHEMES[with_models[0].scenario.scheme].paper_model], self.smooth[WYNER_ZIV])
        moved = [se + np.interp(se, old, new - old) for se, old, new in zip(column(curve), few, many, strict=True)]
        return np.where(column(curve) > 0, moved, 0).clip(0)


def column(curve: Curve, figure: str = "se") -> np.ndarray:
    return np.array([getattr(result, figure) for result in curve])


def print_comparison(comparison: Comparison, title: str) -> None:
    """The SEs are those that the picture draws."""

    def row(name: str, values: np.ndarray, *costs: str) -> list[str]:
        return [name, *(f"{value:.2f}" for value in values), *costs]

    references = comparison.references
    rows = [row(name, references[name]) for name in (UNLIMITED, LIMIT, WYNER_ZIV)]
    for model in dict.fromkeys(SCHEMES[scheme].paper_model for scheme in comparison.fixed):
        rows.append(row(model, references[model]))
        for scheme, curve in comparison.fixed.items():
            if SCHEMES[scheme].paper_model == model:
                quantizer = f"{comparison.quantizer_cost(scheme).mean():+z.2f}"
                arithmetic = f"{comparison.arithmetic_cost(curve).mean():+z.4f}"
                rows.append(row(f"  {scheme}", comparison.smoothed(curve), quantizer, arithmetic))
    for bits, curve in comparison.words.items():
        arithmetic = f"{comparison.arithmetic_cost(curve).mean():+z.4f}"
        rows.append(row(f"{bits}-bit {comparison.words_scheme}", comparison.smoothed(curve), "", arithmetic))
    headings = ["", *(f"L={aps}" for aps in comparison.aps), "quantizer\ncosts", "arithmetic\ncosts"]
    print_table(f"SE per user in bit/s/Hz, in fixed point: {title}", headings, rows, left=1)
    print("Costs are means over L: the paper's model minus float arithmetic, and float minus fixed point.")
    for note in comparison.notes:
        print_text(note)
