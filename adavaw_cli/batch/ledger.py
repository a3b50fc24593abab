"""The summary of a batch. A journal holds its rows meanwhile, so an interruption loses none."""

import csv
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from adavaw_cli.errors import UserError
from adavaw_cli.files import blaming
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.write.destination import Destination
from adavaw_cli.tables.write.fields import Field

SUMMARY, JOURNAL = "summary.csv", ".summary.journal"


class Entry(NamedTuple):
    file: str
    status: str  # ok, error or skipped
    rows: str = ""
    rmse: str = ""
    mae: str = ""
    mase: str = ""
    changes: str = ""
    message: str = ""


def is_summary(path: Path) -> bool:
    with suppress(OSError):
        if path.name == SUMMARY:
            with path.open("rb") as file:
                return file.readline(200) == ",".join(Entry._fields).encode() + b"\n"
    return False


class Ledger:
    def __init__(self, out: Path) -> None:
        self._summary, self._journal = out / SUMMARY, out / JOURNAL
        if self._summary.exists() and not is_summary(self._summary):
            raise UserError(f"{self._summary}: is not a batch's summary, and would be replaced")
        self.entries: list[Entry] = []
        self.used_before = self._summary.exists() or self._journal.exists()
        self._earlier: dict[str, Entry] = {}
        with suppress(OSError, TypeError, ValueError), self._summary.open(encoding="utf-8") as file:
            for name, *rest in csv.reader(file):  # an apostrophe may guard a name
                for each in (name, name.removeprefix("'")):
                    self._earlier.setdefault(each, Entry(each, *rest))
        with suppress(OSError), self._journal.open(encoding="utf-8") as file:
            for line in file:
                with suppress(ValueError):  # the last line may be cut short
                    entry = Entry(*json.loads(line))
                    self._earlier[entry.file] = entry

    def open(self) -> None:
        """From now on the folder is known as a batch's, even if this one is killed."""
        with blaming(str(self._journal)):
            self._journal.touch()

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        with blaming(str(self._journal)), self._journal.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps(entry))

    def failed_before(self, file: str) -> bool:
        return file in self._earlier and self._earlier[file].status == "error"

    def skip(self, file: str) -> None:
        self.entries.append(self._earlier.get(file, Entry(file, ""))._replace(status="skipped"))

    def close(self) -> None:
        fields = [Field(name, "text") for name in Entry._fields]
        columns = [to_cells(column) for column in zip(*sorted(self.entries), strict=True)]
        with (summary := Destination(str(self._summary))).opened():
            summary.write_table(fields, columns)
        self._journal.unlink(missing_ok=True)
