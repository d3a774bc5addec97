"""A file of quantized samples that decodes on its own. docs/captures.md gives the layout."""

import hashlib
import json
import math
import struct
from pathlib import Path
from typing import Any

import numpy as np

from fxq.errors import FxqError
from fxq.files.output import write_atomically
from fxq.files.source import existing_file, explaining_damage
from fxq.files.values import check_size
from fxq.quantizers.catalogue import describe, rebuild
from fxq.quantizers.quantizer import Encoded, Quantizer

MAGIC = b"\x89FXQ\r\n\x1a\n"  # as in PNG, a transfer in text mode spoils it
VERSION = 1

_PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, header length, payload length
_DIGEST_BYTES = 32


def write_bitstream(path: str | Path, quantizer: Quantizer, samples: np.ndarray) -> int:
    """Encode all the samples, with the tables that decode them. Returns the file's size in bytes."""
    payload = quantizer.encode(samples).data
    description = {
        "shape": samples.shape,
        "complex": np.iscomplexobj(samples),
        "step": quantizer._step,
        "offset": quantizer._offset,
        "coder": describe(quantizer._coder),
    }
    header = json.dumps(description, separators=(",", ":")).encode()
    content = _PREAMBLE.pack(MAGIC, VERSION, len(header), len(payload)) + header + payload
    write_atomically(path, content + hashlib.sha256(content).digest())
    return len(content) + _DIGEST_BYTES


def read_bitstream(path: str | Path) -> np.ndarray:
    """The reconstructed samples, in the shape and the scale that they were given in."""
    path = existing_file(path)
    with explaining_damage(path):
        header, payload = _verified_parts(path)
        return _decode(path, json.loads(bytes(header)), payload)


def _verified_parts(path: Path) -> tuple[memoryview, memoryview]:
    content = np.memmap(path, np.uint8, "r").data
    if not MAGIC.startswith(bytes(content[: len(MAGIC)])):
        raise FxqError(f"{path} is not an fxq bitstream, or is damaged; write one with fxq quantize --bitstream")
    if len(content) < _PREAMBLE.size:
        raise EOFError("it ends within its preamble")
    _, version, header_length, payload_length = _PREAMBLE.unpack_from(content)
    if version != VERSION:
        raise FxqError(f"{path} has format version {version}, not {VERSION}; update fxq, or copy the file again")
    start = _PREAMBLE.size + header_length
    end = start + payload_length
    if len(content) != end + _DIGEST_BYTES:
        raise EOFError(f"it has {len(content):,} bytes and should have {end + _DIGEST_BYTES:,}")
    if hashlib.sha256(content[:end]).digest() != content[end:]:
        raise ValueError("its checksum does not match")
    return content[_PREAMBLE.size : start], content[start:end]


def _decode(path: Path, header: dict[str, Any], payload: memoryview) -> np.ndarray:
    coder = rebuild(header["coder"])
    step, offset = float(header["step"]), float(header["offset"])
    if not (coder.period is None and 0 < step < 1e200 and abs(offset) < 1e200):
        raise ValueError("its tables are not those of a quantizer")
    shape = [int(size) for size in header["shape"]]
    check_size(path, math.prod(shape))
    try:
        return Quantizer(coder, step, offset).decode(Encoded(bytes(payload), tuple(shape), bool(header["complex"])))
    except FxqError:
        raise ValueError("its payload does not fit its shape") from None
