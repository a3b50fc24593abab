"""Runs the series of one chunk in turn."""

import cython

from adavaw_cli.model.scratch import Scratch
from adavaw_cli.model.series import Series
from adavaw_cli.native.types import Bool, Floats, Int, Matrix


def run_each(
    many: list,
    stops: list,
    dated: Bool,
    stamps: Matrix,
    values: Floats,
    out: Matrix,
    scratch: Scratch,
) -> list[tuple]:
    """Each series takes the rows up to its stop, and fills those columns with `OUTPUTS`.

    Returns each change as the series' position and the fields of a `Change`.
    """
    index: Int
    start: Int = 0
    changes: list[tuple] = []
    owners: list[int] = []
    for index in range(len(many)):
        series: Series = many[index]
        stop: Int = stops[index]
        series._reporter.changes = changes
        series._scratch = scratch
        series._timeline.grid.dated = dated
        with cython.nogil:
            series.run(stamps, values, out, start, stop)
        while len(owners) < len(changes):
            owners.append(index)
        start = stop
    found: list[tuple] = list(zip(owners, changes, strict=True))
    changes.clear()  # the reporters still hold it
    return found
