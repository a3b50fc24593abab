"""How the input is written. What is not given is recognised."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import Options, Section, option

DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
DECIMAL_WORDS = {".": ".", "point": ".", ",": ",", "comma": ","}

_of_cells = partial(option, section=Section.READING)
_of_files = partial(_of_cells, files_only=True)


def _delimiter(given: Any, flag: str) -> str:
    mark = DELIMITER_WORDS.get(str(given), str(given))
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise UserError(f"{flag} must be one character, tab or space, not {given!r}")
    return mark


def _decimal(given: Any, flag: str) -> str:
    if str(given) not in DECIMAL_WORDS:
        raise UserError(f"{flag} must be . or , not {given!r}")
    return DECIMAL_WORDS[given]


@dataclass(frozen=True)
class ReadOptions(Options):
    input_format: Literal["csv", "tsv", "jsonl", "parquet", "xlsx"] | None = _of_files(
        None, "The kind of input; else recognised."
    )
    delimiter: str | None = _of_files(
        None, "Between cells, or tab or space; else recognised.", "CHAR", parse=_delimiter
    )
    decimal: str | None = _of_cells(None, "Decimal mark; else recognised.", ".|,", parse=_decimal)
    encoding: str | None = _of_files(
        None, "Of the input; else UTF-8, UTF-16 or Windows-1252.", "NAME"
    )
    no_header: bool = _of_files(False, "The first row is data.")
    skip_rows: int = _of_files(0, "Pass over N lines above the header.", "N", within=(0, 100_000))
    dayfirst: bool | None = _of_cells(
        None, "How to read 10/9/2024; else recognised.", negation="--monthfirst"
    )
    na_values: tuple[str, ...] = _of_cells(
        (), "Another mark for a missing value; may be repeated.", "TEXT"
    )
    wide: bool = _of_cells(False, "Time runs across the header, and each line is a series.")
    sheet: str | None = _of_files(None, "Of a workbook; else the first visible one.", "NAME")
