"""What `diff` and `design` do when a campaign's stored results are missing or out of date."""

import re
from contextlib import chdir
from pathlib import Path
from typing import TYPE_CHECKING

from rugosity.cli import say
from rugosity.messages import Fault, InputError
from rugosity.results.saved.status import Status

if TYPE_CHECKING:
    from rugosity.results.results import Results

SNAKEFILES = ("Snakefile", "workflow/Snakefile")  # where a campaign may have its own
CHANGES_INPUTS = re.compile(r"^\s*(module|configfile)\b", re.MULTILINE)  # in a Snakefile


def analyse_in_memory(status: Status) -> "Results":
    """Analyse the campaign from config.yaml and data/. Refuse if its workflow takes its inputs from elsewhere."""
    from rugosity.api import analyse  # slow to load

    folder = status.folder
    if status.replaced or any(_changes_inputs(folder / name) for name in SNAKEFILES):
        problem = "the results are missing or out of date, and they depend on another config or on your own Snakefile"
        raise InputError(Fault(str(folder), problem, "Run the campaign again first."))
    say(f"{folder / 'results'} is missing or out of date, so the campaign is analysed now. Nothing is written.")
    with chdir(folder):  # so that paths start from the campaign's folder, as they do in stored results
        return analyse(Path())


def _changes_inputs(snakefile: Path) -> bool:
    return snakefile.is_file() and bool(CHANGES_INPUTS.search(snakefile.read_text(encoding="utf-8", errors="replace")))
