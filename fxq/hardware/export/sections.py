"""The sections of a memory as the manifest records them. Their tables lie end to end in the signal `levels`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fxq.network.band import Band
from fxq.quantizers.catalogue import TABLES, describe, rebuild, table_of
from fxq.storage.memory import Section


def record_of(section: Section) -> dict[str, Any]:
    """The coder's description with the shape of its table in place of the table."""
    coder = {name: [*np.shape(value)] if name in TABLES else value for name, value in describe(section.coder).items()}
    return {"components": section.components, "stride": section.stride, "coder": coder}


def all_levels(sections: Sequence[Section]) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.int32), *(table_of(section.coder).ravel() for section in sections)])


def flat_placement(records: list[dict[str, Any]], rows: int) -> np.ndarray:
    """On a flat channel the sections simply take the rows in order."""
    counts = [int(record["components"]) for record in records]
    if min(counts, default=1) < 1 or sum(counts) != rows:
        raise ValueError("its sections do not fit its sizes")
    return np.arange(len(counts)).repeat(counts)[None]


def from_records(records: list[dict[str, Any]], levels: np.ndarray, band: Band, placement: np.ndarray) -> list[Section]:
    """The sections again. The kernels check no index, so what they cannot take raises ValueError here."""
    if placement.size and not -1 <= placement.min() <= placement.max() < len(records):
        raise ValueError("a row names a section that is not there")
    sections = []
    for number, record in enumerate(records):
        description = dict(record["coder"])
        for name in description.keys() & TABLES:
            table, levels = np.split(levels, [math.prod(description[name])])
            description[name] = table.reshape(description[name]).tolist()
        rows = np.count_nonzero(placement == number, axis=1)
        vectors = int(band.lengths @ (rows > 0))
        try:
            section = Section(rebuild(description), int(record["components"]), int(record["stride"]), vectors)
        except ValueError as error:
            raise ValueError(f"section {number}: {error}") from None
        visits_all = 1 <= section.stride <= vectors and math.gcd(section.stride, vectors) == 1
        if not (visits_all and np.all(rows[rows > 0] == section.components)):
            raise ValueError(f"section {number} is not one that fxq can run")
        sections.append(section)
    return sections
