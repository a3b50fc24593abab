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
from adavaw_cli.run.provisional import Provisional
from adavaw_cli.run.texts import Texts
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.dates import CLOCK, NUMERIC
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.readings import DAY_FIRST
from adavaw_cli.timeline.watermark import Watermark, days_on, fingerprint

TUNABLE = (
    "level",
    "sensitivity",
    "min_change",
    "direction",
    "season",
    "min",
    "max",
    "step",
    "kind",
)  # between runs


class Mismatch(UserError):
    """The options are not those of the saved state."""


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
        self._taken = False
        self._opening = self._saved.get("opening")
        self._watermark = Watermark(self._saved.get("latest", {}), self._saved.get("slips", []))
        self._days: float | None = None  # that stamps without a date have run on by
        for name, value in self._options().items() if saved else ():
            if name not in TUNABLE and (old := self._saved["options"].get(name)) != value:
                flag = "--" + name.replace("_", "-")
                raise Mismatch(f"was saved with {flag} {_shown(old)}, not {_shown(value)}")
        if feed.form.dayfirst is None:
            feed.clock.open = self._saved.get("readings", feed.clock.open)
        if "clock" in self._saved:
            feed.clock.resume(self._saved["clock"])
        if self.resampler:
            self.resampler.resume(self._saved.get("intervals", []))
        if saved:
            feed.measures.resume(saved.get("columns", {}))
        feed.patient = bool(self.roles.time)
        self._held: Provisional | None = None
        if self._saved.get("provisional"):
            self._held = Provisional.restored(self._saved["provisional"], feed.table.names)
        self._told = self._held.told if self._held else []
        self._frozen: dict[str, Any] | None = None  # the state before the provisional row
        self._reading = self._how_read()
        self.rebuilt = bool(saved) and self._saved["revision"] != revision(self.settings)
        for track in self._saved.get("series", ()):
            key = feed.keys.id(tuple(track["key"]))
            self.tracks.append(self._restored(track["models"], not self.rebuilt))
            for name, texts in self._texts().items():
                if name in track and (cells := orjson.loads(unpack(track[name]))):
                    rows = np.arange(1 - len(cells), 1) + self.tracks[key].rows
                    texts.add(np.full(len(rows), key), rows, to_cells(cells))

    def _texts(self) -> dict[str, Texts]:
        label = "" if self.roles.label is None else self.names[self.roles.label]
        named = {"stamps": self.stamps, f"labels {label}": self.labels}
        return {name: texts for name, texts in named.items() if texts}

    def _options(self) -> dict[str, Any]:
        roles = {"column": self.roles.values, "time": self.roles.time, "by": self.roles.keys}
        names = {flag: [self.names[index] for index in each] for flag, each in roles.items()}
        wanted = self.feed.wanted
        every = {"every": wanted.every, "agg": wanted.every and wanted.agg}
        order = "auto" if self.settings.order is None else self.settings.order
        return dataclasses.asdict(self.settings) | {"order": order} | names | every

    def _unseen(self) -> Iterator[Rows]:
        for rows in self._gate(iter(self.feed)):
            with self.feed.naming():
                form = self.feed.clock.form
                if self._saved.get("dates") not in (None, form and form != NUMERIC):
                    raise UserError("the time stamps are of another kind than in the state file")
                rows = self._watermark.unseen(self._dated_on(rows) if form == CLOCK else rows)
            self._reading = self._how_read()
            yield from self._around_provisional(rows) if len(rows) else ()
        if self._held and self._frozen is None and not self.resampler:
            self._frozen = self.snapshot()
            super().run(self._held.row)  # for the future rows

    def _around_provisional(self, rows: Rows) -> Iterator[Rows]:
        """Settles the last run's provisional row, and makes this run's one."""
        self._taken = True
        last = rows[-1:] if rows.chunk.unfinished and self.feed.clock.form else None
        if (held := self._held) and (
            len(own := np.flatnonzero(rows.ids == held.row.ids[0])) or last
        ):
            same = held.answered and len(own) and held.is_same_as(rows[own])
            if same and last and own[0] == len(rows) - 1:  # it still has no end
                yield from [rows[:-1]] * (len(rows) > 1)
                return
            self._held = None
            if same or not (len(own) and held.is_replaced_by(rows[own])):
                if held.answered:
                    self._watermark.advance(held.row)
                    super().run(held.row)
                else:
                    yield held.row
            if same:
                rows = rows[np.delete(np.arange(len(rows)), own[0])]
        yield from [rows[:-1] if last else rows] * (len(rows) > bool(last))
        if last:
            self._held = Provisional(last, not self.resampler, [])
            if not self.resampler:  # an interval that it closes could not be opened again
                self._frozen = self.snapshot()
                yield last

    def run(self, rows: Rows) -> Result | None:
        """A change that a provisional row raised is not reported again."""
        result = super().run(rows)
        if result and result.found:
            marks = [[each.id, each.column, each.change.row] for each in result.found]
            result.found = [
                f for f, m in zip(result.found, marks, strict=True) if m not in self._told
            ]
            if self._frozen and self._held:
                self._held.told.extend(marks)
        return result

    def _dated_on(self, rows: Rows) -> Rows:
        """Stamps without a date are of the day on which their values were seen, or else new."""
        if self._days is None:
            self._days = 0.0
            key, latest = int(rows.ids[0]), self._saved.get("latest", {}).get(DAY_FIRST, [])
            if key < len(latest) and latest[key] is not None:
                own = rows[np.flatnonzero(rows.ids == key)]
                seen = self.tracks[key].models[0].series.recent()
                known = (self._saved.get("opening"), None if self.resampler else seen)
                self._days = days_on(own, latest[key], *known)
            self._opening = [float(rows.stamps[0, 0] + self._days), fingerprint(rows)]
        rows.stamps[0] += self._days
        rows.instants[DAY_FIRST] = rows.stamps[0]
        return rows

    def __iter__(self) -> Iterator[Result]:
        """An interval of `--every` that is still open waits in the state for the next run."""
        for rows in self._unseen():
            self._watermark.advance(rows)
            if result := self.run(rows):
                yield result

    def until_change(self) -> Iterator[Result]:
        """The models are taken back to the row of the change, so the next run finds later ones."""
        for rows in self._unseen():
            undo = self._undoing(rows) if len(rows) > 1 else None
            result = self.run(rows)
            if result and result.found and undo:
                undo()
                last = result.found[0].position
                rows = rows[: (last if result.sources is None else result.sources[last]) + 1]
                result = self.run(rows)
            self._watermark.advance(rows)
            if result:
                yield result
                if result.found:
                    return

    def _undoing(self, rows: Rows) -> Callable[[], None]:
        """A function that takes back a run of these rows."""
        count, missing = len(self.tracks), self.missing
        known = [key for key in rows.groups.ids.tolist() if key < count]
        before = {key: list(map(capture, self.tracks[key].models)) for key in known}
        intervals = self.resampler.saved() if self.resampler else []

        def undo() -> None:
            del self.tracks[count:]
            for key, saved in before.items():
                self.tracks[key] = self._restored(saved)
            self.missing = missing
            if self.resampler:
                self.resampler.resume(intervals)

        return undo

    def warnings(self) -> list[str]:
        notes = super().warnings()
        if count := self._watermark.skipped:
            notes.append(f"skipped rows: {count}; they are no later than the last one saved")
        elif self._saved and self.roles.time and self._taken and not self.feed.clock.form:
            notes.append("the time stamps cannot be read, so every row was taken as new")
        return notes

    def _restored(self, models: list[dict[str, Any]], exact: bool = True) -> Track:
        return Track([restore(*pair, exact) for pair in zip(models, self.columns, strict=True)])

    def _how_read(self) -> dict[str, Any]:
        form = self.feed.clock.form
        return {
            "dates": form != NUMERIC if form else self._saved.get("dates"),
            "readings": self.feed.clock.open,
            "clock": self.feed.clock.saved(),
            "columns": self.feed.measures.saved(),
        }

    def _track(self, key: int) -> dict[str, Any]:
        track = self.tracks[key]
        saved = {"key": self.feed.keys.all[key], "models": list(map(capture, track.models))}
        return saved | {
            name: pack(orjson.dumps(texts.last(key, track.rows, texts.reach)))
            for name, texts in self._texts().items()
        }

    def snapshot(self) -> dict[str, Any]:
        """The state after the last row of input that was answered."""
        held = {"provisional": self._held and self._held.saved(self.feed.table.names)}
        if self._frozen:
            return self._frozen | held
        clock = self.feed.clock
        for key, track in enumerate([] if self.resampler else self.tracks):
            times, offsets = track.models[0].series.recent()[:2]
            self._watermark.set_back(key, times, np.isnan(offsets), clock.scale, clock.zero)
        while len(self.tracks) < len(self.feed.keys.all):
            self.tracks.append(self.new_track())
        return {
            "options": self._options(),
            **self._reading,
            "latest": self._watermark.saved(),
            **held,
            "opening": self._opening,
            "slips": self._watermark.slips,
            "intervals": self.resampler.saved() if self.resampler else [],
            "revision": revision(self.settings),
            "series": [self._track(key) for key in range(len(self.tracks))],
        }
