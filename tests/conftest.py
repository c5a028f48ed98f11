import gc
import io
from contextlib import redirect_stderr, redirect_stdout

import pandas as pd
import pytest
from hypothesis import settings
from support import PIPE, Outcome, example

from rugosity import analyse
from rugosity.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The libraries are loaded by now. Searching their objects for garbage again and again would slow every test."""
    gc.freeze()


@pytest.fixture
def cli():
    """Run a command in this process. `rugosity run` needs a process of its own: see support.command."""

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err):
            try:
                status = main(list(map(str, arguments)))
            except SystemExit as exit:
                status = exit.code
        return Outcome(status, out.getvalue(), err.getvalue())

    return run


@pytest.fixture
def reduce(cli, tmp_path):
    """`rugosity reduce` on this content: its runs, or with `refused` its message."""

    def run(content, config=PIPE, name="pipe.csv", refused=False):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "config.yaml").write_text(config, encoding="utf-8")
        outcome = cli("reduce", tmp_path / name, "--config", tmp_path / "config.yaml")
        assert outcome.status == (2 if refused else 0), outcome.err
        if refused:
            assert not outcome.out
            return outcome.err
        texts = dict.fromkeys(("run", "series", "flags", "exclusion"), str)
        runs = pd.read_csv(io.StringIO(outcome.out), dtype=texts, keep_default_na=False, na_values="").fillna(
            dict.fromkeys(texts, "")
        )
        runs.attrs["said"] = outcome.err
        return runs

    return run


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The reference campaign's tables, with the authors' floor."""
    return analyse(example(tmp_path_factory.mktemp("reference")))


@pytest.fixture(scope="session")
def fitted_floor(tmp_path_factory):
    return analyse(example(tmp_path_factory.mktemp("fitted"), (", roughness: 0.0387 mm", "")))
