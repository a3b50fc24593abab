"""A request's feed, and the stages that its options put behind it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from adavaw_cli.durations import Duration
from adavaw_cli.errors import UserError
from adavaw_cli.options.horizon import Span
from adavaw_cli.options.request import Request
from adavaw_cli.run.inputs import future_table
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.future_rows import FutureTable, TrailingFutureRows
from adavaw_cli.run.stages.ignored import Ignored
from adavaw_cli.run.stages.models import Models
from adavaw_cli.run.stages.online import OnlineModels
from adavaw_cli.run.stages.outlier_timestamps import OutlierTimestamps
from adavaw_cli.run.stages.rate import Rate
from adavaw_cli.run.stages.repeats import Repeats
from adavaw_cli.run.stages.resample import Resampler
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.timeline.continuing.times import STAMPS_USED
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows

if TYPE_CHECKING:
    from adavaw_cli.run.stages.covariates import CovariateReader

# How many time stamps a series remembers, to date an onset by. That covers the longest reach of an
# alarm or a restart, unless very many rows are missing.
ALARM_STAMPS, RESTART_STAMPS, EVERY_STAMP = 1024, 4096, 1 << 36


class Pipeline:
    """`schema` and `options` are those of the models. `dates_changes` keeps the stamps for that."""

    def __init__(self, request: Request, feed: Feed, dates_changes: bool) -> None:
        self.request, self.feed, self.options = request, feed, request.model
        self.schema = Schema(feed.table.names, feed.roles, feed.table.types, feed.keys)
        self.stages: list[Stage] = []
        self.covariates: CovariateReader | None = None
        self._add_shaping()
        self._add_drivers()
        self.models = self._models(dates_changes)
        self.stages.append(self.models)
        self.given_future = self._given_future()
        self.result_notes: dict[str, str] = {}  # the first of each kind
        self.resumed = False  # from a saved state
        self.interrupted = False  # by a signal, so that the input was not read to its end

    def _add_shaping(self) -> None:
        feed, table, length = self.feed, self.request.table, 0.0
        if table.rate:
            self.stages.append(Rate(feed))
        if table.every:
            resampler = Resampler(feed)
            self.schema, length = resampler.schema, resampler.intervals.micros
            self.options = self.options.resampled(table.every)
            self.stages += [OutlierTimestamps(feed, length), resampler]
        elif table.agg:
            self.stages.append(Repeats(feed))
        if table.ignore:
            self.stages.append(Ignored(table.ignore, feed.parser, self.schema.roles, length))

    def _add_drivers(self) -> None:
        table, dayfirst = self.request.table, self.request.reading.dayfirst
        if table.holidays or table.covariate:
            from adavaw_cli.run.stages.calendars import calendar_of
            from adavaw_cli.run.stages.covariates import CovariateReader

            calendars = [calendar_of(each, dayfirst) for each in dict.fromkeys(table.holidays)]
            self.covariates = CovariateReader(self.feed, calendars)
            self.options = replace(self.options, drivers=self.covariates.drivers)
            self.stages.append(self.covariates)

    def _models(self, dates_changes: bool) -> Models:
        if self.request.offline:
            from adavaw_cli.run.stages.offline import OfflineModels

            reach = EVERY_STAMP if dates_changes else 0
            return OfflineModels(self.feed, self.schema, self.options, reach)
        reach = STAMPS_USED if self.request.horizon else 0
        if dates_changes or self.request.state:
            reach = ALARM_STAMPS if self.options.order is None else RESTART_STAMPS
        return OnlineModels(self.feed, self.schema, self.options, reach)

    def _given_future(self) -> TrailingFutureRows | FutureTable | None:
        request, feed = self.request, self.feed
        if request.horizon is Span.GIVEN:
            if request.table.every:
                raise UserError(
                    "--every makes its own rows, so give --horizon as a number or duration"
                )
            if request.future:
                return FutureTable(feed, future_table(request.future, request.reading))
            return TrailingFutureRows(feed)
        if request.horizon and feed.roles.covariates:
            raise UserError(
                "a horizon needs the future covariates: see --horizon rest and --future"
            )
        if isinstance(request.horizon, Duration) and not feed.roles.time:
            cause = "--horizon as a duration needs a time column; give a number of rows, or --time"
            raise UserError(f"{feed.name}: {cause}")
        return None

    @property
    def online(self) -> OnlineModels:
        assert isinstance(self.models, OnlineModels)
        return self.models

    def results(self, source: Iterator[Rows]) -> Iterator[Result]:
        """Passes the feed's rows through the stages, and then closes each in turn."""
        stages = self.stages
        if isinstance(self.given_future, Stage):  # so that no other stage takes them for the past
            stages = [self.given_future, *stages]
        for stage, following in pairwise(stages):
            stage.following = following
        for rows in source:
            with self.feed.naming():
                yield from stages[0].add(rows)
        with self.feed.naming():
            for stage in stages:
                if not (stage.saved_as and self.request.state):
                    yield from stage.close()

    def note(self, kind: str, text: str) -> None:
        """About the results. Only the first of each kind is given."""
        self.result_notes.setdefault(kind, text)

    def notes(self) -> list[Note]:
        follows = self.options.follows_time() or bool(self.options.step)
        notes = [Note(Topic.INPUT, x) for x in self.feed.warnings(self.models.gridded(), follows)]
        notes += [note for stage in self.stages for note in stage.notes()]
        notes += [Note(Topic.RESULTS, text) for text in self.result_notes.values()]
        if self.resumed:  # an earlier run may have met the rows
            notes = [note for note in notes if note.topic is not Topic.UNMATCHED]
        return sorted(notes, key=lambda note: note.topic)
