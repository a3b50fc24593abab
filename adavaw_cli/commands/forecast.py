"""`adavaw forecast`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from adavaw_cli.tables.writer import number_cells

if TYPE_CHECKING:
    from adavaw_cli.pipeline import Pipeline, Result
    from adavaw_cli.tables.writer import Writer

LONGEST_HORIZON = 1_000_000


def _header(names: list[str], values: list[int], outputs: list[str]) -> list[str]:
    header = list(names)
    for index in values:
        added = [f"{names[index]}_{name}" if len(values) > 1 else name for name in outputs]
        while not set(added).isdisjoint(header):
            added = [f"{names[index]}_{name}" for name in added]
        header += added
    return header


def _rows(result: "Result", outputs: tuple[str, ...]) -> list[list[str]]:
    columns = []
    for numbers, changes in zip(result.forecasts, result.changes, strict=True):
        restarts = ["0"] * len(result.chunk.rows)
        for change in changes:
            restarts[change.detected_row - result.rows_before - 1] = "1"
        cells = [
            number_cells((values.astype(int) if name == "order" else values).tolist())
            for name, values in zip(outputs, numbers, strict=False)
        ]
        columns += [*cells[:3], restarts, *cells[3:]]
    return [row + added for row, *added in zip(result.chunk.rows, *columns, strict=True)]


def forecast(
    pipeline: "Pipeline",
    writer: "Writer",
    *,
    horizon: Annotated[
        int, Option(min=0, max=LONGEST_HORIZON, metavar="H", help="Add this many future rows.")
    ] = 0,
    components: Annotated[
        bool, Option("--components", help="Add trend, slope, sigma, order and any season.")
    ] = False,
) -> None:
    """Predict each row from the rows before it.

    Writes the input's columns, then prediction, lower, upper and restart.

    \b
    Examples:
      adavaw forecast sales.csv --season 12 --horizon 6 -o predicted.csv
      tail -f -n +1 sensor.csv | adavaw forecast -c temperature
      adavaw forecast --preset paper -k 1 --sigma 0.25 series.csv
    """
    from adavaw_cli.core.model import OUTPUTS

    count = 3 if not components else 7 if pipeline.settings.season is None else 8
    added = [*OUTPUTS[:3], "restart", *OUTPUTS[3:count]]
    writer.write([_header(pipeline.names, pipeline.roles.values, added)])
    for result in pipeline:
        writer.write(_rows(result, OUTPUTS[:count]))
    if horizon:
        writer.write(_rows(pipeline.future(horizon), OUTPUTS[:count]))
