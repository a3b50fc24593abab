"""Stamps that name a period, where one alone does not say which: `2011-12`, `202352`."""

import re

from adavaw_cli.errors import LineError
from adavaw_cli.tables.dates import BARE_WEEK, FISCAL, MONTHS
from adavaw_cli.tables.table import Chunk

WEEK_NAME = re.compile(r"week|wk|\bkw\b|woche|semaine|semana", re.IGNORECASE)
YEAR_NAME = re.compile(r"year$|^fy$|season|^jahr$", re.IGNORECASE)
MONTH_NAME = re.compile("month", re.IGNORECASE)
CELLS_CONSULTED = 1000
FREQUENCIES = {
    "years": r"[0-9]{4}",
    "quarters": r"[0-9]{4}[- ]?Q[1-4]",
    "months": rf"[0-9]{{4}}[- ]?(M[0-9]{{2}}|{'|'.join(MONTHS)})",
}


def period_form(name: str, cells: list[str]) -> str | None:
    """`FISCAL` or `BARE_WEEK`, if the column's name or its first cells say so."""
    if not any(re.fullmatch(form, cells[0].strip()) for form in (FISCAL, BARE_WEEK)):
        return None
    stamps = list(dict.fromkeys(cell.strip() for cell in cells))
    years = [match for stamp in stamps if (match := re.fullmatch(FISCAL, stamp))]
    if years and years[0].string == stamps[0] and not WEEK_NAME.search(name):
        following = all((int(match["y"]) + 1 - int(match["f"])) % 100 == 0 for match in years)
        no_month = len(years) > 1 or int(years[0]["f"]) > 12 or YEAR_NAME.search(name)
        if following and no_month:
            return FISCAL
    weeks = [match for stamp in stamps if (match := re.fullmatch(BARE_WEEK, stamp))]
    if not weeks or weeks[0].string != stamps[0]:
        return None
    if WEEK_NAME.search(name):
        return BARE_WEEK
    # A counter would go on past 53, and one thirteenth month may be a typo or a year's total.
    late = {match["w"] for match in weeks if int(match["w"]) > 12}
    turns = len({match["y"] for match in weeks}) > 1 or "-" in stamps[0]
    alike = len(weeks) > 0.9 * len(stamps)
    return BARE_WEEK if len(late) > 1 and turns and alike and not MONTH_NAME.search(name) else None


class MixedFrequencies:
    """Refuses years, quarters and months in one column, as statistics offices write them."""

    def __init__(self, column: int) -> None:
        self._column = column
        self._counts = dict.fromkeys(FREQUENCIES, 0)
        self._left = CELLS_CONSULTED

    def check(self, chunk: Chunk) -> None:
        cells = chunk[: self._left].text(self._column).to_pylist() if self._left else []
        self._left -= len(cells)
        for row, cell in enumerate(cells):
            for name, pattern in FREQUENCIES.items():
                self._counts[name] += bool(re.fullmatch(pattern, cell.strip(), re.IGNORECASE))
            if not any(self._counts.values()) and cell[:1].isdecimal():
                self._left = 0  # stamps of another kind
                return
            if sum(count > 1 for count in self._counts.values()) > 1:
                self._refuse(int(chunk.lines[row]), cells[row:])

    def _refuse(self, line: int, rest: list[str]) -> None:
        finest = [
            name
            for name, pattern in FREQUENCIES.items()
            if any(re.fullmatch(pattern, cell.strip(), re.IGNORECASE) for cell in rest)
        ][-1]
        raise LineError(
            line,
            "years, quarters and months are stacked in one column; keep the"
            f" {finest} by piping it through grep -iE '(^|[,;\"]){FREQUENCIES[finest]}'",
        )
