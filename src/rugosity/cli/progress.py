"""One line of progress on a terminal, while Snakemake's own output goes to a log."""

import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

_STEPS = re.compile(rb"(\d+) of (\d+) steps")


class Progress:
    def __init__(self, task: str, terminal: int = 2) -> None:
        self.task, self.terminal, self.done = task, terminal, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.done:
            self._write("")

    def show(self, done: int, total: int) -> None:
        self.done = done
        self._write(f"{self.task}: {min(done, total)} of {total}")

    def _write(self, text: str) -> None:
        if os.isatty(self.terminal):
            os.write(self.terminal, f"\r{text:<50}\r{text}".encode())


@contextmanager
def captured(log: Path, verbose: bool) -> Iterator[None]:
    """Send the output of this process and its children to the log, and show it or only its progress."""
    log.parent.mkdir(parents=True, exist_ok=True)
    originals = {number: os.dup(number) for number in (1, 2)}
    finished = threading.Event()

    def follow() -> None:
        with log.open("rb") as stream, Progress("Running steps", originals[2]) as progress:
            last = False
            while not last:
                last = finished.wait(0.2)
                text = stream.read()
                if verbose:
                    os.write(originals[2], text)
                elif steps := _STEPS.findall(text):
                    progress.show(*map(int, steps[-1]))

    def redirect(targets: dict[int, int]) -> None:
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:  # the log's disk is full, which the caller reports
                continue
        for number, target in targets.items():
            os.dup2(target, number)

    with log.open("wb") as stream:
        follower = threading.Thread(target=follow, daemon=True)
        follower.start()
        redirect(dict.fromkeys(originals, stream.fileno()))
        try:
            yield
        finally:
            redirect(originals)
            finished.set()
            follower.join()
            for original in originals.values():
                os.close(original)
