"""What a scenario achieved, and the row that stores it."""

from dataclasses import MISSING, dataclass, fields
from typing import Any

import numpy as np

from fxq import __version__
from fxq.emulation.tally import Tally
from fxq.scenarios.scenario import Scenario, as_record
from fxq.scenarios.setup import Setup
from fxq.scenarios.stored_results import RESULTS_VERSION, reading_result, recorded_scenario
from fxq.theory.measured_se import sampling_error

_HEADLINE_SETTINGS = (
    *("aps", "antennas", "users", "memory", "memory_model", "topology", "scheme", "arithmetic"),
    *("coherence_subcarriers", "allocation", "drops", "samples", "seed"),
)


@dataclass(frozen=True, kw_only=True)
class Result:
    """Means over the drops. Spectral efficiencies are per user, in bit/s/Hz."""

    se: float
    """With joint detection."""
    se_stderr: float
    se_model: float
    """Under the matching test channel, on the same drops."""
    se_unlimited: float
    gap_stderr: float
    """The standard error of se - se_model: far smaller than `se_stderr`, since the drops cancel."""
    se_separate: float
    """With each user detected alone."""
    se_separate_stderr: float
    se_users: list[float]
    se_users_stderr: list[float]
    evm: float | None
    """The root mean square error of the QAM symbols, as a fraction."""
    ser: float | None
    memory_used: float
    """The largest share of its budget that any AP used."""
    overflows: int
    overflows_by_signal: dict[str, int]
    wraps: int
    """Real values that modulo storage recovered in the wrong period."""
    indefinite_drops: int
    """Drops in which the fixed-point Γ stopped being positive."""
    failed_drops: int = 0
    """Drops whose estimate was worse than none. Their rate counts as 0."""
    scenario: Scenario
    """With every default written out."""
    channels_sha256: str | None
    fxq_version: str

    def as_row(self) -> dict[str, Any]:
        """The result as `fxq run --json` prints it."""
        record = as_record(self.scenario)
        row = {name: getattr(self.scenario, name) for name in _HEADLINE_SETTINGS}
        row |= {figure.name: getattr(self, figure.name) for figure in fields(self)}
        return row | {"scenario": record, "format_version": RESULTS_VERSION}


def from_row(row: Any) -> Result:
    """The result that `as_row` stored."""
    scenario, _ = recorded_scenario(row)
    with reading_result():
        # A figure with a default came after the first release, and older rows lack it.
        names = [figure.name for figure in fields(Result) if figure.default is MISSING or figure.name in row]
        values: dict[str, Any] = {name: row[name] for name in names} | {"scenario": scenario}
    return Result(**values)


def summarise(setup: Setup, tally: Tally) -> Result:
    scenario, share = setup.scenario, setup.scenario.uplink_share

    def mean(name: str) -> Any:
        return (share * np.maximum(tally.mean(name), 0)).tolist()  # sampling errors can take a rate near 0 below it

    def error(name: str, jointly: int) -> Any:
        of_one_drop = sampling_error(scenario.samples, jointly) if setup.scheme.planner else 0.0
        return (share * tally.standard_error(name, of_one_drop)).tolist()

    return Result(
        se=mean("se"),
        se_stderr=error("se", setup.users),
        se_model=mean("se_model"),
        se_unlimited=mean("se_unlimited"),
        gap_stderr=error("gap", setup.users),
        se_separate=mean("se_separate"),
        se_separate_stderr=error("se_separate", setup.users),
        se_users=mean("se_users"),
        se_users_stderr=error("se_users", 1),
        evm=float(tally.mean("error_power") ** 0.5) if "ser" in tally.sums else None,
        ser=float(tally.mean("ser")) if "ser" in tally.sums else None,
        memory_used=tally.memory_used,
        overflows=tally.overflows.total(),
        overflows_by_signal=dict(sorted(tally.overflows.items())),
        wraps=tally.wraps,
        indefinite_drops=tally.indefinite_drops,
        failed_drops=tally.failed_drops,
        scenario=scenario,
        channels_sha256=setup.file.digest if setup.file else None,
        fxq_version=__version__,
    )
