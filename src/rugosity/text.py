"""The text in a file, however it was saved."""

import re
import unicodedata

_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
# What a spreadsheet would run as a formula, though not a name such as -1; or the same behind apostrophes.
FORMULA = re.compile(r"'*(?:(?![-+]?\d+(\.\d+)?$)\s*[-=+@]|[\t\r])")


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and the name of its encoding. Raises UnicodeError."""
    import chardet  # slow to load

    # A logger that loses power leaves NUL bytes at the end. In UTF-16, the first of them may be half of a character.
    length = len(raw.rstrip(b"\0"))
    raw = raw[: length + (-length % 4 if b"\0" in raw[:length] else 0)]
    encoding = encoding or chardet.detect(raw, include_encodings=_ENCODINGS, max_bytes=len(raw) or 1)["encoding"]
    if encoding is None:
        raise UnicodeError
    if encoding == "ascii":  # this may be only the start of a long log
        encoding = "utf-8"
    text = raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff")), encoding


def unescaped(cell: str) -> str:
    """Without the apostrophe that a CSV of results puts before a formula."""
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell
