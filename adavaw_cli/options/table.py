"""Which columns are what, and how the rows are shaped before a model sees them."""

import math
import os
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from adavaw_cli.durations import duration, spelt
from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import Options, Section, listed, option

_tunable = partial(option, tunable=True)


def _spelt(given: Any, flag: str) -> str:
    return spelt(duration(given, flag).micros)


def _calendars(given: Any, _flag: str) -> tuple[str, ...]:
    """A path becomes absolute, since a worker of `batch` has a working folder of its own."""
    names = map(str, listed(given))
    return tuple(os.path.abspath(name) if os.path.isfile(name) else name for name in names)


@dataclass(frozen=True)
class TableOptions(Options):
    label: str | None = _tunable(
        None,
        "Add this column's cell at each onset, such as a commit.",
        "NAME",
        commands="detect batch",
    )
    truth: tuple[str, ...] = _tunable(
        (), "Column of true values, for regret; one per value column.", "NAME", commands="evaluate"
    )
    column: tuple[str, ...] = option((), "Value column; may be repeated.", "NAME", short="-c")
    all_columns: bool = _tunable(False, "Use every numeric column besides time and keys.")
    time: str | None = option(None, "Time column.", "NAME", short="-t")
    by: tuple[str, ...] = option((), "Key column: a series per key; may be repeated.", "NAME")
    sort: bool = _tunable(
        False, "Order rows by time first; reads all input.", section=Section.READING
    )
    every: str | None = option(
        None,
        "Make one row of each interval this long.",
        "DURATION",
        section=Section.TIME,
        parse=_spelt,
    )
    agg: Literal["mean", "median", "sum", "count", "min", "max", "last"] | None = option(
        None,
        "Combine values: for --every, else mean; or those of one stamp or commit.",
        section=Section.TIME,
    )
    rate: bool = option(
        False, "The values are a running counter; use its increase per step.", section=Section.TIME
    )
    per: str | None = option(
        None,
        "With --rate, the time that each rate is for; else the first step.",
        "DURATION",
        section=Section.TIME,
        parse=_spelt,
    )
    ignore: tuple[str, ...] = _tunable(
        (), "Do not learn from these stamps; may be repeated.", "FROM..TO", section=Section.TIME
    )
    holidays: tuple[str, ...] = option(
        (),
        "A calendar, as US or DE-BW, or a table of date and name.",
        "CODE|FILE",
        section=Section.DRIVERS,
        parse=_calendars,
    )
    covariate: tuple[str, ...] = option(
        (), "A column that is known beforehand.", "NAME", section=Section.DRIVERS, short="-x"
    )
    on_error: Literal["stop", "skip"] = _tunable(
        "stop", "skip treats a value that is not a number as missing.", section=Section.READING
    )
    max_series: int = _tunable(
        150_000,
        "Refuse more keys × value columns than this.",
        "N",
        section=Section.READING,
        within=(1, math.inf),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.every and not self.agg:
            self._set("agg", "mean")
        if self.per and not self.rate:
            raise UserError("--per is the unit of a rate, so it needs --rate")

    def interval(self) -> float:
        """That of `--every`, in microseconds, or 0."""
        return duration(self.every, "--every").micros if self.every else 0.0

    def counts_rows(self) -> bool:
        """Whether the values are the number of rows in each interval, and no column's."""
        return bool(self.every) and self.agg == "count" and not (self.column or self.all_columns)

    def fills_with_zeros(self) -> bool:
        """Whether an interval without rows is 0. A counter that was not read may have risen."""
        return bool(self.every) and self.agg in ("sum", "count") and not self.rate

    def reshapes(self) -> bool:
        """Whether the models get other values than those that were read."""
        return self.rate or bool(self.agg)
