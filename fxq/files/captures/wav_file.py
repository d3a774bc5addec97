"""WAV files, in which SDR programs record I as the left channel and Q as the right."""

import warnings
from pathlib import Path

from fxq.errors import FxqError
from fxq.files.arrays import StoredArray
from fxq.files.values import MAX_VALUES, check_size, join_parts

_WIDEST_SAMPLE = 16  # bytes


def is_wav(path: Path) -> bool:
    with path.open("rb") as stream:
        start = stream.read(12)
    return start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:] == b"WAVE"


def read_wav(path: Path) -> StoredArray:
    """Complex samples from two channels, and real ones from one."""
    from scipy.io import wavfile

    if path.stat().st_size > _WIDEST_SAMPLE * MAX_VALUES:
        raise FxqError(f"{path} is above the limit of {MAX_VALUES:,} samples; save a part")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # of chunks that recorders add, such as auxi
        try:
            rate, values = wavfile.read(path)
        except ValueError as error:
            raise FxqError(f"cannot read the WAV file {path} ({error}); save it again as PCM or floats") from error
    check_size(path, len(values))
    description = f"WAV at {rate:,} Hz, {values.dtype.name}"
    if values.dtype.kind == "u":  # only the format's bytes are unsigned
        values = values - 128.0
    if values.ndim == 1:
        return StoredArray(values, description)
    if values.shape[1] != 2:
        raise FxqError(f"{path} has {values.shape[1]} channels; save I and Q as the only two")
    return StoredArray(join_parts(*values.T), f"{description}, I left and Q right")
