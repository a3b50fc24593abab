"""Writes the committed figures into docs/benchmarks.md.

A comment such as `<!-- scoreboard: horizon/dated -->` stands before each of the scoreboard's
tables. A figure goes into the cell with its row's label and its column's title, if the page has
one. Other cells, such as the peers', are left as they are.
"""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
TABLE = re.compile(r"(<!-- scoreboard: (\S+) -->\n\n)((?:\|.*\n)+)")
BETWEEN_PARTS = re.compile("; | / | to ")


def rows_of(table):
    """The cells of a Markdown table."""
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in table.splitlines()]


def cells_of(figures):
    """From {name: text} to the texts of each cell, as {(row, column): [text]}."""
    cells = {}
    for name, shown in figures.items():
        cells.setdefault(name[:2], []).append(shown)
    return cells


def _filled_cell(old, parts):
    """The parts are joined as they were before, or else by semicolons."""
    between = BETWEEN_PARTS.search(old)
    return (between[0] if between else "; ").join(parts) if parts else old


def filled(page, tables):
    """The text of the page, with these figures in it."""

    def filled_table(match):
        comment, name, table = match.groups()
        cells, rows = cells_of(tables.get(name, {})), rows_of(table)
        for row in rows[2:]:
            for place, column in enumerate(rows[0]):
                row[place] = _filled_cell(row[place], cells.get((row[0], column)))
        return comment + "".join(f"| {' | '.join(row)} |\n" for row in rows)

    return TABLE.sub(filled_table, page)
