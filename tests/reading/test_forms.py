"""Files as people save them give the same readings, or a message that names the cause."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import PIPE, SAMPLES, TAPS, workbook

from rugosity.campaign.config.load import load_config
from rugosity.campaign.config.test import make_test
from rugosity.campaign.sources import Sources
from rugosity.reading.reader import read_test

EXPECTED = pd.read_csv(SAMPLES / "expected.csv")
HEADER = "run,Q (L/s),head loss (mm)\n"
ROWS = "1,2.0,94\n2,2.8,180\n3,3.6,294\n4,4.4,435\n"


def sample(name):
    path = SAMPLES / name
    return path.read_bytes(), path.with_suffix(".yaml").read_text(encoding="utf-8"), path.name


@pytest.mark.parametrize("name", EXPECTED.file.unique())
def test_each_kind_gives_its_answer(reduce, name):
    runs = reduce(*sample(name))
    expected = EXPECTED[EXPECTED.file == name]
    for column, tolerance in (("discharge_m3_s", 1e-3), ("friction_factor", 1e-3), ("reynolds", 3e-3)):
        assert list(runs[column]) == approx(list(expected[column]), rel=tolerance)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("wrong-unit.csv", ["3,300 m/s", "Q_m3s: m3/h"]),
        ("no-units.csv", ["'Q' and 'head_loss'", "units:"]),
        ("three-faults.csv", ["line 3, column B", "line 4, column B", "line 6, column C"]),
        ("swapped-taps.csv", ["5 of 5", "swapped"]),
    ],
)
def test_each_problem_gives_its_message(reduce, name, words):
    message = reduce(*sample(f"forms/{name}"), refused=True)
    assert [word for word in words if word not in message] == []


def test_the_lines_to_paste_correct_the_record(reduce):
    content, config, name = sample("forms/wrong-unit.csv")
    lines = reduce(content, config, name, refused=True).splitlines()[1:]
    runs = reduce(content, config + "\n".join(line[4:] for line in lines), name)
    assert runs.discharge_m3_s[0] == approx(0.002)


def test_fannings_factor_is_named(reduce):
    assert "Fanning" in reduce(*sample("forms/weighing.xlsx")).attrs["said"]


@pytest.mark.parametrize(
    "content",
    [
        "D,52.5,L,4\nOperator,Ana\n" + HEADER + ROWS,
        "# note: heads, in mm, by eye\n" + HEADER + "# day one\n" + ROWS,
        "# run Q(L/s) hf(mm)\n" + ROWS.replace(",", " "),
        "run   Q (L/s)   head loss (mm)\n" + ROWS.replace(",", "     "),
        "sep=;\n" + (HEADER + ROWS).replace(",", ";").replace(".", ","),
        ",Flow,Head\nrun,rate,loss\n,(L/s),(mm)\n" + ROWS,
        "Test,Readings,\n" + HEADER + ROWS,
        HEADER + "Morning,,\n" + ROWS + "Average,3.2,251\n,,\nValve B leaks,,\n",
        HEADER + ROWS + ",12.8,1003\n",
        "day," + HEADER + "".join(f"Mon,{row}\n" for row in ROWS.split()) + "Total,10,12.8,1003\n",
        HEADER + "-,L/s,mm\n" + ROWS,
        HEADER + "A,n/a,n/a\n" + ROWS + "5,,603\n6,5.6,NaN\n7,6,-\n8,-9999,800",
        HEADER.replace(",", "   ") + ROWS.replace(",", "\t"),
        "Diameter (mm),Length (m),Temperature (C)\n52.5,4,20\n\n" + HEADER + ROWS,
        *(
            HEADER + ROWS + f"{label},3.2,250.8"
            for label in ("Valor medio", "Prom.", "Mean (all runs)", "Average 1-4", "x̄")
        ),
        HEADER + "min,2.0,94\nmedia,2.8,180\nalta,3.6,294\nmax,4.4,435",
        "run,Q (L/s),hf (mm),exclude\nzero,,2,\n1,2.0,96,n/a\n2,2.8,182,none\n3,3.6,296,—\n4,4.4,437,",
        "run,Q,head loss\n,,\n,L/s,mm\n" + ROWS,
        HEADER + ROWS.replace("3,3.6", HEADER + "3,3.6"),
        HEADER + ROWS.replace("\n", " mm\n"),
        "No.,Caudal medido (lps),Pérdida de carga hf [mm c.a.],V "
        "(m/s)\n1,2.0,94,.92\n2,2.8,180,1.29\n3,3.6,294,1.66\n4,4.4,435,2.03",
        "Q (L/s),Q error (L/s),Δh (mm),note\n2.0,.1,94,max\n2.8,.1,180,#DIV/0!\n3.6,.1,294,\n4.4,.1,435,average",
        'Q (L/h),hf (mm)\n"7,200.0",94\n"10,080",180\n"12,960",294\n"15,840",435',
        "Q (L/h);hf (mm)\n7 200;94\n10 080;180\n12 960;294\n15 840;435",
    ],
)
def test_untidy_files_give_the_clean_answer(reduce, content):
    runs = reduce(content)
    assert list(runs.discharge_m3_s) == approx([0.002, 0.0028, 0.0036, 0.0044])
    assert list(runs.gradient * 4) == approx([0.094, 0.18, 0.294, 0.435])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (HEADER, "no readings"),
        (ROWS, "no table with a header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\xfe", "neither text nor a workbook"),
        (b"PK\x03\x04 broken", "cannot be read"),
        ("run,head loss (mm)\n1,94\n2,180", "no column for the discharge"),
        (HEADER + "A,two,much\n" + ROWS, "line 2"),
        (HEADER + ROWS + "5,inf,603", "'inf' is not a number"),
        (HEADER + ROWS + "5,5.2,60 cm", "'60 cm' is not a number"),
        (HEADER + ROWS + "2,5.2,603", "'2' is already used by the run in line 3"),
        (HEADER + ROWS + ",5.2,603", "differs from the run's others by 18 %"),
        (HEADER + ROWS.replace(".", ","), "4 cells, but the header has 3"),
        ('Q (L/s),hf (mm),note\n2.0,94,"open\n2.8,180,\n3.6,294,', "quotation mark"),
        ('Q (L/s),hf (mm)\n2.0,94\n7.5,"1,250"', "1,250 could be 1.250 or 1250"),
        ("Q (L/s);hf (mm)\n2,0;94\n7,5;1.250", "1.250 could be"),
        ("Q (L/s),Q corrected (L/s),hf (mm)\n2,2.1,94", "could each be the discharge"),
        ("Q (L/s),V (m/s),hf (mm)\n2,1.2,94", "differ by 30 %"),
        (HEADER + "-,m3/h,mm\n" + ROWS, "'L/s or m3/h' is not a unit"),
        (HEADER + ROWS + "run,Q (L/s),hf (mm),T (C)\n5,2,95,20\n6,3,206,20", "line 6: a second table"),
        ("volume (L),time,,hf (mm)\n,min,s,\n260,2,10,94", "minutes and seconds"),
        ("Peso bruto (kg),Tara (kg),t (s),hf (mm)\n64.9,5,30,94", "no column for the discharge"),
        ("Q (furlongs),hf (mm)\n2,94", "'furlongs' is not a unit of discharge"),
        ("Q x 10^3 (m3/s),hf (mm)\n2,94", "no column for the discharge"),
        ("Q (L/s),Deflection (mm)\n2,9", "manometer"),
        ("Q (L/s),hf (mm),T (C)\n2,94,68", "outside 0 to 60"),
        ("Q (L/s),hf (m)\n2,94\n3,200", "'hf (m)' in mm"),
        ("Run,1,2\nQ (L/s),2,3\nhf (mm),94,200", "transposed: true"),
        (workbook(a=[["Q (L/s)", "hf (mm)"], [2, 94]], b=[["Q (L/s)", "hf (mm)"], [3, 200]]), "sheet: a"),
    ],
    ids=lambda value: repr(value)[-40:] if isinstance(value, str) else "bytes",
)
def test_unclear_files_are_refused_with_the_cause(reduce, content, words):
    assert words in reduce(content, refused=True)


def test_the_config_resolves_an_ambiguous_number(reduce):
    assert reduce('Q (L/s),hf (mm)\n2.0,94\n7.5,"1,250"', PIPE + "decimal: point").gradient[1] == approx(1.25 / 4)


def test_names_stay_as_typed_and_never_run_as_formulas(reduce):
    runs = reduce(HEADER + "007,2.0,94\nNA,2.8,180\n1.10,3.6,294\n=1+1,4.4,435\n#5,5.2,603")
    assert list(runs.run) == ["007", "NA", "1.10", "'=1+1", "#5"]


def test_a_skipped_run_is_reported(reduce):
    assert "Line 6" in reduce(HEADER + ROWS + "5,,\n").attrs["said"]


def test_a_stopwatch_time_that_excel_took_for_hours(reduce):
    book = workbook(
        a=[["Volume (L)", "Time", "hf (mm)"], [180, datetime.time(1, 30), 94], [180, datetime.time(0, 50), 294]]
    )
    message = reduce(book, name="pipe.xlsx", refused=True)
    assert "5400 s" in message
    assert "90 s" in message
    assert list(reduce(book, PIPE + 'units: {Time: "min:s"}', "pipe.xlsx").discharge_m3_s) == approx([0.002, 0.0036])


@pytest.mark.parametrize("name", ["pipe.xls", "pipe.ods"])
def test_older_and_open_workbooks(reduce, name):
    assert list(reduce((SAMPLES / name).read_bytes(), name=name).discharge_m3_s) == approx(
        [0.002, 0.0028, 0.0036, 0.0044, 0.0052]
    )


def test_limits(reduce):
    assert "a million rows" in reduce(HEADER + "1,2,3\n" * 1_000_001, refused=True)
    assert "50 MB" in reduce(b"0" * 50_000_001, refused=True)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 50_000_001)
    assert "unpacked" in reduce(packed.getvalue(), refused=True)
    assert "16,384 columns" in reduce((HEADER + ROWS).replace("\n", ",7" * 20_000 + "\n"), refused=True)
    book = openpyxl.Workbook()
    far = io.BytesIO()
    for step in range(1, 500):
        book.active.cell(1800 * step, 32 * step, 1)
    book.save(far)
    assert "cells" in reduce(far.getvalue(), refused=True)


@given(
    flow=st.sampled_from(
        [
            ("Q", "L/s", 1e-3),
            ("Gasto", "m³/h", 1 / 3600),
            ("FLOW RATE", "gpm", 6.30901964e-5),
            ("caudal", "l/min", 1 / 6e4),
        ]
    ),
    head=st.sampled_from([("mm", 1e-3), ("cm", 1e-2), ("m", 1), ("ft", 0.3048)]),
    pattern=st.sampled_from(["{} ({})", "{} [{}]", "{}/({})", "{}_{}", "units row"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", "|.", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "xlsx"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    order=st.permutations(range(5)),
    extras=st.sets(st.sampled_from(["title", "gap", "average", "margin", "across"])),
    seed=st.integers(0, 999),
)
def test_random_records_in_random_forms(
    tmp_path_factory, flow, head, pattern, marks, encoding, line_end, order, extras, seed
):
    random = np.random.default_rng(seed)
    values = random.uniform([0.001, 0.6, 0.1], [0.006, 1.5, 0.5], (random.integers(1, 9), 3))
    names = [(flow[0], flow[1]), ("h1", head[0]), ("h2", head[0])]
    top = [["Ensayo", "Observación", *(pattern.format(*name) for name in names)]]
    if pattern == "units row":
        top = [["Ensayo", "Observación", *(name for name, _ in names)], ["", "", *(unit for _, unit in names)]]
    body = [[f"R{i}", "sin más", *(row / [flow[2], head[1], head[1]]).tolist()] for i, row in enumerate(values)]
    rows = [[row[i] for i in order] for row in [*top, *body]]
    if "across" in extras:
        rows = [list(column) for column in zip(*rows, strict=True)]
    elif "average" in extras:
        rows += [[["Promedio", "", 2.5, 3.5, 4.5][i] for i in order]]
    if "gap" in extras and len(body) > 1:
        rows.insert(-1, [])
    if "title" in extras:
        rows = [["Tubería 2, año 2025"], [], *rows]
    if "margin" in extras:
        rows = [["", *row] for row in rows]

    def typed(cell):
        text = f"{cell:.9f}".replace(".", marks[1]) if isinstance(cell, float) else cell
        return f'"{text}"' if marks[0] in text else text

    folder = tmp_path_factory.mktemp("form")
    text = line_end.join(marks[0].join(map(typed, row)) for row in rows)
    (folder / "pipe.csv").write_bytes(workbook(a=rows) if encoding == "xlsx" else text.encode(encoding))
    (folder / "config.yaml").write_text(TAPS + f"transposed: {'across' in extras}")
    record, *_ = read_test(make_test("pipe", load_config(folder / "config.yaml")), Sources(folder / "pipe.csv"))
    assert np.column_stack([record["discharge_m3_s"], record.heads]) == approx(values, rel=1e-7)
    assert list(record["run"]) == [row[0] for row in body]


@pytest.mark.parametrize("header", ["Q (L/s),Δh (mm)", "Q (L/s),∆h (mm)", "Caudal (L/s),Pérdida (mm)"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("rows", [1, 8])
def test_a_header_with_letters_outside_ascii(reduce, header, encoding, rows):
    runs = reduce((header + "\n2,94" * rows).encode(encoding))
    assert list(runs.gradient) == approx([0.0235] * rows)


def test_a_header_that_is_not_exactly_known_is_announced(reduce):
    assert "'Rotameter flow (L/s)' is not a known header" in reduce("Rotameter flow (L/s),hf (mm)\n2,94").attrs["said"]
    assert not reduce("Measured flow (L/s),hf (mm)\n2,94").attrs["said"]


def test_a_size_or_series_on_its_own_row_holds_for_the_runs_below(reduce):
    runs = reduce("series,D (mm),run,Q (L/s),hf (mm)\nA,52.5,,,\n,,1,2,94\nB,,,,\n,50,,,\n,,1,2,120")
    assert list(runs.series) == ["A", "B"]
    assert list(runs.hydraulic_diameter_m) == approx([0.0525, 0.05])


def test_excluded_runs_stay_visible_without_a_flow(reduce):
    content = "run,Q (L/s),hf (mm),exclude reason\n1,2,94,\n2,,,pump tripped\n3,0,205,meter failed\n4,,,\n5,4,360,"
    runs = reduce(content, PIPE + "tests: {pipe: {exclude: [4]}}")
    assert list(runs.exclusion) == ["", "pump tripped", "meter failed", "excluded in the config", ""]
    assert runs.gradient[4] == approx(0.09)
