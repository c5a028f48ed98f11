"""Write the lines of config that point at the right table, for a file that holds several."""

import re
from pathlib import Path

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.messages import Fault, as_yaml, listed, tests_block
from rugosity.reading.blocks import Block, find_blocks, records_among
from rugosity.reading.cells import Grid
from rugosity.reading.stated_settings import Statement, statements_about


def with_table_advice(faults: list[Fault], test: Test, sheets: list[Grid], found_a_table: bool) -> list[Fault]:
    """Add a list of the file's tables, if reading the wrong table may have caused these problems.

    If the advice has lines to paste, the problems that have other such lines are left out.
    """
    blocks = find_blocks([sheet for sheet in sheets if not sheet.hidden])
    if not blocks or (found_a_table and (test.rig.table or len(blocks) == 1)):
        return faults
    records = records_among(blocks, test)
    advises_transposing = any("transposed:" in fault.remedy for fault in faults)
    advises_survey_files = any("files:" in fault.remedy for fault in faults)
    if advises_survey_files or (advises_transposing and (test.rig.transposed or not records)):
        return faults

    file = blocks[0].grid.file
    problem = f"the file has numbers in {listed((block.place for block in blocks), most=12)}"
    faults_without_lines = [fault for fault in faults if "\n" not in fault.remedy]
    if len(records) > 1 and not test.rig.table:
        problem += f". Of these tables, {len(records)} could be records"
        remedy = "To make each a test, add these lines. Give each test its own `section` and `length` if they differ:"
        return [*faults_without_lines, Fault(file, problem, remedy + lines_for_each(test, records, sheets))]
    if records or len(faults_without_lines) == len(faults):
        remedy = "Say which table is the record:" + _lines_for_first(test, records or blocks)
        return [*faults_without_lines, Fault(file, problem, remedy)]
    return [*faults, Fault(file, problem, "If the wrong table was read, give the range of the right one as `table`.")]


def _lines_for_first(test: Test, blocks: list[Block]) -> str:
    """Write the lines that make the first block the test's table. The other blocks are listed as comments."""
    grid = blocks[0].grid
    lines = _lines_for_range(grid)
    has_no_header = grid.numeric_rows[0]
    if has_no_header:
        discharge, head_loss = map(grid.label, np.flatnonzero(grid.numbers[0])[-2:])
        lines += [
            "header: false",
            f"columns: {{discharge: {discharge}, head_loss: {head_loss}}}    # correct these letters and units",
            f"units: {{{discharge}: UNIT, {head_loss}: UNIT}}",
        ]
    lines += [f"# or {block.place} {block.title[:60]}".rstrip() for block in blocks[1:10]]
    return test.paste(*lines)


def _lines_for_range(grid: Grid) -> list[str]:
    lines = [f"sheet: {as_yaml(grid.sheet)}"] if grid.sheet else []
    return [*lines, f"table: {grid.range}"]


def lines_for_each(test: Test, blocks: list[Block], sheets: list[Grid]) -> str:
    """Write the lines that make each block a test, with the size and the tap spacing that its sheet states."""
    entries: dict[str, list[str]] = {}
    for number, block in enumerate(blocks, start=1):
        grid = block.grid
        sheet = next(sheet for sheet in sheets if sheet.sheet == grid.sheet)
        tables_on_sheet = [other.grid for other in blocks if other.grid.sheet == grid.sheet]
        name = _test_name(block, is_alone_on_sheet=len(tables_on_sheet) == 1)
        if not name or name in entries:
            name = f"{name or test.name} {number}"

        lines = [f"file: {as_yaml(test.rig.file or Path(grid.file).name)}", *_lines_for_range(grid)]
        stated = statements_about(grid, tables_on_sheet, sheet)
        if len(test.section.needs) == 1 and not test.composite:
            size = test.section.needs[0]
            lines += _lines_for_setting(stated, size, f"section: {{shape: {test.section.shape}, {size}: VALUE}}")
        if not test.rig.taps:
            lines += _lines_for_setting(stated, "length", "length: VALUE")
        entries[name] = lines
    return tests_block(entries)


def _test_name(block: Block, is_alone_on_sheet: bool) -> str:
    title = block.title
    if not title and is_alone_on_sheet:
        title = block.grid.sheet or ""
    first_phrase = re.split(r"[:,;(=+]| - ", title)[0]
    return " ".join(first_phrase.split())[:40].strip()


def _lines_for_setting(stated: list[Statement], role: str, template: str) -> list[str]:
    """Put the stated value in the template. If the file states several, leave a comment for the user to finish."""
    statements = [statement for statement in stated if statement.role == role and statement.unit]
    values = {f"{number:g} {statement.unit}" for statement in statements for number in statement.numbers}
    places = listed(statement.where for statement in statements)
    if not values:
        return []
    if len(values) == 1:
        return [f"{template.replace('VALUE', values.pop())}    # from {places}"]
    return [f"# {template}    # choose the value: the file has {places}"]
