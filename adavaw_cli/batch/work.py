"""The work on one file, which is the same in this process, in a pool and on a cluster."""

import os
from dataclasses import dataclass, replace

from adavaw_cli.batch.ledger import Entry
from adavaw_cli.errors import UserError
from adavaw_cli.options.request import Request
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.run.loop import run
from adavaw_cli.run.notes import Topic
from adavaw_cli.run.sinks import forecast_sink
from adavaw_cli.run.sinks.changes import change_sink
from adavaw_cli.run.sinks.evaluation import Evaluation
from adavaw_cli.run.sinks.sink import NoteList, Sink
from adavaw_cli.tables.write.destination import Destination


@dataclass(frozen=True)
class Job:
    """Its paths are absolute, since a worker has a working folder of its own."""

    name: str
    stem: str
    request: Request
    writes: WriteOptions

    @property
    def source(self) -> str:
        return str(self.request.source)

    def outputs(self) -> list[str]:
        return [f"{self.stem}.{what}.{self.writes.format}" for what in ("forecast", "changes")]

    def failure(self, message: str) -> Entry:
        return Entry(self.name, "error", message=message.replace(self.source, self.name))


class _Hindsight(Sink):
    """A second run, for `--offline`. It is inside the first, so that an error leaves no file."""

    def __init__(self, request: Request, changes: Sink, notes: Sink) -> None:
        self._request = replace(request, horizon=0, future_only=False, total=None)
        self._changes, self._notes = changes, notes

    def end(self) -> None:
        """The first run gives all notes but the hints on changes."""
        run(self._request, [self._changes, own := NoteList()])
        self._notes.add_notes([note for note in own.notes if note.topic is Topic.RESULTS])


def _run(job: Job) -> Entry:
    request, notes, evaluation = job.request, NoteList(), Evaluation(None)
    forecasts, changes = (Destination(path, job.writes, flag="") for path in job.outputs())
    found = change_sink(changes, at_end=True)
    last = _Hindsight(request, found, notes) if request.offline else found
    os.makedirs(os.path.dirname(job.stem), exist_ok=True)
    sinks = [notes, forecast_sink(request, forecasts), evaluation, last]
    run(replace(request, offline=False), sinks)
    errors = map(evaluation.overall().get, ("rmse", "mae", "mase"))
    cells = ["" if x is None else str(x) for x in (evaluation.rows, *errors, found.count)]
    message = "; ".join(note.text for note in notes.notes).replace(job.source, job.name)
    return Entry._make([job.name, "ok", *cells, message])


def work(job: Job) -> Entry:
    """Never raises for a bad file, so that the others go on."""
    try:
        return _run(job)
    except UserError as error:
        return job.failure(str(error))
    except OSError as error:
        return job.failure(f"{job.name}: {error}")
    except Exception as error:
        return job.failure(f"{job.name}: unexpected {error!r}")
