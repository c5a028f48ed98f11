"""Long work shows its progress in a terminal, and nowhere else."""

import io
import sys

import pytest
from support import PIPE, campaign, pipe_record

from rugosity import analyse, progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    return campaign(tmp_path, PIPE + "uncertainty: {draws: 0}", pipe=pipe_record())


def test_analyse_shows_its_steps_in_a_terminal(folder, monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    analyse(folder)
    assert "Checking records: 0 of 1" in terminal.getvalue()
    assert "Fitting linings" in terminal.getvalue()


def test_a_console_that_was_redirected_is_left_alone(folder, monkeypatch):
    """On Windows, such a console still says that it is a terminal, and writing to it fails."""
    console = Terminal()
    file = io.StringIO()
    monkeypatch.setattr(sys, "__stderr__", console)
    monkeypatch.setattr(sys, "stderr", file)
    analyse(folder)
    assert console.getvalue() == file.getvalue() == ""
