"""`adavaw detect`."""

import os
from contextlib import suppress
from typing import Annotated

from typer import Exit, Option

from adavaw_cli.commands.console import run_with_console, say
from adavaw_cli.commands.signatures import Output
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions


def detect(
    output: Output = "-",
    *,
    request: Request,
    exit_code: Annotated[
        bool, Option("--exit-code", help="Exit 1 if a change is reported.")
    ] = False,
    writes: WriteOptions,
) -> None:
    """Write one row for each change of trend, as it is detected.

    \b
    Examples:
      adavaw detect sample_data/nile.csv
      adavaw detect timings.csv --last 10 --direction up --min-change 5% --exit-code
      adavaw detect history.csv --all-columns --offline --format markdown
      adavaw detect metrics.csv --all-columns --state metrics.state --format jsonl
    """
    from adavaw_cli.run.sinks.changes import change_sink
    from adavaw_cli.tables.write.destination import Destination

    destination = Destination(output, writes.to(output, on_terminal="table"))
    if destination.options.format == "markdown":  # all of a row's changes are to stand together
        changes = change_sink(destination, True, "\nNo change found.\n")
    else:
        changes = change_sink(destination, request.offline)
    with suppress(BrokenPipeError):
        run_with_console(request, output, changes)
    if not changes.count and output == "-" and os.isatty(1) and os.isatty(2):
        say("no change found")
    if changes.alarmed and exit_code:
        raise Exit(1)
