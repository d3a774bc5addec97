"""The finished points of a sweep, kept so that it can resume."""

import hashlib
import json
from pathlib import Path

from fxq.files.output import prepare_folder, write_atomically
from fxq.scenarios.scenario import as_record
from fxq.scenarios.setup import Setup
from fxq.sweeps.code_digest import code_digest
from fxq.sweeps.result import Result, from_row


class FinishedPoints:
    """One file for each point, named after everything that its result depends on."""

    def __init__(self, out: str | Path) -> None:
        self._folder = prepare_folder(prepare_folder(out) / "points")

    def find(self, setup: Setup) -> Result | None:
        try:
            result = from_row(json.loads(self._path(setup).read_bytes()))
        except (OSError, ValueError):  # missing or damaged: it is simply run again
            return None
        return result if result.scenario == setup.scenario else None

    def keep(self, setup: Setup, result: Result) -> None:
        write_atomically(self._path(setup), json.dumps(result.as_row()))

    def _path(self, setup: Setup) -> Path:
        identity = [code_digest(), as_record(setup.scenario), setup.file and setup.file.digest]
        return self._folder / f"{hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:24]}.json"
