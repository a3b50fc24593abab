"""The stages that the options put between the input's rows and the models."""

from collections.abc import Iterator
from typing import Any

from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.leaps import Leaps
from adavaw_cli.timeline.resample import Resampler
from adavaw_cli.timeline.stage import Stage


class Shaping:
    """`names`, `roles` and `types` describe the rows that come out."""

    def __init__(self, feed: Feed) -> None:
        self.names, self.roles, self.types = feed.table.names, feed.roles, feed.table.types
        self.resampler: Resampler | None = None
        self.stages: list[Stage] = []
        self._feed = feed
        if feed.wanted.every:
            self.resampler = Resampler(feed)
            self.stages += [Leaps(feed, self.resampler.every.micros), self.resampler]
            self.names, self.roles, self.types = self.resampler.names, self.resampler.roles, None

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
        return rows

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
