"""Saying where the readings are, and following what `rugosity check` prints."""

import re
import sys
import textwrap

import numpy as np
import pytest
from pytest import approx
from support import FLOWS, PIPE, campaign, losses, workbook

import rugosity

HEADER = ["Q (L/s)", "hf (mm)"]
ROWS = "2.0,94\n2.8,180\n3.6,294\n4.4,435\n"


def readings(roughness, diameter=0.0525, length=4.0):
    return np.column_stack([1000 * FLOWS, 1000 * losses(roughness, diameter=diameter) * length / 4]).round(3).tolist()


def follow_check(cli, folder):
    """Paste the lines that `check` prints, and return each test's K in mm."""
    outcome = cli("check", folder)
    block = re.search(r"(?m)^( *)tests:(\n\1  .*)+", outcome.err + outcome.out)[0]
    with (folder / "config.yaml").open("a", encoding="utf-8") as config:
        config.write(textwrap.dedent(block))
    after = cli("check", folder)
    assert after.status == 0, after.err
    assert "warning" not in after.out + after.err
    return dict(1000 * rugosity.analyse(folder).materials.set_index("test").roughness_m)


@pytest.mark.parametrize("gap", [[], [None]], ids=["touching", "apart"])
def test_three_pipes_on_two_sheets_beside_their_authors_results(cli, tmp_path, gap):
    def block(title, stated, rows):
        own = [[*row, *gap, row[0] / 2.165, 5e4, 0.03] for row in rows] if gap else [[*row, 5e4, 0.03] for row in rows]
        header = [*HEADER, *gap, *["V (m/s)"] * len(gap), "Re", "f"]
        return [[title, None, *gap, "Results"], *stated, header, *own, ["Average", None, *gap, None, 0.03], []]

    first = [["Friction in pipes, group 4"], [], *block("Steel", [], readings(1.5e-4))]
    first += block("Old iron: rusty", [["D (mm)", 40], ["L = 2.5 m"]], readings(9e-4, 0.04, 2.5))
    second = [[None, *row] for row in block("Tubería de fibrocemento", [], readings(4e-4))]
    folder = campaign(tmp_path, PIPE)
    (folder / "data/bench.xlsx").write_bytes(workbook(Monday=first, Tuesday=second))
    expected = {"Steel": 0.15, "Old iron": 0.9, "Tubería de fibrocemento": 0.4}
    assert follow_check(cli, folder) == approx(expected, rel=1e-3)


def text(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "rows",
    [
        [["A", None, None, "B"], [*HEADER, None, *HEADER]]
        + [[*a, None, *b] for a, b in zip(readings(1e-4), readings(3e-4), strict=True)],
        [["A", None, "B"], HEADER * 2] + [a + b for a, b in zip(readings(1e-4), readings(3e-4), strict=True)],
        [["A"], HEADER, *readings(1e-4), [], ["B"], HEADER, *readings(3e-4)],
        [["A"], HEADER, *readings(1e-4), ["B"], ["Caudal", "Pérdida"], ["l/s", "mm"], *readings(3e-4)],
    ],
    ids=["side by side", "touching", "stacked", "stacked under other headers"],
)
def test_two_pipes_in_a_text_file(cli, tmp_path, rows):
    assert follow_check(cli, campaign(tmp_path, PIPE, bench=text(rows))) == approx({"A": 0.1, "B": 0.3}, rel=1e-3)


A = readings(1e-4)
B = readings(3e-4, 0.05, 3)
IN_SI = [["Q (m3/s)", "hf (m)", "f"], *([q / 1000, h / 1000, 0.03] for q, h in A)]
SPACED = [[[q, None, h] for q, h in rows] for rows in ([HEADER, *A], [HEADER, *B])]


@pytest.mark.parametrize(
    "rows",
    [
        [["A"], HEADER, *A, ["D (mm)", 52.5], [], ["B"], HEADER, *B, ["D (mm)", 50], ["L = 3 m"]],
        [["A"], HEADER, *A, [], ["B"], HEADER, [*B[0], None, "D = 50 mm"], [*B[1], None, "L = 3 m"], *B[2:]],
        [["All pipes: L = 3 m"], [], ["A"], ["L = 4 m"], HEADER, *A, [], ["B, D = 50 mm"], ["Date: 2 May"], HEADER, *B],
        [["A"], *SPACED[0], [], ["B (D = 50 mm, L = 3 m)"], *SPACED[1]],
        [["A"], HEADER, *A, [], ["Results"], *IN_SI, [], ["B; D = 50 mm; L = 3 m"], HEADER, *B],
    ],
    ids=["under", "beside", "at the top", "with a spacer column", "with the readings again in SI"],
)
def test_each_pipe_gets_the_sizes_that_are_stated_for_it(cli, tmp_path, rows):
    (campaign(tmp_path, PIPE) / "data/bench.xlsx").write_bytes(workbook(a=rows))
    assert follow_check(cli, tmp_path) == approx({"A": 0.1, "B": 0.3}, rel=1e-3)


def test_sizes_that_conflict_are_asked_about_and_sheets_name_their_tests(cli, tmp_path):
    book = workbook(Steel=[["Tap spacing = 4 m"], ["Pipe length = 6 m"], HEADER, *A], PVC=[HEADER, *A])
    (campaign(tmp_path, PIPE) / "data/bench.xlsx").write_bytes(book)
    assert "the file has 'Tap spacing = 4 m' in A1 and 'Pipe length = 6 m' in A2" in cli("check", tmp_path).err
    assert follow_check(cli, tmp_path) == approx({"Steel": 0.1, "PVC": 0.1}, rel=1e-3)


def test_a_mistyped_first_row_without_a_header_is_refused(reduce):
    config = PIPE + "header: false\ncolumns: {discharge: A, head_loss: B}\nunits: {A: L/s, B: mm}"
    assert "line 1, column B: '60.O' is not a number" in reduce("1.6,60.O\n" + ROWS, config, refused=True)


def test_one_record_among_other_tables(cli, tmp_path):
    rows = [
        ["Q (L/s)", "lift (m)"],
        [1, 14],
        [2, 12],
        [],
        HEADER,
        *readings(2e-4),
        [],
        ["Q (L/s)", "bend (mm)"],
        [1, 4],
    ]
    assert follow_check(cli, campaign(tmp_path, PIPE, pipe=text(rows))) == approx({"pipe": 0.2}, rel=1e-3)


def test_a_file_without_a_header_is_told_what_to_write(reduce):
    message = reduce("Bench 2\n" + ROWS, refused=True)
    assert all(line in message for line in ("table: A2:B5", "header: false", "columns: {discharge: A, head_loss: B}"))


@pytest.mark.parametrize(
    ("content", "config"),
    [
        (
            "Bench 2, 2025\n" + ROWS,
            "header: false\ncolumns: {discharge: A, head_loss: B}\nunits: {A: L/s, head_loss: mm}",
        ),
        (
            "7,7,7\n" + "".join(f"9,{row}\n" for row in ROWS.split()) + "\n8,8,8",
            "header: false\ntable: $b$2:c5\ncolumns: {discharge: B, head_loss: C}\nunits: {B: L/s, C: mm}",
        ),
        ("x,1,1\nx,Q (L/s),2,2.8,3.6,4.4\nx,hf (mm),94,180,294,435", "transposed: true\ntable: B2:F3"),
        ('"a title\non two lines"\nQ (L/s),hf (mm)\n' + ROWS, "table: A3:B99"),
        ("Flowmeter 2 (L/s),Difference A (mm)\n" + ROWS, "columns: {discharge: Flowm, head_loss: Diff}"),
        ("Q,hf\n" + ROWS, "units: {discharge: L/s, head_loss: mm}"),
        ("Q (L/s),hf (mm)\n2.0,96\n2.8,182\n3.6,296\n4.4,437", "zero: {head_loss: 2 mm}"),
        ("Q (L/s):hf (mm)\n".replace(":", "|") + ROWS.replace(",", "|"), "separator: bar"),
        (
            "tubo,T (C),Q (L/s),hf (mm)\nPVC,20,1,x\n,,2,2\n"
            "Acero,,2.0,94\nidem,,2.8,180\npvc,,3,3\nacero,,3.6,294\n,,4.4,435",
            "tests: {pipe: {where: {tubo: ACERO}}}",
        ),
        (
            "Q (L/s),big (kPa),small (mm)\n2.0,,97\n2.8,-,183\n3.6,2.978,297\n4.4,4.35825,",
            "columns: {head_loss: [big, small]}\nzero: {small: 3 mm, big: 0.1 kPa}",
        ),
        (
            "run,Q (L/s),hf (mm)\n1,NAN,90\n,2.0,94\n2,2.8,-9999.0\n2,2.8,180\n3,3.6,294\n9,-9999,1\n4,4.4,435",
            "missing: [-9999, nan]",
        ),
        ("Q (L/s),hf (mm),tramo (cm)\n2.0,47,200\n2.8,90,-\n3.6,294,400\n4.4,435,", "columns: {length: tramo}"),
    ],
)
def test_the_config_says_where_the_readings_are(reduce, content, config):
    runs = reduce(content, PIPE + config)
    assert list(runs.discharge_m3_s) == approx([0.002, 0.0028, 0.0036, 0.0044])
    assert list(runs.gradient * 4) == approx([0.094, 0.18, 0.294, 0.435], rel=1e-4)


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("table: 6B:F15", "not a range"),
        ("table: B9:A1", "top left to bottom right"),
        ("table: F20:G30", "numbers in A1:C5"),
        ("tests: {pipe: {where: {pipe: 3}}}", "That column holds '1'"),
        ("tests: {pipe: {where: {tube: 1}}}", "has no column 'tube'"),
        ("columns: {head_loss: [hf, hg]}\ntests: {pipe: {columns: {head_loss: [hf, dz]}}}", "has no column 'dz'"),
        ("where: {pipe: 1}", "belongs to one test"),
    ],
)
def test_a_pointer_that_misses_is_refused(reduce, config, words):
    content = "pipe,Q (L/s),hf (mm)\n" + "".join(f"1,{row}\n" for row in ROWS.split())
    assert words in reduce(content, PIPE + config, refused=True)


SECOND_PIPE = PIPE + "columns: {length: L}\ntests: {pipe: {where: {p: 2}}}"


@pytest.mark.parametrize(
    "rows",
    ["1,3,2,70\n2,,2,94", "1,3,,\n,,2,70\n2,,2,94", "2,4,2,94\n1,3,2,70\n2,,2.8,180"],
    ids=["in its run", "in its title", "between this test's runs"],
)
def test_a_test_does_not_take_the_tap_spacing_of_another(reduce, rows):
    content = "p,L (m),Q (L/s),hf (mm)\n" + rows
    assert "belongs to another test" in reduce(content, SECOND_PIPE, refused=True)
    resolved = PIPE + "tests: {pipe: {where: {p: 2}, columns: {length: null}}}"
    assert reduce(content, resolved).gradient[0] == approx(0.094 / 4)


@pytest.mark.parametrize(
    "rows",
    [",5,,\n1,,2,70\n2,,2,94", "1,3,2,70\n,5,,\n2,,2,94", "1,5,2,70\n2,idem,2,94"],
    ids=["above all the tests", "in a row of its own", "by a ditto mark"],
)
def test_a_tap_spacing_may_be_given_above_a_tests_rows(reduce, rows):
    assert reduce("p,L (m),Q (L/s),hf (mm)\n" + rows, SECOND_PIPE).gradient[0] == approx(0.094 / 5)


def test_a_named_file_may_be_anywhere_under_data_and_is_no_test_of_its_own(cli, tmp_path):
    config = PIPE + "tests: {a: {file: Bench.CSV, table: A1:B6}, b: {file: old/b.dat}}"
    folder = campaign(tmp_path, config.replace("Bench.CSV", "bench.csv"), bench=text([HEADER, *readings(1e-4)]))
    (folder / "data/old").mkdir()
    (folder / "data/old/b.dat").write_text(text([HEADER, *readings(3e-4)]))
    assert dict(rugosity.analyse(folder).materials.set_index("test").roughness_m) == approx(
        {"a": 1e-4, "b": 3e-4}, 1e-3
    )
    assert cli("reduce", folder / "data/bench.csv").out.splitlines()[1].startswith("a,")
    shown = [line.split() for line in cli("check", folder).out.splitlines()]
    assert ["table", "A1:B6"] in [words[-2:] for words in shown]
    assert ["1", "0.002", f"{readings(1e-4)[0][1] / 1000:.6g}", "4", "0.0525"] in [words[:5] for words in shown]
    (folder / "data/old/b.dat").unlink()
    assert "b.dat: cannot be read" in cli("check", folder).err


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs privileges there")
def test_reduce_finds_the_config_through_a_linked_data_folder(cli, tmp_path):
    campaign(tmp_path / "store", "", a=text([HEADER, *readings(1e-4)]))
    (tmp_path / "store/data").rename(tmp_path / "store/2025")
    (tmp_path / "config.yaml").write_text(PIPE)
    (tmp_path / "data").symlink_to(tmp_path / "store/2025")
    assert cli("reduce", tmp_path / "data/a.csv").status == 0
