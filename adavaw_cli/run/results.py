"""What the models make of the input's rows."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from adavaw_cli.model.assembly import Change
from adavaw_cli.timeline.rows import Rows


class SeriesChange(NamedTuple):
    position: int  # of the row that raised the alarm, among the result's rows
    key: int
    column: int  # counted among the value columns
    change: Change
    # The cells of the input that name the onset and the alarm.
    time: str = ""
    detected_time: str = ""
    label: str = ""

    def order(self) -> tuple[int, int, int]:
        return self.position, self.key, self.column


@dataclass
class Result:
    """Some rows, with what the models made of them."""

    rows: Rows
    outputs: list[Any]  # each value column's `Outputs`; with hindsight, its `Components`
    changes: list[SeriesChange]  # in order of detection
