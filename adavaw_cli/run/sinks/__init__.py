"""What takes the results of a run."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adavaw_cli.options.request import Request
    from adavaw_cli.run.sinks.sink import Sink
    from adavaw_cli.tables.write.destination import Destination


def forecast_sink(request: "Request", destination: "Destination") -> "Sink":
    """Rows, or with `--total` sums."""
    if request.total:
        from adavaw_cli.run.sinks.totals import Totals

        return Totals(destination)
    from adavaw_cli.run.sinks.rows import ForecastRows

    return ForecastRows(destination)
