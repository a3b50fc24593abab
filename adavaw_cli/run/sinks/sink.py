"""What every sink offers."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from adavaw_cli.options.horizon import Horizon

if TYPE_CHECKING:
    from adavaw_cli.run.future.series import SeriesForecast
    from adavaw_cli.run.notes import Note
    from adavaw_cli.run.pipeline import Pipeline
    from adavaw_cli.run.results import Result, SeriesChange
    from adavaw_cli.tables.write.destination import Destination


class Sink:
    """A run calls these methods in this order. A sink overrides those that it has a use for."""

    destination: "Destination | None" = None
    reports_changes = False  # if so, they come with their stamps, and there are hints on them
    writes_rows = False  # if so, a row without a value is answered at once under `--state` too
    default_horizon: Horizon = 0
    keys_wanted = math.inf  # it has no use for the forecasts of later ones
    needs_history = False  # if so, a series of a few values is marked as too short to say

    def opened(self) -> AbstractContextManager[None]:
        """It is entered before any input is read, and left with any error of the run."""
        return self.destination.opened() if self.destination else nullcontext()

    def add_bytes(self, count: int) -> None:
        """So many more have been read."""

    def begin(self, pipeline: "Pipeline") -> None:
        """The columns are known."""

    def add_rows(self, result: "Result") -> None:
        pass

    def add_changes(self, changes: "list[SeriesChange]") -> None:
        """Those that `--first` and `--last` leave. There may be none."""

    def add_forecast(self, series: "SeriesForecast") -> None:
        pass

    def end(self) -> None:
        """Write all that is left."""

    def add_notes(self, notes: "list[Note]") -> None:
        pass

    def holds_output(self) -> bool:
        """Whether a kill could lose output for past rows. If so, no state is saved early."""
        return False

    def flush(self) -> None:
        """Before a state is saved early."""


class NoteList(Sink):
    keys_wanted = 0

    def __init__(self) -> None:
        self.notes: list[Note] = []

    def add_notes(self, notes: "list[Note]") -> None:
        self.notes = sorted(self.notes + notes, key=lambda note: note.topic)


def _to_each(method: str) -> Any:
    def call(self: "Sinks", *arguments: Any) -> None:
        for sink in self.members:
            getattr(sink, method)(*arguments)

    return call


class Sinks(Sink):
    """Several as one."""

    def __init__(self, members: Sequence[Sink]) -> None:
        self.members = members
        self.reports_changes = any(each.reports_changes for each in members)
        self.writes_rows = any(each.writes_rows for each in members)
        self.default_horizon = next((x.default_horizon for x in members if x.default_horizon), 0)
        self.keys_wanted = max(each.keys_wanted for each in members)
        self.needs_history = any(each.needs_history for each in members)

    @contextmanager
    def opened(self) -> Iterator[None]:
        with ExitStack() as stack:
            for sink in self.members:
                stack.enter_context(sink.opened())
            yield

    def holds_output(self) -> bool:
        return any(each.holds_output() for each in self.members)

    add_bytes, begin, add_rows = _to_each("add_bytes"), _to_each("begin"), _to_each("add_rows")
    add_changes, add_forecast = _to_each("add_changes"), _to_each("add_forecast")
    add_notes, end, flush = _to_each("add_notes"), _to_each("end"), _to_each("flush")
