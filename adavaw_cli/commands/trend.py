"""`adavaw trend`."""

from dataclasses import replace

from adavaw_cli.commands.console import run_with_console
from adavaw_cli.commands.signatures import Output
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions


def trend(output: Output = "-", *, request: Request, writes: WriteOptions) -> None:
    """Split a series into trend, season and residual, with hindsight.

    Writes the input's columns, then trend, seasonal, residual and segment. The segments are
    those of detect --offline.

    \b
    Examples:
      adavaw trend sample_data/co2.csv -o parts.csv
    """
    from adavaw_cli.run.sinks.rows import TrendRows
    from adavaw_cli.tables.write.destination import Destination

    rows = TrendRows(Destination(output, writes.to(output)))
    run_with_console(replace(request, offline=True), output, rows)
