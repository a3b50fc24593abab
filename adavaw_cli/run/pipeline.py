"""A request's feed, and the stages that its options put behind it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any

from adavaw_cli.durations import Duration
from adavaw_cli.errors import UserError, quoted
from adavaw_cli.options.horizon import Span
from adavaw_cli.options.request import Request
from adavaw_cli.run.ended import ended_series
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.results import Result
from adavaw_cli.run.schema import Schema
from adavaw_cli.run.stages.ignored import Ignored
from adavaw_cli.run.stages.judged_stamps import JudgedStamps
from adavaw_cli.run.stages.ledger import Ledger
from adavaw_cli.run.stages.models import Models
from adavaw_cli.run.stages.online import OnlineModels
from adavaw_cli.run.stages.repeats import Repeats
from adavaw_cli.run.stages.resample import Resampler
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.run.stages.trailing_rows import TrailingFutureRows
from adavaw_cli.timeline.continuing.times import STAMPS_USED
from adavaw_cli.timeline.feed import Feed
from adavaw_cli.timeline.rows import Rows

if TYPE_CHECKING:
    from adavaw_cli.run.future.table import FutureTable
    from adavaw_cli.run.stages.covariates import CovariateReader
    from adavaw_cli.run.stages.rate import Rate

MOST_NAMED = 5  # series, in one note
# How many time stamps a series remembers, to date an onset by. That covers the longest reach of an
# alarm or a restart, unless very many rows are missing.
ALARM_STAMPS, RESTART_STAMPS, EVERY_STAMP = 1024, 4096, 1 << 36


class Pipeline:
    """`schema` and `options` are those of the models. `dates_changes` keeps the stamps for that."""

    def __init__(self, request: Request, feed: Feed, dates_changes: bool) -> None:
        self.request, self.feed, self.options = request, feed, request.model
        self.schema = Schema(feed.table.names, feed.roles, feed.table.types, feed.keys)
        self.stages: list[Stage] = [JudgedStamps(feed)] if feed.roles.time else []
        self.rate: Rate | None = None
        self.resampler: Resampler | None = None
        self.covariates: CovariateReader | None = None
        self._calendar_warnings: list[str] = []
        self._add_shaping()
        period = None if request.total == "all" else request.total
        self.ledger = Ledger(period, feed.axis, len(self.schema.roles.values))
        self.stages += [self.ledger] if period or request.state else []
        self._add_drivers()
        self.models = self._models(dates_changes)
        self.stages.append(self.models)
        self.given_future = self._given_future()
        self.result_notes: dict[str, str] = {}  # the first of each kind
        self._named: dict[str, dict[str, None]] = {}  # the series that each text is about
        self.resumed = False  # from a saved state
        self.interrupted = False  # by a signal, so that the input was not read to its end

    def _add_shaping(self) -> None:
        feed, table = self.feed, self.request.table
        if table.rate:
            from adavaw_cli.run.stages.rate import Rate

            self.stages.append(rate := Rate(feed))
            self.rate = rate
        if table.every:
            self.resampler = Resampler(feed, bool(self.request.state))
            self.schema, self.options = self.resampler.schema, self.options.resampled(table.every)
            self.stages.append(self.resampler)
        elif table.agg:
            self.stages.append(Repeats(feed))
        if table.ignore:
            self.stages.append(Ignored(table.ignore, feed.axis, self.schema.roles))

    def _add_drivers(self) -> None:
        table, dayfirst = self.request.table, self.request.reading.dayfirst
        if table.holidays or table.covariate:
            from adavaw_cli.run.stages.calendars import calendar_of
            from adavaw_cli.run.stages.covariates import CovariateReader

            given = dict.fromkeys(table.holidays)
            calendars = [calendar_of(each, dayfirst, self._calendar_warnings) for each in given]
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

    def _given_future(self) -> "TrailingFutureRows | FutureTable | None":
        request, feed = self.request, self.feed
        if request.horizon is Span.GIVEN:
            if request.table.every:
                raise UserError(
                    "--every makes its own rows, so give --horizon as a number or duration"
                )
            if request.future:
                from adavaw_cli.run.future.table import FutureTable

                return FutureTable(self, request.future)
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
                yield from stage.close()

    def saved_stages(self) -> dict[str, Any]:
        return {stage.saved_as: stage.saved() for stage in self.stages if stage.saved_as}

    def resume_stages(self, saved: dict[str, Any]) -> None:
        for stage in self.stages:
            if stage.saved_as and stage.saved_as in saved:
                stage.resume(saved[stage.saved_as])

    def undoing(self, rows: Rows) -> Callable[[], None]:
        """A function that takes back what the stages are about to learn from these rows."""
        undo, stages = self.online.undoing(rows), self.saved_stages()

        def both() -> None:
            undo()
            self.resume_stages(stages)

        return both

    @cached_property
    def ended(self) -> set[tuple[int, int]]:
        """After the last row: the series that ended well before the table. They get a note."""
        found, outcome = ended_series(self), "--skip-ended leaves such series out"
        if self.request.skip_ended:
            outcome = "such series are left out"
        for key, column in sorted(found):
            self.note_series(f"{{}} ended well before the table did; {outcome}", key, column)
        return found

    def skips(self, key: int, column: int) -> bool:
        return (key, column) in self.ended and self.request.skip_ended

    def note_series(self, text: str, key: int, column: int | None = None) -> None:
        """The first few series that a text is given for are named in the place of its braces."""
        parts = [*self.schema.keys.all[key]]
        if column is not None or not parts:
            parts.append(self.schema.value_name(column or 0))
        self._named.setdefault(text, {})[quoted(" / ".join(parts))] = None

    def series_notes(self) -> list[str]:
        notes = []
        for text, names in self._named.items():
            more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
            text = text.replace("{} has ", "{} have ") if len(names) > 1 else text
            notes.append(text.replace("{}", ", ".join(islice(names, MOST_NAMED)) + more))
        return notes

    def note(self, kind: str, text: str) -> None:
        """About the results. Only the first of each kind is given."""
        self.result_notes.setdefault(kind, text)

    def notes(self) -> list[Note]:
        follows = self.options.follows_time() or bool(self.options.step)
        warnings = self.feed.warnings(self.models.gridded(), follows) + self._calendar_warnings
        if self.request.future and self.given_future:
            warnings += self.given_future.feed.warnings(False, True)
        notes = [Note(Topic.INPUT, text) for text in warnings]
        notes += [note for stage in self.stages for note in stage.notes()]
        results = *self.series_notes(), *self.result_notes.values()
        notes += [Note(Topic.RESULTS, text) for text in results]
        if self.resumed:  # an earlier run may have met the rows
            notes = [note for note in notes if note.topic is not Topic.UNMATCHED]
        return sorted(notes, key=lambda note: note.topic)
