"""Text files as editors and spreadsheets save them."""

import codecs
import re
import unicodedata
from pathlib import Path

from fxq.errors import FxqError
from fxq.files.source import existing_file, explaining_damage

MAX_TEXT_BYTES = 1 << 24

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Without a mark, the bytes of each four that mostly-ASCII text leaves at zero give the encoding away.
_ZERO_BYTES = {(1, 2, 3): "utf-32-le", (0, 1, 2): "utf-32-be", (1, 3): "utf-16-le", (0, 2): "utf-16-be"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^#])*+""")
_UNDECODED = "\N{REPLACEMENT CHARACTER}"


def read_text(path: str | Path, *, max_bytes: int = MAX_TEXT_BYTES, lenient: bool = False) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with newlines as \\n and no byte-order mark.

    A legacy code page is never guessed. Its characters become U+FFFD in `#` comments and are refused
    elsewhere, unless the caller is `lenient` because it only looks for numbers and ASCII names.
    """
    path = existing_file(path)
    if path.stat().st_size > max_bytes:
        raise FxqError(f"{path} is above the limit of {max_bytes / 2**20:g} MB for text; use a smaller file")
    with explaining_damage(path):
        content = path.read_bytes()
        encoding = _encoding(content)
        text = content.decode(encoding, errors="replace")
    # Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if _CONTROL.search(text):
        raise FxqError(f"{path} is a binary file, not text; save it as plain UTF-8 text")
    if not lenient and _UNDECODED in text:
        _refuse_undecoded(path, text, encoding)
    return text


def is_text(path: Path) -> bool:
    """Whether a file starts like lines of text, or like one long line of numbers."""
    with path.open("rb") as stream:
        start = stream.read(1 << 16)
    text = start.decode(_encoding(start), errors="replace").removesuffix("\x1a")
    if _CONTROL.search(text) or len(text.encode("ascii", "ignore")) < 0.7 * len(text):
        return False
    return "\n" in text or "\r" in text or len(re.findall(r"[\d+\-.,; \t]", text)) > 0.8 * len(text)


def refuse_look_alike(path: str | Path, text: str, line: int, column: int) -> None:
    """Name the character at which a parser stopped, unless it is ASCII. Pasted spaces and quotes can look plain."""
    character = text.split("\n")[line - 1][column - 1 : column]
    if not character.isascii():
        name = f"{unicodedata.name(character, 'unnamed').lower()} (U+{ord(character):04X})"
        raise FxqError(f"line {line} of {path} has the character {name} in column {column}; retype it as plain ASCII")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    lanes = [content[start:4096:4] for start in range(4)]
    zeros = tuple(start for start, lane in enumerate(lanes) if 2 * lane.count(0) > len(lane))
    return _ZERO_BYTES.get(zeros, "utf-8")


def _refuse_undecoded(path: Path, text: str, encoding: str) -> None:
    cause = "is in a legacy code page" if encoding == "utf-8" else f"is not valid {encoding.upper()}"
    for number, line in enumerate(text.split("\n"), start=1):
        code = _BEFORE_COMMENT.match(line)
        if code and _UNDECODED in code[0]:
            raise FxqError(f"line {number} of {path} {cause} ({line.strip()[:60]!r}); save it as UTF-8")
