"""Write files, hash them, and give them safe names."""

import hashlib
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

Content = str | bytes | Iterator[str]  # a long text is given in pieces
LONGEST_SLUG = 60  # characters


def write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    pieces = [content] if isinstance(content, str | bytes) else content
    with path.open("wb") as stream:
        for piece in pieces:
            stream.write(piece if isinstance(piece, bytes) else piece.encode("utf-8", "replace"))


def file_hash(path: Path) -> str:
    """Return the SHA-256 of a file, or an empty text if the file is missing or cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def slugs(names: Collection[str]) -> dict[str, str]:
    """Return, for each name, a form that is safe as a file's name on any system and as a Snakemake wildcard.

    A name that had to be changed, or that differs from another only in case, gets a short hash to keep it unique.
    """
    counts = Counter(name.lower() for name in names)
    slug_of = {}
    for name in names:
        in_ascii = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        safe = re.sub(r"[^\w+.-]+", "_", in_ascii).strip("._-")[:LONGEST_SLUG]
        if safe == name and counts[name.lower()] == 1:
            slug_of[name] = name
        else:
            short_hash = hashlib.sha256(json.dumps([name]).encode()).hexdigest()[:6]
            slug_of[name] = f"{safe or 'test'}-{short_hash}"
    return slug_of
