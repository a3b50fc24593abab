"""The one time axis of a table. Whatever needs to know about its stamps asks this."""

from datetime import datetime
from typing import Any

import numpy as np

from adavaw_cli.durations import DAY, HOUR, SECOND, offset_of
from adavaw_cli.errors import UserError
from adavaw_cli.native import Array
from adavaw_cli.tables.arrays import Cells, to_cells
from adavaw_cli.tables.columns import Roles
from adavaw_cli.tables.dates import CLOCK, SLASHED
from adavaw_cli.tables.keys import Keys
from adavaw_cli.tables.table import Table
from adavaw_cli.tables.typed_columns import named_zone
from adavaw_cli.timeline.parsing.parser import TimestampParser
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.spacing import Spacing, Standing, Verdicts
from adavaw_cli.timeline.timestamps import (
    AMBIGUOUS,
    DAY_FIRST,
    Timestamps,
    as_years,
    new_years,
    swap_day_and_month,
)


class TimeAxis(TimestampParser):
    """To the stamps' form and the order of day and month it adds the zone, and for each series how
    far it has come and which stamps are mistyped. `regular/` has the rules for those and the step.

    `interval` is that of `--every`, or 0.
    """

    def __init__(
        self, table: Table, roles: Roles, keys: Keys, dayfirst: bool | None, interval: float = 0.0
    ) -> None:
        super().__init__(table.names[roles.time[0]] if roles.time else "", dayfirst)
        self.joints, self._keys, self.interval = roles.joints, keys, interval
        typed = table.types[roles.time[0]] if table.types and roles.time else None
        self.zone = typed and named_zone(typed.type)
        # Rows in doubt wait under --every, so there a leap is over an interval, and 20 hours.
        self._least_step = max(interval / 20, HOUR) if interval else 0.0
        self._spacings: dict[str, Spacing] = {}

    def saved_spacings(self) -> dict[str, str]:
        return {name: each.saved() for name, each in self._spacings.items()}

    def resume_spacings(self, saved: dict[str, Any]) -> None:
        self._spacings = {name: Spacing(each) for name, each in saved.items()}

    def follow(self, rows: Rows) -> Verdicts:
        """Takes the rows that are new, in order."""
        self._spacings = {name: self._spacings.get(name) or Spacing() for name in rows.instants}
        how = rows.chunk.lines, self._least_step, self.counts_micros()
        times = {name: self.in_micros(each) for name, each in rows.instants.items()}
        return self.in_force({x: self._spacings[x].add(rows.ids, times[x], *how) for x in times})

    def standing(self, reading: str | None = None) -> Standing:
        spacing = self._spacings.get(reading) if reading else self.in_force(self._spacings)
        how = len(self._keys.all), self._least_step, self.counts_micros()
        return (spacing or Spacing()).standing(*how)

    def end(self) -> float:
        """The table's last stamp, but for up to four that leap ahead of all the others."""
        spacing, reaches = self.in_force(self._spacings), self.standing().reach
        if np.isnan(reaches).all():
            return np.nan
        stamps = spacing.latest()
        reach = np.sort(reaches)[(np.count_nonzero(~np.isnan(reaches)) - 1) // 2]
        return np.append(stamps[:-1][np.diff(stamps) > reach], stamps[-1])[0]

    def oddity(self, kinds: list[str]) -> tuple[int, str] | None:
        """The first line whose stamp is odd in one of these ways, under every open reading."""
        found = [each.oddity(kinds) for each in self._spacings.values()]
        return max(filter(None, found)) if found and all(found) else None

    def readings(self, rows: Rows) -> dict[str, Timestamps]:
        """The stamps of some rows under each reading that is open."""
        if self.form != SLASHED or self.interval:
            return {DAY_FIRST: rows.stamps}
        return {name: rows.stamps._replace(time=times) for name, times in rows.instants.items()}

    def local_times(self, stamps: Timestamps) -> Array:
        """Those of a whole series, with hindsight: under the reading that holds now, and with each
        mistyped one between its neighbours."""
        times, rows = stamps.local, np.arange(len(stamps.time))
        if self.form == SLASHED and not self.interval:
            other = swap_day_and_month(times)
            if self.unsettled() and not np.array_equal(times, other, equal_nan=True):
                raise UserError(AMBIGUOUS)
            times = np.where(stamps.month_first == self.swapped(), times, other)
        runs = Spacing().add(0 * rows, times, rows, 1e-300, self.counts_micros()).mistyped
        for row in np.flatnonzero(runs).tolist():
            run = int(runs[row])
            times[row - run : row] = np.linspace(times[row - run - 1], times[row], run + 2)[1:-1]
        return times

    def placed(self, local_times: Array, offset: float) -> Timestamps:
        """Times on the wall clock as stamps: in the named zone, or else at this offset."""
        offsets = np.full(len(local_times), offset)
        if self.zone:
            whens = local_times.astype(np.int64).astype("datetime64[us]").tolist()
            offsets[:] = [offset_of(when.replace(tzinfo=self.zone)) for when in whens]
        return Timestamps.of(local_times - offsets, offsets)

    def adopted(self, stamps: Timestamps, other: "TimeAxis", offset: float) -> Timestamps:
        """The stamps of another table, on this axis. `offset` is that of this table's last row."""
        if other.dated() != self.dated() or (other.form == CLOCK) != (self.form == CLOCK):
            raise UserError("its time stamps are of another kind than the input's")
        local_times = stamps.local
        if self.form == CLOCK:  # they follow the last row
            local_times += DAY * ((self.end() - stamps.time[0]) // DAY + 1)
        elif other.zero != self.zero:
            local_times = new_years(local_times) if other.zero else as_years(local_times)
        elif other.is_absolute() and self.is_absolute():
            offsets = stamps.offset.copy()
            if self.zone:
                whens = (
                    datetime.fromtimestamp(x // SECOND, self.zone) for x in stamps.time.tolist()
                )
                offsets[:] = list(map(offset_of, whens))
            elif not (self.zoned() and offsets.any()):
                offsets[:] = offset
            return Timestamps.of(stamps.time, offsets)
        return self.placed(local_times, offset)

    def is_absolute(self) -> bool:
        """Whether its stamps are instants, and not merely what a clock showed."""
        return self.zoned() or bool(self.scale and not self.zero)

    def spelling(self) -> tuple[Any, ...]:
        return self.form, self.scale, self.swapped(), self.joints, self.first_fields, self.marks

    def as_numbers(self, times: Array) -> Cells:
        """The cells of a column of plain numbers."""
        numbers = self.in_own_unit(times).tolist()
        return to_cells([f"{each:.6f}".rstrip("0").rstrip(".") for each in numbers])
