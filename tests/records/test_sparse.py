"""A workbook with a far cell reads as it would without one."""

import pytest
from support import PIPE, SAMPLES, workbook

from rugosity.records.workbook import read_sheets

ROWS = [["Q (L/s)", "hf (mm)"], [2, 94], [3, 205]]


@pytest.mark.parametrize("name", ["formats.xlsx", "formats.ods", "pipe.ods", "forms/weighing.xlsx"])
def test_cells_given_in_one_column_come_back_to_their_places(name, monkeypatch):
    def cells():
        grids = read_sheets((SAMPLES / name).read_bytes(), name, None)
        return [[[(type(cell), cell) for cell in row] for row in grid.cells] for grid in grids]

    whole = cells()
    monkeypatch.setattr("rugosity.records.workbook.is_sparse", lambda formats: True)
    assert cells() == whole and whole[0]


def test_a_far_cell_keeps_its_place_and_costs_no_empty_cells(reduce):
    raw = workbook(far=[lambda sheet: sheet.cell(90_000, 200, "D = 40 mm"), *ROWS])
    (grid,) = read_sheets(raw, "far.xlsx", "far")
    assert grid.cells.size < 2000 and grid.range == "A1:GR90000"
    runs = reduce(raw)
    assert list(runs.discharge_m3_s) == [0.002, 0.003] and "GR90000" in runs.attrs["said"]


def test_a_range_points_at_a_table_past_a_long_gap(reduce):
    def far_table(sheet):
        for row, cells in enumerate(ROWS, start=50_000):
            for column, cell in enumerate(cells, start=105):
                sheet.cell(row, column, cell)

    runs = reduce(workbook(far=[far_table, ["title"]]), PIPE + "table: DA50000:DB50002")
    assert list(runs.discharge_m3_s) == [0.002, 0.003]
