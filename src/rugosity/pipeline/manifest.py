"""The files that rugosity has made in results/. Only those are ever removed."""

import json
import os
import threading
from pathlib import Path

from rugosity.pipeline.plan import RESULTS, WORK, Plan, is_result

MANIFEST = Path(RESULTS, ".manifest.json")
UNFINISHED = Path(WORK, "unfinished")


def write(path: str | Path, content: str | bytes) -> None:
    """All of it or none, so that a killed run leaves no half-written file under a real name."""
    temporary = UNFINISHED / f"{os.getpid()}-{threading.get_ident()}"
    for folder in (UNFINISHED, Path(path).parent):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        temporary.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8", "replace"))
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def read_manifest(folder: Path = Path()) -> dict[str, str]:
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
    return {
        path: made_from
        for path, made_from in listed.items()
        if path.startswith(f"{RESULTS}/") and ".." not in Path(path).parts
    }


def withdraw_outdated(plan: Plan) -> None:
    """Before anything is made, remove what no longer follows from the inputs."""
    before, wanted = read_manifest(), plan.files | dict.fromkeys(plan.logs, "")
    for path, made_from in before.items():
        if wanted.get(path) != made_from:
            Path(path).unlink(missing_ok=True)
    for leftover in UNFINISHED.glob("*"):
        leftover.unlink(missing_ok=True)
    for path in filter(is_result, wanted.keys() - before.keys()):
        if Path(path).exists():  # not known to be ours, and about to be written over
            keep_aside(Path(path))
    if before != wanted:
        write(MANIFEST, json.dumps(wanted, indent=0))


def withdraw_all() -> None:
    """For inputs too faulty to plan from. The intermediate numbers stay, since their names tell their age."""
    for path in filter(is_result, read_manifest()):
        Path(path).unlink(missing_ok=True)


def keep_aside(path: Path) -> Path:
    """Rename a file that holds someone's own work."""
    number = 1
    while (kept := path.with_name(f"{path.stem}.kept-{number}{path.suffix}")).exists():
        number += 1
    return path.rename(kept)
