"""Formats that fxq does not read, told by their first bytes, so that none is taken for samples or called damaged."""

import re
import zipfile
from pathlib import Path

from fxq.errors import FxqError

PICKLED = "holds pickled objects, which are never loaded; save a plain array of numbers"

_UNPACK = "unpack it, and name the file of values inside"
_DECOMPRESS = "unpack it first"
_EXPORT = "export the samples alone, as CSV, .mat or .npy"
_SKIP = f"{_EXPORT}, or give fxq quantize the length of its header with --skip"
_SAVE_V7 = "load it, and save it again with save -v7"

_TAR = rb".{257}ustar"
# A type, rows, columns and a flag for complex values; then the length of a name, and a name of that length.
_V4_NAMES = [(re.escape(bytes([length + 2])), rb"[A-Za-z]\w{%d}\0" % length) for length in range(63)]
_V4_LITTLE = rb"[\0-\x34]\0\0\0.{8}[\0\1]\0\0\0(?:%s)" % b"|".join(rb"%s\0\0\0%s" % name for name in _V4_NAMES)
_V4_BIG = rb"\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0(?:%s)" % b"|".join(b"%s%s" % name for name in _V4_NAMES)

# Raw samples can start with any bytes, so each pattern is long enough not to match them by chance.
_SIGNATURES = {
    _TAR: f"is a tar archive; {_UNPACK}",
    rb"7z\xbc\xaf\x27\x1c": f"is a 7-Zip archive; {_UNPACK}",
    rb"Rar!\x1a\x07": f"is a RAR archive; {_UNPACK}",
    rb"\x1f\x8b\x08[\0-\x1f]": f"is compressed with gzip; {_DECOMPRESS}",
    rb"BZh[1-9]1AY&SY": f"is compressed with bzip2; {_DECOMPRESS}",
    rb"\xfd7zXZ\0": f"is compressed with xz; {_DECOMPRESS}",
    rb"\x28\xb5\x2f\xfd": f"is compressed with Zstandard; {_DECOMPRESS}",
    rb"\x04\x22\x4d\x18": f"is compressed with LZ4; {_DECOMPRESS}",
    rb"\xd4\xc3\xb2\xa1|\x4d\x3c\xb2\xa1|\xa1\xb2(?:\xc3\xd4|\x3c\x4d)": f"is a packet capture (pcap); {_EXPORT}",
    rb"\n\r\r\n.{4}(?:\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)": f"is a packet capture (pcapng); {_EXPORT}",
    rb"fLaC": f"is a FLAC file; {_EXPORT}",
    rb"TDSm": f"is an NI TDMS file; {_EXPORT}",
    rb"\x09\x07\x02\0.*rx_rate": f"is a GNU Radio file with metadata among its samples; {_EXPORT}",
    rb"\s*\$(?:date|version|timescale)\s": f"is a value change dump (VCD); {_EXPORT}",
    rb"PAR1|ARROW1": "is a Parquet or Arrow table; save the values as .npy",
    rb"\xd0\xcf\x11\xe0\xa1\xb1": "is a spreadsheet or another Office file; save it as CSV",
    rb"\x0e\x03\x13\x01": "is an HDF4 file; convert it with h4toh5",
    rb"CDF\x05": "is a NetCDF file in the CDF-5 format; convert it with nccopy -k nc4",
    _V4_LITTLE + b"|" + _V4_BIG: f"is a MATLAB v4 file; {_SAVE_V7}",
    rb"# Created by Octave|# name: \w+\r?\n# type: ": f"is in Octave's text format; {_SAVE_V7}",
    rb"Octave-1-[LB]": f"is in Octave's binary format; {_SAVE_V7}",
    rb"\x80[\4\5]\x95.{4}\0{4}|\x80[\2\3](?:c[a-z]{4}|[]}]q\0|\x8a\nl)": PICKLED,
    rb"\x89FXQ": "is a bitstream of fxq; turn it into samples with fxq decode",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data; run git lfs pull",
    rb"(?i:\s*<!doctype html|\s*<html)": "is a web page, not the data; download the file itself",
}
# These can hold one header and then plain samples.
_HEADERS = {
    rb"(?:RIF[FX]|RF64|BW64).{4}WAVE": f"is a WAV file; {_SKIP}",
    rb"\{TYPE: ?[A-Z]": f"is a Rohde & Schwarz waveform file; {_SKIP}",
    rb"[AR]G[01][0-9]": f"is a Keysight or Rigol oscilloscope's file; {_SKIP}",
    rb"..:WFM#00|:?WFMP(?:RE)?:|<DataFile": f"is a Tektronix waveform file; {_SKIP}",
    rb".{0,32}WAVEDESC": f"is a LeCroy waveform file; {_SKIP}",
    rb"BLUE(?:EEEI|IEEE)": f"is a Midas BLUE file; {_SKIP}",
}


def refuse_other_formats(path: Path, header_is_skipped: bool = False) -> None:
    start = _start(path)
    signatures = _SIGNATURES if header_is_skipped else _SIGNATURES | _HEADERS
    for signature, problem in signatures.items():
        if re.match(signature, start, re.DOTALL):
            raise FxqError(f"{path} {problem}")
    if start.startswith(b"PK\3\4") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
        if "xl/workbook.xml" in names:
            raise FxqError(f"{path} is a spreadsheet; save samples as CSV, and channels as .npy or .mat")
        if not any(name.endswith((".npy", ".pkl")) for name in names):  # NumPy's and PyTorch's files are zipped
            raise FxqError(f"{path} is a zip archive; {_UNPACK}")


def is_tar(path: Path) -> bool:
    return bool(re.match(_TAR, _start(path), re.DOTALL))


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(512)
