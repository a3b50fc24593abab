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


def _rows(result: "Result", outputs: list[str]) -> list[list[str]]:
    from adavaw_cli.core.model import OUTPUTS

    columns = []
    for numbers, changes in zip(result.forecasts, result.changes, strict=True):
        named = dict(zip(OUTPUTS, numbers, strict=True))
        named["order"] = named["order"].astype(int)
        named["restart"] = restarts = 0 * named["order"]
        for change in changes:
            restarts[change.detected_row - result.rows_before - 1] = 1
        columns += [number_cells(named[name].tolist()) for name in outputs]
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
    outputs = ["prediction", "lower", "upper", "restart"]
    if components:
        outputs += ["trend", "slope", "sigma", "order"]
        if pipeline.settings.season is not None:
            outputs.append("seasonal")
    writer.write([_header(pipeline.names, pipeline.roles.values, outputs)])
    for result in pipeline:
        writer.write(_rows(result, outputs))
    if horizon:
        writer.write(_rows(pipeline.future(horizon), outputs))
