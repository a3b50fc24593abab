"""`adavaw when`."""

from typing import Annotated

from typer import Exit, Option

from adavaw_cli.commands.console import run_with_console
from adavaw_cli.commands.signatures import Output
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions


def when(
    output: Output = "-",
    *,
    request: Request,
    exit_code: Annotated[
        bool, Option("--exit-code", help="Exit 1 if a limit is expected to be passed.")
    ] = False,
    writes: WriteOptions,
) -> None:
    """Say when each series will pass a limit.

    Writes limit, current, expected, earliest and latest; on a terminal, a sentence. Without
    --horizon, it looks as far ahead as the history is long.

    \b
    Examples:
      adavaw when sample_data/disk.csv --above 90
      adavaw when disks.csv --by mount --above 90 --horizon 14d --exit-code
    """
    from adavaw_cli.run.sinks.crossings import Crossings, CrossingSentences
    from adavaw_cli.tables.write.destination import Destination

    destination = Destination(output, writes.to(output, on_terminal="table"))
    in_words = destination.options.format == "table" and writes.format is None
    crossings = (CrossingSentences if in_words else Crossings)(destination)
    run_with_console(request, output, crossings)
    if crossings.expected and exit_code:
        raise Exit(1)
