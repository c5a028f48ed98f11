"""Results that have no receipts: those of release 1.0.0, and those copied without their hidden files."""

import shutil
from pathlib import Path

from rugosity.steps.ledger import RECEIPTS, RESULTS, Receipt, digest, file_hash, read_json

PROVENANCE = f"{RESULTS}/provenance.json"
_MANIFEST, _HASHES, _WORK = (f"{RESULTS}/{name}" for name in (".manifest.json", ".receipts", ".work"))  # 1.0.0's


def adopted(folder: Path) -> list[Receipt]:
    """One receipt for all such files, from what was recorded of them. It is always outdated."""
    listed = read_json(folder / _MANIFEST)
    if not listed and any((folder / RECEIPTS).glob("*.json")):
        return []
    recorded = read_json(folder / PROVENANCE)
    outputs = dict(recorded.get("outputs") or {})
    if outputs:
        outputs[PROVENANCE] = file_hash(folder / PROVENANCE)
    for path in listed:
        if (note := folder / _HASHES / digest(path)).is_file() and not path.startswith(_WORK):
            outputs[path] = note.read_text().partition(" ")[0]
    logs = [path for path in listed if path.startswith(f"{RESULTS}/logs/")]
    inputs, code = recorded.get("inputs") or {}, recorded.get("code", "")
    return [Receipt("adopted", code=code, inputs=inputs, outputs=outputs, logs=logs)] if outputs else []


def remove_bookkeeping(folder: Path) -> None:
    """That of release 1.0.0, once its results have been withdrawn."""
    if (folder / _MANIFEST).exists():
        for name in (_WORK, _HASHES, f"{RESULTS}/logs/tickets"):
            shutil.rmtree(folder / name, ignore_errors=True)
        (folder / _MANIFEST).unlink()
