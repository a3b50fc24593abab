"""`when`: the first future rows at which a series passes a limit."""

import math
from collections.abc import Sequence

import numpy as np

from adavaw_cli.durations import DAY, HOUR, MINUTE, MONTH, SECOND, YEAR
from adavaw_cli.errors import UserError
from adavaw_cli.native import Array
from adavaw_cli.options.horizon import Span
from adavaw_cli.options.request import Limit
from adavaw_cli.run.future.series import SeriesForecast
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.sinks.answers import Answers, future_names
from adavaw_cli.tables.write.aligned import inert, shown
from adavaw_cli.tables.write.fields import Field

UNITS = {"year": YEAR, "month": MONTH, "day": DAY, "hour": HOUR, "minute": MINUTE, "second": SECOND}
Firsts = Sequence[int | None]  # a `Passage` in which 0 is the last row, and 1 the first future one


class Crossings(Answers):
    """A limit that is passed already is expected at the last row.

    Nothing goes beyond a floor or a ceiling, so to reach one is to pass it.
    """

    default_horizon = Span.HISTORY
    expected = False  # whether any is

    def begin(self, pipeline: Pipeline) -> None:
        if not pipeline.request.above and not pipeline.request.below:
            raise UserError("give a limit, with --above or --below")
        numbers = [Field(name, "number") for name in ("limit", "current")]
        stamps = [Field(name, "cell") for name in ("expected", "earliest", "latest")]
        self._begin(pipeline, numbers + stamps)
        self._limits = pipeline.request.limits(pipeline.schema.value_names())

    def _as_typed(self, height: float, column: int) -> float:
        """The float32 that is nearest to 0.8 lies above it, and yet has not passed that limit."""
        types, values = self._pipeline.feed.table.types, self._pipeline.feed.roles.values
        single = types and values and types[values[column]].type == "float" and abs(height) < 1e38
        return float(np.float32(height)) if single else height

    def add_forecast(self, series: SeriesForecast) -> None:
        if series.skipped:
            return
        values = series.model.observed()[1]
        row = series.model.rows
        kept = self._pipeline.models.stamps
        current = float(np.append(math.nan, values[~np.isnan(values)])[-1])
        dated = all(series.future.cells) and kept
        last = dated.get([series.future.key], [row]) if dated else [str(row)]
        names = last + future_names(series)
        self._answered |= not series.too_short
        for limit in self._limits[series.column]:
            firsts: Firsts = [None] * 3
            held = limit._replace(height=self._as_typed(limit.height, series.column))
            if limit.height == series.model.series.limits.within(limit.side * math.inf):
                held = limit._replace(height=math.nextafter(held.height, -limit.side * math.inf))
            if held.passed(current):
                firsts, self._answered = [0] * 3, True
            elif not series.too_short:
                firsts = [x if x is None else x + 1 for x in series.forecast.first_passage(held)]
            self.expected |= firsts[0] is not None
            self._add_limit(series, limit, current, firsts, names)

    def _add_limit(
        self, series: SeriesForecast, limit: Limit, current: float, firsts: Firsts, names: list[str]
    ) -> None:
        cells = ("" if first is None else names[first] for first in firsts)
        self._add_row(series, limit.height, current, *cells)


class CrossingSentences(Crossings):
    """The same in words."""

    def begin(self, pipeline: Pipeline) -> None:
        super().begin(pipeline)
        self._lines: list[str] = []

    def _write(self) -> None:
        self.destination.write_text("".join(self._lines))

    def _add_limit(
        self, series: SeriesForecast, limit: Limit, current: float, firsts: Firsts, names: list[str]
    ) -> None:
        subject = self._schema.quoted_title(series.future.key, series.column)[1:-1]
        words = self._in_words(series, limit, current, firsts, names)
        self._lines.append(inert(f"{subject}, now {shown(current, 4)}, {words}") + "\n")

    def _in_words(
        self, series: SeriesForecast, limit: Limit, current: float, firsts: Firsts, names: list[str]
    ) -> str:
        height, (expected, earliest, latest) = f"{limit.height:.10g}", firsts
        if expected == 0:
            side = "at" if current == limit.height else "above" if limit.side > 0 else "below"
            return f"is {side} {height} already"
        if series.too_short:
            return "has too short a history to say"
        if not series.future.cells:
            return "has no future rows"
        waits, unit = self._waits(series, expected or earliest or len(series.future.cells))

        def wait(first: int, named: bool = True) -> str:
            count = max(1, round(waits[first - 1]))
            return f"{count:,} {unit}{'' if count == 1 else 's'}" if named else f"{count:,}"

        verb, end = "pass" if limit.side > 0 else "fall below", wait(len(waits))
        if expected is None:
            risk = f"; at worst it does in {wait(earliest)}" if earliest else ""
            return f"is not expected to {verb} {height} within {end}{risk}"
        soonest = wait(earliest or expected, False)
        span = f"between {soonest} and " + (wait(latest, False) if latest else f"over {end}")
        verb = "passes" if limit.side > 0 else "falls below"
        return f"{verb} {height} in {wait(expected)}, {span} ({names[expected]})"

    def _waits(self, series: SeriesForecast, first: int) -> tuple[Array, str]:
        """To each future row, in the largest unit of which that to `first` holds a few."""
        model = self._pipeline.online.by_key[series.future.key][0]
        waits = series.future.stamps.local - model.observed()[0][-1]
        if not self._pipeline.feed.axis.dated() or np.isnan(waits).any():
            return series.forecast.leads.astype(float), "row"
        wait, step = waits[first - 1], waits[0]
        fitting = (name for name, size in UNITS.items() if wait >= 3 * size or step >= 0.9 * size)
        unit = next(fitting, "second")
        return waits / UNITS[unit], unit
