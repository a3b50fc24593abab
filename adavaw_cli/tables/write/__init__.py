"""From columns to bytes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, BinaryIO

from adavaw_cli.errors import UserError
from adavaw_cli.tables.write.fields import Column, Field, Style, Writer

WRITERS = {
    "csv": "delimited.DelimitedWriter",
    "tsv": "delimited.DelimitedWriter",
    "jsonl": "json.JsonWriter",
    "json": "json.JsonWriter",
    "parquet": "parquet.ParquetWriter",
    "table": "aligned.AlignedWriter",
}
BACKGROUND_ROWS = 2000  # fewer are written at once, so a live row never waits for a thread


@contextmanager
def writing(
    file: BinaryIO, fields: Sequence[Field], style: Style
) -> Iterator[Callable[[Sequence[Column]], None]]:
    """Gives a function that writes columns. Long runs are written while the next are computed."""
    if style.format == "parquet" and file.isatty():
        raise UserError("Parquet is not for a terminal; name a file with -o")
    module, name = WRITERS[style.format].split(".")
    writer: Writer = getattr(import_module(f"{__name__}.{module}"), name)(file, fields, style)
    pool: Any = None
    pending: list[Any] = []

    def drain() -> None:
        while pending:
            pending.pop().result()

    def write(columns: Sequence[Column]) -> None:
        nonlocal pool
        drain()
        if len(columns[0]) >= BACKGROUND_ROWS:
            from concurrent.futures import ThreadPoolExecutor

            pool = pool or ThreadPoolExecutor(1)
            pending.append(pool.submit(writer.write, columns))
        elif len(columns[0]):
            writer.write(columns)

    try:
        yield write
    finally:
        drain()
        if pool:
            pool.shutdown()
    writer.close()
