"""How a table is written."""

import os
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import Options, Section, option


class Format(NamedTuple):
    writer: str  # its module in `tables.write`, and its class
    extensions: tuple[str, ...] = ()
    for_people: bool = False
    streams: bool = True  # whether rows are final once they are written
    typed: bool = False  # whether it keeps the types of the input's columns


FORMATS = {
    "csv": Format("delimited.DelimitedWriter"),
    "tsv": Format("delimited.DelimitedWriter", ("tsv",)),
    "jsonl": Format("json.JsonWriter", ("jsonl", "ndjson")),
    "json": Format("json.JsonWriter", ("json",)),
    "parquet": Format("parquet.ParquetWriter", ("parquet",), streams=False, typed=True),
    "table": Format("aligned.AlignedWriter", for_people=True),
    "markdown": Format("markdown.MarkdownWriter", ("md",), for_people=True),
}
MISLEADING = ("gz", "xlsx", "xls", "zip", "bz2", "xz", "zst")  # as the extension of plain CSV

_output = partial(option, section=Section.OUTPUT)


@dataclass(frozen=True)
class WriteOptions(Options):
    format: Literal[*FORMATS] | None = _output(  # type: ignore[valid-type]
        None, "Of the output; else by the extension of -o, or csv."
    )
    precision: int | None = _output(None, "Significant digits; else exact.", "N", within=(1, 17))
    raw_text: bool = _output(False, "Put no apostrophe before a formula.")

    def to(self, path: str, on_terminal: str = "csv") -> "WriteOptions":
        """With the format that suits this output, unless one was given."""
        extension = os.path.splitext(path)[1][1:].lower()
        if self.format:
            return self
        if extension in MISLEADING:
            raise UserError(f"{path}: .{extension} is not written; see --format")
        named = (name for name, each in FORMATS.items() if extension in each.extensions)
        usual = on_terminal if path == "-" and os.isatty(1) else "csv"
        return replace(self, format=next(named, usual))

    def traits(self) -> Format:
        return FORMATS[self.format or "csv"]
