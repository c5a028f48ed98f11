"""Read the text in a file, in whichever encoding it was saved."""

import re
import unicodedata

_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
# Text that a spreadsheet would run as a formula, with any apostrophes before it. A number such as -1 is no formula.
FORMULA = re.compile(r"'*(?:(?![-+]?\d+(\.\d+)?$)\s*[-=+@]|[\t\r])")


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, with \\n at the end of each line, and the name of its encoding. Raises UnicodeError."""
    import chardet  # imported here, because it is slow to load

    raw = _without_padding(raw)
    encoding = encoding or chardet.detect(raw, include_encodings=_ENCODINGS, max_bytes=len(raw) or 1)["encoding"]
    if encoding is None:
        raise UnicodeError
    if encoding == "ascii":  # these bytes may be only the start of a long log, which has other letters later
        encoding = "utf-8"
    text = raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff")), encoding


def _without_padding(raw: bytes) -> bytes:
    """Remove the NUL bytes that a logger leaves at the end of its file when it loses power."""
    length = len(raw.rstrip(b"\0"))
    if b"\0" in raw[:length]:  # in UTF-16 or UTF-32, the first NUL bytes may be a part of the last character
        length += -length % 4
    return raw[:length]


def unescaped(cell: str) -> str:
    """Remove the apostrophe that a CSV file of results has before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
