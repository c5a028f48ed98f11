"""Whether the results in a folder still match their inputs, for `rugosity verify` and `rugosity design`."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from rugosity.config.document import document_of, read_document
from rugosity.config.load import validated
from rugosity.discovery import campaign_in
from rugosity.messages import listed
from rugosity.steps.ledger import RESULTS, Ledger, Receipt, code_digest, read_json, versions
from rugosity.steps.settings import Jobs
from rugosity.steps.takeover import PROVENANCE, adopted

LAST_RUN = f"{RESULTS}/.last-run.json"


@dataclass(frozen=True)
class LastRun:
    """What the workflow knew that config.yaml and data/ do not tell."""

    overlay: dict[str, object] = field(default_factory=dict)
    overlay_files: dict[str, str] = field(default_factory=dict)  # with their hashes
    snakefile: dict[str, str] = field(default_factory=dict)  # its hash, where it changed the config or an input
    rerouted: dict[str, str] = field(default_factory=dict)  # by test: what `validate` read in place of its record
    missing: list[str] = field(default_factory=list)  # the tests that --keep-going went on without

    @classmethod
    def read(cls, folder: Path) -> "LastRun":
        return cls(**{key: value for key, value in read_json(folder / LAST_RUN).items() if key in cls.__annotations__})


class Status:
    def __init__(self, folder: Path) -> None:
        self.folder, self.last, self.ledger = folder, LastRun.read(folder), Ledger(folder, adopted(folder))
        config = validated(read_document(folder / "config.yaml") | document_of(self.last.overlay, LAST_RUN))
        found = campaign_in(folder, config)
        origins = {name: Path(path).relative_to(folder) for name, path in found.origins.items()}
        origins |= {name: Path(path) for name, path in self.last.rerouted.items() if name in origins}
        logs = {n: [log._replace(path=log.path.relative_to(folder)) for log in own] for n, own in found.logs.items()}
        campaign = replace(found, origins=origins, logs=logs).without(
            {name: [] for name in self.last.missing if name in origins}
        )
        self.jobs = Jobs(campaign, ["config.yaml", *self.last.overlay_files])

    def of_tables(self) -> list[Receipt]:
        """The receipts of the tables, and of all that they were made from."""
        return [r for r in self.ledger.receipts if not r.step.startswith(("draw", "report", "provenance"))]

    def changed_inputs(self, receipts: list[Receipt]) -> list[str]:
        """Each way in which the records and the config are not what these jobs read."""
        made = {path for receipt in self.ledger.receipts for path in receipt.outputs}
        read = {path: known for r in receipts for path, known in r.inputs.items() if path not in made}
        records = [path for name in self.jobs.campaign.tests for path in self.jobs.read_by(name)]
        found = [f"{path} is new." for path in records if read and path not in read]
        found += self._mismatches(read | self.last.overlay_files | self.last.snakefile, "is gone", "has changed")
        if not found and any(r.settings and r.settings != self.jobs.digest_for(r) for r in receipts):
            return ["The config, or the list of tests, has changed."]
        return found

    def changed_outputs(self, receipts: list[Receipt], under: str = RESULTS) -> list[str]:
        written = {path: known for r in receipts for path, known in r.outputs.items() if path.startswith(under)}
        return self._mismatches(written, "is missing", "has been edited")

    def changed_code(self) -> list[str]:
        if all(receipt.code == code_digest() for receipt in self.ledger.receipts):
            return []
        before = read_json(self.folder / PROVENANCE).get("versions") or versions()
        changes = [
            f"{name} {before.get(name)}, not {now}" for name, now in versions().items() if before.get(name) != now
        ]
        return [f"The results were made with {listed(changes) or 'other code of rugosity or its libraries'}."]

    def _mismatches(self, hashes: dict[str, str], absent: str, different: str) -> list[str]:
        paths = sorted(self.ledger.mismatches(hashes))
        return [f"{path} {different if self.ledger.hash_of(path) else absent}." for path in paths]
