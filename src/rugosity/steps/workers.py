"""Where each job runs: in this process, which has loaded the libraries already, or in others beside it."""

from __future__ import annotations

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:  # a new process loads this file before it can ignore Ctrl-C, so it must load quickly
    from rugosity.steps.running import Job

FEW_TESTS = 20  # whose numbers take less time than another Python takes to start
# matplotlib, pandera and lmfit keep global state, and each thread would keep the memory that it once used.
_HERE = ThreadPoolExecutor(1)
Result = TypeVar("Result")


def here(work: Callable[..., Result], *arguments: object) -> Result:
    return _HERE.submit(work, *arguments).result()


class Workers:
    """Snakemake gives each job a thread, and threads cannot use several cores. Processes start when they are needed."""

    def __init__(self, cores: int, tests: int, may_draw_here: bool) -> None:
        self._many_tests = tests > FEW_TESTS
        scheduling_fills_a_core = self._many_tests and cores > 1
        # Snakemake runs one job for each core at most, so with that many processes one is always free.
        self._processes = cores - 1 if may_draw_here and not scheduling_fills_a_core else cores
        self._pool = ProcessPoolExecutor(self._processes or 1, multiprocessing.get_context("spawn"), _start_worker)
        self._free = threading.Semaphore(self._processes)
        self._busy_here, self._has_process = threading.Lock(), threading.Event()

    def prepare_to_draw(self) -> None:
        """Start a process now, so that it loads its libraries while the numbers are computed."""
        if self._processes:
            self._submit(_load_drawing)

    def run(self, job: Job) -> None:
        """A quick job is not worth starting a process for, unless it is one of many."""
        worth_starting = job.settings["step"].startswith("draw") or (self._many_tests and job.settings["subject"])
        would_wait = self._busy_here.locked() and self._has_process.is_set()
        if (worth_starting or would_wait) and self._free.acquire(blocking=False):
            try:
                self._submit(job.run).result()
            finally:
                self._free.release()
        else:
            with self._busy_here:
                here(job.run)

    def _submit(self, work: Callable[[], None]) -> Future[None]:
        future = self._pool.submit(work)
        future.add_done_callback(lambda _: self._has_process.set())
        return future


def _start_worker() -> None:
    gc.set_threshold(100_000)  # imports and font subsetting make many small objects, and little garbage
    atexit.register(gc.freeze)  # nor need they be searched for any at the end
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # an interrupt is Snakemake's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _load_drawing() -> None:
    import_module("rugosity.steps.drawing")
