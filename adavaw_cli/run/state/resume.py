"""The `--state` of one run: what it goes on from, and what it saves."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result
from adavaw_cli.run.sinks.sink import Sink
from adavaw_cli.run.state.ending import Ending
from adavaw_cli.run.state.file import distrusting, load, locked, saving
from adavaw_cli.run.state.interrupts import Interrupts
from adavaw_cli.run.state.options import check_options, input_roles, options_of
from adavaw_cli.run.state.pending import PendingRows
from adavaw_cli.run.state.provisional import ProvisionalRows
from adavaw_cli.run.state.series import enter_history, restore_series, saved_series
from adavaw_cli.run.state.unseen import Progress, Unseen
from adavaw_cli.tables.columns import SavedRoles
from adavaw_cli.timeline.rows import Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST, MONTH_FIRST


class State:
    def __init__(self, path: str) -> None:
        self._path, self._saved, self._interrupts = path, load(path), Interrupts()

    @classmethod
    @contextmanager
    def opened(cls, path: str) -> Iterator["State"]:
        """Holds the file's lock. If a signal ended the input, the process exits afterwards."""
        with locked(path):
            state = cls(path)
            with state._interrupts.handlers:
                yield state
        if number := state._interrupts.number:
            raise SystemExit(128 + number)

    def roles(self) -> SavedRoles:
        return self._saved["roles"] if self._saved else {}

    def resume(self, pipeline: Pipeline, sink: Sink) -> Iterator[Rows]:
        """Puts its stages before the pipeline's. Returns the input, which a signal may end."""
        self._pipeline, self._sink, feed = pipeline, sink, pipeline.feed
        feed.patient = bool(feed.roles.time)
        self._interrupts.start()
        saved, first = self._saved or {}, pipeline.stages[0]
        writes_rows = sink.writes_rows and not (pipeline.request.future_only or feed.options.agg)
        with distrusting(self._path):
            rebuilt = saved and self._restore(saved)
            self._unseen = Unseen(pipeline, self._saved)
            told = saved["told"] if saved else []
            self._ending = Ending(pipeline, told, self._whole_rows, sink.reports_changes)
            self._progress = Progress(pipeline, self._unseen.watermark)
            self._pending = PendingRows(
                pipeline, saved.get("pending"), first if writes_rows else None
            )
            self._provisional = ProvisionalRows(
                feed, saved.get("provisional"), self._ending, self._pending
            )
        pipeline.stages[:0] = self._unseen, self._provisional, self._pending, self._progress
        if rebuilt:
            text = f"{self._path}: saved with another model, so this one is built from its values"
            sink.add_notes([Note(Topic.REBUILT, text)])
        return self._gated()

    def _restore(self, saved: dict[str, Any]) -> bool:
        """Returns whether the models had to be built anew."""
        pipeline, feed = self._pipeline, self._pipeline.feed
        check_options(saved["options"], pipeline)
        if feed.reading.dayfirst is None:
            feed.axis.open = [x for x in (DAY_FIRST, MONTH_FIRST) if x in saved["readings"]]
        feed.axis.resume(saved["clock"])
        if saved["dates"] and feed.axis.scale:
            raise ValueError("only plain numbers have a unit")
        feed.value_columns.resume(saved["columns"])
        if pipeline.covariates:
            pipeline.covariates.resume(saved["covariates"])
        rebuilt = restore_series(pipeline, saved)
        pipeline.resume_stages(saved["stages"])
        if pipeline.ledger.wants_history():
            enter_history(pipeline, [DAY_FIRST] if pipeline.resampler else list(saved["marks"]))
        pipeline.resumed = True
        return rebuilt

    def answers(self, results: Iterator[Result]) -> Iterator[Result]:
        return self._ending.answers(results)

    def _gated(self) -> Iterator[Rows]:
        if not self._sink.holds_output():
            self._interrupts.save = self._checkpoint
        yield from self._interrupts.gate(iter(self._pipeline.feed))
        self._pipeline.interrupted = bool(self._interrupts.number)

    def _whole_rows(self) -> dict[str, Any]:
        """The state after the last whole row of input that was answered."""
        pipeline, keys = self._pipeline, self._progress.keys
        return {
            "options": options_of(pipeline),
            "roles": input_roles(pipeline),
            **self._unseen.saved_reading(keys),
            "stages": pipeline.saved_stages(),
            "pending": self._pending.saved(),
            "covariates": pipeline.covariates and pipeline.covariates.saved(),
            **saved_series(pipeline, keys),
        }

    def saving(self) -> AbstractContextManager[None]:
        """The state is on the disk before the block runs, and replaces the old one after it."""
        return saving(self._path, self._ending.state() | {"provisional": self._provisional.saved()})

    def _checkpoint(self) -> None:
        self._sink.flush()
        with self.saving():
            pass
