"""The text in a file, however it was saved."""

import unicodedata

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and the name of its encoding. Raises UnicodeError."""
    if encoding is None:
        from charset_normalizer import from_bytes

        # Judged on a short start, since Greek letters and other symbols in sound UTF-8 would count against it.
        match = from_bytes(raw, cp_isolation=_ENCODINGS, threshold=1, steps=1, chunk_size=16).best()
        if match is None:
            raise UnicodeError
        encoding = match.encoding.replace("_", "-")
    text = raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff")), encoding
