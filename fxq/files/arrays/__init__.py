"""Arrays of numbers in NumPy, MATLAB, HDF5 and NetCDF files."""

from fxq.files.arrays.read import ARRAY_SUFFIXES, StoredArray, as_signal, is_array_file, read_array

__all__ = ["ARRAY_SUFFIXES", "StoredArray", "as_signal", "is_array_file", "read_array"]
