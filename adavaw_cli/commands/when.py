"""`adavaw when`."""

from typing import Annotated

from typer import Exit, Option

from adavaw_cli.commands.options import (
    Above,
    Below,
    File,
    Future,
    Output,
    Source,
    State,
    WriteOptions,
)
from adavaw_cli.commands.run import running
from adavaw_cli.timeline.horizon import horizon_of


def when(
    file: File = "-",
    output: Output = "-",
    *,
    above: Above = None,
    below: Below = None,
    horizon: Annotated[
        str | None,
        Option(
            metavar="N|DURATION|rest", help="How far to look; else as far as the history is long."
        ),
    ] = None,
    future: Future = None,
    exit_code: Annotated[
        bool, Option("--exit-code", help="Exit 1 if a limit is expected to be passed.")
    ] = False,
    state: State = None,
    source: Source,
    writes: WriteOptions,
) -> None:
    """Say when each series will pass a limit.

    Writes limit, current, expected, earliest and latest; on a terminal, a sentence.

    \b
    Examples:
      adavaw when sample_data/disk.csv --above 90
      adavaw when disks.csv --by mount --above 90 --horizon 14d --exit-code
    """
    from adavaw_cli.run.crossings import Crossings
    from adavaw_cli.tables.write import writing

    style = writes.style(output, on_terminal="table")
    ahead = horizon_of(horizon or "0", table=bool(future))
    with running(file, source, output, state=state, horizon=ahead or 1, future=future) as run:
        crossings = Crossings(run.pipeline, above or (), below or ())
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
