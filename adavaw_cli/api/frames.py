"""Data in memory, as a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from adavaw_cli.api.conversions import from_arrow, to_arrow
from adavaw_cli.options.table import TableOptions
from adavaw_cli.tables.read.typed import typed_table
from adavaw_cli.tables.read.wide import lengthened
from adavaw_cli.tables.table import CHUNK_CELLS, Table

INDEX = "__index_level_0__"


def _named_by_index(data: pd.DataFrame) -> bool:
    """Whether the index names a wide frame's series. Else a first column of text does."""
    numbered = isinstance(data.index, pd.RangeIndex) and data.index.name is None
    return not numbered or all(map(pd.api.types.is_numeric_dtype, data.dtypes.iloc[:1]))


class Frame:
    """Data as a DataFrame. An index that is named, or holds dates, is read as more columns."""

    def __init__(self, data: Any, options: TableOptions, wide: bool = False) -> None:
        data = from_arrow(data) if hasattr(data, "to_pandas") else data
        if isinstance(data, pd.DataFrame):
            self.data = data.reset_index() if wide and _named_by_index(data) else data
        elif isinstance(data, pd.Series) or np.ndim(data) == 1:
            series = data if isinstance(data, pd.Series) else pd.Series(data)
            self.data = series.to_frame("value" if series.name is None else series.name)
            if not options.counts_rows():
                options = replace(options, column=(str(self.data.columns[0]),))
        else:
            self.data = pd.DataFrame(data)
            options = replace(options, all_columns=not options.column)
        self.options, self._wide, index = options, wide, self.data.index
        self.columns = [self.data.iloc[:, position] for position in range(self.data.shape[1])]
        self.names = list(map(str, self.data.columns))
        timed = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
        if timed or index.names != [None]:
            self.columns += [pd.Series(index.get_level_values(i)) for i in range(index.nlevels)]
            asked = [options.time, *options.by, "year"]
            plain = index.nlevels == 1 and (str(index.name) not in asked or index.name in self.data)
            self.names += [INDEX] if plain else map(str, index.names)

    def table(self, only: Sequence[int] = ()) -> Table:
        """It has all the columns, or only those at some positions."""
        places = only or range(len(self.names))
        arrays = [to_arrow(self.columns[i]) for i in places]
        batch = pa.record_batch(arrays, [self.names[i] for i in places])
        size = max(1, CHUNK_CELLS // max(1, len(places)))
        table = typed_table(batch.schema, (batch[i : i + size] for i in range(0, len(batch), size)))
        return replace(lengthened(table, True) if self._wide else table, sentinels=False)
