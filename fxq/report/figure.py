"""Figures that need no display, and in which text is only text."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fxq.files.output import write_atomically

STYLE: Any = {"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3, "legend.fontsize": "small"}
SE_LABEL, LOSS_LABEL = "SE per user (bit/s/Hz)", "Loss per user (bit/s/Hz)"
FAILED: dict[str, Any] = {"marker": "x", "markersize": 10, "color": "r", "linestyle": "", "zorder": 6}
LINEAR_LOSS = 0.01  # smaller losses drown in the sampling noise


@contextmanager
def drawing(path: Path, title: str, size: tuple[float, float]) -> Iterator[Any]:
    """A matplotlib figure of that size in inches, saved as PNG when the block ends."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with rc_context(STYLE):
        figure = Figure(figsize=size, layout="constrained")
        figure.suptitle(textwrap.fill(title, int(11 * size[0])))  # wrap=True would parse $…$ as mathematics
        yield figure
        figure.savefig(image, format="png", dpi=130)
    write_atomically(path, image.getvalue())


def literal(text: str) -> str:
    """A label that shows as it is, also on a user's own axes, which are not drawn in `STYLE`."""
    from matplotlib import rcParams

    if text.startswith("_"):  # a legend would leave it out
        text = f" {text}"
    return text.replace("$", r"\$") if rcParams["text.parse_math"] else text


def look(series: int) -> dict[str, Any]:
    """A colour and a marker, so that series stay apart in grey too."""
    return {"color": f"C{series % 10}", "marker": "osD^v<>PX*h"[series % 11], "markersize": 4.5}


def doubling_axis(axes: Any, values: Sequence[float], labels: Sequence[str] | None = None) -> None:
    """A logarithmic x axis with a tick at each value."""
    axes.set_xscale("log", base=2)
    axes.set_xticks(values, labels or [f"{value:g}" for value in values])
    axes.minorticks_off()


def loss_axis(axes: Any, linear_below: float = LINEAR_LOSS) -> None:
    """A logarithmic y axis that turns linear near zero. Draw a loss that sampling noise has made negative as 0."""
    axes.set_yscale("symlog", linthresh=linear_below, linscale=0.5, subs=range(2, 10))
    axes.set_ylim(-linear_below / 4, 2 * max(axes.dataLim.y1, linear_below))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_ylabel(LOSS_LABEL)
