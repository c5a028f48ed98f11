"""values.tex, `rugosity diff`, and what a run says of its changes."""

import json
import shutil
import subprocess

import pytest
from pytest import approx
from support import FLOWS, PIPE, campaign, command, edit, losses, need, pipe_record, record

import rugosity
from rugosity.bundle import ROOT
from rugosity.output import latex
from rugosity.output.tables import formatted_tables, in_display_order, run_name

CONFIG = PIPE + "compare: [a_1, fouled]\nprototype: {scale: 10, length: 100, discharge: 1}\nuncertainty: {draws: 500}\n"
CORRECTION = "calibration: {discharge: {coefficient: 1.018}}\n"
RECORDS = {"a_1": pipe_record(), "fouled": pipe_record(6e-4)}


def test_a_run_says_what_a_calibration_changed_and_so_does_diff(cli, tmp_path):
    folder = campaign(tmp_path / "bench", CONFIG, **RECORDS)
    old = tmp_path / "submitted"
    assert "has changed" not in command("run", folder, "--", "tables").out
    shutil.copytree(folder / "results", old)
    assert cli("diff", old, folder)[:2] == (
        0,
        "No printed number differs.\nThe records and the settings are the same.\n",
    )

    campaign(folder, CONFIG + CORRECTION, fouled="Q (L/s),hf (mm)\n2,oops")
    assert command("run", folder, "--", "tables").status == 2  # which withdraws the results
    campaign(folder, CONFIG + CORRECTION, fouled=pipe_record(7e-4))
    before_the_run = cli("diff", old, folder)
    printed = command("run", folder, "--", "tables").out
    after = cli("diff", old, folder)
    assert (after.status, after.out) == (1, before_the_run.out)
    assert after.out in printed
    assert "analysed now" in before_the_run.err
    assert not after.err
    assert "has changed" not in command("run", folder, "--", "tables").out

    found = json.loads(cli("diff", old, folder / "results", "--json").out)
    numbers = {(item["name"], item["quantity"]): item for item in found["numbers"]}
    assert {("fouled/a_1", "ratio"), ("a_1", "head_loss"), ("a_1", "manning_n")} <= numbers.keys()
    assert float(numbers["a_1", "roughness"]["old"]) == approx(0.15)
    assert ("a_1", "runs") not in numbers
    assert found["records"] == {"data/fouled.csv": "changed"}
    assert [(item["key"], item["new"]["coefficient"]) for item in found["settings"]] == [
        ("calibration.discharge", "1.018")
    ]


def test_a_change_under_the_printed_precision_is_no_difference(cli, tmp_path):
    old = campaign(tmp_path / "old", PIPE, steel=pipe_record())
    new = campaign(tmp_path / "new", PIPE + "tests: {steel: {gravity: 9.80666}}", steel=pipe_record())
    outcome = cli("diff", old, new)
    assert outcome.status == 0
    assert "tests.steel.gravity: 9.80665 → 9.80666" in outcome.out
    edit(new / "config.yaml", "gravity: 9.80666", "exclude: 2")
    assert "steel runs 5 → 4" in " ".join(cli("diff", old, new).out.split())


def test_diff_reads_an_earlier_release_and_refuses_other_folders(cli, tmp_path):
    released = ROOT / "tests/released/1.0.0/flume"
    assert cli("diff", released, released).status == 0
    assert "neither a campaign nor its results" in cli("diff", tmp_path, released).err
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/materials.csv").write_text("test;runs\nsteel;5\n")
    assert cli("diff", tmp_path, released).status == 2


@pytest.mark.parametrize("coefficient", ["1.018", "1.018 L/s"])
def test_a_coefficient_near_one_corrects_a_flowmeter_in_its_own_unit(reduce, coefficient):
    content = record(1000 * FLOWS / 1.018, losses()).replace("m3/s", "L/s")
    runs = reduce(content, PIPE + CORRECTION.replace("1.018", coefficient))
    assert list(runs.discharge_m3_s) == approx(list(FLOWS))
    assert "warning" not in runs.attrs["said"]
    config = PIPE + CORRECTION.replace("1.018", coefficient) + "units: {discharge: L/s}"
    assert list(reduce(content.replace("L/s", "m3/h"), config).discharge_m3_s) == approx(list(FLOWS))


def test_a_manuscript_quotes_the_tables_numbers_and_fails_on_an_unknown_one(tmp_path):
    records = RECORDS | {"Ø 50%": pipe_record(), "niño": pipe_record(0.0)}
    results = rugosity.analyse(campaign(tmp_path, CONFIG, **records))
    (tmp_path / "values.tex").write_text(latex.values_file(results._campaign, results), encoding="utf-8")

    def compiled(text):
        source = f"\\documentclass{{article}}\\input{{values}}\\begin{{document}}{text}\\end{{document}}"
        (tmp_path / "paper.tex").write_text(source, encoding="utf-8")
        words = [need("pdflatex"), "-interaction=batchmode", "paper.tex"]
        return subprocess.run(words, cwd=tmp_path, capture_output=True).returncode == 0

    quotes = r"\section{\rugosity{a_1}{roughness}} $\rugosity{a_1}{roughness_interval}$, \rugosity{niño}{roughness}"
    assert compiled(quotes + r", \rugosity{fouled/a_1}{ratio}, \rugosity{fouled}{head_loss_worst}")
    text = subprocess.check_output([need("pdftotext"), tmp_path / "paper.pdf", "-"], text=True).replace(" ", "")
    tables = formatted_tables(results._campaign, results)
    rows = {row[0]: [cell.replace(" ", "") for cell in row] for row in tables["materials"].rows}
    assert all(f"{cell}mm" in text for cell in (*rows["a_1"][3:5], rows["niño"][3]))
    assert f",{tables['comparisons'].rows[0][2]}," in text
    assert not compiled(r"\rugosity{a_1}{roughnes}")
    assert not compiled(r"\rugosity{niño}{roughness_low}")


def test_tables_take_the_symbols_and_the_order_of_materials(tmp_path):
    keys = "materials: {zinc: {label: K zinc}, alu: {}}\npaper_tables: {t: zinc}\n"
    keys += "figures: {math: true, symbols: {roughness: k_s, friction_factor: f}}\n"
    results = rugosity.analyse(campaign(tmp_path, PIPE + keys, alu=pipe_record(), zinc=pipe_record()))
    assert list(results.materials.test) == ["alu", "zinc"]
    tables = formatted_tables(*in_display_order(results._campaign, results))
    escape = latex.escaper_with_symbols(results._campaign)
    assert [row[0] for row in tables["materials"].rows] == ["K zinc", "alu"]
    header = f"& Re & $f$ & {latex.escape('95 % interval')} & $k_s$ (mm) &"
    assert header in latex.fragment("runs", tables["runs"], escape)
    assert escape("K of K zinc") == "$k_s$ of K zinc"


def test_runs_of_different_series_have_different_names():
    assert len({run_name(series, run) for series in "12" for run in ("12", "21", "1", "1-2")}) == 8
    assert run_name("A1", "A1-3") == "A1-3"
