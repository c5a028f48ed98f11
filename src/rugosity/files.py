"""The names, bytes and hashes of the files that rugosity writes."""

import hashlib
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

Content = str | bytes | Iterator[str]  # a long text comes in pieces


def write(path: Path, content: Content) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        for piece in [content] if isinstance(content, str | bytes) else content:
            stream.write(piece if isinstance(piece, bytes) else piece.encode("utf-8", "replace"))


def file_hash(path: Path) -> str:
    """SHA-256. It is empty for a file that is missing or cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def slugs(names: Collection[str]) -> dict[str, str]:
    """For each name, one that is safe as a wildcard and as a file's name on any system."""
    folded = Counter(name.lower() for name in names)
    found = {}
    for name in names:
        bare = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        safe = re.sub(r"[^\w+.-]+", "_", bare).strip("._-")[:60]
        suffix = hashlib.sha256(json.dumps([name]).encode()).hexdigest()[:6]
        found[name] = safe if safe == name and folded[name.lower()] == 1 else f"{safe or 'test'}-{suffix}"
    return found
