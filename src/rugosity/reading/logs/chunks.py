"""A log's rows, a part at a time, from a text file, a workbook or a DataFrame."""

import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.reading.files import open_quote, split_rows
from rugosity.reading.logs.layout import FIRST_ROWS, Layout

BYTES_AT_ONCE, ROWS_AT_ONCE = 150_000_000, 250_000
_NO_NUMBER = ["", "NAN", "NaN", "nan", "NA", "N/A", "#N/A", "null", "INF", "-INF"]  # others are only slower to read


def chunks(layout: Layout, numbers: list[int], labels: list[int]) -> Iterator[pd.DataFrame]:
    """These columns of the samples, a part at a time, under their indices. Each row has its line's number."""
    line = layout.first_line
    last = int(re.findall(r"\d+", layout.reading.table)[1]) if layout.reading.table else None
    try:
        for chunk in _chunks(layout, numbers, labels):
            yield chunk.set_axis(range(line, line + len(chunk))).loc[:last]
            line += len(chunk)
            if last and line > last:
                break
    except pd.errors.ParserError:
        _refuse_open_quotes(layout, 0)
        raise open_quote(layout.file, line) from None
    _refuse_open_quotes(layout, line - 1)


def _refuse_open_quotes(layout: Layout, rows: int) -> None:
    """Fewer rows than lines show that a quoted cell spans lines. It is judged as in any other table."""
    if not (isinstance(layout.origin, Path) and layout.encoding):
        return
    with layout.origin.open("rb") as stream:
        lines = sum(part.count(b"\n") for part in iter(partial(stream.read, 2**20), b""))
    if rows < lines:
        with layout.origin.open(encoding=layout.encoding, errors="replace") as text:
            deque(split_rows(text, layout.table.sheet.separator or ",", layout.file), maxlen=0)


def _chunks(layout: Layout, numbers: list[int], labels: list[int]) -> Iterator[pd.DataFrame]:
    grid, wanted = layout.table.grid, sorted({*numbers, *labels})
    places = grid.letters[wanted].tolist()
    skipped = int(np.searchsorted(layout.table.sheet.lines, layout.first_line))
    if isinstance(layout.origin, pd.DataFrame):
        frame = layout.origin.reset_index(allow_duplicates=True) if any(layout.origin.index.names) else layout.origin
        above = len(layout.table.sheet.cells) - min(len(frame), FIRST_ROWS)
        yield frame.iloc[skipped - above :, places].set_axis(wanted, axis=1)
    elif layout.encoding is None:
        sheet = layout.table.sheet  # it leaves out long gaps, and here each empty row counts
        kept = pd.DataFrame(sheet.cells[:, np.searchsorted(sheet.letters, places)], sheet.lines, wanted)
        yield kept.reindex(range(layout.first_line, sheet.lines[-1] + 1), fill_value="")
    else:
        parts = _parsed(layout, layout.origin, skipped, places, grid.letters[labels].tolist())
        yield from (part[places].set_axis(wanted, axis=1) for part in parts)


def _parsed(layout: Layout, path: Path, skipped: int, places: list[int], labels: list[int]) -> Iterable[pd.DataFrame]:
    """pandas is three times as quick with all of a file at once, which is safe for a few columns of numbers."""
    sheet, separator = layout.table.sheet, layout.table.sheet.separator
    read = partial(
        pd.read_csv,
        path,
        sep=r"\s+" if separator == " " else separator,
        decimal="," if layout.decimal_marks == {","} and separator != "," else ".",
        encoding=layout.encoding,
        encoding_errors="replace",
        compression=None,
        skiprows=skipped,
        index_col=False,
        dtype=dict.fromkeys(labels, "category") or None,
        keep_default_na=False,  # a label may be None or NA
        na_values={place: [""] if place in labels else _NO_NUMBER for place in range(sheet.cells.shape[1])},
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    if path.stat().st_size < BYTES_AT_ONCE and sheet.words[skipped:].sum(axis=1).mean() < 0.5:
        with suppress(pd.errors.ParserError), warnings.catch_warnings(action="ignore"):  # as for one long row
            return [read(names=range(sheet.cells.shape[1]))]
    return read(names=range(places[-1] + 1), usecols=places, low_memory=False, chunksize=ROWS_AT_ONCE)
