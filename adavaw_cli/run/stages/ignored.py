"""`--ignore`: the stamps whose rows are written and predicted, but not learnt."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adavaw_cli.durations import DAY, WEEK, months_in
from adavaw_cli.errors import UserError, quoted
from adavaw_cli.native import Mask
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.tables.arrays import Cells, to_cells
from adavaw_cli.tables.columns import Roles
from adavaw_cli.tables.dates import NUMERIC, SLASHED, form_of
from adavaw_cli.tables.typed_columns import (
    as_text,
)
from adavaw_cli.timeline.parsing.fields import fields, instants
from adavaw_cli.timeline.parsing.parser import TimestampParser
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import AMBIGUOUS, Timestamps

MONTHS_IN = {"f": 12, "q": 3, "m": 1, "b": 1}  # a stamp that has this field, and no day


class _End(NamedTuple):
    first: float  # of the instants that a stamp covers
    last: float
    zoned: bool  # if not, they are on the wall clock


def _months_on(micros: float, months: int) -> float:
    month = np.datetime64(int(micros), "us").astype("datetime64[M]") + months
    return float(month.astype("datetime64[us]").astype(np.int64))


def _date(text: str, form: str, parser: TimestampParser) -> _End:
    """A day, a week or a month covers all its hours."""
    match = re.fullmatch(form, text)
    parts = fields(to_cells([text]), form)
    first = float(instants(parts, form == SLASHED and parser.swapped())[0])
    if form == SLASHED and (parser.form != SLASHED or parser.unsettled()):
        other = float(instants(parts, not parser.swapped())[0])
        if first != other and not math.isnan(first + other) and len(parser.open) > 1:
            raise UserError(AMBIGUOUS)
        first = other if math.isnan(first) else first
    if not match or math.isnan(first):
        raise UserError(f"--ignore cannot read the time {quoted(text)}")
    given = {name for name, part in match.groupdict().items() if part}
    if "H" in given:
        return _End(first, first, "z" in given)
    if given & {"d", "u", "w"}:
        return _End(first, first + (DAY if given & {"d", "u"} else WEEK) - 1, False)
    months = max(count for name, count in MONTHS_IN.items() if name in given)
    return _End(first, _months_on(first, months) - 1, False)


def _end(text: str, parser: TimestampParser) -> _End:
    if not text:
        return _End(-math.inf, math.inf, False)
    own = parser.form and parser.form != NUMERIC and re.fullmatch(parser.form, text)
    form = parser.form if own else form_of(text)
    if form == NUMERIC and parser.form == NUMERIC and re.fullmatch(r"-?[\d.]+", text):
        number = (float(text) - parser.zero) * (parser.scale or 1)
        return _End(number, number, False)
    if form == NUMERIC and re.fullmatch(r"\d{4}", text):
        first = _date(f"{text}-01", form_of("2024-01") or "", parser).first
        return _End(first, _months_on(first, 12) - 1, False)
    if form in (None, NUMERIC) or not parser.dated():
        raise UserError(f"--ignore takes stamps like those of the time column, not {quoted(text)}")
    return _date(text, form, parser)


class Ignored(Stage):
    """A row that stands for an interval of `length` is ignored if any of that is."""

    def __init__(
        self, spans: Sequence[str], parser: TimestampParser, roles: Roles, length: float
    ) -> None:
        self._parser, self._roles, self._length = parser, roles, length
        self._unused = dict.fromkeys(spans)
        self._spans = {span: [end.strip() for end in span.split("..", 1)] for span in spans}
        for span, ends in self._spans.items():
            if not any(ends):
                raise UserError(f"--ignore takes FROM..TO or one stamp, not {quoted(span)}")

    def add(self, rows: Rows) -> Iterator[Result]:
        found = np.zeros(len(rows), bool) if rows.unlearnt is None else rows.unlearnt
        cells = self._roles.stamps(rows.chunk.columns)
        for span, ends in self._spans.items():
            inside = self._within(span, rows.stamps) if self._parser.form else _named(ends, cells)
            if inside.any():
                self._unused.pop(span, None)
            found = found | inside
        return self.forward(replace(rows, unlearnt=found))

    def _within(self, span: str, stamps: Timestamps) -> Mask:
        start, stop = (_end(self._spans[span][side], self._parser) for side in (0, -1))
        if start.first > stop.last:
            raise UserError(f"--ignore {quoted(span)} ends before it begins")
        early, late = (stamps.time + (0 if end.zoned else stamps.offset) for end in (start, stop))
        ends = early + max(0, self._length - 1)
        if (months := months_in(self._length)) and not self._parser.zero:
            ends = np.array([_months_on(each, months) - 1 for each in stamps.local])
        return (ends >= start.first) & (late <= stop.last)

    def notes(self) -> list[Note]:
        texts = (f"--ignore {quoted(span)} matches no row" for span in self._unused)
        return [Note(Topic.UNMATCHED, text) for text in texts]


def _named(ends: list[str], cells: Cells) -> Mask:
    """Stamps such as commits have no order of their own."""
    if len(ends) > 1:
        raise UserError("--ignore FROM..TO needs times that can be read; name each row instead")
    return np.array([cell.strip() == ends[0] for cell in as_text(cells).to_pylist()], bool)
