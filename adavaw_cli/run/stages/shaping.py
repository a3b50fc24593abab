"""The stages that the options put between the input's rows and the models."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from adavaw_cli.run.stages.ignored import Ignored
from adavaw_cli.run.stages.outlier_timestamps import OutlierTimestamps
from adavaw_cli.run.stages.rate import Rate
from adavaw_cli.run.stages.repeats import Repeats
from adavaw_cli.run.stages.resample import Resampler
from adavaw_cli.run.stages.stage import Stage
from adavaw_cli.timeline.feed import Feed, Rows


class Shaping:
    """`names`, `roles` and `types` describe the rows that come out."""

    def __init__(self, feed: Feed) -> None:
        self.names, self.roles, self.types = feed.table.names, feed.roles, feed.table.types
        self.resampler: Resampler | None = None
        self.stages: list[Stage] = []
        self._feed = feed
        self._ignored = Ignored(feed.options.ignore, feed.parser) if feed.options.ignore else None
        if feed.options.rate:
            self.stages.append(Rate(feed))
        if feed.options.every:
            self.resampler = Resampler(feed)
            self.stages += [
                OutlierTimestamps(feed, self.resampler.intervals.micros),
                self.resampler,
            ]
            self.names, self.roles, self.types = self.resampler.names, self.resampler.roles, None
        elif feed.options.agg:
            self.stages.append(Repeats(feed))

    def holds_rows(self) -> bool:
        """Whether a row may have to wait for later ones."""
        return bool(self._feed.options.agg)

    def pieces(self, rows: Rows) -> list[Rows]:
        """These rows in runs, each of which makes few enough rows to hold in memory."""
        with self._feed.naming():
            return self.resampler.pieces(rows) if self.resampler else [rows]

    def add(self, rows: Rows, first: int = 0) -> Rows | None:
        """What comes out, from the stage `first` on."""
        with self._feed.naming():
            for stage in self.stages[first:]:
                if not (passed := stage.add(rows)):
                    return None
                rows = passed
            return self._marked(rows) if self._ignored else rows

    def _marked(self, rows: Rows) -> Rows:
        assert self._ignored
        length = self.resampler.intervals.micros if self.resampler else 0.0
        found = self._ignored.rows(rows.stamps, self.roles.stamps(rows.chunk.columns), length)
        return replace(rows, unlearnt=found if rows.unlearnt is None else found | rows.unlearnt)

    def close(self) -> Iterator[Rows]:
        for index, stage in enumerate(self.stages):
            if (held := stage.close()) and (rows := self.add(held, index + 1)):
                yield rows

    def saved(self) -> dict[str, Any]:
        return {stage.name: stage.saved() for stage in self.stages}

    def resume(self, saved: dict[str, Any]) -> None:
        for stage in self.stages:
            if stage.name in saved:
                stage.resume(saved[stage.name])

    def warnings(self) -> list[str]:
        return [note for stage in self.stages for note in stage.warnings()]

    def unused(self) -> list[str]:
        """Notes on options that met no row."""
        return self._ignored.warnings() if self._ignored else []
