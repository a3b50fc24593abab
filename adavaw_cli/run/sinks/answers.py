"""What `--total` and `when` share: a few rows for each series, after all the input."""

from typing import Any

from adavaw_cli.errors import UserError
from adavaw_cli.run.future.series import TOO_SHORT, SeriesForecast
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.sinks.table import TableSink, columns_of
from adavaw_cli.tables.write.fields import Field


class Answers(TableSink):
    needs_history = True

    def _begin(self, pipeline: Pipeline, fields: list[Field]) -> None:
        self._pipeline, self._schema = pipeline, pipeline.schema
        self._fields = [*self._schema.key_fields(), Field("column", "text"), *fields]
        self._rows: list[tuple[Any, ...]] = []
        self._answered = False  # for any series

    def _add_row(self, series: SeriesForecast, *cells: Any) -> None:
        key, name = self._schema.keys.all[series.future.key], self._schema.value_name(series.column)
        self._rows.append((*key, name, *cells))

    def holds_output(self) -> bool:
        return True

    def end(self) -> None:
        if self._pipeline.interrupted:
            return
        if not (self._answered or self._pipeline.request.state):  # whose rows may yet add up
            notes = self._pipeline.series_notes()
            cause = next((each for each in notes if TOO_SHORT in each), "there are no rows")
            raise UserError(f"{self._pipeline.feed.name}: {cause}")
        self._write()

    def _write(self) -> None:
        self.destination.write_table(self._fields, columns_of(self._fields, self._rows))


def future_names(series: SeriesForecast) -> list[str]:
    """The stamps of the future rows, or else their numbers."""
    cells, numbers = series.future.cells, series.model.rows + series.forecast.leads
    return cells if all(cells) else list(map(str, numbers.tolist()))
