"""Anything that holds numbers and could change the result is used, is named, or is refused."""

import csv
import io
import re
import textwrap
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import FLOWS, PIPE, SAMPLES, TAPS, campaign, command, losses, pipe_record, workbook

import rugosity

WARM = PIPE.replace("viscosity: 1e-6", "temperature: 20") + "uncertainty: {draws: 0}\n"
SLOPING = TAPS + "heads: above-invert\nslope: 0.001\n"
HEADER = "Q (L/s),hf (mm)"
ROWS = ["2.0,94", "2.8,180", "3.6,294", "4.4,435"]
SECOND = "tests: {pipe: {where: {p: 2}}}"
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"


def with_column(header, cells):
    cells = [cells] * 4 if isinstance(cells, str) else cells
    return "\n".join([f"{HEADER},{header}", *(f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True))])


def warnings(runs):
    return "\n".join(line for line in runs.attrs["said"].splitlines() if "warning:" in line)


@pytest.mark.parametrize(
    ("content", "config", "words"),
    [
        (with_column("", ["95", "182", "290", "431"]).replace(",", ";"), PIPE, "Column C, beside 'hf (mm)'"),
        (CLEAN + "\n5.2,603", PIPE + "table: A1:B5", "go on in line 7"),
        ("Q (L/s);hf (mm)\n2;94;;Q (L/s);hf (mm)\n3;200;;2;80\n4;360;;3;170", PIPE, "table in D2:E4 is not read"),
        ("p,Q (L/s),hf (mm)\n1,0,10\n1,2,104\n2,2,104", PIPE + SECOND, "This test has no zero reading"),
        ("a,b\n1,50\n2,90\n\n" + CLEAN, PIPE, "above the header are not read: line 2 and line 3"),
        (CLEAN, PIPE + "table: A1:B4", "go on in line 5"),
        (CLEAN + "#DIV/0!,#¡VALOR!\n", PIPE, "Line 6 holds a spreadsheet error"),
        (CLEAN, PIPE + "units: {Gasto: L/min}", "`units.Gasto` is not used"),
        (CLEAN, PIPE + "manometer: mercury\nunits: {hf: mmH2O}", "`manometer` is not used"),
        (CLEAN, PIPE + "tests: {pipe: {sheet: Day 1}}", "`tests.pipe.sheet` is not used"),
        (CLEAN, PIPE + "weir: {type: v-notch, angle: 90 deg}", "`weir` is not used"),
        (CLEAN, PIPE + "zero: {dz: 3 mm}", "`zero.dz` is not used"),
        ("Q (L/s),h1 (mm),h2 (mm)\n2,394,300", TAPS + "length: 5 m", "`length` is not used"),
        (CLEAN, PIPE.replace("}\n", ", temperature: 5}\n").replace("mm, temperature: 5", "mm"), "would give 1.52"),
        ("run,Q (L/s),hf (mm),T (C)\n1,2,94,12\n1,2,94,15", WARM, "Two readings of 'T (C)' disagree"),
        ("run,Q (L/s),hf (mm)\n1,2,94\n1,2,95\n1,2,49", PIPE, "reading of 'hf (mm)' in line 4"),
        (
            with_column("b (mm)", ["94", "108", "294", "435"]),
            PIPE + "columns: {head_loss: [hf, b]}",
            "in line 3 is far from its repeats",
        ),
        ("run,Q (L/s),hf (mm)\n0,0,2\n1,2.8,180", PIPE + "zero: {hf: 9 mm}", "at rest in line 2 are not used"),
        ("run,Q (L/s),hf (mm)\nR1,2,94\n#R2,2.8,280\nR3,3.6,294", PIPE, "Line 3 holds numbers that are struck out"),
        (
            "weir (mm),hf (mm)\n50,94",
            PIPE + "weir: {type: rectangular, width: 0.1, crest_height: 0.4}",
            "`width`, 0.1 m",
        ),
        (
            "weir (mm),hf (mm)\n73,94",
            PIPE + "weir: {type: v-notch, angle: 90 deg, crest_height: 0.1}",
            "under the 0.46",
        ),
        ("weir (mm),hf (m)\n400,40", PIPE + "weir: {type: v-notch, angle: 25 deg}", "outside the range"),
    ],
    ids=lambda value: value[-28:],
)
def test_what_is_left_out_is_named(reduce, content, config, words):
    assert words in warnings(reduce(content, config))


def test_a_flowmeters_reading_at_rest_is_refused_with_the_line_that_subtracts_it(reduce):
    record = "run,Q (L/s),hf (mm)\ncero,0.3,4\n1,2.3,98\n2,3.1,184"
    message = reduce(record, refused=True)
    assert "line 2, column B 'Q (L/s)': the flowmeter does not read zero at rest" in message
    runs = reduce(record, PIPE + textwrap.dedent(message.partition("\n")[2]))
    assert list(runs.discharge_m3_s) == pytest.approx([0.002, 0.0028])
    assert list(runs.gradient) == pytest.approx([0.094 / 4, 0.180 / 4])
    assert list(runs["flags"]) == ["", ""]
    without_offset = reduce(record, PIPE + "tests: {pipe: {exclude: [{run: cero}]}}")
    assert list(without_offset.discharge_m3_s.dropna())[-2:] == pytest.approx([0.0023, 0.0031])


@pytest.mark.parametrize(
    ("content", "config"),
    [
        (with_column("ID (in)", "2.067"), PIPE),
        (with_column("L", "400"), PIPE),
        (with_column("ID (mm)", "50.4"), PIPE + "columns: {diameter: null}"),
        (with_column("Air temperature (C)", "31"), WARM),
        (with_column("hf calc (mm)", ["90", "175", "290", "430"]), PIPE),
        ("Pipe D, 2 March 2025\nD = 52.5 mm,L = 4 m\n" + CLEAN, PIPE),
        (",Q (L/s),hf (mm)\n0,2,94\n1,2.8,180", PIPE),
        ("run,Q (L/s),hf (mm)\n#1,2,94\n#2,2.8,180", PIPE),
        ("run,Q (L/s),h1 (mm),h2 (mm)\n1,2,394,300\n1,2,594,500", TAPS),
        ("Q (L/s),hf (mm)\n0,80\n2.0,174\n2.8,260\n3.6,374\n4.4,515", PIPE),
        ("V (L),t (min.s),hf (mm)\n200,1.40,94", PIPE + "units: {t: min.ss}"),
        (CLEAN + HEADER + "\n5.2,603", PIPE),
        ("Tank diameter = 0.6 m\nOutside diameter 60.3 mm\nL = 4.000 mm\n" + CLEAN, PIPE),
        (with_column("radius (mm)", "26.25"), PIPE),
        ("2,94,1,7\n3,200,1,7", PIPE + "header: false\ncolumns: {discharge: A, head_loss: B}\nunits: {A: L/s, B: mm}"),
    ],
    ids=lambda value: value[-28:],
)
def test_what_is_harmless_or_confirmed_gets_no_warning(reduce, content, config):
    assert not warnings(reduce(content, config))


def merged(*ranges):
    return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]


def test_merged_cells_apply_to_all_that_they_span(reduce):
    rows = [
        merged("A1:E1", "A2:A3", "B2:C2", "D2:E2", "A4:A5", "B6:E6"),
        ["Laboratorio de hidráulica"],
        ["Q (L/s)", "Teórico", None, "Medido"],
        [None, "f", "hf (mm)", "f", "hf (mm)"],
        [2, 0.02, 70, 0.03, 93],
        [None, 0.02, 70, 0.03, 95],
        [None, "Second day"],
        [2.8, 0.02, 150, 0.03, 180],
    ]
    runs = reduce(workbook(a=rows), name="pipe.xlsx")
    assert list(runs.gradient * 4) == approx([0.093, 0.095, 0.18])
    assert not warnings(runs)


@pytest.mark.parametrize(
    ("header", "shown", "stored"), [("slope (%)", "0.0%", 0.01), ("slope", "0%", 0.01), ("slope (%)", '0"%"', 1)]
)
def test_a_cell_shown_as_a_percentage(reduce, header, shown, stored):
    rows = [lambda sheet: setattr(sheet["D2"], "number_format", shown), ["Q (L/s)", "h1 (mm)", "h2 (mm)", header]]
    assert reduce(workbook(a=[*rows, [2, 354, 300, stored]]), SLOPING, "pipe.xlsx").slope[0] == approx(0.01)


@pytest.mark.parametrize("name", ["formats.xlsx", "formats.xls", "formats.ods"])
def test_percentages_merges_and_errors_in_each_kind_of_workbook(reduce, name):
    runs = reduce((SAMPLES / name).read_bytes(), SLOPING, name)
    assert list(runs.slope) == approx([0.004] * 3)
    assert list(runs.exclusion) == ["air", "air", ""]
    assert "Line 5 holds a spreadsheet error" in warnings(runs)


def test_formulas_that_were_never_calculated(reduce):
    assert "each filled cell holds a formula with no stored value" in reduce(
        workbook(a=[["Q (L/s)", "hf (mm)", "n"], ["=1+1", 94, 1], ["=2+1", 200, 2]]), name="pipe.xlsx", refused=True
    )
    book = workbook(a=[["Q (L/s)", "hf (mm)"], [2, 94], [3, "=B2*2"]])
    assert "'hf (mm)' holds a formula with no stored value in line 3" in warnings(reduce(book, name="pipe.xlsx"))
    blank = io.BytesIO()  # a template's formulas, which show nothing until a reading is typed
    book = workbook(a=[["Q (L/s)", "hf (mm)"], [2, 94], ["=C3", "=D3"]])
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(blank, "w") as copy:
        for part in source.namelist():
            copy.writestr(part, re.sub(rb'(<c r="[AB]3")', rb'\1 t="str"', source.read(part)))
    assert not reduce(blank.getvalue(), name="pipe.xlsx").attrs["said"]


def test_a_size_in_empty_formulas_or_on_a_sheet_of_notes(reduce):
    rows = [["Q (L/s)", "hf (mm)", "D (mm)"], [2, 94, "=25*2"], [3, 200, "=25*2"]]
    assert "may be the diameter" in reduce(workbook(a=rows), name="pipe.xlsx", refused=True)
    book = workbook(a=[row[:2] for row in rows], Notes=[["D = 50 mm"]])
    assert "in A1 of sheet 'Notes' gives the diameter" in reduce(book, name="pipe.xlsx", refused=True)


def test_what_is_merged_across_counts_once(reduce):
    rows = [merged("A1:B1", "A2:B2", "C3:D3"), ["run", None, "Q (L/s)", "hf (mm)"], [4, None, 2, 94], ["K", None, 0.15]]
    runs = reduce(workbook(a=rows), name="pipe.xlsx")
    assert list(runs.run) == ["4"]
    assert "Line 3 holds one number merged over all its readings" in warnings(runs)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("note", ["steady, no air", "12 Mar 2024 10:30", "a, b, 3, 4", '2" valve', "ok; 2 of 3"])
def test_notes_do_not_mislead_the_search_for_the_separator(reduce, separator, note):
    stream = io.StringIO()
    rows = [[cell.replace(".", "," if separator == ";" else ".") for cell in row.split(",")] for row in ROWS]
    csv.writer(stream, delimiter=separator).writerows([[*HEADER.split(","), "notes"], *([*row, note] for row in rows)])
    assert list(reduce("Bench 2, 12 March\n" + stream.getvalue()).discharge_m3_s) == approx(
        [2e-3, 2.8e-3, 3.6e-3, 4.4e-3]
    )


def test_long_notes_wide_rows_and_broken_workbooks(reduce):
    assert len(reduce(with_column("note", ["x" * 200_000, "", "", ""]))) == 4
    assert len(reduce(with_column(",".join(f"c{n}" for n in range(499)), ",".join("7" * 499)))) == 4
    whole = (SAMPLES / "pipe.xls").read_bytes()
    for size in range(600, len(whole) - 600, 900):
        assert "cannot be read" in reduce(whole[:size], name="pipe.xls", refused=True)


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_garbled_headers_are_shown_with_the_key_that_corrects_them(reduce, encoding):
    content = "Gasto (l/s);Pérdida de carga (mm);Diámetro (mm);Temperatura (°C)\n2,0;94;50;10".encode(encoding)
    message = reduce(content, WARM, refused=True)
    assert "'Gasto (l/s)'" in message
    assert "`encoding`" in message
    runs = reduce(content, f"{WARM}encoding: {encoding}\ncolumns: {{diameter: Diámetro}}")
    assert (runs.gradient[0], runs.hydraulic_diameter_m[0], runs.temperature_c[0]) == approx((0.0235, 0.05, 10))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Q (litros por segundo)", 2),
        ("Q (cubic metres per hour)", 7.2),
        ("Q [×10⁻³ m³/s]", 2),
        ("Q (m3/s x 10^-4)", 20),
        ("Q (1e-6 m3/s)", 2000),
    ],
)
def test_units_in_words_or_with_a_multiplier(reduce, header, cell):
    runs = reduce(f"{header},Pérdida (centímetros de columna de agua)\n{cell},9.4")
    assert (runs.discharge_m3_s[0], runs.gradient[0]) == approx((0.002, 0.0235))


def test_a_units_key_for_one_file_that_overrules_another_is_refused(tmp_path):
    config = PIPE + "units: {discharge: m3/h}"
    folder = campaign(tmp_path, config, a="discharge,hf (mm)\n7.2,94", b="Q (L/s),hf (mm)\n4,94")
    with pytest.raises(rugosity.InputError, match="change the unit of a column in b"):
        rugosity.analyse(folder)


@pytest.mark.slow
def test_a_warning_reaches_every_way_of_running(cli, tmp_path):
    config = PIPE + "figures: {formats: svg}\ntests: {galvanised: {length: 3}, pipe: {table: A1:B5}}"
    folder = campaign(tmp_path, config, pipe=pipe_record())
    ran = command("run", folder, "--cores", 1)
    places = [
        ran.out,
        *("".join(cli(*words)[1:]) for words in (["check", folder], ["reduce", folder / "data/pipe.csv"])),
    ]
    places += [
        (folder / "results" / name).read_text(encoding="utf-8") for name in ("report.html", "tables/findings.csv")
    ]
    assert all(
        "galvanised" in text and "table: A1:B5" in " ".join(text.split())
        for text in [*places, repr(rugosity.analyse(folder))]
    )


COLUMNS = {  # by header: the cells, as a function of how far they are from the config's value
    "ID (mm)": lambda k: 52.5 * k,
    "Diámetro útil (cm)": lambda k: 5.25 * k,
    "L (m)": lambda k: 4 * k,
    "distancia (cm)": lambda k: 400 * k,
    "Tank (°C)": lambda k: 20 + 80 * abs(k - 1),
    "Re": lambda k: 5e4 * k,
    "operator": lambda k: "Ana",
}
ROW_LABELS = ["Average", "Promedio", "Total", "# rejected", "max", "Desv. est."]
KEYS = [
    "units: {zq: mm}",
    "zero: {zq: 3 mm}",
    "columns: {depth: zq}",
    "tests: {zq: {length: 9}}",
    "title: zq",
    "sheet: zq",
]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = campaign(tmp_path_factory.mktemp("clean"), WARM, pipe=pipe_record())
    return rugosity.analyse(folder).materials.roughness_m[0]


@settings(max_examples=50)
@given(
    kind=st.sampled_from(["column", "row", "sheet", "key", "statement"]),
    choice=st.integers(0, 47),
    factor=st.sampled_from([1, 1, 0.8, 0.96, 1.05, 1.4]),
    place=st.integers(0, 5),
    as_book=st.booleans(),
)
def test_an_addition_leaves_k_alone_or_is_named(tmp_path_factory, clean, kind, choice, factor, place, as_book):
    """Where the addition conflicts with the config, the same K is not enough: it must be refused."""
    rows = [["run", "Q (L/s)", "hf (mm)"]]
    rows += [[n, 1000 * q, 1000 * h] for n, (q, h) in enumerate(zip(FLOWS, losses(), strict=True), start=1)]
    config = WARM
    sheets = {}
    conflicts = factor != 1
    header, cell = list(COLUMNS.items())[choice % len(COLUMNS)]
    if kind == "column":
        name = header
        conflicts = conflicts and header not in ("Re", "operator")
        rows = [[*row[: place % 4], cell(factor) if n else header, *row[place % 4 :]] for n, row in enumerate(rows)]
    elif kind == "statement":
        name = header.split()[0]
        conflicts = conflicts and header in ("ID (mm)", "L (m)", "distancia (cm)")
        rows = [[header, cell(factor)], [], *rows]
    elif kind == "row":
        name = f"Line {place + 2}"
        conflicts = False
        rows.insert(place + 1, [ROW_LABELS[choice % len(ROW_LABELS)], 3.6 * factor, 330])
    elif kind == "sheet":
        name = "Día 2"
        as_book = True
        conflicts = True
        sheets = {"Día 2": [["caudal", "lectura"], [3, 200 * factor]]}
    else:
        config += KEYS[choice % len(KEYS)]
        name = "sheet" if "sheet" in config else "zq"
        conflicts = "title" not in config
    folder = campaign(tmp_path_factory.mktemp("added"), config)
    content = workbook(a=rows, **sheets) if as_book else "\n".join(";".join(map(str, row)) for row in rows).encode()
    (folder / "data" / ("pipe.xlsx" if as_book else "pipe.csv")).write_bytes(content)
    try:
        results = rugosity.analyse(folder)
    except rugosity.InputError as error:
        assert name.lower() in str(error).lower()
        return
    assert kind not in ("column", "statement") or not conflicts
    named = any(name in text for text in results.findings.query("level == 'warning'").text)
    assert named or (not conflicts and np.isclose(results.materials.roughness_m[0], clean, rtol=1e-9))
