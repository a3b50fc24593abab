"""`adavaw when`."""

from typing import Annotated

from typer import Exit, Option

from adavaw_cli.commands.run import running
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
    from adavaw_cli.run.crossings import Crossings
    from adavaw_cli.tables.write import writing

    style = writes.to(output, on_terminal="table")
    ahead = request.horizon
    with running(request, output, horizon=ahead or 1) as run:
        crossings = Crossings(run.pipeline, request)
        for _ in run.pipeline:
            pass
        if not run.interrupted():
            crossings.find(ahead)
            if style.format == "table" and writes.format is None:
                run.file.write("".join(f"{each}\n" for each in crossings.sentences).encode())
            else:
                with writing(run.file, crossings.fields, style) as write:
                    write(crossings.columns())
    if crossings.expected and exit_code:
        raise Exit(1)
