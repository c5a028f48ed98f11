"""Tell whether the results in a folder still match their inputs. Each difference is returned as a sentence."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rugosity.bundle import builds_on_workflow, campaign_snakefile
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.document import Document, document_of, read_document
from rugosity.campaign.config.load import validated
from rugosity.campaign.discovery import campaign_in
from rugosity.messages import listed
from rugosity.results.saved.campaign import CAMPAIGN_FILE, SavedCampaign
from rugosity.results.saved.manifest import PROVENANCE, Manifest, changed_files
from rugosity.versions import code_digest, versions


class Status:
    def __init__(self, folder: Path) -> None:
        manifest = Manifest(folder)
        self.folder = folder
        self.saved = SavedCampaign.read(folder / CAMPAIGN_FILE)  # the results of releases 1.x do not have this file
        self.recorded = manifest.entries.get("campaign")  # the entry that lists every input
        self.outputs = manifest.outputs
        # The keys that the last run took from a config other than config.yaml, with their values.
        self.replaced = {key: self.saved.config[key] for key in self.saved.replaced} if self.saved else {}

    def changed_inputs(self, but_for_keys: tuple[str, ...] = ()) -> list[str]:
        """Describe each input that is new, changed or gone. A change to `but_for_keys` in the config is ignored."""
        if not self.recorded:
            return []
        inputs = dict(self.recorded.inputs)
        document = self._config_now()
        if but_for_keys and self._differs_only_in(document, but_for_keys):
            inputs.pop("config.yaml", None)
        campaign = campaign_in(self.folder, validated(document))
        already_failed = self.saved.missing if self.saved else []
        return [
            *(f"The test {name} has errors." for name in campaign.faults if name not in already_failed),
            *(f"{path} is new." for path in self._files_now(campaign) if path not in self.recorded.inputs),
            *self._describe_changes(inputs, if_absent="is gone", if_different="has changed"),
        ]

    def changed_outputs(self, under: str = "results/") -> list[str]:
        """Describe each result in this folder that is missing or edited."""
        outputs = {path: output_hash for path, output_hash in self.outputs.items() if path.startswith(under)}
        return self._describe_changes(outputs, if_absent="is missing", if_different="has been edited")

    def changed_code(self) -> list[str]:
        """Describe how rugosity or its libraries have changed."""
        if not self.recorded or self.recorded.code == code_digest():
            return []
        before = dict(versions())
        with suppress(OSError, ValueError, LookupError, TypeError):
            before |= json.loads((self.folder / PROVENANCE).read_bytes())["versions"]
        changes = [f"{name} {before[name]}, not {now}" for name, now in versions().items() if before[name] != now]
        return [f"The results were made with {listed(changes) or 'a different copy of rugosity or its libraries'}."]

    def _config_now(self) -> Document:
        """Return config.yaml as it is now, with the same keys replaced as in the last run."""
        file = self.folder / "config.yaml"
        replaced = document_of(self.replaced, CAMPAIGN_FILE)
        if self.replaced and not file.exists():
            return replaced
        return read_document(file) | replaced

    def _differs_only_in(self, document: Document, keys: tuple[str, ...]) -> bool:
        if not self.saved:
            return False
        other_keys = {*document.content, *self.saved.config} - set(keys)
        return all(document.content.get(key) == self.saved.config.get(key) for key in other_keys)

    def _files_now(self, campaign: Campaign) -> Iterator[str]:
        """Yield the records, the logs and the Snakefile that a run would read now."""
        records = self.saved.records if self.saved else {}
        for name in campaign.tests:
            files = [campaign.origins[name], *(log.path for log in campaign.logs.get(name, ()))]
            paths = [Path(file).relative_to(self.folder).as_posix() for file in files]
            has_other_input = name in records and records[name] not in paths  # the user overrode the rule `validate`
            if not has_other_input:
                yield from dict.fromkeys(paths)
        if self.saved:  # releases 1.x did not record the Snakefile
            yield from self.snakefiles()

    def snakefiles(self) -> list[str]:
        """Return the path of the campaign's own Snakefile, if `rugosity run` would use one."""
        snakefile = campaign_snakefile(self.folder)
        if snakefile and builds_on_workflow(snakefile):
            return [snakefile.relative_to(self.folder).as_posix()]
        return []

    def _describe_changes(self, recorded: dict[str, str], if_absent: str, if_different: str) -> list[str]:
        paths = sorted(changed_files(recorded, self.folder))
        return [f"{path} {if_different if (self.folder / path).exists() else if_absent}." for path in paths]
