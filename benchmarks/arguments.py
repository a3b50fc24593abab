"""The arguments that scoreboard.py and peers.py share: the data's folder, and which sections."""

import argparse
from contextlib import contextmanager
from pathlib import Path

from sections import TABLES


class Parser(argparse.ArgumentParser):
    def __init__(self, description, tables):
        self._tables = tables
        super().__init__(description=description, epilog=f"The tables are {', '.join(tables)}.")
        self.add_argument("data", type=Path, metavar="DATA", help="the folder of the data sets")
        self.add_argument(
            "sections",
            nargs="*",
            default=[],
            metavar="SECTION",
            help="a section, such as detection, or one of its tables (default: all)",
        )

    def error(self, message):
        self.exit(2, f"{self.prog}: {message}\n")

    def parse(self, arguments):
        """The arguments, with `folders`: for each chosen table, the folders that it reads."""
        given = self.parse_intermixed_args(arguments)
        if not given.data.is_dir():
            self.error(f"{given.data} is not a folder; the first argument is the folder of data")
        chosen = {table for name in given.sections for table in self._tables_named(name)}
        given.folders = {
            table: [self._folder(given.data / name, table) for name in TABLES[table].folders]
            for table in self._tables
            if table in chosen or not chosen
        }
        return given

    @contextmanager
    def plain_errors(self):
        """A missing package or file ends the run with one line."""
        try:
            yield
        except ModuleNotFoundError as error:
            self.error(f"{error.name} is not installed; the extra `bench` has it")
        except FileNotFoundError as error:
            self.error(f"{error.filename} is missing; docs/benchmarks.md describes the data")
        except KeyboardInterrupt:
            self.exit(130)

    def _tables_named(self, name):
        if tables := [table for table in self._tables if name in (table, table.split("/")[0])]:
            return tables
        sections = ", ".join(dict.fromkeys(table.split("/")[0] for table in self._tables))
        self.error(f"there is no section {name!r}; choose from {sections}, or see --help")

    def _folder(self, path, table):
        if not (path.is_dir() and any(path.iterdir())):
            self.error(f"{table} needs the series in {path}; docs/benchmarks.md describes them")
        return path
