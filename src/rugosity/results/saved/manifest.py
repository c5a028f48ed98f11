"""The manifest: the hash of each result that rugosity wrote, and of the bytes from which it was made.

A file in results/ that is not as the manifest has it is someone's work. It is kept aside, and never overwritten.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, Field, ValidationError

from rugosity.files import Content, file_hash, write
from rugosity.messages import IN_USE, Fault, InputError, broken_link, listed
from rugosity.progress import tell
from rugosity.versions import code_digest

MANIFEST = "results/.manifest.jsonl"
PROVENANCE = "results/provenance.json"
WORK = ".snakemake/rugosity"  # stamps, logs and intermediate files, which may be deleted between runs


class Entry(BaseModel):
    """One line of the manifest. provenance.json has the same keys, and can stand in for all the lines.

    The entry of the job `campaign` names every input. A test's record and figures each have a digest of their own.
    Every other result needs none, since it is made anew after any change.
    """

    job: str = "campaign"
    digest: str = ""  # of what it was made from
    code: str = Field(default_factory=code_digest)
    inputs: dict[str, str] = {}  # hashes, by path
    outputs: dict[str, str] = {}

    def is_intact(self) -> bool:
        return self.code == code_digest() and not changed(self.inputs | self.outputs)


def digest_of(*settings: object) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def hashes(paths: Iterable[str]) -> dict[str, str]:
    return {path: file_hash(Path(path)) for path in paths}


def changed(recorded: Mapping[str, str], folder: Path = Path()) -> list[str]:
    return [path for path, known in recorded.items() if file_hash(folder / path) != known]


def refuse_if_changed(recorded: Mapping[str, str]) -> None:
    """For a job to call after it has read these files. Otherwise, nobody could tell which bytes it read."""
    if paths := changed(recorded):
        raise InputError(Fault(listed(paths), "this was saved while it was being read", "Run it again."))


def read_entry(text: bytes) -> Entry | None:
    """One that is damaged claims nothing."""
    try:
        return Entry.model_validate_json(text)
    except ValidationError:
        return None


class Manifest:
    def __init__(self, folder: Path = Path()) -> None:
        lines, provenance = (
            path.read_bytes() if path.is_file() else b"" for path in (folder / MANIFEST, folder / PROVENANCE)
        )
        self._lines = list(filter(None, map(read_entry, lines.splitlines())))
        stand_in = read_entry(provenance)
        if stand_in and not any(entry.job == "campaign" for entry in self._lines):
            stand_in.outputs[PROVENANCE] = file_hash(folder / PROVENANCE)
            self._lines.insert(0, stand_in)
        self.entries = {entry.job: entry for entry in self._lines}  # the latest of each job
        self._written = {claim for entry in [*self._lines, stand_in] if entry for claim in entry.outputs.items()}

    def remove(self, path: Path) -> None:
        if (path.as_posix(), file_hash(path)) in self._written:
            path.unlink()
        elif path.exists():
            number = 1
            while (kept := path.with_name(f"{path.stem}.kept-{number}{path.suffix}")).exists():
                number += 1
            path.rename(kept)
            tell(f"warning: a file that is not as rugosity wrote it had a result's name, and is kept as {kept}.")
        elif path.is_symlink():
            raise InputError(broken_link(path))

    def keep_only(self, staying: list[Entry], names: Iterable[str] = ()) -> None:
        """Withdraw the results of every other entry, and any file that has one of these names."""
        _save(self._lines)  # with any stand-in, in case this is interrupted
        needed, held = {path for entry in staying for path in entry.outputs}, []
        for path in map(Path, sorted({*names, *(path for path, _ in self._written)} - needed)):
            if path.parts[:1] == ("results",) and ".." not in path.parts:  # a manifest may come from anyone
                try:
                    self.remove(path)
                except PermissionError:
                    held.append(path)
                if len(path.parts) > 3:  # a test's own folder goes with its last file
                    with suppress(OSError):
                        path.parent.rmdir()
        if held:
            raise InputError(Fault(listed(held), "out of date, but cannot be replaced", IN_USE))
        _save(staying)


def publish(entry: Entry, files: Iterable[tuple[str, Content]]) -> None:
    """Write a job's results. They take their names last, so that a kill leaves none half written or unclaimed."""
    drafts: dict[Path, Path] = {}
    try:
        for name, content in files:
            drafts[Path(name)] = draft = Path(name).with_name(f".{Path(name).name}.part")
            write(draft, content)
            entry.outputs[name] = file_hash(draft)
        if in_the_way := [Path(name) for name in changed(entry.outputs) if os.path.lexists(name)]:
            manifest = Manifest()
            for path in in_the_way:
                manifest.remove(path)
        with FileLock(f"{WORK}/manifest.lock"), Path(MANIFEST).open("ab") as stream:
            stream.write(b"\n" + entry.model_dump_json().encode())
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _save(entries: list[Entry]) -> None:
    draft = Path(f"{MANIFEST}.part")
    write(draft, "\n".join(entry.model_dump_json() for entry in entries))
    draft.replace(MANIFEST)
