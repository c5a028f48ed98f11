"""A campaign's tables, read back from its results for `rugosity design`."""

import csv
from pathlib import Path

from rugosity.cli import say
from rugosity.hydraulics.friction import Colebrook
from rugosity.messages import Fault, InputError, listed, wrapped

Row = dict[str, str]
VERDICTS = ("good", "check", "poor")


def read_results(folder: Path, table: str) -> list[Row]:
    path = folder / "results" / "tables" / f"{table}.csv"
    if not path.is_file():
        raise InputError(Fault(str(path), "there are no results", f"Run `rugosity run {folder}` first."))
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def tested_linings(folder: Path | None) -> dict[str, Row]:
    """A campaign's rows, by test and by lining. Outdated ones are refused."""
    if folder is None:
        return {}
    from rugosity.results.saved.status import Status  # slow to load, and only --campaign needs it

    rows = read_results(folder, "materials")
    status, again = Status(folder), f"Run `rugosity run {folder}` first."
    if changes := status.changed_inputs(("figures", "paper_tables")) + status.changed_outputs("results/tables/"):
        raise InputError(
            Fault(str(folder), f"the campaign has changed since its results were made. {changes[0]}", again)
        )
    doubts = status.changed_code()
    if not status.recorded:
        doubts = ["Nothing tells whether the campaign has changed since these tables were made."]
    if status.replaced:
        doubts.append(f"The results take {listed(status.replaced)} from another config than config.yaml.")
    for text in doubts:
        say(wrapped(f"{text} `rugosity run {folder}` makes them anew.", "warning: "))
    # A lining's name stands for it all round: from its test of the largest size, and alone if there is such a one.
    best_last = sorted(rows, key=lambda row: (-float(row.get("scale") or 1), row["zone"] == "all"))
    linings = {row["material"]: row | {"zone": "all"} for row in best_last}
    joint = {row["material"]: row | {"test": row["material"], "zone": "all"} for row in read_results(folder, "joint")}
    return linings | {row["test"]: row for row in rows} | joint


def transition_of(tested: Row) -> float:
    """A table without this column is under Colebrook's law."""
    return float(tested.get("transition") or 0)


def constants_in(tested: Row) -> Colebrook:
    return Colebrook(float(tested["colebrook_rough"]), float(tested["colebrook_smooth"]))


def verdict_of(used: list[Row]) -> tuple[dict[str, str], list[str]]:
    """The worst verdict on these rows, as keys of the JSON; and a warning for each that is not good."""
    judged = sorted((row for row in used if "verdict" in row), key=lambda row: VERDICTS.index(row["verdict"]))
    notes = [f"{row['test']} has only an upper bound on K." for row in used if row["status"] == "upper bound"]
    for row in judged:
        if row["verdict"] != "good":
            notes.append(
                f"The verdict on {row['test']} is {row['verdict']}: {row['verdict_reason']}. {row['verdict_remedy']}."
            )
    return {key: judged[-1][key] for key in ("verdict", "verdict_reason") if judged}, notes
