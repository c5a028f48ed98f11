"""Which files in results/ are rugosity's, and whether they still follow from their inputs.

Snakemake goes by dates, and by records of its own that may be deleted. So each job leaves a receipt, with the hash
of all that it read and wrote. Before a run, whatever no longer matches its receipt is withdrawn, and Snakemake makes
what is then missing. A file that is not as it was written is someone's work, and is kept aside.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import rugosity
from rugosity.messages import IN_USE, Fault, InputError, listed

RESULTS = "results"
RECEIPTS = f"{RESULTS}/.made"
LIBRARIES = ("lmfit", "matplotlib", "numpy", "pandas", "pandera", "scipy", "snakemake")

Content = str | bytes | Iterator[str]  # a long text comes in pieces
Contents = dict[str, Content]  # of files, by their paths


def file_hash(path: Path) -> str:
    """Empty for a file that is missing or cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


@cache
def versions() -> dict[str, str]:
    return {"rugosity": rugosity.__version__} | {name: version(name) for name in LIBRARIES}


@cache
def code_digest() -> str:
    package = Path(rugosity.__file__).parent
    files = [path for path in package.rglob("*") if path.suffix in (".py", ".html", ".css")]
    return digest(versions(), [file_hash(path) for path in sorted(files)])


def read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def write(path: Path, content: Content) -> None:
    with _drafted(path, content):
        pass


@contextmanager
def _drafted(path: Path, content: Content) -> Iterator[Path]:
    """The file takes its real name only at the end, so that a killed run leaves none half written."""
    draft = path.with_name(f".{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("wb") as stream:
            for piece in [content] if isinstance(content, str | bytes) else content:
                stream.write(piece if isinstance(piece, bytes) else piece.encode("utf-8", "replace"))
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@dataclass(frozen=True, eq=False)
class Receipt:
    step: str
    subject: str = ""
    settings: str = ""  # a digest of the job's params
    code: str = ""
    inputs: dict[str, str] = field(default_factory=dict)  # hashes, by path
    outputs: dict[str, str] = field(default_factory=dict)
    logs: list[str] = field(default_factory=list)


def receipt_path(first_output: str) -> str:
    return f"{RECEIPTS}/{digest(first_output)}.json"


def publish(receipt: Receipt, contents: Contents) -> None:
    """Write a job's files. The receipt goes first, so that a kill leaves none of them unclaimed."""
    with ExitStack() as drafts:
        for path, content in contents.items():
            receipt.outputs[path] = file_hash(drafts.enter_context(_drafted(Path(path), content)))
        write(Path(receipt_path(min(contents))), json.dumps(vars(receipt)))


class Ledger:
    """The receipts in a campaign's folder, and its files as they are now."""

    def __init__(self, folder: Path = Path(), adopted: Iterable[Receipt] = ()) -> None:
        self.folder, self.receipts = folder, list(adopted)
        for path in (folder / RECEIPTS).glob("*.json"):
            with suppress(TypeError):  # a damaged one claims nothing
                self.receipts.append(Receipt(**read_json(path)))
        self.hash_of: Callable[[str], str] = cache(lambda path: file_hash(folder / path))

    def mismatches(self, hashes: Mapping[str, str]) -> Iterator[str]:
        return (path for path, expected in hashes.items() if self.hash_of(path) != expected)

    def outdated(self, settings_of: Callable[[Receipt], str | None]) -> list[Receipt]:
        """The jobs whose settings, code or files have changed, and all that follow from them."""
        return self.with_dependents(
            receipt
            for receipt in self.receipts
            if (receipt.code, receipt.settings) != (code_digest(), settings_of(receipt))
            or any(self.mismatches(receipt.inputs | receipt.outputs))
        )

    def with_dependents(self, receipts: Iterable[Receipt]) -> list[Receipt]:
        readers = defaultdict(list)
        for receipt in self.receipts:
            for path in receipt.inputs:
                readers[path].append(receipt)
        found, waiting = set(), list(receipts)
        while waiting:
            if (receipt := waiting.pop()) not in found:
                found.add(receipt)
                waiting += [reader for path in receipt.outputs for reader in readers[path]]
        return [receipt for receipt in self.receipts if receipt in found]

    def withdraw(self, receipts: list[Receipt]) -> list[Path]:
        """Remove these jobs' files, and only from results/. Returns those that were kept aside instead.

        A file that cannot be removed keeps its receipt, and is reported once all the others are gone.
        """
        ours = {claim for receipt in self.receipts for claim in receipt.outputs.items()}
        kept: list[Path] = []
        held: list[str] = []
        for receipt in receipts:
            before = len(held)
            for path in filter(_in_results, [*receipt.outputs, *receipt.logs]):
                file = self.folder / path
                try:
                    if file.is_file() and (path in receipt.logs or (path, file_hash(file)) in ours):
                        file.unlink()
                    elif file.exists():
                        kept.append(keep_aside(file))
                except PermissionError:
                    held.append(path)
                if Path(path).parts[1] in ("tests", "linings"):  # a test's own folder goes with its last file
                    with suppress(OSError):
                        file.parent.rmdir()
            if len(held) == before:
                (self.folder / receipt_path(min(receipt.outputs, default=""))).unlink(missing_ok=True)
        if held:
            raise InputError(Fault(listed(held), "out of date, but cannot be replaced", IN_USE))
        gone = set(receipts)
        self.receipts = [receipt for receipt in self.receipts if receipt not in gone]
        return kept


def _in_results(path: str) -> bool:
    return Path(path).parts[:1] == (RESULTS,) and ".." not in Path(path).parts


def keep_aside(path: Path) -> Path:
    number = 1
    while (kept := path.with_name(f"{path.stem}.kept-{number}{path.suffix}")).exists():
        number += 1
    return path.rename(kept)
