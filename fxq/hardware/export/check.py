"""An export held against a simulator's output, or against its own replay."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fxq.errors import FxqError, choose, whole_number
from fxq.files.source import existing_file
from fxq.hardware.export.compare import first_mismatch
from fxq.hardware.export.dump import Dump, read_dump
from fxq.hardware.export.folder import ap_folder, read_unchanged
from fxq.hardware.export.layout import Signal
from fxq.hardware.export.load import ExportedAp, load
from fxq.scenarios.scenario import MAX_ANTENNAS, MAX_DROPS

DEFAULT_SIGNAL = "estimate_out"
DUMP_SUFFIXES = (".hex", ".mem", ".dat", ".txt")


class Comparison(NamedTuple):
    """One signal of one AP. `mismatch` describes the first word that differs, if any does."""

    ap: int
    signal: str
    words: int
    mismatch: str | None


def check(
    folder: str | Path,
    dump: str | Path | None = None,
    *,
    ap: int | None = None,
    signal: str | None = None,
    drop: int | None = None,
) -> list[Comparison]:
    """Compare golden vectors with what a simulator wrote, word by word.

    Args:
        folder: An export, as `fxq.export` wrote it.
        dump: A file of hexadecimal, binary or decimal words, with each I and each Q as a word of its own; or a folder
            of such files, named like the export's. Without it, every signal is computed again from the export's own
            inputs and tables, which shows that the export is whole.
        ap: The number of the AP to compare, from 1. By default, all that the export holds.
        signal: What a single dump file holds. By default, the signal that it is named after, or else "estimate_out".
        drop: The number of the drop to compare, in an export of several. By default, all.

    Returns:
        A named tuple for each signal that was compared: `ap`, `signal`, its number of `words`, and `mismatch`, which
        is None or a sentence about the first word that differs. They come in the order in which the signals are
        computed, so the first mismatch is the nearest to its cause.

    Raises:
        FxqError: If the files cannot be compared, or the export has changed since it was written.

    >>> import fxq, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     manifest = fxq.export(fxq.Scenario(aps=2, antennas=4, users=2, samples=16), folder, ap=2)
    ...     fxq.check(folder, f"{folder}/ap2/estimate_out.hex")
    [Comparison(ap=2, signal='estimate_out', words=64, mismatch=None)]
    """
    aps = load(folder)
    if ap is not None:
        number = whole_number("ap", ap, 1, MAX_ANTENNAS)
        if number not in (exported.number for exported in aps):
            raise FxqError(f"{folder} does not hold AP {number}; choose from {_listed(aps)}, or export it")
        aps = [exported for exported in aps if exported.number == number]
    if drop is not None:
        number = whole_number("drop", drop, 0, MAX_DROPS)
        if not (aps := [exported for exported in aps if exported.drop == number]):
            raise FxqError(f"{folder} has no folder drop{number}; choose one that it has, or leave --drop out")
    if dump is not None and not Path(dump).is_dir():
        return [_compare_file(aps, existing_file(dump), signal)]
    if signal is not None:
        raise FxqError("--signal says what one dump file holds; name that file, or leave --signal out")
    if dump is None:
        return [comparison for exported in aps for comparison in _compare_replay(exported)]
    if Path(dump).samefile(folder):
        raise FxqError(f"{dump} is the export itself; name the simulator's folder, or none for a replay")
    if not (comparisons := list(_compare_folder(aps, Path(dump)))):
        example = ("" if len(aps) == 1 else f"{aps[0].place}/") + f"{DEFAULT_SIGNAL}.hex"
        remedy = f"name each after its signal, like {example}" + ("" if len(aps) == 1 else ", or give --ap")
        raise FxqError(f"{dump} holds no dump of this export; {remedy}")
    return comparisons


def _compare_replay(exported: ExportedAp) -> Iterator[Comparison]:
    from fxq.hardware.export.replay import replay

    golden = {name: exported.words(signal) for name, signal in exported.signals.items()}
    for name, checksum in exported.checksums.items():
        place, _, file = name.rpartition("/")
        if place in ("", exported.place) and file.removesuffix(".hex") not in golden:
            read_unchanged(exported.folder, name, checksum)
    computed = replay(exported, golden)
    for name, signal in _held(exported).items():
        yield _comparison(exported, signal, golden[name], Dump.of(computed[name], signal))


def _compare_file(aps: list[ExportedAp], path: Path, name: str | None) -> Comparison:
    parent = path.absolute().parent.as_posix().lower()
    named = [ap for ap in aps if len(aps) == 1 or parent.endswith(f"/{ap.place}")]
    if not named and len({ap.drop for ap in aps}) > 1:
        raise FxqError(f"the export holds several drops; say which one {path} is from with --drop")
    named = named or [ap for ap in aps if parent.endswith(f"/{ap_folder(ap.number)}")]
    if not named:
        raise FxqError(f"the export holds APs {_listed(aps)}; say which one {path} is from with --ap")
    held = _held(named[0])
    name = name or (path.stem.lower() if path.stem.lower() in held else DEFAULT_SIGNAL)
    return _compare(named[0], held[choose("signal", name, held)], path)


def _compare_folder(aps: list[ExportedAp], folder: Path) -> Iterator[Comparison]:
    for exported in aps:
        paths = sorted([*folder.glob(f"{exported.place}/*"), *(folder.glob("*") if len(aps) == 1 else [])])
        for path in paths:
            if path.suffix.lower() == ".hex" and path.stem.lower() not in exported.signals:
                raise FxqError(f"{path} is named after no signal, and would go unchecked; rename or move it")
        for name, signal in _held(exported).items():
            dumps = (path for path in paths if path.stem.lower() == name and path.suffix.lower() in DUMP_SUFFIXES)
            yield from (_compare(exported, signal, path) for path in dumps)


def _compare(exported: ExportedAp, signal: Signal, path: Path) -> Comparison:
    return _comparison(exported, signal, exported.words(signal), read_dump(path, signal))


def _comparison(exported: ExportedAp, signal: Signal, golden: np.ndarray, dump: Dump) -> Comparison:
    mismatch = first_mismatch(signal, golden, dump)
    if mismatch and exported.drop is not None:
        mismatch = f"drop {exported.drop}, {mismatch}"
    return Comparison(exported.number, signal.name, signal.size, mismatch)


def _held(exported: ExportedAp) -> dict[str, Signal]:
    return {name: signal for name, signal in exported.signals.items() if signal.size}


def _listed(aps: list[ExportedAp]) -> str:
    """An export holds one AP or all."""
    numbers = {exported.number for exported in aps}
    return str(min(numbers)) if len(numbers) == 1 else f"{min(numbers)} to {max(numbers)}"
