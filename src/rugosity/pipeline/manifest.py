"""Which files in results/ are rugosity's. Only those are ever removed.

The manifest lists each planned file with the digest of what it is made from. A receipt holds the hash that
a file had when it was written, which tells ours from one that someone has edited or put in its place.
"""

import hashlib
import json
import os
import threading
from pathlib import Path
from typing import Any

from rugosity.pipeline.plan import LOGS, PROVENANCE, RESULTS, WORK, Plan, digest, file_hash, is_result

MANIFEST = Path(RESULTS, ".manifest.json")
RECEIPTS = Path(RESULTS, ".receipts")
UNFINISHED = Path(WORK, "unfinished")


def write(path: str | Path, content: str | bytes) -> None:
    """All of it or none, so that a killed run leaves no half-written file under a real name."""
    temporary = UNFINISHED / f"{os.getpid()}-{threading.get_ident()}"
    for folder in (UNFINISHED, Path(path).parent):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        temporary.write_bytes(_bytes(content))
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def publish(path: str, content: str | bytes) -> None:
    """Write a job's output, with its receipt."""
    content = _bytes(content)
    write(_receipt(path), f"{hashlib.sha256(content).hexdigest()} {len(content)}")
    write(path, content)
    _receipt(path).touch()


def _bytes(content: str | bytes) -> bytes:
    return content if isinstance(content, bytes) else content.encode("utf-8", "replace")


def _receipt(path: str) -> Path:
    return RECEIPTS / digest(path)


def written_hash(path: str) -> str | None:
    return _receipt(path).read_text().partition(" ")[0] if _receipt(path).exists() else None


def read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def read_manifest(folder: Path = Path()) -> dict[str, str]:
    """Without a manifest, the provenance still tells what was made, though not from what."""
    listed = read_json(folder / MANIFEST)
    if not listed and (outputs := read_json(folder / PROVENANCE).get("outputs")):
        listed = dict.fromkeys([*outputs, PROVENANCE], "unknown")
    return {
        path: made for path, made in listed.items() if path.startswith(f"{RESULTS}/") and ".." not in path.split("/")
    }


def withdraw_outdated(plan: Plan, changed_too: bool = False) -> list[Path]:
    """Before anything is made, remove what no longer follows from the inputs. Returns the files kept aside.

    `changed_too` also clears away current files that were edited or damaged. That must happen before
    Snakemake builds its graph.
    """
    before, wanted = read_manifest(), plan.files | dict.fromkeys(plan.logs, "")
    outdated = {path for path in before.keys() | wanted.keys() if before.get(path) != wanted.get(path)}
    # An intermediate's name holds its digest, so one that is wanted is good even if no manifest lists it.
    outdated -= {path for path, made_from in wanted.items() if not made_from}
    changed = {path for path in plan.files if changed_too and _changed(path)}
    kept = _withdraw(outdated | changed, wanted)
    for leftover in UNFINISHED.glob("*"):
        leftover.unlink(missing_ok=True)
    if before != wanted:
        write(MANIFEST, json.dumps(wanted, indent=0))
    return kept


def withdraw_all() -> list[Path]:
    """For inputs too faulty to plan from. The intermediate numbers stay, since their names tell their age."""
    return _withdraw(set(filter(is_result, read_manifest())), {})


def _changed(path: str) -> bool:
    file, receipt = Path(path), _receipt(path)
    if not file.exists() or not receipt.exists():
        return file.exists()
    expected, _, size = receipt.read_text().partition(" ")
    untouched = file.stat().st_mtime_ns <= receipt.stat().st_mtime_ns and size == str(file.stat().st_size)
    return not untouched and file_hash(file) != expected


def _withdraw(paths: set[str], wanted: dict[str, str]) -> list[Path]:
    recorded = read_json(Path(PROVENANCE)).get("outputs", {}) if paths else {}
    kept = []
    for path in sorted(paths):
        file, made = Path(path), written_hash(path) or recorded.get(path)
        if not is_result(path) or (
            file.is_file() and (file_hash(file) == made or (path == PROVENANCE and recorded and not made))
        ):
            file.unlink(missing_ok=True)
        elif file.exists() and (made or path in wanted):  # someone's own work, in a result's place
            kept.append(_keep_aside(file))
        if not path.startswith(LOGS):
            _receipt(path).unlink(missing_ok=True)
    return kept


def _keep_aside(path: Path) -> Path:
    number = 1
    while (kept := path.with_name(f"{path.stem}.kept-{number}{path.suffix}")).exists():
        number += 1
    return path.rename(kept)
