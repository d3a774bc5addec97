"""The distribution of the users' SE."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fxq.report import settings
from fxq.report.figure import drawing, literal, look
from fxq.sweeps.result import Result

MAX_STEPS = 1000


def save_cdf_plot(path: Path, results: Sequence[Result]) -> None:
    with drawing(path, settings.shared([result.scenario for result in results]), (9.5, 5.2)) as figure:
        draw_cdf(figure.subplots(), results)


def draw_cdf(axes: Any, results: Sequence[Result]) -> None:
    """A curve for each result, over all its users and drops, with a mark at the 5th percentile."""
    differing = settings.varying([result.scenario for result in results]) or ["scheme"]
    for number, result in enumerate(results):
        rates, style = result.se_users_by_drop, look(number)
        shares = np.linspace(0, 1, min(rates.size, MAX_STEPS) + 1)
        line = {"color": style["color"], "linestyle": ("-", "--", ":")[number // 10 % 3]}
        label = f"{settings.describe(result.scenario, differing)}: 5% below {result.se_5th_percentile:.2f}"
        axes.plot(
            np.quantile(rates, shares, method="inverted_cdf"),
            shares,
            drawstyle="steps-post",
            label=literal(label),
            **line,
        )
        axes.plot(result.se_5th_percentile, 0.05, **style)
    axes.axhline(0.05, color="0.4", linewidth=0.8, linestyle="--")
    axes.set(xlabel="SE of a user detected alone (bit/s/Hz)", ylabel="Share of users at or below it", ylim=(0, 1))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), ncols=math.ceil(len(results) / 24))
