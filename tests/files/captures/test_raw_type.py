"""A raw file without a stated type is int16 only if it looks like nothing else."""

import numpy as np
import pytest

from fxq.errors import FxqError
from fxq.files.captures.read import read_capture

TIME = np.arange(20_000)


@pytest.fixture
def signals(rng):
    """I and Q interleaved, within ±1 or nearly."""
    noise = (rng.normal(size=TIME.size) + 1j * rng.normal(size=TIME.size)) / 4
    qpsk = rng.choice([-0.707, 0.707], 2 * TIME.size).view(complex)
    made = {
        "noise": noise,
        "short": noise[:300],
        "offset": 0.6 * noise + 0.2 - 0.1j,
        "late": noise * (TIME > 15_000),
        "bursts": noise * np.where(TIME % 6000 < 1000, 1, 0.003),
        "tone": np.exp(0.3j * TIME),
        "slow tone": np.exp(0.001j * TIME),
        "qpsk": qpsk,
        "noisy qpsk": qpsk + noise / 10,
        "real": noise.real + 0j,
    }
    return {name: signal.view(float) for name, signal in made.items()}


def stored(signal, dtype, scale):
    if np.dtype(dtype).kind == "f":
        return (scale * signal).astype(dtype)
    limits = np.iinfo(dtype)
    return np.rint(scale * signal + (0 if limits.min else limits.max / 2)).clip(limits.min, limits.max).astype(dtype)


@pytest.fixture
def read(tmp_path):
    def save_and_read(*parts, **options):
        (tmp_path / "rx.bin").write_bytes(b"".join(part.tobytes() for part in parts))
        return read_capture(tmp_path / "rx.bin", **options).samples.view(float)

    return save_and_read


@pytest.mark.parametrize(("scale", "padding"), [(3, 0), (500, 0), (2047, 4), (127, 8), (23_000, 0), (32_767, 0)])
def test_int16_captures_need_no_type(read, signals, scale, padding):
    for name, signal in signals.items():
        words = stored(signal, "<i2", scale) << padding
        np.testing.assert_array_equal(read(words), words, name)


@pytest.mark.parametrize(
    ("likely", "dtype", "scale"),
    [
        *(("cf32_le", "<f4", scale) for scale in (1e-9, 1, 30_000)),
        *(("cf32_be", ">f4", 1), ("cf64_le", "<f8", 1)),
        *((name, dtype, scale) for name, dtype in (("ci8", "i1"), ("cu8", "u1")) for scale in (6, 60)),
        *(("ci32_le", "<i4", scale) for scale in (2047, 2**23, 2**30)),
        *(("ci16_be", ">i2", 100), ("ci16_be", ">i2", 8000)),
    ],
)
def test_other_types_are_named(read, signals, likely, dtype, scale):
    for name in ("noise", "short", "late", "bursts", "tone", "noisy qpsk"):
        with pytest.raises(FxqError, match=f"looks like {likely}, not"):
            read(stored(signals[name], dtype, scale))


@pytest.mark.parametrize("start", [0.0, -0.0, np.nan, np.inf, 1e-42])
def test_floats_are_known_however_they_start(read, signals, start):
    with pytest.raises(FxqError, match=r"like cf32_le|does not look like"):
        read(np.full(100_000, start, "<f4"), stored(signals["noise"], "<f4", 1))


def test_every_part_of_a_file_counts(read, signals):
    parts = [*[stored(signals["noise"], "<i2", 4000)] * 6, stored(signals["noise"], "<f4", 1)]
    with pytest.raises(FxqError, match="does not look like ci16_le"):
        read(*parts)
    assert read(*parts, datatype="ci16_le").size == 8 * signals["noise"].size


def test_the_advice_for_an_unknown_name_has_the_likely_type(tmp_path, signals):
    stored(signals["noise"], "<f4", 1).tofile(tmp_path / "rx.complex.1ch.float32")
    with pytest.raises(FxqError, match="looks like cf32_le; give --datatype"):
        read_capture(tmp_path / "rx.complex.1ch.float32")


def test_bytes_without_any_pattern_are_not_samples(read, rng):
    with pytest.raises(FxqError, match="does not look like ci16_le"):
        read(rng.integers(0, 256, 40_000, np.uint8))


@pytest.mark.parametrize(("zero", "factor"), [(127.4, 256), (127.5, 256), (127.5, 257), (0, 1)])
@pytest.mark.parametrize("scale", [6, 60])
def test_bytes_that_were_widened_are_int16(read, signals, zero, factor, scale):
    for name in ("noise", "short", "offset", "tone", "noisy qpsk"):
        words = ((stored(signals[name], "u1", scale) - float(zero)) * factor).astype("<i2")
        np.testing.assert_array_equal(read(words), words, name)


def test_no_type_is_named_unless_it_is_sure(read, signals):
    far_from_zero = (stored(signals["noise"], "<i2", 1000) + 9000).astype(">i2")
    widened_or_swapped = (stored(signals["noise"], "i1", 60) / 128 * 32767).astype("<i2")
    for values in (stored(signals["noise"], "<f2", 1), far_from_zero, widened_or_swapped):
        with pytest.raises(FxqError, match="does not look like ci16_le; give --datatype"):
            read(values)
