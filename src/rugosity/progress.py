"""One line of progress, for work that lasts: in a terminal or a notebook, and never in a file."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
PATIENCE = 1.0  # seconds


def progress(items: Iterable[Item], doing: str) -> "tqdm[Item]":
    in_notebook = "ipykernel" in sys.modules
    stream = sys.stderr if in_notebook else sys.__stderr__  # `rugosity run` sends the former to its log
    shown = in_notebook or bool(stream and stream.isatty())
    look = "{desc}: {n} of {total}"
    return tqdm(items, doing, file=stream, disable=not shown, delay=PATIENCE, leave=False, bar_format=look)
