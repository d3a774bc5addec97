"""Named sets of defaults. A preset never changes once it is released, since stored scenarios rest on it."""

from collections.abc import Mapping
from typing import Any

SLOT = 14  # OFDM symbols
RESOURCE_BLOCK = 12  # subcarriers

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},  # the settings' own defaults
    "nr": {  # a 5G NR carrier of 100 MHz, and an AP that can be built
        "subcarriers": 273 * RESOURCE_BLOCK,
        "symbol_time": "35.7142857 us",  # a slot takes 0.5 ms
        "coherence_subcarriers": RESOURCE_BLOCK,
        "coherence": SLOT * RESOURCE_BLOCK,
        "delay_spread": "100 ns",
        "doppler": "10 Hz",
        "adc_bits": 12,
        "allocation": "band",
        "packing": "whole-bit",
        "max_levels": 256,
        "exponent_bits": 5,
        "side_information": "earlier",
        "planning_time": "1 symbol",
        "memory_holds": "all",
        "memory": "256KB",
    },
}


def supplied_by(preset: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The preset's values for the settings that are not given."""
    values = dict(PRESETS[preset])
    if given.get("channels") is not None:  # a user's channels move as they do
        values = {name: value for name, value in values.items() if name not in ("delay_spread", "doppler")}
    if "coherence" in values and given.get("coherence_subcarriers"):  # a table of another width still lasts a slot
        values["coherence"] = SLOT * given["coherence_subcarriers"]
    return {name: value for name, value in values.items() if name not in given}
