"""From bytes to a `Table`. The format is recognised from the first bytes, never from a name."""

import re
from collections.abc import Iterator
from itertools import chain

from adavaw_cli.errors import UserError
from adavaw_cli.tables.read.delimited import read_delimited
from adavaw_cli.tables.read.source import gunzipped, peek, seekable
from adavaw_cli.tables.read.text import whole_lines
from adavaw_cli.tables.table import Form, Table

BINARY = {b"PAR1\x15": "parquet", b"PK\x03\x04": "xlsx"}
FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel file; save it as xlsx or CSV",
    b"BZh91AY": "compressed with bzip2; pipe it through bzcat",
    b"\xfd7zXZ": "compressed with xz; pipe it through xzcat",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it through zstdcat",
}
JSON_ARRAY = re.compile(r'\[\s*([{\["]|-?[\d.]+\s*[,\]]|$)')


def read_table(blocks: Iterator[bytes], form: Form, path: str | None = None) -> Table:
    """`path` names the file that the blocks come from, if it can be read at random."""
    head, blocks = peek(blocks)
    if head.startswith(b"\x1f\x8b"):
        (head, blocks), path = peek(gunzipped(blocks)), None
    for magic, what in FOREIGN.items():
        if head.startswith(magic):
            raise UserError(f"the input is {what}")
    found = (kind for magic, kind in BINARY.items() if head.startswith(magic))
    kind = form.input_format or next(found, None)
    if kind == "parquet":
        from adavaw_cli.tables.read.parquet import read_parquet

        return read_parquet(seekable(blocks, path))
    if kind == "xlsx":
        from adavaw_cli.tables.read.excel import read_excel

        return read_excel(seekable(blocks, path), form)
    texts, start = whole_lines(blocks, form.encoding), ""
    while not start.strip() and len(start) < 1 << 20 and (text := next(texts, "")):
        start += text
    texts, line = chain([start], texts), start.lstrip().partition("\n")[0]
    if kind is None and JSON_ARRAY.match(line):
        raise UserError("the input is a JSON array; jq -c '.[]' makes JSON Lines of it")
    if kind == "jsonl" or (kind is None and line.startswith("{")):
        from adavaw_cli.tables.read.jsonl import read_jsonl

        return read_jsonl(texts)
    return read_delimited(texts, form, form.delimiter or ("\t" if kind == "tsv" else None))
