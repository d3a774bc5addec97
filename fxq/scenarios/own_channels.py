"""The channels that a scenario names, read once."""

from functools import lru_cache
from pathlib import Path

from fxq.errors import FxqError
from fxq.network.channel_file import ChannelFile, channels_from_array, read_channels
from fxq.scenarios.channel_array import ChannelArray, names_an_array
from fxq.scenarios.scenario import SETTINGS, Scenario

_FOR_GENERATED_CHANNELS = ("area", "ap_positions", "shadowing", "delay_spread", "doppler")


def own_channels(scenario: Scenario) -> ChannelFile | None:
    """Of its file or its array; None if its channels are generated."""
    if scenario.channels is None:
        if scenario.variable or scenario.axes:
            raise FxqError("variable and axes describe a channel file; name one with --channels")
        return None
    if scenario.pilots:
        raise FxqError("pilots need the channel statistics, which a channel file lacks; leave out one of the two")
    for name in _FOR_GENERATED_CHANNELS:
        if getattr(scenario, name) != SETTINGS[name].default:
            raise FxqError(f"{name} is for generated channels, and yours are what they are; leave it out")
    if isinstance(scenario.channels, ChannelArray):
        if scenario.variable:
            raise FxqError("variable names an array in a file; with an array as channels, leave it out")
        return _check_once(scenario.channels, scenario.axes, scenario.aps)
    if names_an_array(scenario.channels):
        raise FxqError("this scenario ran on an array that was not saved; give it again as channels")
    path = Path(scenario.channels)
    try:
        status = path.stat()
    except OSError as error:
        raise FxqError(f"cannot read {path} ({error.strerror}); check the name of the channel file") from None
    changed = status.st_mtime_ns, status.st_size, status.st_ino
    return _read_once(path, changed, scenario.variable, scenario.axes, scenario.aps)


@lru_cache(4)
def _read_once(path: Path, changed: object, variable: str | None, axes: str | None, aps: int | None) -> ChannelFile:
    return read_channels(path, variable=variable, axes=axes, aps=aps)


@lru_cache(4)
def _check_once(array: ChannelArray, axes: str | None, aps: int | None) -> ChannelFile:
    return channels_from_array(array.values, axes=axes, aps=aps)
