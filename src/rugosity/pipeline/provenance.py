"""What the results were made from, and whether they still are."""

import json
import platform
from pathlib import Path

from rugosity.campaign import Campaign, open_campaign
from rugosity.messages import listed
from rugosity.pipeline.manifest import publish, read_json, read_manifest, written_hash
from rugosity.pipeline.plan import CSV, PROVENANCE, SET_ASIDE, Plan, code_digest, file_hash, is_result, versions


def provenance(plan: Plan) -> list[str]:
    outputs = sorted(path for path in plan.files if is_result(path) and path != PROVENANCE)
    settings = plan.settings.model_dump(exclude_none=True)
    settings["tests"] = {name: test.rig.model_dump(exclude_none=True) for name, test in plan.campaign.tests.items()}
    figures = plan.settings.figures
    settings["figures"]["extra"] = {name: figures.look_of(name).model_dump(exclude_none=True) for name in figures.extra}
    content = {
        "format": 1,
        "versions": versions() | {"python": platform.python_version()},
        "code": code_digest(),
        "seed": plan.settings.uncertainty.seed,
        "missing": sorted(plan.campaign.faults),
        "inputs": plan.inputs,
        "outputs": {path: written_hash(path) or file_hash(Path(path)) for path in outputs},
        "settings": settings,
    }
    publish(PROVENANCE, json.dumps(content, indent=1, ensure_ascii=False) + "\n")
    return [f"hashed {len(plan.inputs)} inputs and {len(outputs)} outputs"]


def as_last_run(folder: Path) -> Campaign:
    """The campaign, less the tests that the last run went on without."""
    campaign = open_campaign(folder)
    campaign.set_aside({name: [] for name in read_json(folder / SET_ASIDE)})
    return campaign


def tables_are_current(folder: Path) -> bool:
    made_from = read_manifest(folder).get(CSV["materials"])
    return any(made_from == Plan(campaign(folder)).tables_digest for campaign in (open_campaign, as_last_run))


def differences() -> list[str]:
    """Each way in which the results in the working folder do not match its inputs."""
    plan, recorded = Plan(open_campaign(Path())), read_json(Path(PROVENANCE))
    if Path(PROVENANCE).exists() and not {"inputs", "outputs", "versions", "code", "missing"} <= set(recorded):
        return [f"{PROVENANCE} is damaged."]
    found = [f"The test {name} has faults." for name in sorted(plan.campaign.faults)]
    if recorded:
        outputs = recorded["outputs"]
        found += [f"The test {name} was left out for its faults." for name in recorded["missing"]]
        found += _changed_inputs(recorded["inputs"], plan, recorded["missing"])
        if recorded["code"] != code_digest():
            before = recorded["versions"]
            changes = [
                f"{name} {before.get(name)}, not {now}" for name, now in versions().items() if before.get(name) != now
            ]
            found.append(f"The results were made with {listed(changes) or 'other code of rugosity'}.")
    elif not Path(CSV["materials"]).exists():
        return ["There are no results."]
    else:  # only the tables were made
        outputs = {path: written_hash(path) for path in CSV.values()}
        if read_manifest().get(CSV["materials"]) != plan.tables_digest:
            left_out = read_json(Path(SET_ASIDE)) if tables_are_current(Path()) else {}
            found.append(
                f"The tables lack {listed(left_out)}." if left_out else "The tables were made from other inputs."
            )
    return found + _mismatches(outputs, "is missing", "has been edited")


def _changed_inputs(before: dict[str, str], plan: Plan, left_out: list[str]) -> list[str]:
    known = {f"data/{test.path.name}" for name, test in plan.campaign.tests.items() if name in left_out}
    new = [f"{path} is new." for path in plan.inputs if path not in before and path not in known]
    return new + _mismatches(before, "is gone", "has changed")


def _mismatches(hashes: dict[str, str], absent: str, different: str) -> list[str]:
    found = []
    for path, expected in hashes.items():
        if not Path(path).is_file():
            found.append(f"{path} {absent}.")
        elif file_hash(Path(path)) != expected:
            found.append(f"{path} {different}.")
    return found
