"""A campaign's tables, read back from its results for `rugosity design`."""

import csv
from pathlib import Path

from rugosity.cli import say
from rugosity.hydraulics.friction import Colebrook
from rugosity.messages import Fault, InputError, listed, wrapped

Row = dict[str, str]


def read_results(folder: Path, table: str) -> list[Row]:
    path = folder / "results" / "tables" / f"{table}.csv"
    if not path.is_file():
        raise InputError(Fault(str(path), "there are no results", f"Run `rugosity run {folder}` first."))
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def tested_linings(folder: Path | None) -> dict[str, Row]:
    """A campaign's fitted rows, by test and by lining. Outdated ones are refused."""
    if folder is None:
        return {}
    from rugosity.steps.status import Status  # slow to load, and only --campaign needs it

    rows = [row for row in read_results(folder, "materials") if row["roughness_best_m"]]
    status, again = Status(folder), f"Run `rugosity run {folder}` first."
    receipts = status.of_tables()
    if changes := status.changed_inputs(receipts) + status.changed_outputs(receipts, "results/tables/"):
        raise InputError(
            Fault(str(folder), f"the campaign has changed since its results were made. {changes[0]}", again)
        )
    doubts = status.changed_code()
    if not any(receipt.inputs for receipt in receipts):
        doubts = ["Nothing tells whether the campaign has changed since these tables were made."]
    if status.last.overlay:
        doubts.append(f"The results take {listed(status.last.overlay)} from another config than config.yaml.")
    for text in doubts:
        say(wrapped(f"{text} `rugosity run {folder}` makes them anew.", "warning: "))
    alone = {row["material"]: row for row in rows if row["zone"] == "all"}
    joint = {row["material"]: row for row in read_results(folder, "joint") if row["roughness_best_m"]}
    return alone | {row["test"]: row for row in rows} | joint


def law_of(tested: Row) -> Colebrook:
    """The results of release 1.0.0 have no transition, and are all Colebrook's."""
    return Colebrook(*(float(tested.get(key, 0)) for key in ("colebrook_rough", "colebrook_smooth", "transition")))
