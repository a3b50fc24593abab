"""What the sinks that write a table share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adavaw_cli.run.sinks.sink import Sink
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.write.destination import Destination
from adavaw_cli.tables.write.fields import Column, Field


class TableSink(Sink):
    destination: Destination

    def __init__(self, destination: Destination) -> None:
        self.destination = destination

    def end(self) -> None:
        self.destination.end_table()

    def holds_output(self) -> bool:
        return not self.destination.streams()

    def flush(self) -> None:
        self.destination.flush()


def columns_of(fields: Sequence[Field], rows: Sequence[Sequence[Any]]) -> list[Column]:
    """Each row has a cell for each field."""
    return [
        (np.array if field.kind == "number" else to_cells)([row[index] for row in rows])
        for index, field in enumerate(fields)
    ]


def quantile_names(percents: Sequence[float]) -> list[str]:
    return [f"q{each:.10g}" for each in percents]
