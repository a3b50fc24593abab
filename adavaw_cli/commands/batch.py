"""`adavaw batch`."""

import os
from collections import Counter, defaultdict
from contextlib import closing
from typing import Annotated

from typer import Argument, Exit, Option

from adavaw_cli.commands.console import progress, say, warn_if_interpreted
from adavaw_cli.commands.options import (
    Components,
    FutureOnly,
    Horizon,
    Label,
    Offline,
    Percent,
    Source,
    WriteOptions,
)
from adavaw_cli.errors import UserError
from adavaw_cli.files import blaming, remove_partials
from adavaw_cli.timeline.horizon import horizon_of


def batch(
    paths: Annotated[list[str], Argument(metavar="PATH...", help="Files, folders and globs.")],
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="Where to write.")],
    *,
    jobs: Annotated[
        int | None, Option("-j", "--jobs", min=1, metavar="N", help="Processes; else one a core.")
    ] = None,
    skip_existing: Annotated[
        bool, Option("--skip-existing", help="Pass over files whose outputs are there.")
    ] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    horizon: Horizon = "0",
    future_only: FutureOnly = False,
    components: Components = False,
    offline: Offline = False,
    label: Label = None,
    percent: Percent = False,
    source: Source,
    writes: WriteOptions,
) -> None:
    """Forecast and detect on many files.

    For each a.csv, DIR gets a.forecast.csv and a.changes.csv. DIR/summary.csv lists them all.

    \b
    Examples:
      adavaw batch metrics/ -o results
      adavaw batch 'logs/**/*.csv' -o results --skip-existing --scheduler tcp://127.0.0.1:8786
    """
    from pathlib import Path

    from adavaw_cli.batch.inputs import find_inputs, output_stems
    from adavaw_cli.batch.ledger import SUMMARY, Ledger
    from adavaw_cli.batch.work import Job
    from adavaw_cli.batch.workers import locally, on_cluster
    from adavaw_cli.run.threads import cores

    if "-" in (output, *paths):
        raise UserError("batch works on files and folders, not on standard input or output")
    out = Path(os.path.abspath(output))
    common = (
        source.reading.form(),
        source.columns.wanted(label=label),
        source.model.settings(),
        writes.style(""),
        horizon_of(horizon, future_only),
        future_only,
    )
    inputs = find_inputs(paths, out)
    with blaming(output):
        out.mkdir(parents=True, exist_ok=True)
    warn_if_interpreted()
    ledger, due, written = Ledger(out), [], defaultdict(set, {str(out): {SUMMARY}})
    for file, stem in output_stems(inputs, out).items():
        job = Job(inputs[file].as_posix(), str(file), stem, *common, components, offline, percent)
        written[os.path.dirname(stem)].update(map(os.path.basename, job.outputs()))
        done = all(map(os.path.isfile, job.outputs())) and not ledger.failed_before(job.name)
        if skip_existing and done:
            ledger.skip(job.name)
        else:
            due.append(job)
    entries = on_cluster(due, scheduler) if scheduler and due else locally(due, jobs or cores())
    try:
        with closing(entries), progress(len(due)) as advance:
            for entry in entries:
                ledger.add(entry)
                advance(1)
                if entry.message:
                    named = entry.message.startswith(entry.file)
                    say(entry.message if named else f"{entry.file}: {entry.message}")
    finally:
        for folder, names in written.items():
            remove_partials(folder, names)
    ledger.close()
    counts = Counter(entry.status for entry in ledger.entries)
    if os.isatty(2):
        say(
            ", ".join(f"{status}: {count:,}" for status, count in counts.items())
            + f"; see {os.path.join(output, SUMMARY)}"
        )
    if counts["error"]:
        raise Exit(2)
