"""Run `rugosity` or `snakemake` in a process of its own, without waiting for Python to load the libraries.

Loading them is most of the cost of a small run. So each process is forked from a server that has loaded them once.
"""

import gc
import importlib
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

PRELOADED = [
    "rugosity.api",
    "rugosity.cli.run",
    "rugosity.output.documents",
    "rugosity.steps.numbers",
    "rugosity.steps.records",
    # rugosity loads these only when it needs them.
    "chardet",
    "clevercsv",
    "lmfit",
    "pint",
    # So do Snakemake and pandera.
    "docutils.core",
    "hypothesis.strategies",
    "pandera.backends.pandas.container",
    "requests",
    "smart_open",
    "yte",
]


def start(program, arguments, folder, out=os.devnull, err=os.devnull):
    """Start the program as the leader of a new process group, with its two output streams going to these paths."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    process = context.Process(target=_main, args=(program, list(map(str, arguments)), folder, out, err))
    process.start()
    return process


def run(program, arguments, folder):
    """Run the program to its end. Return its exit status, its standard output and its standard error."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        err = Path(scratch, "err")
        process = start(program, arguments, folder, out, err)
        process.join()
        return process.exitcode, out.read_text(encoding="utf-8"), err.read_text(encoding="utf-8")


def _main(program, arguments, folder, out, err):
    gc.freeze()  # the garbage collector would otherwise make this process copy all the server's memory
    os.setsid()
    os.chdir(folder)
    for descriptor, path in ((1, out), (2, err)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOCTTY), descriptor)
    # Python's old streams remember what kind of file they wrote to, which is wrong for a terminal.
    sys.stdout = os.fdopen(1, "w", encoding="utf-8", closefd=False)
    sys.stderr = os.fdopen(2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)
    sys.argv = [program, *arguments]
    try:
        status = importlib.import_module(f"{program}.cli").main(arguments)
    except SystemExit as exit:
        status = exit.code
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
