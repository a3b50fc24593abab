"""What the models make of the input's rows."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.assembly import Change
from adavaw_cli.model.outputs import Outputs
from adavaw_cli.native import IntArray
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

    @classmethod
    def joined(cls, parts: "list[Result]") -> "Result":
        """For results of the online models, of which only the first has changes."""
        outputs = zip(*(part.outputs for part in parts), strict=True)
        numbers = [
            Outputs(*np.hstack([[x for x in own if x is not None] for own in each]))
            for each in outputs
        ]
        return cls(Rows.joined([part.rows for part in parts]), numbers, parts[0].changes)

    def part(self, positions: IntArray) -> "Result":
        """Those rows, in that order, with their changes."""
        places = {x: place for place, x in enumerate(positions.tolist() if self.changes else ())}
        outputs = [Outputs(*(x[positions] for x in each if x is not None)) for each in self.outputs]
        changes = [
            x._replace(position=places[x.position]) for x in self.changes if x.position in places
        ]
        return Result(self.rows[positions], outputs, changes)
