"""From bytes to a `Table`. The format is recognised from the first bytes, never from a name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from adavaw_cli.errors import LineError, UserError
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.tables.read.compressed import decompressed, unzipped
from adavaw_cli.tables.read.delimited import read_delimited
from adavaw_cli.tables.read.source import peek, seekable
from adavaw_cli.tables.read.text import LONGEST_LINE, Lines, decoded
from adavaw_cli.tables.read.wide import lengthened
from adavaw_cli.tables.table import Chunk, Table

MOST_CONTAINERS = 2
SCRIPT_START = re.compile(r"^\s*window\.BENCHMARK_DATA *= *")  # of github-action-benchmark
JSON_START = re.compile(r'\{|\[\s*([{\["\]]|(-?[\d.]+([eE][-+]?\d+)?|null)\s*[,\]]|$)')


def read_table(blocks: Iterator[bytes], options: ReadOptions, path: str | None = None) -> Table:
    """`path` names the file that the blocks come from, if it can be read at random."""
    return lengthened(_unpacked(blocks, options, path), options.wide)


def _unpacked(blocks: Iterator[bytes], options: ReadOptions, path: str | None) -> Table:
    for _ in range(MOST_CONTAINERS + 1):
        head, blocks = peek(blocks)
        inner = decompressed(head, blocks)
        if inner is None and (head.startswith(b"PK\x03\x04") or options.input_format == "xlsx"):
            file = seekable(blocks, path)
            if (inner := unzipped(file)) is None:
                from adavaw_cli.tables.read.excel import read_excel

                return read_excel(file, options)
        if inner is None:
            return _plain(head, blocks, options, path)
        blocks, path = inner, None
    raise UserError(f"the input is packed more than the limit of {MOST_CONTAINERS} times over")


def _plain(head: bytes, blocks: Iterator[bytes], options: ReadOptions, path: str | None) -> Table:
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError("the input is an old Excel file; save it as xlsx or CSV")
    if options.sheet is not None:
        raise UserError("--sheet applies to a workbook, which this is not")
    kind = options.input_format
    if kind == "parquet" or (kind is None and head.startswith(b"PAR1\x15")):
        from adavaw_cli.tables.read.parquet import read_parquet

        return read_parquet(seekable(blocks, path))
    texts, start = decoded(blocks, options.encoding), ""
    while (
        "\n" not in start.lstrip()
        and len(start) < LONGEST_LINE
        and (text := next(texts, None)) is not None
    ):
        start += text
    start = SCRIPT_START.sub("", start)
    texts = chain([start], texts)
    if kind == "jsonl" or (kind is None and JSON_START.match(start.lstrip().partition("\n")[0])):
        from adavaw_cli.tables.read.documents import read_document
        from adavaw_cli.tables.read.jsonl import read_jsonl

        document, texts = (None, texts) if kind else read_document(texts, options.decimal or ".")
        if document:
            return document
        table = read_jsonl(iter(lines := Lines(texts)), options.decimal or ".")
    else:
        delimiter = options.delimiter or ("\t" if kind == "tsv" else None)
        table = read_delimited(iter(lines := Lines(texts)), options, delimiter)
    table.chunks = _marked(table.chunks, lines)
    return table


def _marked(chunks: Iterator[Chunk], lines: Lines) -> Iterator[Chunk]:
    try:
        for chunk in chunks:
            yield replace(chunk, unfinished=True) if lines.unterminated else chunk
    except LineError as error:
        error.unfinished = lines.unterminated
        raise
