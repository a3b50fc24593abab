"""A pipeline that goes on from a saved state, and can say what to save."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from adavaw_cli.durations import MISTYPED_YEAR
from adavaw_cli.errors import UserError
from adavaw_cli.model.saving.snapshot import capture
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.run.pipeline import Found, Pipeline, Result
from adavaw_cli.run.state.clock_times import ClockTimes
from adavaw_cli.run.state.options import check_options, input_roles, options_of
from adavaw_cli.run.state.provisional import Provisional
from adavaw_cli.run.state.tracks import restore_tracks, restored_track, saved_tracks
from adavaw_cli.run.state.watermark import Watermark
from adavaw_cli.tables.dates import CLOCK, NUMERIC
from adavaw_cli.timeline.feed import Feed, Rows
from adavaw_cli.timeline.timestamps import DAY_FIRST, MONTH_FIRST


def _named(found: Found) -> list[Any]:
    return [found.column, found.change.row, found.change.kind]


class Resumable(Pipeline):
    """The rows come through `gate`, which may end them early.

    What the stages hold back, such as an open interval, waits in the state for the next run.
    """

    def __init__(
        self, feed: Feed, settings: ModelOptions, gate: Callable[[Iterator[Rows]], Iterator[Rows]]
    ) -> None:
        super().__init__(feed, settings)
        feed.patient = bool(self.roles.time)
        self._gate = gate
        self._taken = False
        self._watermark = Watermark({}, self._mistyped_year)
        self._clock_times = ClockTimes(None)
        self._dates: bool | None = None  # whether the stamps are dates, and not plain numbers
        self._reading = self._how_read()  # as of the last rows that were taken
        self._series = 0  # that have had a whole row
        self._held: Provisional | None = None
        self._told: Provisional | None = None  # the last run's, whose changes are known
        self._before_held: dict[str, Any] | None = None  # the state, once it has been answered

    def resume(self, saved: dict[str, Any]) -> bool:
        """From an earlier `snapshot`. Returns whether the models had to be built anew."""
        feed = self.feed
        check_options(saved["options"], self)
        if feed.reading.dayfirst is None:
            feed.parser.open = [
                name for name in (DAY_FIRST, MONTH_FIRST) if name in saved["readings"]
            ]
        feed.parser.resume(saved["clock"])
        feed.value_columns.resume(saved["columns"])
        if self.cells:
            self.cells.resume(saved["covariates"])
        rebuilt = restore_tracks(self, saved)
        self.shaping.resume(saved["stages"])
        self._watermark = Watermark(saved["marks"], self._mistyped_year)
        self._clock_times = ClockTimes(saved["opening"])
        self.resumed, self._dates, self._series = True, saved["dates"], len(feed.keys.all)
        if saved["provisional"]:
            self._held = self._told = Provisional.restored(saved["provisional"], feed)
        self._reading = self._how_read()
        return rebuilt

    def snapshot(self) -> dict[str, Any]:
        """The state after the last whole row of input that was answered."""
        state = self._before_held or {
            "options": options_of(self),
            "roles": input_roles(self),
            **self._reading,
            "marks": self._watermark.saved(self._series),
            "opening": self._clock_times.opening,
            "stages": self.shaping.saved(),
            "covariates": self.cells and self.cells.saved(),
            **saved_tracks(self, self._series),
        }
        return state | {"provisional": self._held and self._held.saved(self.feed)}

    def __iter__(self) -> Iterator[Result]:
        for rows in self._unseen():
            self._advance(rows)
            if result := self.run(rows):
                yield result

    def until_change(self) -> Iterator[Result]:
        for rows in self._unseen():
            for result in self._up_to_change(rows):
                yield result
                if result.found:
                    return

    def run(self, rows: Rows) -> Result | None:
        """A change that a provisional row raised is not reported again."""
        result = super().run(rows)
        if result and self._before_held and self._held:
            self._held.told += map(_named, result.found)
        if result and (told := self._told) and told is not self._held:
            key = self.feed.keys.find(told.key)
            result.found = [
                each for each in result.found if each.id != key or _named(each) not in told.told
            ]
        return result

    def warnings(self) -> list[str]:
        notes = super().warnings()
        if count := self._watermark.skipped:
            notes.append(f"skipped rows: {count}; they are no later than the last one saved")
        elif self.resumed and self.roles.time and self._taken and not self.feed.parser.form:
            notes.append("the time stamps cannot be read, so every row was taken as new")
        return notes

    def _advance(self, rows: Rows) -> None:
        self._series = max(self._series, int(rows.ids.max()) + 1)
        self._watermark.advance(rows)

    def _unseen(self) -> Iterator[Rows]:
        for rows in self._gate(self.past()):
            with self.feed.naming():
                self._check_stamps(rows)
                rows = self._watermark.unseen(rows)
            self._reading = self._how_read()
            if len(rows):
                self._taken = True
                for part in self._around_provisional(rows):
                    yield from self.shaping.pieces(part)
        if self._held and not self._before_held and not self.shaping.holds_rows():
            self._before_held = self.snapshot()
            super().run(self._held.standing(self.feed))  # for the future rows

    def _check_stamps(self, rows: Rows) -> None:
        form = self.feed.parser.form
        if self._dates is not None and (not form or self._dates != (form != NUMERIC)):
            raise UserError("the time stamps are of another kind than in the state file")
        if form == CLOCK:
            key, seen = int(rows.ids[0]), None
            if key < len(self.tracks) and not self.shaping.stages:
                recent = self.tracks[key].models[0].recent()
                seen = recent.times, recent.values
            own = rows[np.flatnonzero(rows.ids == key)]
            self._clock_times.settle(own, self._watermark.latest(DAY_FIRST, key), seen)
            self._clock_times.move(rows)

    def _around_provisional(self, rows: Rows) -> Iterator[Rows]:
        """Settles the last run's provisional row, and makes this run's one."""
        unfinished = rows.chunk.unfinished and bool(self.feed.parser.form)
        held = self._held
        place = held.successor(rows, self.feed) if held else None
        if held and (place is not None or unfinished):
            successor = None if place is None else rows[place : place + 1]
            same = bool(successor and held.answered and held.is_same_as(successor, self.feed))
            if same and unfinished and place == len(rows) - 1:  # it still has no end
                yield from filter(len, [rows[:-1]])
                return
            self._held = None
            if successor and same:
                self._learn_again(successor)
                rows = rows[np.flatnonzero(np.arange(len(rows)) != place)]
            elif not (successor and held.is_replaced_by(successor)):
                if held.answered:
                    self._learn_again(held.standing(self.feed))
                else:
                    yield held.standing(self.feed)
        yield from filter(len, [rows[:-1] if unfinished else rows])
        if unfinished:
            # An interval that it closed could not be opened again, so stages wait for its end.
            answers = not self.shaping.holds_rows()
            self._held = Provisional(rows[-1:], self.feed.keys.all[rows.ids[-1]], answers)
            if answers:
                self._before_held = self.snapshot()
                yield rows[-1:]

    def _learn_again(self, row: Rows) -> None:
        """Without a result, as the last run has written it."""
        self._advance(row)
        super().run(row)

    def _up_to_change(self, rows: Rows) -> Iterator[Result]:
        """Rows that raise a change are taken back and run in halves, so that none after it is."""
        undo = self._undoing(rows) if len(rows) > 1 else None
        result = self.run(rows)
        if result and result.found and undo:
            undo()
            yield from self._up_to_change(rows[: len(rows) // 2])
            yield from self._up_to_change(rows[len(rows) // 2 :])
        else:
            self._advance(rows)
            yield from filter(None, [result])

    def _undoing(self, rows: Rows) -> Callable[[], None]:
        """A function that takes back a run of these rows."""
        count, missing, stages = len(self.tracks), self.missing, self.shaping.saved()
        known = [key for key in rows.groups.ids.tolist() if key < count]
        before = {key: list(map(capture, self.tracks[key].models)) for key in known}

        def undo() -> None:
            del self.tracks[count:]
            for key, saved in before.items():
                self.tracks[key] = restored_track(self, saved)
            self.missing = missing
            self.shaping.resume(stages)

        return undo

    def _mistyped_year(self) -> float:
        parser = self.feed.parser
        if parser.form != NUMERIC:
            return MISTYPED_YEAR
        return MISTYPED_YEAR / parser.scale if parser.scale else math.inf

    def _how_read(self) -> dict[str, Any]:
        form = self.feed.parser.form
        return {
            "dates": form != NUMERIC if form else self._dates,
            "readings": self.feed.parser.open,
            "clock": self.feed.parser.saved(),
            "columns": self.feed.value_columns.saved(),
        }
