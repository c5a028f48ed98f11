"""The manifest, which lists the hash of each result that rugosity wrote and of each input that it was made from.

A file in results/ that does not match the manifest is the user's work. It may be renamed, but is never overwritten.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, Field, ValidationError

from rugosity.files import Content, file_hash, write
from rugosity.messages import IN_USE, Fault, InputError, broken_link, listed
from rugosity.progress import tell
from rugosity.versions import code_digest

MANIFEST = "results/.manifest.jsonl"
PROVENANCE = "results/provenance.json"
WORK = ".snakemake/rugosity"  # for stamps, logs and intermediate files. It may be deleted between runs


class Entry(BaseModel):
    """One line of the manifest, which describes one job.

    The entry of the job `campaign` lists every input. provenance.json has the same keys, so it can be read as that
    entry. A test's record and figures have a digest, so that they can stay when another test changes. The other
    results need no digest, because they are made again after any change.
    """

    job: str = "campaign"
    digest: str = ""  # of the settings and records that the job's results were made from
    code: str = Field(default_factory=code_digest)
    inputs: dict[str, str] = {}  # the hash of each file, by its path
    outputs: dict[str, str] = {}

    def is_intact(self) -> bool:
        """Tell whether the code, the inputs and the outputs are all as they were when the job ran."""
        return self.code == code_digest() and not changed_files(self.inputs | self.outputs)


def digest_of(*settings: object) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def hashes(paths: Iterable[str]) -> dict[str, str]:
    return {path: file_hash(Path(path)) for path in paths}


def changed_files(recorded: Mapping[str, str], folder: Path = Path()) -> list[str]:
    """Return the paths whose files do not have their recorded hashes."""
    return [path for path, recorded_hash in recorded.items() if file_hash(folder / path) != recorded_hash]


def refuse_if_changed(recorded: Mapping[str, str]) -> None:
    """Stop a job if these files changed while it read them, because it is then unknown which version it read."""
    if paths := changed_files(recorded):
        raise saved_during_run(listed(paths))


def saved_during_run(file: str) -> InputError:
    return InputError(Fault(file, "this file was saved while rugosity was reading it", "Run the command again."))


def _parse_entry(text: bytes) -> Entry | None:
    try:
        return Entry.model_validate_json(text)
    except ValidationError:
        return None  # a damaged entry is ignored, so its files count as the user's


def _read_if_present(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


class Manifest:
    def __init__(self, folder: Path = Path()) -> None:
        entries = map(_parse_entry, _read_if_present(folder / MANIFEST).splitlines())
        self._lines = [entry for entry in entries if entry]

        # A folder from an earlier release, or a copy without hidden files, has only provenance.json.
        provenance = _parse_entry(_read_if_present(folder / PROVENANCE))
        if provenance and not any(entry.job == "campaign" for entry in self._lines):
            provenance.outputs[PROVENANCE] = file_hash(folder / PROVENANCE)
            self._lines.insert(0, provenance)

        self.entries = {entry.job: entry for entry in self._lines}  # the latest entry of each job
        # Every (path, hash) that rugosity is known to have written.
        self._written = {output for entry in self._lines for output in entry.outputs.items()}
        if provenance:
            self._written.update(provenance.outputs.items())

    @property
    def outputs(self) -> dict[str, str]:
        """The hash of each current result, by its path."""
        return dict(output for entry in self.entries.values() for output in entry.outputs.items())

    def remove(self, path: Path) -> None:
        """Delete a file that rugosity wrote. Rename any other file."""
        if (path.as_posix(), file_hash(path)) in self._written:
            path.unlink()
        elif path.exists():
            names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
            kept = next(name for name in names if not name.exists())
            path.rename(kept)
            tell(f"warning: {path} was edited, or was not written by rugosity. It is kept as {kept}.")
        elif path.is_symlink():
            raise InputError(broken_link(path))

    def keep_only(self, entries: list[Entry], result_paths: Iterable[str] = ()) -> None:
        """Remove the results of all other entries, and any other file that is at one of the `result_paths`."""
        _save(self._lines)  # this may include provenance.json's entry, which is needed if the removal is interrupted
        all_paths = {*result_paths, *(path for path, _ in self._written)}
        kept_paths = {path for entry in entries for path in entry.outputs}
        in_use = []
        for path in map(Path, sorted(all_paths - kept_paths)):
            if path.parts[:1] != ("results",) or ".." in path.parts:
                continue  # the manifest may come from someone else, and must not remove files outside results/
            try:
                self.remove(path)
            except PermissionError:
                in_use.append(path)
            if len(path.parts) > 3:  # a folder such as results/tests/NAME is removed once it is empty
                with suppress(OSError):
                    path.parent.rmdir()
        if in_use:
            raise InputError(Fault(listed(in_use), "this result is out of date, but cannot be replaced", IN_USE))
        _save(entries)


def publish(entry: Entry, files: Iterable[tuple[str, Content]]) -> None:
    """Write a job's results, and add its entry to the manifest.

    The files are written under temporary names and are renamed last. So if the job is killed, no result is half
    written or missing from the manifest.
    """
    drafts: dict[Path, Path] = {}
    try:
        for name, content in files:
            path = Path(name)
            drafts[path] = path.with_name(f".{path.name}.part")
            write(drafts[path], content)
            entry.outputs[name] = file_hash(drafts[path])
        in_the_way = [Path(name) for name in changed_files(entry.outputs) if os.path.lexists(name)]
        if in_the_way:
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
