"""Runs the series of one chunk in turn."""

from typing import Any

import cython

from adavaw_cli.model.base.output_row import write_output
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.model.online.series import Series
from adavaw_cli.native.types import Bool, Floats, Int, Matrix


def run_each(
    many: list, stops: list, dated: Bool, seen: Any, out: Matrix, scratch: Scratch, halts: Bool
) -> tuple:
    """Each series takes the `Observations` up to its stop, and fills those columns with `Outputs`.

    Returns each change as the series' position and the fields of a `Change`. With `halts`, a series
    that needs the drivers' layer stops early: each such gives its position and its next row.
    """
    start: Int = 0
    values: Floats = seen.values.data
    times: Floats = seen.stamps.time
    offsets: Floats = seen.stamps.offset
    swapped: Floats = seen.stamps.month_first
    changes: list[tuple] = []
    owners: list[int] = []
    halted: list[tuple] = []
    for index in range(len(many)):
        series: Series = many[index]
        stop: Int = stops[index]
        series.reporter.changes = changes
        series.timeline.grid.dated = dated
        row: Int = start
        with cython.nogil:
            while row < stop and not (halts and series.driven):
                series.step(times[row], offsets[row], swapped[row] != 0.0, values[row], scratch)
                write_output(out, row, scratch.output)
                row += 1
        if halts and series.driven:
            halted.append((index, row))
        while len(owners) < len(changes):
            owners.append(index)
        start = stop
    found: list[tuple] = list(zip(owners, changes, strict=True))
    changes.clear()  # the reporters still hold it
    return found, halted
