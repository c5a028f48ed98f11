"""The one call that each rule makes: it runs a stage and keeps the rule's log."""

import threading
import traceback
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from snakemake_interface_common.exceptions import WorkflowError

from rugosity.campaign import open_campaign
from rugosity.messages import InputError
from rugosity.pipeline.manifest import publish, withdraw_all, write
from rugosity.pipeline.plan import Plan
from rugosity.pipeline.provenance import as_last_run

REFUSED = "Refused:\n"  # opens the log of a job that found bad input
_MODULES = {"draw_test": "drawing", "draw_overview": "drawing", "report": "documents", "provenance": "provenance"}
# Jobs share a process. pandera and lmfit keep global state, and Python would run them in turn anyway.
_ONE_AT_A_TIME = threading.Lock()


def open_plan(snakemake_config: dict[str, Any], may_withdraw: bool = False) -> Plan:
    """The plan for the working folder, less the tests that `rugosity run --keep-going` has set aside."""
    try:
        if snakemake_config.get("set_aside"):
            return Plan(as_last_run(Path()))
        campaign = open_campaign(Path())
        campaign.raise_faults()
        return Plan(campaign)
    except InputError as error:
        if may_withdraw:
            withdraw_all()
        raise WorkflowError(str(error)) from None


def run(stage: str, log: Iterable[str], *arguments: Any) -> None:
    (path,) = log
    with _ONE_AT_A_TIME:
        try:
            work = getattr(import_module(f"rugosity.pipeline.{_MODULES.get(stage, 'numbers')}"), stage)
            lines = work(*arguments)
        except InputError as error:
            write(path, f"{REFUSED}{error}\n")
            raise WorkflowError(str(error)) from None
        except Exception:
            write(path, traceback.format_exc())
            raise
    write(path, "".join(f"{line}\n" for line in lines))


def ticket(path: str, log: Iterable[str]) -> None:
    publish(path, "The inputs with this digest are the current ones.\n")
    for file in log:
        write(file, f"wrote {path}\n")
