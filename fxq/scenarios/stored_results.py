"""The scenario that a stored result records."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fxq.errors import FxqError
from fxq.scenarios.scenario import SETTINGS, Scenario

RESULTS_VERSION = 1


@contextmanager
def reading_result() -> Iterator[None]:
    """Explains a row that lacks a key, or is no row at all."""
    try:
        yield
    except (KeyError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else "a table of keys is missing"
        raise FxqError(f"this is not a whole fxq result ({cause}); use the JSON as fxq run wrote it") from None


def recorded_scenario(row: Any) -> tuple[Scenario, str | None]:
    """The scenario of a row of results, and the SHA-256 of the channels that it ran on."""
    with reading_result():
        if row["format_version"] != RESULTS_VERSION:
            raise FxqError(f"these results have format version {row['format_version']!r}; upgrade fxq")
        if unknown := row["scenario"].keys() - SETTINGS:
            raise FxqError(f"these results have the unknown setting {min(unknown)!r}; correct it, or upgrade fxq")
        return Scenario(**row["scenario"]), row["channels_sha256"]
