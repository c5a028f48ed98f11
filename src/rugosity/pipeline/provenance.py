"""What the results were made from, and whether they still are."""

import json
import platform
from pathlib import Path
from typing import Any

from rugosity.campaign import open_campaign
from rugosity.pipeline.manifest import read_manifest, write
from rugosity.pipeline.plan import CSV, PROVENANCE, Plan, code_digest, file_hash, is_result, versions


def provenance(plan: Plan) -> list[str]:
    outputs = sorted(path for path in plan.files if is_result(path) and path != PROVENANCE)
    content = {
        "format": 1,
        "versions": versions() | {"python": platform.python_version()},
        "code": code_digest(),
        "seed": plan.settings.uncertainty.seed,
        "missing": sorted(plan.campaign.faults),
        "inputs": plan.inputs,
        "outputs": {path: file_hash(Path(path)) for path in outputs},
        "settings": plan.settings.model_dump(exclude_none=True),
    }
    write(PROVENANCE, json.dumps(content, indent=1, ensure_ascii=False) + "\n")
    return [f"hashed {len(plan.inputs)} inputs and {len(outputs)} outputs"]


def read_provenance() -> dict[str, Any] | None:
    try:
        content = json.loads(Path(PROVENANCE).read_bytes())
        return content if {"inputs", "outputs", "versions", "code", "missing"} <= set(content) else None
    except (OSError, ValueError, TypeError):
        return None


def edited_results() -> list[Path]:
    """Results that someone has changed since they were made."""
    recorded = read_provenance()
    if recorded is None:
        return []
    ours = read_manifest()
    paths = {Path(path): expected for path, expected in recorded["outputs"].items() if path in ours}
    return [path for path, expected in paths.items() if path.is_file() and file_hash(path) != expected]


def tables_are_current(folder: Path) -> bool:
    return read_manifest(folder).get(CSV["materials"]) == Plan(open_campaign(folder)).tables_digest


def differences(plan: Plan) -> list[str]:
    """Each way in which the results do not match the inputs."""
    recorded = read_provenance()
    if recorded is None:  # only the tables were made, if anything was
        if not all(Path(path).is_file() for path in CSV.values()):
            return ["There are no results."]
        return [] if tables_are_current(Path()) else ["The tables were made from other inputs."]
    found = [f"The test {name} was left out for its faults." for name in recorded["missing"]]
    left_out = {f"data/{test.path.name}" for name, test in plan.campaign.tests.items() if name in recorded["missing"]}
    for path in sorted(({*recorded["inputs"], *plan.inputs}) - left_out):
        before, now = recorded["inputs"].get(path), plan.inputs.get(path)
        if before != now:
            found.append(f"{path} {'is new' if before is None else 'has changed' if now else 'is gone'}.")
    for path, expected in recorded["outputs"].items():
        if not Path(path).is_file():
            found.append(f"{path} is missing.")
        elif file_hash(Path(path)) != expected:
            found.append(f"{path} has been edited.")
    return found


def version_changes() -> list[str]:
    recorded = read_provenance()
    if recorded is None or recorded["code"] == code_digest():
        return []
    before = recorded["versions"]
    return [
        f"{name} {before.get(name)} (now {now})" for name, now in versions().items() if before.get(name) != now
    ] or ["other code of rugosity's"]
