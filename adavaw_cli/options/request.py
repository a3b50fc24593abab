"""All that is asked of one run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from adavaw_cli.durations import duration
from adavaw_cli.errors import UserError, quoted
from adavaw_cli.options.declaration import (
    Options,
    Section,
    by_column,
    column_entries,
    listed,
    number,
    option,
)
from adavaw_cli.options.horizon import Horizon, Span, horizon_of
from adavaw_cli.options.model import LARGEST_VALUE, ModelOptions
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.table import TableOptions

_forecast = partial(option, commands="forecast batch")
_limit = partial(option, metavar="[COLUMN=]X", commands="when plot", parse=column_entries)


class InMemory(NamedTuple):
    """A table that is no file."""

    name: str  # in messages
    open: Callable[[], Any]  # gives a `Table`


class Limit(NamedTuple):
    height: float
    side: int  # 1 for --above, and -1 for --below

    def passed(self, values: Any) -> Any:
        return self.side * values > self.side * self.height


def _total(given: Any, flag: str) -> str | None:
    if given and given != "all":
        duration(given, flag, "all or ")
    return given or None


def _percents(given: Any, flag: str) -> tuple[float, ...]:
    for each in (percents := listed(given)):
        if not 1 <= number(each) <= 99.999:  # so that 0.9 is not taken for 90
            raise UserError(f"{flag} is a percentage from 1 to 99.999, such as 90; not {each!r}")
    return tuple(sorted(set(map(float, percents))))


def _height(text: str, flag: str) -> float:
    if not abs(height := number(text.removesuffix("%"))) <= LARGEST_VALUE:
        raise UserError(f"{flag} must be a number or COLUMN=X, not {quoted(text)}")
    return height


@dataclass(frozen=True)
class Request(Options):
    source: str | InMemory = "-"  # a path, or - for standard input
    horizon: Horizon = option(
        0,
        "How far to look ahead: so many rows, so long (7d), or the last rows, which have no value.",
        "N|DURATION|rest",
        commands="forecast when plot batch",
        parse=horizon_of,
    )
    future: str | InMemory | None = option(
        None,
        "The future rows: their stamps, keys and covariates.",
        "FILE",
        commands="forecast when plot",
        parse=lambda given, _: given if isinstance(given, InMemory) else str(given) or None,
    )
    skip_ended: bool = option(
        False,
        "Leave out the series that ended well before the table did.",
        commands="forecast detect when plot batch",
    )
    future_only: bool = _forecast(False, "Write only the rows of --horizon.")
    total: str | None = _forecast(
        None, "Write only sums: of the horizon, or by period.", "all|DURATION", parse=_total
    )
    quantile: tuple[float, ...] = _forecast(
        (), "Add a quantile, such as 90; may be repeated.", "P", parse=_percents
    )
    components: bool = _forecast(
        False, "Add trend, slope, sigma, order and any season.", section=Section.OUTPUT
    )
    above: tuple[str, ...] = _limit((), "An upper limit; may be repeated.")
    below: tuple[str, ...] = _limit((), "A lower limit; may be repeated.")
    offline: bool = option(
        False,
        "Read everything, then find the changes with hindsight.",
        commands="detect plot batch",
    )
    percent: bool = option(False, "Add each change as a share of before.", commands="detect batch")
    last: int | None = option(
        None,
        "Keep changes detected in the last N rows.",
        "N",
        commands="detect",
        within=(1, math.inf),
    )
    first: bool = option(False, "Stop at the first change.", commands="detect")
    state: str | None = option(
        None,
        "Resume from FILE if it exists, and save to it.",
        "FILE",
        commands="forecast detect when evaluate",
    )
    table: TableOptions = field(default_factory=TableOptions)
    model: ModelOptions = field(default_factory=ModelOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.future:
            if self.horizon not in (0, Span.GIVEN):
                raise UserError("--future gives the rows of the horizon, so leave out --horizon")
            self._set("horizon", Span.GIVEN)
        if (self.future_only or self.total) and not self.horizon:
            raise UserError(f"{'--total' if self.total else '--future-only'} needs --horizon")

    def limits(self, names: Sequence[str]) -> list[list[Limit]]:
        """Those of each value column. Its own come first, and outrank those for all columns."""
        found: list[dict[Limit, bool]] = [{} for _ in names]
        for flag, side, entries in ("--above", 1, self.above), ("--below", -1, self.below):
            named = by_column([entry for entry in entries if "=" in entry], names, flag)
            for limits, texts, own in zip(
                found, by_column(entries, names, flag), named, strict=True
            ):
                limits |= {Limit(_height(text, flag), side): not own for text in texts}
        return [sorted(limits, key=limits.__getitem__) for limits in found]

    def holds_changes(self) -> bool:
        """Whether only the end of the input tells which changes are reported."""
        return self.last is not None or (self.first and self.skip_ended)

    def stops_at_change(self) -> bool:
        return self.first and not self.holds_changes()
