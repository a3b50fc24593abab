"""A pipeline that goes on from a saved state, and can say what to save."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import orjson

from adavaw_cli.errors import UserError
from adavaw_cli.model.settings import Settings
from adavaw_cli.model.snapshot import capture, pack, restore, revision, unpack
from adavaw_cli.run.pipeline import Pipeline, Result, Track
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.dates import NUMERIC
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.watermark import Watermark

TUNABLE = ("level", "sensitivity", "min_change", "direction", "season")  # between runs


def _shown(value: object) -> str:
    return "none" if value in (None, []) else repr(value)


class Resumable(Pipeline):
    """`saved` is an earlier `snapshot`. The rows come through `gate`, which may end them early."""

    def __init__(
        self,
        feed: Feed,
        settings: Settings,
        saved: dict[str, Any] | None,
        gate: Callable[[Iterator[Rows]], Iterator[Rows]],
    ) -> None:
        super().__init__(feed, settings)
        self._gate, self._saved = gate, saved or {}
        self._snapshot: dict[str, Any] | None = None
        self._taken = False
        self._watermark = Watermark(self._saved.get("latest", {}))
        for name, value in self._options().items() if saved else ():
            if name not in TUNABLE and (old := self._saved["options"].get(name)) != value:
                flag = "--" + name.replace("_", "-")
                raise UserError(f"was saved with {flag} {_shown(old)}, not {_shown(value)}")
        if feed.form.dayfirst is None:
            feed.clock.open = self._saved.get("readings", feed.clock.open)
        feed.resume_marks(self._saved.get("decimals", {}))
        self._reading = self._how_read()
        self.rebuilt = bool(saved) and self._saved["revision"] != revision(settings)
        for track in self._saved.get("series", ()):
            key = feed.keys.id(tuple(track["key"]))
            self.tracks.append(self._restored(track["models"], not self.rebuilt))
            if self.stamps and (cells := orjson.loads(unpack(track["stamps"]))):
                rows = np.arange(1 - len(cells), 1) + self.tracks[key].rows
                self.stamps.add(np.full(len(rows), key), rows, to_cells(cells))

    def _options(self) -> dict[str, Any]:
        roles = {"column": self.roles.values, "time": self.roles.time, "by": self.roles.keys}
        names = {flag: [self.names[index] for index in each] for flag, each in roles.items()}
        order = "auto" if self.settings.order is None else self.settings.order
        return dataclasses.asdict(self.settings) | {"order": order} | names

    def _unseen(self) -> Iterator[Rows]:
        for rows in self._gate(iter(self.feed)):
            with self.feed.naming():
                form = self.feed.clock.form
                if self._saved.get("dates") not in (None, form and form != NUMERIC):
                    raise UserError("the time stamps are of another kind than in the state file")
                rows = self._watermark.unseen(rows)
            self._reading = self._how_read()
            if len(rows):
                self._taken = True
                yield rows

    def __iter__(self) -> Iterator[Result]:
        for rows in self._unseen():
            self._watermark.advance(rows)
            yield self.run(rows)

    def until_change(self) -> Iterator[Result]:
        """The models are taken back to the row of the change, so the next run finds later ones."""
        for rows in self._unseen():
            count, missing = len(self.tracks), self.missing
            known = [key for key in rows.groups.ids.tolist() if key < count and len(rows) > 1]
            before = {key: list(map(capture, self.tracks[key].models)) for key in known}
            result = self.run(rows)
            if result.found and len(rows) > 1:
                del self.tracks[count:]
                for key, saved in before.items():
                    self.tracks[key] = self._restored(saved)
                self.missing = missing
                result = self.run(rows[: result.found[0].position + 1])
            self._watermark.advance(result.rows)
            yield result
            if result.found:
                return

    def future(self, count: int) -> Iterator[Result]:
        self._snapshot = self.snapshot()  # future rows are no part of the state
        return super().future(count)

    def warnings(self) -> list[str]:
        notes = super().warnings()
        if count := self._watermark.skipped:
            notes.append(f"skipped rows: {count}; they are no later than the last one saved")
        elif self._saved and self.roles.time and self._taken and not self.feed.clock.form:
            notes.append("the time stamps cannot be read, so every row was taken as new")
        return notes

    def _restored(self, models: list[dict[str, Any]], exact: bool = True) -> Track:
        return Track([restore(model, self.settings, exact) for model in models])

    def _how_read(self) -> dict[str, Any]:
        form = self.feed.clock.form
        return {
            "dates": form != NUMERIC if form else self._saved.get("dates"),
            "readings": self.feed.clock.open,
            "decimals": self.feed.marks(),
        }

    def _track(self, key: int) -> dict[str, Any]:
        track, texts = self.tracks[key], self.stamps
        return {
            "key": self.feed.keys.all[key],
            "stamps": pack(orjson.dumps(texts.last(key, track.rows, texts.reach) if texts else [])),
            "models": list(map(capture, track.models)),
        }

    def snapshot(self) -> dict[str, Any]:
        """The state after the last row of input that was answered."""
        return self._snapshot or {
            "options": self._options(),
            **self._reading,
            "latest": self._watermark.saved(),
            "revision": revision(self.settings),
            "series": [self._track(key) for key in range(len(self.tracks))],
        }
