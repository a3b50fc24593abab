"""Where a sink writes."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from adavaw_cli.files import blaming, created, is_replaced
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.write import writing
from adavaw_cli.tables.write.fields import Column, Field


class Destination:
    """A file, or `-` for standard output. `flag` is the one by which the user named it, if any."""

    def __init__(self, path: str, options: WriteOptions | None = None, flag: str = "-o") -> None:
        self.path, self.options, self.flag = path, options or WriteOptions(), flag
        self._table = ExitStack()

    @contextmanager
    def opened(self) -> Iterator[None]:
        with created(self.path) as self.file, self._table:
            yield

    def streams(self) -> bool:
        """Whether rows are final once they are flushed."""
        return self.options.traits().streams and not is_replaced(self.path)

    def begin_table(self, fields: Sequence[Field]) -> None:
        with blaming(self.path):
            self._writer = self._table.enter_context(writing(self.file, fields, self.options))

    def write(self, columns: Sequence[Column]) -> None:
        with blaming(self.path):
            self._writer(columns)

    def flush(self) -> None:
        with blaming(self.path):
            self._writer.drain()

    def end_table(self, text: str = "") -> None:
        """Closes any table that is open, and writes this text below it."""
        with blaming(self.path):
            self._table.close()
            self.file.write(text.encode())
            self.file.flush()

    def write_table(self, fields: Sequence[Field], columns: Sequence[Column]) -> None:
        self.begin_table(fields)
        self.write(columns)
        self.end_table()
