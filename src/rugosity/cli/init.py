"""rugosity init"""

import shlex
import subprocess
import sys
from argparse import Namespace

from rugosity import bundle
from rugosity.cli import say
from rugosity.messages import Fault, InputError


def init(options: Namespace) -> None:
    if options.example:
        source, names = bundle.ROOT, list(bundle.EXAMPLE)
    else:
        source = bundle.TEMPLATES / options.template
        names = sorted(path.relative_to(source).as_posix() for path in source.rglob("*.*"))
    if taken := [options.folder / name for name in names if (options.folder / name).exists()]:
        raise InputError(
            Fault(str(taken[0]), "this file exists, so nothing was written", "Choose a new or empty folder.")
        )
    contents = {options.folder / name: (source / name).read_bytes() for name in names}
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as stream:
            stream.write(content)
    folder = subprocess.list2cmdline([options.folder]) if sys.platform == "win32" else shlex.quote(str(options.folder))
    if options.example or options.template != "blank":
        say(f"Wrote the example to {options.folder}. Next: rugosity run {folder}")
    else:
        say(f"Wrote config.yaml and data/pipe.csv to {options.folder}. Fill them in, then: rugosity check {folder}")
