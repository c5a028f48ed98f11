"""Show one line of progress during long work. It appears in a terminal or a notebook, and never in a file."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TextIO, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
DELAY = 1.0  # seconds of work before any progress is shown
_terminals: list[TextIO] = []  # see `progress_on`


def progress(items: Iterable[Item], doing: str) -> "tqdm[Item]":
    stream = _user_stream()
    is_shown = "ipykernel" in sys.modules or bool(stream and stream.isatty())
    return tqdm(
        items,
        doing,
        file=stream,
        disable=not is_shown,
        delay=DELAY,
        leave=False,
        position=0,  # the progress within a step uses the same line as the progress of the whole run
        bar_format="{desc}: {n} of {total}",
    )


@cache
def tell(text: str) -> None:
    """Show a message to the user, even while standard error goes to a log. The same message is shown only once."""
    tqdm.write(text, file=_user_stream())


@contextmanager
def progress_on(terminal: TextIO) -> Iterator[None]:
    """Keep progress and messages on this stream while a command sends standard error to a log."""
    _terminals.append(terminal)
    try:
        yield
    finally:
        _terminals.pop()


def _user_stream() -> TextIO:
    return _terminals[-1] if _terminals else sys.stderr
