"""`--ignore`: the stamps whose rows are written and predicted, but not learnt."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from adavaw_cli.errors import UserError, quoted
from adavaw_cli.native import Mask
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.arrays import Cells
from adavaw_cli.tables.columns import Roles
from adavaw_cli.tables.typed_columns import as_text
from adavaw_cli.timeline.axis import TimeAxis
from adavaw_cli.timeline.extents import extent, last_instants
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import Timestamps


class Ignored(Stage):
    """A row that stands for a stretch of time is ignored if any of that is."""

    def __init__(self, spans: Sequence[str], axis: TimeAxis, roles: Roles) -> None:
        self._axis, self._roles = axis, roles
        self._unused = dict.fromkeys(spans)
        self._spans = {span: [end.strip() for end in span.split("..", 1)] for span in spans}
        for span, ends in self._spans.items():
            if not any(ends):
                raise UserError(f"--ignore takes FROM..TO or one stamp, not {quoted(span)}")

    def add(self, rows: Rows) -> Iterator[Result]:
        found = np.zeros(len(rows), bool) if rows.unlearnt is None else rows.unlearnt
        cells = self._roles.stamps(rows.chunk.columns)
        for span, ends in self._spans.items():
            inside = self._within(span, rows.stamps) if self._axis.form else _named(ends, cells)
            if inside.any():
                self._unused.pop(span, None)
            found = found | inside
        return self.forward(replace(rows, unlearnt=found))

    def _within(self, span: str, stamps: Timestamps) -> Mask:
        start, stop = (extent(self._spans[span][side], self._axis) for side in (0, -1))
        if start.first > stop.last:
            raise UserError(f"--ignore {quoted(span)} ends before it begins")
        early, late = (stamps.time + (0 if end.zoned else stamps.offset) for end in (start, stop))
        ends = early + (last_instants(stamps.local, self._axis) - stamps.local)
        return (ends >= start.first) & (late <= stop.last)

    def notes(self) -> list[Note]:
        texts = (f"--ignore {quoted(span)} matches no row" for span in self._unused)
        return [Note(Topic.UNMATCHED, text) for text in texts]


def _named(ends: list[str], cells: Cells) -> Mask:
    """Stamps such as commits have no order of their own."""
    if len(ends) > 1:
        raise UserError("--ignore FROM..TO needs times that can be read; name each row instead")
    return np.array([cell.strip() == ends[0] for cell in as_text(cells).to_pylist()], bool)
