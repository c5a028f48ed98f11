"""results/provenance.json: the manifest in a form that goes with the results, beside the versions and settings."""

import json
import platform
from typing import Any

from rugosity.campaign.campaign import Campaign
from rugosity.results.saved.campaign import load_campaign
from rugosity.results.saved.manifest import PROVENANCE, Entry, Manifest, publish
from rugosity.versions import versions


def settings_in_force(campaign: Campaign) -> dict[str, Any]:
    figures = campaign.settings.figures
    in_force = campaign.settings.model_dump(exclude_none=True)
    in_force["tests"] = {name: test.rig.model_dump(exclude_none=True) for name, test in campaign.tests.items()}
    in_force["figures"]["extra"] = {name: figures.look_of(name).model_dump(exclude_none=True) for name in figures.extra}
    return in_force


def write_provenance() -> None:
    campaign, made = load_campaign(), Manifest().entries
    outputs = sorted(output for entry in made.values() for output in entry.outputs.items())
    content = {
        "format": 1,
        "versions": versions() | {"python": platform.python_version()},
        "code": made["campaign"].code,
        "seed": campaign.settings.uncertainty.seed,
        "missing": sorted(campaign.faults),
        "inputs": made["campaign"].inputs,
        "outputs": {path: known for path, known in outputs if path != PROVENANCE and not path.startswith("results/.")},
        "settings": settings_in_force(campaign),
    }
    publish(Entry(job="provenance"), [(PROVENANCE, json.dumps(content, indent=1, ensure_ascii=False) + "\n")])
