"""A sheet of a workbook, read as the CSV that it would be saved as."""

import csv
import io
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from itertools import islice
from typing import IO, Any

from adavaw_cli.errors import UserError, missing_extra, quoted
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.tables.read.delimited import read_delimited
from adavaw_cli.tables.table import Table

ROWS_AT_ONCE = 1000


def _text(cell: Any, mark: str) -> str:
    """A number is spelt with the decimal mark that the sheet's text is said to have."""
    if isinstance(cell.value, float):
        return str(cell.value).replace(".", mark)
    if isinstance(cell.value, datetime) and "h" not in cell.number_format.lower():
        return str(cell.value).removesuffix(" 00:00:00")
    return "" if cell.value is None else str(cell.value).replace("\r", "")


def _chosen(sheets: list[Any], name: str | None) -> Any:
    """By default, the first that is visible and holds anything."""
    if name is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        filled = (s for s in visible if any(v is not None for row in s.values for v in row))
        return next(filled, visible[0])
    for sheet in sheets:
        if sheet.title.casefold() == name.strip().casefold():
            return sheet
    titles = ", ".join(quoted(sheet.title) for sheet in sheets[:20])
    raise UserError(f"--sheet {quoted(name)} is not a sheet; there are {titles}")


def _as_csv(source: str | IO[bytes], name: str | None, mark: str) -> Iterator[str]:
    try:
        from openpyxl import load_workbook
    except ImportError as error:
        raise missing_extra("reading xlsx", "excel") from error
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open(source, "rb")) if isinstance(source, str) else source
            sheets = load_workbook(file, read_only=True, data_only=True).worksheets
            sheet = _chosen(sheets, name)
            sheet.reset_dimensions()  # some writers misstate them, which would cut rows off
            rows, width = iter(sheet.rows), 0
            while block := [
                [_text(cell, mark) for cell in row] for row in islice(rows, ROWS_AT_ONCE)
            ]:
                width, buffer = max(width, *map(len, block)), io.StringIO()
                padded = (row + [""] * (width - len(row)) if row else row for row in block)
                csv.writer(buffer, lineterminator="\n").writerows(padded)
                yield buffer.getvalue()
        except UserError:
            raise
        except Exception as error:  # openpyxl lets the faults of zip and XML through as they are
            raise UserError(f"not a readable xlsx workbook ({error})") from error


def read_excel(source: str | IO[bytes], options: ReadOptions) -> Table:
    return read_delimited(_as_csv(source, options.sheet, options.decimal or "."), options, ",")
