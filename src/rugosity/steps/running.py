"""Run one job: call its step, and write its files and their receipt."""

import gc
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

from rugosity.steps.ledger import (
    Contents,
    Ledger,
    Receipt,
    code_digest,
    digest,
    file_hash,
    publish,
    read_json,
    receipt_path,
)
from rugosity.steps.settings import StepSettings

LARGE = 1_000_000  # bytes of input
Files = SimpleNamespace  # a rule's input or output: a path, or a list of them, under each name
Step = Callable[[Files, Files, StepSettings], Contents]


@dataclass(frozen=True)
class Job:
    step: Step
    input: Files
    output: Files
    settings: StepSettings
    logs: list[str]

    def run(self) -> None:
        """The inputs are hashed before the step reads them, so that one which changes meanwhile is noticed."""
        settings, first_output = self.settings, min(_paths(self.output))
        inputs = {path: file_hash(Path(path)) for path in dict.fromkeys([*_paths(self.input), *settings["files"]])}
        if read_json(Path(receipt_path(first_output))).get("inputs", inputs) != inputs:
            # A rule of the user's has made an input anew during this run, so what followed from it is outdated.
            ledger = Ledger()
            ledger.withdraw(ledger.with_dependents(r for r in ledger.receipts if first_output in r.outputs))
        receipt = Receipt(settings["step"], settings["subject"], digest(settings), code_digest(), inputs, {}, self.logs)
        publish(receipt, self.step(self.input, self.output, settings))
        if sum(Path(path).stat().st_size for path in inputs if Path(path).exists()) > LARGE:
            gc.collect()  # a fit's cycles hold its arrays


def named(files: Iterable[tuple[str, str | list[str]]]) -> Files:
    """Snakemake's named files as plain text, which can go to another process."""
    return Files(**{name: str(paths) if isinstance(paths, str) else list(map(str, paths)) for name, paths in files})


def _paths(files: Files) -> list[str]:
    return [path for paths in vars(files).values() for path in ([paths] if isinstance(paths, str) else paths)]
