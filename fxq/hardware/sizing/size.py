"""`fxq.size`"""

import math
from collections.abc import Iterable, Mapping

from fxq.errors import FxqError
from fxq.fixedpoint.format import Format
from fxq.hardware.sizing.design import WordSizing
from fxq.hardware.sizing.limits import Limits
from fxq.hardware.sizing.memory import MemorySizing, size_memory
from fxq.hardware.sizing.meter import LossMeter
from fxq.hardware.sizing.pins import read_pins
from fxq.hardware.sizing.words import size_words
from fxq.scenarios.scenario import Scenario
from fxq.sweeps.sweep import Progress
from fxq.sweeps.workers import Workers

MAX_PERCENTILE = 99.9


def size(
    scenarios: Scenario | Iterable[Scenario],
    *,
    max_loss: float | None = None,
    percentile: float | None = None,
    max_evm: float | str | None = None,
    pin: Mapping[str, Format | str | int] | None = None,
    target_se: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> WordSizing | MemorySizing:
    """Find the word lengths for a loss or an EVM, or the memory for an SE, as `fxq size` does.

    With `max_loss`, `max_evm` or both, it finds one cheap set of formats that holds at every scenario, and confirms
    it on other drops. The loss of a drop is its SE in float arithmetic minus its SE with the formats. The scenarios'
    own formats give only their rounding and overflow modes. With `target_se`, it finds each scenario's smallest
    memory, and picks the smallest of those.

    Args:
        scenarios: One scenario, or a sweep such as `scenario.vary(snr=[0, 15, 30])`. On a flat channel `samples=256`,
            the command's default, is enough for a mean loss and saves time.
        max_loss: The limit on the mean loss, in bit/s/Hz per user.
        percentile: Limit this percentile of the loss over drops and users instead of its mean, such as 95.
        max_evm: The limit on the EVM of QAM symbols, such as 0.08 or "8%".
        pin: Words that are not to be sized: a format such as `{"adc": "Q3.9"}`, or a width such as `{"gain": 18}`.
        target_se: The SE per user to reach, in bit/s/Hz.
        jobs, scheduler, progress: As for `sweep`.

    Returns:
        An object with `scenarios`, which are sized and ready for `sweep` and `export`, and `as_row()`, which gives
        all figures as `fxq size --json` prints them. For word lengths it also has `formats`, a `Format` for each
        signal, and `link_snr`, the range in dB that they were sized at. For a memory it has `memory`.

    Raises:
        FxqError: If the limit cannot be met. The message names the point, and the pin that is in the way.

    >>> network = Scenario(aps=2, antennas=4, users=2, drops=16, samples=128)
    >>> design = size(network.vary(snr=[0, 20]), max_loss=0.1, pin={"gain": 12}, jobs=1)
    >>> design.link_snr, str(design.formats["gain"]), len(design.scenarios)
    ((0.0, 20.0), 'Q1.11', 2)
    """
    points = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
    if not points or not all(isinstance(point, Scenario) for point in points):
        raise FxqError("size takes a Scenario or a list of them; read a file with load_scenarios")
    limits = Limits(_positive("--max-loss", max_loss), _positive("--percentile", percentile), _evm(max_evm))
    target, pins = _positive("--target-se", target_se), read_pins(pin or {})
    if bool(limits.max_loss or limits.max_evm) == bool(target):
        raise FxqError("give either --max-loss BITS or --max-evm EVM for word lengths, or --target-se SE for a memory")
    if limits.percentile and not (limits.max_loss and 1 <= limits.percentile <= MAX_PERCENTILE):
        raise FxqError(f"--percentile refines --max-loss; give both, with a percentile from 1 to {MAX_PERCENTILE}")
    if target and pins:
        raise FxqError("--pin is for sizing word lengths; with --target-se use --format")
    with Workers(jobs, scheduler) as workers:
        if target:
            return size_memory(points, target, workers, progress)
        return size_words(points, limits, pins, LossMeter(workers, progress))


def _positive(name: str, value: float | str | None) -> float | None:
    if value is None:
        return None
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        raise FxqError(f"{name} is {value!r}; give a number above 0")
    return number


def _evm(value: float | str | None) -> float | None:
    """A fraction. An EVM of 100% is no limit, so a number from 1 up can only be in percent."""
    in_percent = isinstance(value, str) and value.strip().endswith("%")
    number = _positive("--max-evm", str(value).strip()[:-1] if in_percent else value)
    return number / 100 if number and (in_percent or number >= 1) else number
