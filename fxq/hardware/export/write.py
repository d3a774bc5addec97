"""From a scenario to an export."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from fxq import __version__
from fxq.emulation.access_point import Trace
from fxq.emulation.drop import one_drop
from fxq.emulation.emulator import Emulator
from fxq.errors import FxqError, whole_number
from fxq.files.output import prepare_folder
from fxq.fixedpoint.signals import SCALED_SIGNALS, SIGNALS
from fxq.hardware.export.constants import SOURCE_FILES, Constants, ap_constants, design_constants
from fxq.hardware.export.folder import ap_folder, replace_export, require_room
from fxq.hardware.export.layout import MAX_WORDS, Design, Shape, Signal, signals, word_count, words_of
from fxq.hardware.export.memory_files import MEMORY_FILES
from fxq.hardware.export.rtl import SCRIPT, has_rtl, rtl_files
from fxq.hardware.export.sections import record_of
from fxq.scenarios.scenario import Scenario, as_record
from fxq.scenarios.setup import Setup, set_up

Files = dict[str, Callable[[], str]]
FIXED_SIGNALS = [signal for signal in SIGNALS if signal not in SCALED_SIGNALS]  # only these can overflow


def export(scenario: Scenario, folder: str | Path, *, ap: int | None = None, drop: int = 0) -> dict[str, Any]:
    """Write golden vectors for RTL: every table and signal of one drop, as words that a test bench reads.

    Each AP gets a folder such as `ap3`, with a .hex, .coe and .mif file for each signal. With `packing="whole-bit"`
    and a -uniform, -lloyd or pca-modulo scheme, the export also holds a streaming AP in SystemVerilog and its test
    bench, which `sh FOLDER/simulate.sh` runs.

    Args:
        scenario: One point, with a scheme that stores bits and with fixed-point arithmetic.
        folder: Where to write. An older export there is replaced, and other files are left alone.
        ap: The number of the AP to write, from 1. By default, all.
        drop: The number of the drop, from 0. It is the same drop as in `fxq.run`.

    Returns:
        The manifest, as `manifest.json` holds it. Its "aps" give each AP's sections, signals and overflows.

    Raises:
        FxqError: If the scenario has no words to export or too many, or a file that is not fxq's is in the way.

    >>> import fxq, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     manifest = fxq.export(fxq.Scenario(aps=2, antennas=4, users=3, samples=16), folder, ap=2)
    >>> manifest["aps"][0]["signals"]["estimate_out"]["axes"]
    {'sample': 16, 'user': 3, 'part': 2}
    """
    setup = set_up(scenario)
    chosen = setup.topology.order if ap is None else [whole_number("ap", ap, 1, setup.aps) - 1]
    band = setup.band
    sizes = setup.antennas_per_ap, setup.users, band.vectors, -(-setup.scenario.samples // band.vectors), band.blocks
    design = Design(setup.formats, setup.square_root, *sizes, setup.bounds.exponent_bits)
    _require_exportable(setup, design, chosen)
    drawn = one_drop(scenario, drop)
    folder = prepare_folder(folder)
    require_room(folder)

    emulator = Emulator(drawn, keep=set(chosen))
    files, aps = _source_files("", "fxq_design", design_constants(design, scenario.channels)), []
    for index, traces in _traces(emulator, chosen).items():
        station, senders, prefix = emulator.aps[index], setup.topology.children[index], f"{ap_folder(index + 1)}/"
        shape, words = Shape.of(station.memory, len(senders)), words_of(station, emulator.covariances[index], traces)
        held = [signal for signal in signals(design, shape).values() if signal.size]
        files |= _source_files(prefix, "fxq_ap", ap_constants(index + 1, shape, station.memory))
        for signal in held:
            files |= _memory_files(prefix, signal, words[signal.name])
        aps.append(
            {
                "number": index + 1,
                "senders": [sender + 1 for sender in senders],
                "overflows": emulator.signal_overflows[index].total(),
                "overflows_by_signal": {name: emulator.signal_overflows[index][name] for name in FIXED_SIGNALS},
                "positive": emulator.is_positive_at(index),
                "shape": shape._asdict(),
                "sections": [record_of(section) for section in station.memory.sections],
                "signals": {s.name: {"width": s.format.width, "signed": s.format.signed, "axes": s.axes} for s in held},
            }
        )
    if has_rtl(setup.scenario):
        sources = rtl_files(setup, {index: emulator.aps[index].memory for index in chosen})
        files |= {name: partial(str, text) for name, text in sources.items()}
    manifest = {
        "version": 2 if any(emulator.aps[index].memory.syndromes for index in chosen) else design.version,
        "fxq": __version__,
        "seed": setup.scenario.seed,
        "drop": int(drop),
        "scenario": as_record(setup.scenario),
        "design": {"formats": {signal: str(format) for signal, format in design.formats.items()}} | design.sizes(),
        "aps": aps,
        "simulate": SCRIPT if SCRIPT in files else None,
    }
    return replace_export(folder, files, manifest)


def _require_exportable(setup: Setup, design: Design, chosen: list[int]) -> None:
    scenario = setup.scenario
    if not setup.scheme.planner:
        raise FxqError(f"{scenario.scheme} is a formula and has no bits to export; choose a scheme such as pca-lloyd")
    if setup.scheme.fingerprint:
        raise FxqError(f"{scenario.scheme} is Python code, which an export cannot hold; choose a built-in scheme")
    if scenario.arithmetic != "fixed":
        raise FxqError("float arithmetic has no words to export; use --arithmetic fixed")
    # Before the memories are planned, assume that they keep every antenna's words.
    image_bytes = design.antennas * design.vectors * design.formats.adc.width // 4
    shapes = (Shape(len(setup.topology.children[index]), False, design.antennas, 0, image_bytes) for index in chosen)
    if (words := sum(word_count(design, shape) for shape in shapes)) > MAX_WORDS:
        remedy = f"use fewer --{'samples' if design.is_flat or design.blocks > 1 else 'subcarriers'}"
        remedy += ", or choose one AP with --ap" if len(chosen) > 1 else ""
        raise FxqError(f"this export may take {words:,} words and the limit is {MAX_WORDS:,}; {remedy}")


def _traces(emulator: Emulator, chosen: list[int]) -> dict[int, list[Trace]]:
    """Each chosen AP's trace of each image. The APs after the last of them do not run."""
    traces: dict[int, list[Trace]] = {index: [] for index in chosen}
    needed = emulator.topology.order.index(chosen[-1]) + 1
    for _, image in emulator.images():
        for index, trace in islice(image, needed):
            if index in traces:
                traces[index].append(trace)
    return traces


def _source_files(prefix: str, name: str, constants: Constants) -> Files:
    return {prefix + name + suffix: partial(write, name, constants) for suffix, write in SOURCE_FILES.items()}


def _memory_files(prefix: str, signal: Signal, words: np.ndarray) -> Files:
    stem, width = prefix + signal.name, signal.format.width
    return {stem + suffix: partial(write, words, width) for suffix, write in MEMORY_FILES.items()}
