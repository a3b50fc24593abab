"""From columns to bytes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, BinaryIO

from adavaw_cli.errors import UserError
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.write.fields import Column, Field, Writer

BACKGROUND_ROWS = 2000  # fewer are written at once, so a live row never waits for a thread


class BackgroundWriter:
    """Call it with columns. Long runs of rows are written while the next are computed."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._pool: Any = None
        self._pending: list[Any] = []

    def __call__(self, columns: Sequence[Column]) -> None:
        self.drain()
        if len(columns[0]) >= BACKGROUND_ROWS:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = self._pool or ThreadPoolExecutor(1)
            self._pending.append(self._pool.submit(self._writer.write, columns))
        elif len(columns[0]):
            self._writer.write(columns)

    def drain(self) -> None:
        while self._pending:
            self._pending.pop().result()


@contextmanager
def writing(
    file: BinaryIO, fields: Sequence[Field], options: WriteOptions
) -> Iterator[BackgroundWriter]:
    if options.format == "parquet" and file.isatty():
        raise UserError("Parquet is not for a terminal; name a file with -o")
    module, name = options.traits().writer.split(".")
    writer: Writer = getattr(import_module(f"{__name__}.{module}"), name)(file, fields, options)
    background = BackgroundWriter(writer)
    try:
        yield background
    finally:
        background.drain()
    writer.close()
