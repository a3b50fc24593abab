"""`when`: the first future rows at which a series passes a limit."""

import math
from typing import Any

import numpy as np

from adavaw_cli.durations import DAY, HOUR, MINUTE, SECOND, YEAR
from adavaw_cli.errors import UserError
from adavaw_cli.options.horizon import Horizon
from adavaw_cli.options.request import Limit, Request
from adavaw_cli.run.answers import Answers
from adavaw_cli.run.cautions import series_name
from adavaw_cli.run.leads import Leads, in_micros, leads_of
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.tables.write.aligned import inert, shown
from adavaw_cli.tables.write.fields import Field

UNITS = {
    "year": YEAR,
    "month": YEAR / 12,
    "day": DAY,
    "hour": HOUR,
    "minute": MINUTE,
    "second": SECOND,
}


class Crossings(Answers):
    """A limit that is passed already is expected at the last row."""

    def __init__(self, pipeline: Pipeline, request: Request) -> None:
        if not request.above and not request.below:
            raise UserError("give a limit, with --above or --below")
        numbers = [Field(name, "number") for name in ("limit", "current")]
        super().__init__(
            pipeline, numbers + [Field(name, "cell") for name in ("expected", "earliest", "latest")]
        )
        self._limits = request.limits([pipeline.names[i] for i in pipeline.roles.values])
        self.sentences: list[str] = []
        self.expected = False  # whether any is

    def find(self, horizon: Horizon) -> None:
        for leads in leads_of(self.pipeline, horizon):
            for column, name, out in self.series(leads):
                for limit in self._limits[column]:
                    self._add(leads, column, name, limit, out)
        self.check()

    def _add(self, leads: Leads, column: int, name: str, limit: Limit, out: Any) -> None:
        pipeline, (height, side) = self.pipeline, limit
        values = pipeline.tracks[leads.key].models[column].observed()[1]
        current = float(np.append(math.nan, values[~np.isnan(values)])[-1])
        firsts: list[int | None] = [None] * 3  # 0 is the last row, and 1 the first future one
        if side * current > side * height:
            firsts, self._answered = [0] * 3, True
        elif out is not None:
            firsts = [None if row is None else row + 1 for row in out.first_passage(limit)]
        row = pipeline.rows_of(leads.key)
        dated = all(leads.cells) and pipeline.stamps
        stamps = [*(dated.get([leads.key], [row]) if dated else [str(row)]), *self.stamps(leads)]
        self.rows.append(
            (leads.key, name, height, current, *("" if i is None else stamps[i] for i in firsts))
        )
        self.expected |= firsts[0] is not None
        words = "has too short a history to say"
        if out is not None or firsts[0] == 0:
            words = self._in_words(leads, limit, firsts, stamps)
        subject = series_name(pipeline, leads.key, column)[1:-1]
        self.sentences.append(inert(f"{subject}, now {shown(current, 4)}, {words}"))

    def _in_words(
        self, leads: Leads, limit: Limit, firsts: list[int | None], stamps: list[str]
    ) -> str:
        height, (expected, earliest, latest) = f"{limit.height:.10g}", firsts
        if expected == 0:
            return f"is {'above' if limit.side > 0 else 'below'} {height} already"
        waits, unit = self._waits(leads, expected or earliest or len(leads.cells))

        def wait(first: int, named: bool = True) -> str:
            count = max(1, round(waits[first - 1]))
            return f"{count:,}" + f" {unit}{'s' * (count != 1)}" * named

        verb, end = "pass" if limit.side > 0 else "fall below", wait(len(waits))
        if expected is None:
            risk = f"; at worst it does in {wait(earliest)}" if earliest else ""
            return f"is not expected to {verb} {height} within {end}{risk}"
        soonest = wait(earliest or expected, False)
        span = (
            f"between {soonest} and {wait(latest, False)}"
            if latest
            else f"between {soonest} and over {end}"
        )
        verb = "passes" if limit.side > 0 else "falls below"
        return f"{verb} {height} in {wait(expected)}, {span} ({stamps[expected]})"

    def _waits(self, leads: Leads, first: int) -> tuple[Any, str]:
        """To each future row, in the largest unit of which that to `first` holds a few."""
        parser, model = self.pipeline.feed.parser, self.pipeline.tracks[leads.key].models[0]
        waits = in_micros(self.pipeline, leads.local_times) - model.observed()[0][-1]
        if not parser.dated() or np.isnan(waits).any():
            return leads.steps(), "row"
        fitting = (
            name
            for name, size in UNITS.items()
            if waits[first - 1] >= 3 * size or waits[0] >= 0.9 * size
        )
        unit = next(fitting, "second")
        return waits / UNITS[unit], unit
