"""A workbook with a far cell reads as it would without one."""

import io
import zipfile

from support import PIPE, SAMPLES, workbook

from rugosity.reading.workbook import read_sheets

ROWS = [["Q (L/s)", "hf (mm)"], [2, 94], [3, 205]]


def test_a_hidden_sheet_stays_hidden_beside_a_far_cell():
    spaces = (
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "style", "table")
    )
    one = '<table:table-cell office:value-type="float" office:value="1"/>'
    content = f"""<office:document-content {" ".join(spaces)}><office:automatic-styles>
        <style:style style:name="h" style:family="table"><style:table-properties table:display="false"/></style:style>
        </office:automatic-styles><office:body><office:spreadsheet><table:table table:name="old" table:style-name="h">
        <table:table-row table:number-rows-repeated="20000"><table:table-cell/></table:table-row>
        <table:table-row><table:table-cell table:number-columns-repeated="100"/>{one}</table:table-row>
        </table:table></office:spreadsheet></office:body></office:document-content>"""
    with zipfile.ZipFile(SAMPLES / "pipe.ods") as sample, zipfile.ZipFile(stream := io.BytesIO(), "w") as book:
        for name in sample.namelist():
            book.writestr(name, content if name == "content.xml" else sample.read(name))
    (grid,) = read_sheets(stream.getvalue(), "far.ods", None)
    assert grid.hidden
    assert grid.range == "A1:CW20001"


def test_a_far_cell_keeps_its_place_and_costs_no_empty_cells(reduce):
    raw = workbook(far=[lambda sheet: sheet.cell(90_000, 200, "D = 40 mm"), *ROWS])
    grid = read_sheets(raw, "far.xlsx", "far")[0]
    assert grid.cells.size < 2000
    assert grid.range == "A1:GR90000"
    assert "'D = 40 mm' in GR90000" in reduce(raw, refused=True)


def test_a_range_points_at_a_table_past_a_long_gap(reduce):
    def far_table(sheet):
        for row, cells in enumerate(ROWS, start=50_000):
            for column, cell in enumerate(cells, start=105):
                sheet.cell(row, column, cell)

    runs = reduce(workbook(far=[far_table, ["title"]]), PIPE + "table: DA50000:DB50002")
    assert list(runs.discharge_m3_s) == [0.002, 0.003]
