"""Notices time stamps that do not go forward."""

from datetime import datetime

from adavaw_cli.tables.cells import number

NEWEST_FIRST_STEPS = 2  # this many backward steps from the very start mean a reversed file


def _instant(cell: str) -> float | None:
    """A number that orders numeric and ISO 8601 stamps; None for any other form."""
    try:
        stamp = datetime.fromisoformat(cell.strip() + "-01" * (len(cell) == 7 and cell[4] == "-"))
    except ValueError:
        return number(cell)
    return stamp.timestamp() if stamp.tzinfo else (stamp - datetime(1970, 1, 1)).total_seconds()


class TimeOrder:
    """Judges the direction of time on the first rows alone, at no cost to a long file."""

    def __init__(self) -> None:
        self._stamps: list[float | None] = []

    def reversed_at(self, cells: list[str]) -> int | None:
        """The position in `cells` at which the rows prove to run newest first, if they do."""
        for position, cell in enumerate(cells[: NEWEST_FIRST_STEPS + 1 - len(self._stamps)]):
            self._stamps.append(_instant(cell))
            known = [stamp for stamp in self._stamps if stamp is not None]
            if len(known) > NEWEST_FIRST_STEPS and all(map(float.__gt__, known, known[1:])):
                return position
        return None
