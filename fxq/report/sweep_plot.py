"""SE against the setting that a sweep varies."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fxq.report import settings
from fxq.report.figure import SE_LABEL, doubling_axis, drawing, look
from fxq.scenarios.scenario import Scenario
from fxq.storage.schemes import REAL_SCHEMES
from fxq.sweeps.result import Result
from fxq.units import parse_memory

_AXES = {
    "aps": "Number of APs, L",
    "memory": "Memory",
    "antennas": "Number of antennas, M",
    "users": "Number of users, K",
    "snr": "Mean link SNR (dB)",
}


def save_sweep_plot(path: Path, results: Sequence[Result]) -> None:
    with drawing(path, settings.shared([result.scenario for result in results]), (9.5, 5.2)) as figure:
        draw_sweep(figure.subplots(), results)


def draw_sweep(axes: Any, results: Sequence[Result]) -> None:
    """A series for each combination of the other settings: measured with error bars, and its model dotted."""
    scenarios = [result.scenario for result in results]
    differing = settings.varying(scenarios) or ["scheme"]
    along = next((name for name in _AXES if name in differing), differing[0])
    others = [name for name in differing if name != along]
    ticks = {settings.text(scenario, along): _size(scenario, along) for scenario in scenarios}
    is_logarithmic = along in _AXES and along != "snr" and all(0 < size < math.inf for size in ticks.values())
    to_scale = is_logarithmic or (along == "snr" and math.inf not in ticks.values())
    places = ticks if to_scale else {text: i for i, text in enumerate(sorted(ticks, key=ticks.__getitem__))}
    series: dict[str, list[Result]] = {}
    for result in sorted(results, key=lambda result: places[settings.text(result.scenario, along)]):
        series.setdefault(settings.describe(result.scenario, others) or "SE", []).append(result)

    for number, (label, points) in enumerate(series.items()):
        x, style = [places[settings.text(point.scenario, along)] for point in points], look(number)
        errors = [point.se_stderr for point in points]
        line = "-" if along in _AXES else ""
        axes.errorbar(x, [p.se for p in points], errors, capsize=2, linestyle=line, label=label, **style)
        if any(point.scenario.scheme in REAL_SCHEMES for point in points):
            axes.plot(x, [p.se_model for p in points], "_:" if line else "_", color=style["color"], markersize=9)
        axes.plot(x, [point.se_unlimited for point in points], "_--", color="0.4", linewidth=1)
    if any(scenario.scheme in REAL_SCHEMES for scenario in scenarios):
        axes.plot([], [], "_:", color="0.4", label="test-channel model")
    axes.plot([], [], "_--", color="0.4", linewidth=1, label="unlimited memory")
    if is_logarithmic:
        doubling_axis(axes, list(places.values()), list(places))
    else:
        axes.set_xticks(list(places.values()), list(places), rotation=0 if len(places) < 7 else 30)
    axes.set(xlabel=_AXES.get(along, settings.heading(along)), ylabel=SE_LABEL)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), ncols=math.ceil(len(series) / 24))


def _size(scenario: Scenario, name: str) -> float:
    """A number to order the axis by. Names keep the order of the sweep."""
    value = parse_memory(scenario.memory) if name == "memory" else getattr(scenario, name)
    return math.inf if value is None else value if isinstance(value, int | float) else 0
