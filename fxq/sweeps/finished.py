"""The finished points of a sweep, kept so that it can resume."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fxq.files.output import prepare_folder, write_atomically
from fxq.scenarios.scenario import as_record
from fxq.scenarios.setup import Setup
from fxq.sweeps.code_digest import code_digest
from fxq.sweeps.result import BY_DROP_FIGURES, Result, from_row


class FinishedPoints:
    """One file for each point, named after everything that its result depends on."""

    def __init__(self, out: str | Path) -> None:
        self._folder = prepare_folder(prepare_folder(out) / "points")

    def find(self, setup: Setup) -> Result | None:
        try:
            row = json.loads(self._path(setup).read_bytes())
            result = from_row(row)
            by_drop: dict[str, Any] = {name: np.array(row[name], float) for name in BY_DROP_FIGURES}
        except (KeyError, OSError, TypeError, ValueError):  # missing or damaged: it is simply run again
            return None
        # Channels that were given as an array are stored only by name.
        return replace(result, scenario=setup.scenario, **by_drop) if result.scenario == setup.scenario else None

    def keep(self, setup: Setup, result: Result) -> None:
        by_drop = {name: getattr(result, name).tolist() for name in BY_DROP_FIGURES}
        write_atomically(self._path(setup), json.dumps(result.as_row() | by_drop))

    def _path(self, setup: Setup) -> Path:
        identity = [
            code_digest(),
            setup.scheme.fingerprint,
            as_record(setup.scenario),
            setup.file and setup.file.digest,
        ]
        return self._folder / f"{hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:24]}.json"
