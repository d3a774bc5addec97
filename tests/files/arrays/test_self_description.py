"""What HDF5 and NetCDF files say about their values is honoured or refused, and other formats are named."""

import gzip
import sys

import h5py
import numpy as np
import pytest
import scipy.io

from fxq.errors import FxqError
from fxq.files.arrays import read_array

WORDS = np.array([[3, -2, 100], [7, 0, -5]], np.int16)


def save_hdf5(path, values, **attributes):
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("H", data=values)
        dataset.attrs.update(attributes)
        for axis, name in zip(dataset.dims, ("drop", "ap"), strict=True):
            file.create_dataset(name, data=np.arange(values.shape[name == "ap"])).make_scale()
            axis.attach_scale(file[name])


def save_classic(path, values, **attributes):
    with scipy.io.netcdf_file(path, "w") as file:
        for name, size in zip(("drop", "ap"), values.shape, strict=True):
            file.createDimension(name, size)
            file.createVariable(name, "i", (name,))[:] = np.arange(size)
        variable = file.createVariable("H", values.dtype, ("drop", "ap"))
        variable[:] = values
        for name, value in attributes.items():
            setattr(variable, name, value)


both_formats = pytest.mark.parametrize("save", [save_hdf5, save_classic])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.nc"


@both_formats
def test_scaling_and_the_names_of_axes_are_honoured(path, save):
    save(path, WORDS, scale_factor=0.25, add_offset=1.0, _FillValue=np.int16(-99), valid_range=[-5, 100], units="1")
    stored = read_array(path)
    assert stored.values.tolist() == [[1.75, 0.5, 26], [2.75, 1, -0.25]]
    assert stored.dimensions == ("drop", "ap") and "scaled" in stored.description
    save(path, WORDS, _Unsigned="true")
    assert read_array(path).values[0].tolist() == [3, 65534, 100]


@both_formats
@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"_FillValue": np.int16(7), "scale_factor": 2.0}, r"1 missing values of 6 \(its _FillValue is 7\).*\[1, 0\]"),
        ({"missing_value": [1, -2]}, "missing_value is -2"),
        ({"valid_min": -3}, "below its valid range"),
        ({"valid_range": [-9, 9]}, "above its valid range"),
        ({"units": "dBm"}, "in dBm; save linear"),
        ({"scale_factor": "two"}, "scale_factor .* not a number"),
    ],
)
def test_missing_values_and_decibels_are_refused(path, save, attributes, message):
    save(path, WORDS, **attributes)
    with pytest.raises(FxqError, match=message):
        read_array(path)


def test_values_that_were_left_at_the_formats_own_fill_value_are_missing(path):
    save_classic(path, np.array([[1, 9.9692099683868690e36]], np.float32))
    with pytest.raises(FxqError, match="1 missing"):
        read_array(path)
    with h5py.File(path, "w") as file:
        file.create_dataset("H", (5, 2), complex, fillvalue=-9999 + 0j)[:3] = 1j
    with pytest.raises(FxqError, match="4 missing"):
        read_array(path)


def test_a_classic_file_cut_anywhere_is_called_truncated(path):
    save_classic(path, WORDS)
    whole = path.read_bytes()
    for length in range(4, len(whole) - 4, 7):
        path.write_bytes(whole[:length])
        with pytest.raises(FxqError, match="truncated"):
            read_array(path)


def test_octave_and_julia_store_their_axes_backwards(path):
    with h5py.File(path, "w") as file:
        file.create_group("H").attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
        file.update({"H/type": np.bytes_("matrix"), "H/value": WORDS.T})
    np.testing.assert_array_equal(read_array(path, "H").values, WORDS, strict=True)
    with h5py.File(path, "w", userblock_size=512) as file:
        file["H"] = WORDS.T
    with path.open("r+b") as stream:
        stream.write(b"HDF5-based Julia Data Format, version 0.1.1")
    np.testing.assert_array_equal(read_array(path).values, WORDS, strict=True)


def test_parts_whose_axes_differ_in_order_are_not_joined(path):
    with h5py.File(path, "w") as file:
        for name, labels in (("H_re", "xy"), ("H_im", "yx")):
            for axis, label in zip(file.create_dataset(name, data=np.eye(2)).dims, labels, strict=True):
                axis.label = label
    with pytest.raises(FxqError, match="not two parts"):
        read_array(path, "H_re,H_im")


def test_a_missing_filter_is_named(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "hdf5plugin", None)
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("H", (4,), "f8", chunks=(4,), compression=32015, allow_unknown_filter=True)
        dataset.id.write_direct_chunk((0,), b"compressed")
    with pytest.raises(FxqError, match=r"filter 32015 .* pip install hdf5plugin"):
        read_array(path)


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda path: scipy.io.savemat(path, {"H": 1j * WORDS}, appendmat=False, format="4"), "MATLAB v4.*save -v7"),
        (lambda path: path.write_text("# Created by Octave 9.2.0\n# name: H\n"), "Octave's text.*save -v7"),
        (lambda path: path.write_bytes(b"Octave-1-L\0\1\0\0\0H"), "Octave's binary"),
        (lambda path: path.write_bytes(b"CDF\5" + bytes(60)), "CDF-5.*nccopy"),
        (lambda path: path.write_bytes(gzip.compress(b"\x93NUMPY")), "gzip"),
        (lambda path: np.savetxt(path, WORDS), "is text"),
        (lambda path: np.tile(WORDS, 100).tofile(path), "is not a .npy"),
    ],
)
def test_an_intact_file_in_another_format_is_never_called_truncated(path, save, message):
    save(path)
    with pytest.raises(FxqError, match=message) as refusal:
        read_array(path)
    assert "truncated" not in str(refusal.value)


def test_unsigned_words_that_were_never_written_are_missing(path):
    save_classic(path, np.array([[5, -6, -32767]] * 2, np.int16), _Unsigned="true")
    with pytest.raises(FxqError, match="2 missing values of 6"):
        read_array(path)


@both_formats
def test_the_offset_of_unsigned_words_keeps_its_sign(path, save):
    save(path, WORDS, _Unsigned="true", add_offset=np.int16(-100))
    assert read_array(path).values[0].tolist() == [-97, 65434, 0]


@both_formats
@pytest.mark.parametrize(("valid_range", "second"), [((0, 255), 254), ((-128, 127), -2), ((-200, 200), -2)])
def test_a_valid_range_can_make_bytes_unsigned(path, save, valid_range, second):
    save(path, WORDS.astype(np.int8), valid_range=np.array(valid_range, np.int16))
    assert read_array(path).values[0].tolist() == [3, second, 100]
