"""The text in a file, however it was saved."""

import codecs
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850", "latin-1")


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and the name of its encoding. Raises UnicodeError."""
    encoding = encoding or _encoding(raw)
    text = raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff")), encoding.removesuffix("-sig")


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:4000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _reads_as(raw, "utf-8"):
        return "utf-8"
    # Digits are the same in all of these. Take the one in which the other bytes look like a laboratory's.
    return max(
        (name for name in _WESTERN if _reads_as(raw, name)),
        key=lambda name: sum(map(head.decode(name).count, "áéíóúñü°º²³µ")),
    )


def _reads_as(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeError:
        return False
    return True
