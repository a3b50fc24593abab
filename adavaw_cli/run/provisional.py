"""A last line without an end, which the program that writes the file may not have finished."""

from typing import Any, NamedTuple

import numpy as np

from adavaw_cli.model.snapshot import pack_floats, unpack_floats
from adavaw_cli.tables.table import Chunk
from adavaw_cli.timeline.feed import Rows


class Provisional(NamedTuple):
    """It is kept beside a state that does not have it yet."""

    row: Rows
    answered: bool
    told: list[list[int]]  # the series, column and onset of each change that it raised

    def saved(self, names: list[str]) -> dict[str, Any]:
        row = self.row
        numbers = [
            *row.stamps[:, 0],
            *(each[0] for each in row.instants.values()),
            *row.values[:, 0],
        ]
        return {
            "series": int(row.ids[0]),
            "cells": {
                name: cells[0].as_py() for name, cells in zip(names, row.chunk.columns, strict=True)
            },
            "readings": list(row.instants),
            "numbers": pack_floats(numbers),
            "answered": self.answered,
            "told": self.told,
        }

    @classmethod
    def restored(cls, saved: dict[str, Any], names: list[str]) -> "Provisional":
        stamps, instants, values = np.split(
            unpack_floats(saved["numbers"])[:, None], [3, 3 + len(saved["readings"])]
        )
        chunk = Chunk.from_rows([[saved["cells"].get(name, "") for name in names]], [0])
        readings = dict(zip(saved["readings"], instants, strict=True))
        row = Rows(chunk, values, np.array([saved["series"]]), readings, stamps)
        return cls(row, saved["answered"], saved["told"])

    def is_replaced_by(self, rows: Rows) -> bool:
        """By the first of these, which is of its series. A stamp that was cut short is no stamp."""
        mine, theirs = self.row.chunk.columns, rows.chunk.columns
        cut = all(
            new[0].as_py().startswith(old[0].as_py()) for old, new in zip(mine, theirs, strict=True)
        )
        return cut or not rows.stamps[0, 0] > self.row.stamps[0, 0]

    def is_same_as(self, rows: Rows) -> bool:
        pairs = (self.row.values, rows.values), (self.row.stamps[:1], rows.stamps[:1])
        return all(np.array_equal(old, new[:, :1], equal_nan=True) for old, new in pairs)
