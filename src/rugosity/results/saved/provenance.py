"""results/provenance.json, which gives the hashes in the manifest together with the versions and the settings."""

import json
import platform

from rugosity.campaign.campaign import Campaign
from rugosity.results.saved.campaign import load_campaign
from rugosity.results.saved.manifest import PROVENANCE, Entry, Manifest, publish
from rugosity.versions import versions


def settings_in_force(campaign: Campaign) -> dict[str, object]:
    """Return the settings in SI, with their defaults, and with all that each test and extra figure inherits."""
    figures = campaign.settings.figures
    settings = campaign.settings.model_dump(exclude_none=True)
    settings["tests"] = {name: test.rig.model_dump(exclude_none=True) for name, test in campaign.tests.items()}
    settings["figures"]["extra"] = {name: figures.look_of(name).model_dump(exclude_none=True) for name in figures.extra}
    return settings


def write_provenance() -> None:
    campaign = load_campaign()
    manifest = Manifest()
    outputs = {
        path: output_hash
        for path, output_hash in sorted(manifest.outputs.items())
        if path != PROVENANCE and not path.startswith("results/.")
    }
    content = {
        "format": 1,
        "versions": versions() | {"python": platform.python_version()},
        "code": manifest.entries["campaign"].code,
        "seed": campaign.settings.uncertainty.seed,
        "missing": sorted(campaign.faults),
        "inputs": manifest.entries["campaign"].inputs,
        "outputs": outputs,
        "settings": settings_in_force(campaign),
    }
    publish(Entry(job="provenance"), [(PROVENANCE, json.dumps(content, indent=1, ensure_ascii=False) + "\n")])
