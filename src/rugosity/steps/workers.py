"""Where each job runs: in this process, which has loaded the libraries already, or in others beside it."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from importlib import import_module
from typing import TypeVar

from rugosity.steps.running import Job
from rugosity.steps.settings import CAMPAIGN_STEPS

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
        self._pool = ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), _start_worker)
        # With many tests, Snakemake's own scheduling keeps this process busy.
        self._processes = cores - 1 if may_draw_here and (cores == 1 or not self._many_tests) else cores
        self._free = threading.Semaphore(self._processes)
        self._drawing_here = threading.Lock()

    def prepare_to_draw(self) -> None:
        """Start a process now, so that it loads its libraries while the numbers are computed."""
        if self._processes:
            self._pool.submit(_load_drawing)

    def run(self, job: Job) -> None:
        step = job.settings["step"]
        draws, one_of_many = step.startswith("draw"), self._many_tests and step not in CAMPAIGN_STEPS
        if (draws or one_of_many or self._drawing_here.locked()) and self._free.acquire(blocking=False):
            try:
                self._pool.submit(job.run).result()
            finally:
                self._free.release()
        else:
            with self._drawing_here if draws else nullcontext():
                here(job.run)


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
