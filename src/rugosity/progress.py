"""One line of progress, for work that lasts: in a terminal or a notebook, and never in a file."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TextIO, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
PATIENCE = 1.0  # seconds
_kept: list[TextIO] = []


def progress(items: Iterable[Item], doing: str) -> "tqdm[Item]":
    stream = _kept[-1] if _kept else sys.stderr
    shown = "ipykernel" in sys.modules or bool(stream and stream.isatty())
    look = "{desc}: {n} of {total}"
    return tqdm(items, doing, file=stream, disable=not shown, delay=PATIENCE, leave=False, bar_format=look)


@cache
def tell(text: str) -> None:
    """Once, and on the terminal even while standard error goes to a log."""
    tqdm.write(text, file=_kept[-1] if _kept else sys.stderr)


@contextmanager
def progress_on(terminal: TextIO) -> Iterator[None]:
    """For a command that sends standard error to a log."""
    _kept.append(terminal)
    try:
        yield
    finally:
        _kept.pop()
