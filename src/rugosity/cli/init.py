"""`rugosity init` writes the files of a new campaign."""

import shlex
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from rugosity import bundle
from rugosity.cli import say
from rugosity.messages import Fault, InputError


def init(options: Namespace) -> None:
    folder: Path = options.folder
    if options.example:
        source = bundle.ROOT
        names = list(bundle.EXAMPLE)
    else:
        source = bundle.TEMPLATES / options.template
        names = sorted(path.relative_to(source).as_posix() for path in source.rglob("*.*"))
    contents = {folder / name: (source / name).read_bytes() for name in names}
    for path in contents:
        if path.exists():
            problem = "this file already exists, so nothing was written"
            raise InputError(Fault(str(path), problem, "Choose a new or empty folder."))
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as stream:
            stream.write(content)
    quoted = subprocess.list2cmdline([folder]) if sys.platform == "win32" else shlex.quote(str(folder))
    if options.example or options.template != "blank":
        say(f"Wrote the example to {folder}. Next: rugosity run {quoted}")
    else:
        say(f"Wrote config.yaml and data/pipe.csv to {folder}. Fill them in. Next: rugosity check {quoted}")
