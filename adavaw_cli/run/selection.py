"""`--first` and `--last`: which changes are reported, as soon as each is certain."""

from collections.abc import Callable

from adavaw_cli.options.request import Request
from adavaw_cli.run.results import SeriesChange


class ChangeSelection:
    def __init__(self, request: Request, rows_of: Callable[[int], int]) -> None:
        self._first, self._last, self._rows_of = request.first, request.last, rows_of
        self._held: list[SeriesChange] = []

    def add(self, found: list[SeriesChange]) -> list[SeriesChange]:
        if self._last is None:
            return self._from_first(found)
        held, last = self._held + found, self._last
        self._held = [x for x in held if x.change.detected_row > self._rows_of(x.key) - last]
        return []

    def close(self) -> list[SeriesChange]:
        return self._from_first(self._held)

    def _from_first(self, found: list[SeriesChange]) -> list[SeriesChange]:
        """With `--first`, all the changes that were raised on one row, and with the first."""
        rows = [(each.key, each.change.detected_row) for each in found]
        pairs = zip(found, rows, strict=True)
        return [each for each, row in pairs if row == rows[0]] if self._first else found
