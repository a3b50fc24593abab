"""`adavaw batch`."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from adavaw_cli.commands.console import progress, say, warn_if_interpreted
from adavaw_cli.errors import UserError
from adavaw_cli.files import blaming, holding, remove_partials
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions

if TYPE_CHECKING:
    from adavaw_cli.batch.ledger import Ledger
    from adavaw_cli.batch.work import Job


def _run(every: "list[Job]", out: Path, skip_existing: bool, start: Callable[..., Any]) -> "Ledger":
    from adavaw_cli.batch.inputs import is_output
    from adavaw_cli.batch.ledger import SUMMARY, Ledger

    ledger, due, refused, written = Ledger(out), [], [], defaultdict(set, {str(out): {SUMMARY}})
    for job in every:
        written[os.path.dirname(job.stem)].update(map(os.path.basename, job.outputs()))
        there = [Path(each) for each in job.outputs() if os.path.lexists(each)]
        if foreign := [each for each in there if not (ledger.used_before and is_output(each))]:
            cause = f"{os.path.relpath(foreign[0])} is not a batch's output, and would be replaced"
            refused.append(job.failure(f"{job.name}: {cause}; move it, or choose another -o"))
        elif skip_existing and len(there) == 2 and not ledger.failed_before(job.name):
            ledger.skip(job.name)
        else:
            due.append(job)
    ledger.open()
    try:
        with closing(start(due)) as entries, progress(len(due) + len(refused)) as advance:
            for entry in chain(refused, entries):
                ledger.add(entry)
                advance(1)
                if entry.message:
                    named = entry.message.startswith(entry.file)
                    say(entry.message if named else f"{entry.file}: {entry.message}")
    finally:
        for folder, names in written.items():
            remove_partials(folder, names)
    ledger.close()
    return ledger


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
    request: Request,
    writes: WriteOptions,
) -> None:
    """Forecast and detect on many files.

    For each a.csv, DIR gets a.forecast.csv and a.changes.csv. DIR/summary.csv lists them all.

    \b
    Examples:
      adavaw batch metrics/ -o results
      adavaw batch 'logs/**/*.csv' -o results --skip-existing --scheduler tcp://127.0.0.1:8786
    """
    from adavaw_cli.batch.inputs import find_inputs, output_stems
    from adavaw_cli.batch.ledger import SUMMARY, Entry
    from adavaw_cli.batch.work import Job
    from adavaw_cli.batch.workers import locally, on_cluster
    from adavaw_cli.run.threads import cores

    if "-" in (output, *paths):
        raise UserError("batch works on files and folders, not on standard input or output")
    out = Path(os.path.abspath(output))
    writes = writes.to("")
    inputs, passed = find_inputs(paths, out)
    with blaming(output):
        out.mkdir(parents=True, exist_ok=True)
    warn_if_interpreted()
    if passed:
        example = os.path.relpath(min(passed))
        say(f"passed over as outputs: {len(passed):,} files, such as {example}")
    every = [
        Job(inputs[file].as_posix(), stem, replace(request, source=str(file)), writes)
        for file, stem in output_stems(inputs, out).items()
    ]

    def start(due: list[Job]) -> Generator[Entry, None, None]:
        return on_cluster(due, scheduler) if scheduler and due else locally(due, jobs or cores())

    with holding(str(out)):
        ledger = _run(every, out, skip_existing, start)
    counts = Counter(entry.status for entry in ledger.entries)
    if os.isatty(2):
        say(
            ", ".join(f"{status}: {count:,}" for status, count in counts.items())
            + f"; see {os.path.join(output, SUMMARY)}"
        )
    if counts["error"]:
        raise Exit(2)
