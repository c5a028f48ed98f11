"""The campaigns in tests/cases, as they are and saved in the other form."""

import csv
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx
from support import edit, workbook

import rugosity

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = list(pd.read_csv(CASES / "expected.csv").itertuples())
# For a case that gets a message: what that must name, and a change of the config that then resolves it.
CAUSES = {
    "merged-heading": ("'Theoretical'", "columns: {head_loss: reading}"),
    "two-sizes-one-name": ("'D (mm)'", "columns: {run: null}"),
    "empty-formulas": ("formula with no stored value: line 5", None),
    "span-conflict": ("'L (m)'", "columns: {length: L (m)}"),
    "bore-conflict": ("'ID (mm)'", "columns: {diameter: ID (mm)}"),
    "slope-conflict": ("'S (%)'", 'columns: {slope: "S (%)"}'),
    "unread-sheet": ("'Day 2'", None),
    "psi-for-inches": ("inH2O", "units: {dp (psi): inH2O}"),
    "minutes-dot-seconds": ("'min.s' has two meanings", "units: {time: min.ss}"),
    "cyrillic": ("`encoding`", "encoding: cp1251"),
    "bore-in-remark": ("49.875 mm", "tests: {pipe: {section: {shape: circular, diameter: 49.875 mm}}}"),
    "which-gallon": ("imperial_gallon", "units: {volume: imperial_gallon}"),
    "two-linings-one-file": ("epoxy and mortar", "tests: {pipe: {where: {lining: epoxy}}}"),
    "depth-in-a-full-pipe": ("flow: part-full", "tests: {pipe: {flow: part-full, columns: {head_loss: null}}}"),
    "ditto-in-log": ("line 352: a quotation mark", None),
    "manometer-on-slope": ("heads: above-invert", "tests: {pipe: {heads: common-datum}}"),
    "stale-entry": ("galvanised", None),
    "under-smooth": ("under the smooth-pipe curve", "tests: {pipe: {section: {shape: circular, diameter: 52.5 mm}}}"),
    "under-the-crown": ("flow: part-full", "flow: part-full"),
    "laminar-too-high": ("a tap spacing (`length`) of 6.40 m", "tests: {pipe: {length: 6.4 m}}"),
}


def assert_right(folder, row):
    results = rugosity.analyse(folder)
    found = results.materials.set_index("test").loc[row.test]
    if row.no_false_alarm == "yes":
        assert "warning" not in set(results.findings.level)
    assert (found.runs, found.roughness_m) == (row.runs, approx(row.roughness_m, rel=row.tolerance))


def message_for(folder, row):
    """Return the refusal, or the first warning if the summary shows it. A wrong K is never excused by a warning."""
    try:
        results = rugosity.analyse(folder)
    except rugosity.InputError as error:
        return str(error)
    found = results.materials.set_index("test").loc[row.test]
    assert found.status == "withheld" or found.roughness_m == approx(row.roughness_m, rel=row.tolerance)
    first = results.findings.iloc[0]
    shown = first.level == "warning" and all(word in repr(results) for word in first.text.split())
    return f"{first.text} {first.remedy}" if shown else ""


def as_workbook(folder):
    """Save each CSV as a workbook, with numbers stored as numbers."""

    def stored(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    for path in list(folder.rglob("*.csv")):
        rows = [list(map(stored, row)) for row in csv.reader(path.read_text(encoding="utf-8").splitlines())]
        path.with_suffix(".xlsx").write_bytes(workbook(a=rows))
        path.unlink()
    if ".csv" in (folder / "config.yaml").read_text():
        edit(folder / "config.yaml", ".csv", ".xlsx")


def as_spanish_text(folder):
    """Save each file with semicolons, decimal commas and Windows' encoding. Merged cells lose their merge."""
    for path in [*folder.rglob("*.csv"), *folder.glob("data/*.xlsx")]:
        if path.suffix == ".csv":
            rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        else:
            rows = [
                ["" if cell is None else str(cell) for cell in row]
                for row in openpyxl.load_workbook(path).active.values
            ]
        lines = [";".join(c.replace(".", ",") if c[-1:].isdigit() else c for c in row) for row in rows]
        path.unlink()
        path.with_suffix(".csv").write_bytes("\r\n".join(lines).replace("run;", "ensayo;").encode("cp1252"))
    if ".xlsx" in (folder / "config.yaml").read_text():
        edit(folder / "config.yaml", ".xlsx", ".csv")


# These are about the form of their file.
IN_ONE_FORM = ("percent-cells", "merged-reason", "merged-repeats", "empty-formulas", "unread-sheet", "chart-sheet")
IN_ONE_FORM += ("greek-header", "cyrillic", "ditto-in-log", "time-stamps", "array-names", "spaces-over-tabs")
OTHER_FORMS = {"workbook": as_workbook, "Spanish text": as_spanish_text}


def each_case_in_each_form():
    """The cases take turns at which of the two other forms is left to `make test-all`."""
    for number, row in enumerate(EXPECTED):
        yield pytest.param(row, None, id=f"{row.case}:{row.test}, as it is")
        if row.case.endswith(IN_ONE_FORM):
            continue
        for turn, (form, resave) in enumerate(OTHER_FORMS.items()):
            marks = [pytest.mark.slow] if turn == number % 2 else []
            yield pytest.param(row, resave, id=f"{row.case}:{row.test}, {form}", marks=marks)


@pytest.mark.parametrize(("row", "resave"), list(each_case_in_each_form()))
def test_each_case_gives_its_roughness_or_names_its_cause(tmp_path, row, resave):
    folder = Path(shutil.copytree(CASES / row.case, tmp_path / "case"))
    name = row.case.partition("/")[2]
    with (folder / "config.yaml").open("a") as config:
        config.write("\nuncertainty: {draws: 0}\n")  # which the best K does without
    if resave:
        resave(folder)
    if name not in CAUSES:
        return assert_right(folder, row)
    words, fix = CAUSES[name]
    assert row.or_a_refusal == "yes"
    assert words in message_for(folder, row)
    if fix:
        with (folder / "config.yaml").open("a") as config:
            config.write(fix)
        assert_right(folder, row)
