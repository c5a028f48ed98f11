"""Whether the results in a folder still match their inputs, for `rugosity verify`, `run` and `design`."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.document import document_of, read_document
from rugosity.campaign.config.load import validated
from rugosity.campaign.discovery import campaign_in
from rugosity.messages import listed
from rugosity.results.saved.campaign import CAMPAIGN_FILE, SavedCampaign
from rugosity.results.saved.manifest import PROVENANCE, Manifest, changed
from rugosity.versions import code_digest, versions


class Status:
    def __init__(self, folder: Path) -> None:
        self.folder, self.saved = folder, SavedCampaign.read(folder / CAMPAIGN_FILE)
        self.replaced = {key: self.saved.config[key] for key in self.saved.replaced} if self.saved else {}
        entries = Manifest(folder).entries
        self.recorded = entries.get("campaign")
        self.outputs = {path: known for entry in entries.values() for path, known in entry.outputs.items()}

    def changed_inputs(self, but_for_keys: tuple[str, ...] = ()) -> list[str]:
        """Each way in which the records and the config are not what was read."""
        if not self.recorded:
            return []
        inputs, file = dict(self.recorded.inputs), self.folder / "config.yaml"
        document = document_of(self.replaced, CAMPAIGN_FILE)
        if file.exists() or not self.replaced:
            document = read_document(file) | document
        if self.saved and but_for_keys:
            keys = {*document.content, *self.saved.config} - set(but_for_keys)
            if all(document.content.get(key) == self.saved.config.get(key) for key in keys):
                inputs.pop("config.yaml", None)
        found = campaign_in(self.folder, validated(document))
        return [*self._new_files(found), *self._mismatches(inputs, "is gone", "has changed")]

    def changed_outputs(self, under: str = "results/") -> list[str]:
        written = {path: known for path, known in self.outputs.items() if path.startswith(under)}
        return self._mismatches(written, "is missing", "has been edited")

    def changed_code(self) -> list[str]:
        if not self.recorded or self.recorded.code == code_digest():
            return []
        before = dict(versions())
        with suppress(OSError, ValueError, LookupError, TypeError):
            before |= json.loads((self.folder / PROVENANCE).read_bytes())["versions"]
        changes = [f"{name} {before[name]}, not {now}" for name, now in versions().items() if before[name] != now]
        return [f"The results were made with {listed(changes) or 'other code of rugosity or its libraries'}."]

    def _new_files(self, found: Campaign) -> Iterator[str]:
        assert self.recorded
        records, missing = (self.saved.records, self.saved.missing) if self.saved else ({}, [])
        yield from (f"The test {name} has faults." for name in found.faults if name not in missing)
        for name in found.tests:
            origins = [found.origins[name], *(log.path for log in found.logs.get(name, ()))]
            paths = list(dict.fromkeys(Path(path).relative_to(self.folder).as_posix() for path in origins))
            if records.get(name, paths[0]) in paths:  # or else `validate` was given another input
                yield from (f"{path} is new." for path in paths if path not in self.recorded.inputs)

    def _mismatches(self, recorded: dict[str, str], absent: str, different: str) -> list[str]:
        paths = sorted(changed(recorded, self.folder))
        return [f"{path} {different if (self.folder / path).exists() else absent}." for path in paths]
