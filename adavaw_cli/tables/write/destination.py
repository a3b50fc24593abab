"""Where tables are written."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from typing import Any, BinaryIO

import pyarrow as pa

from adavaw_cli.errors import UserError
from adavaw_cli.files import blaming, created, is_replaced
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.typed_columns import as_text
from adavaw_cli.tables.write.fields import Column, Field, Writer

BACKGROUND_ROWS = 2000  # fewer are written at once, so a live row never waits for a thread


class Destination:
    """A file, or `-` for standard output. `flag` is the one by which the user named it, if any."""

    def __init__(self, path: str, options: WriteOptions | None = None, flag: str = "-o") -> None:
        self.path, self.options, self.flag = path, options or WriteOptions(), flag
        self._pool: Any = None
        self._pending: list[Any] = []

    def _created(self) -> AbstractContextManager[BinaryIO]:
        return created(self.path)

    @contextmanager
    def opened(self) -> Iterator[None]:
        with self._created() as self.file:
            try:
                yield
            finally:
                self.flush()

    def streams(self) -> bool:
        """Whether rows are final once they are flushed."""
        return self.options.traits().streams and not is_replaced(self.path)

    def begin_table(self, fields: Sequence[Field]) -> None:
        if self.options.format == "parquet" and self.file.isatty():
            raise UserError("Parquet is not for a terminal; name a file with -o")
        module, name = self.options.traits().writer.split(".")
        kind = getattr(import_module(f"{__package__}.{module}"), name)
        with blaming(self.path):
            self._writer: Writer = kind(self.file, fields, self.options)

    def write(self, columns: Sequence[Column]) -> None:
        """A long run of rows is written while the next is computed."""
        self.flush()
        if len(columns[0]) >= BACKGROUND_ROWS:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = self._pool or ThreadPoolExecutor(1)
            self._pending.append(self._pool.submit(self._write, columns))
        elif len(columns[0]):
            with blaming(self.path):
                self._write(columns)

    def _write(self, columns: Sequence[Column]) -> None:
        if not self.options.traits().typed:
            columns = [as_text(each) if isinstance(each, pa.Array) else each for each in columns]
        self._writer.write(columns)

    def flush(self) -> None:
        with blaming(self.path):
            while self._pending:
                self._pending.pop().result()

    def end_table(self) -> None:
        self.flush()
        with blaming(self.path):
            self._writer.close()
            self.file.flush()

    def write_table(self, fields: Sequence[Field], columns: Sequence[Column]) -> None:
        self.begin_table(fields)
        self.write(columns)
        self.end_table()

    def write_text(self, text: str) -> None:
        with blaming(self.path):
            self.file.write(text.encode())
            self.file.flush()
