"""`adavaw forecast`."""

from typing import TYPE_CHECKING

from adavaw_cli.tables.writer import number_cells

if TYPE_CHECKING:
    from adavaw_cli.pipeline import Pipeline
    from adavaw_cli.tables.writer import Writer

ADDED = ("prediction", "lower", "upper", "restart")


def _header(names: list[str], values: list[int]) -> list[str]:
    header = list(names)
    for index in values:
        added = [f"{names[index]}_{name}" if len(values) > 1 else name for name in ADDED]
        while not set(added).isdisjoint(header):
            added = [f"{names[index]}_{name}" for name in added]
        header += added
    return header


def forecast(pipeline: "Pipeline", writer: "Writer") -> None:
    """Predict each row from the rows before it.

    Writes the input's columns, then prediction, lower, upper and restart.

    \b
    Examples:
      adavaw forecast sales.csv -o predicted.csv
      tail -f -n +1 sensor.csv | adavaw forecast -c temperature
      adavaw forecast --preset paper -k 1 --sigma 0.25 series.csv
    """
    writer.write([_header(pipeline.names, pipeline.roles.values)])
    for result in pipeline:
        columns = []
        for numbers, changes in zip(result.forecasts, result.changes, strict=True):
            restarts = ["0"] * len(result.chunk.rows)
            for change in changes:
                restarts[change.detected_row - result.rows_before - 1] = "1"
            columns += [*map(number_cells, numbers.tolist()), restarts]
        rows = zip(result.chunk.rows, *columns, strict=True)
        writer.write([row + added for row, *added in rows])
