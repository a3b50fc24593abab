"""The one loop."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from adavaw_cli.errors import UserError
from adavaw_cli.files import is_replaced, refuse_overlap, remove_partials
from adavaw_cli.options.request import Request
from adavaw_cli.run.hints import Hints, absent_days
from adavaw_cli.run.inputs import open_feed
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result
from adavaw_cli.run.selection import ChangeSelection
from adavaw_cli.run.sinks.sink import Sink, Sinks
from adavaw_cli.run.threads import read_ahead


def run(request: Request, sinks: Sequence[Sink]) -> None:
    """Reads the input, and gives each sink the rows, changes, forecasts and notes.

    After an error no file is replaced. A state is replaced last, when all output is complete.
    """
    sink, state = Sinks(sinks), None
    request = replace(request, horizon=request.horizon or sink.default_horizon)
    _check(request, sinks)
    with ExitStack() as outermost:
        if request.state is not None:
            from adavaw_cli.run.state.resume import State

            state = outermost.enter_context(State.opened(request.state))
        with sink.opened():
            feed = open_feed(request, state.roles() if state else {}, sink.add_bytes)
            pipeline = Pipeline(request, feed, sink.reports_changes)
            source = iter(feed)
            if state:
                source = state.resume(pipeline, sink)
            elif feed.long_file and not request.table.reshapes():
                # While day and month are open, the parser must not run ahead of such a stage.
                source = read_ahead(source)
            sink.begin(pipeline)
            results = pipeline.results(source)
            _past(pipeline, state.answers(results) if state else results, sink)
            if request.horizon and not pipeline.interrupted:
                from adavaw_cli.run.future.series import series_forecasts

                for series in series_forecasts(pipeline, sink.keys_wanted, sink.needs_history):
                    sink.add_forecast(series)
            sink.end()
            sink.add_notes(pipeline.notes())
            if state:  # if either cannot be written, both stay as they were
                outermost.enter_context(state.saving())


def _past(pipeline: Pipeline, results: Iterator[Result], sink: Sink) -> None:
    selection = ChangeSelection(pipeline)
    hints = Hints(pipeline.schema, pipeline.request.table) if sink.reports_changes else None
    for result in results:
        if result.rows:
            sink.add_rows(result)
        sink.add_changes(selection.add(result.changes))
        if hints and result.rows:
            hints.add(result.rows)
        if result.changes and pipeline.request.stops_at_change():
            break
    sink.add_changes(selection.close())
    for kind, text in hints.found() if hints else ():
        pipeline.note(kind, text)
    if (pipeline.request.horizon or not sink.reports_changes) and absent_days(pipeline):
        text = "many days are absent, and taken as unknown; if nothing happened on them, give"
        pipeline.note("absent days", f"{text} --every 1d --agg sum")


def _check(request: Request, sinks: Sequence[Sink]) -> None:
    """Also clears away what killed runs left of the files that the user named."""
    if request.offline and (request.state or request.horizon):
        raise UserError(f"--offline does not go with {'--state' if request.state else '--horizon'}")
    named = [(each.flag, each.path) for sink in sinks if (each := sink.destination) and each.flag]
    others = (path for path in (request.future, *request.table.holidays) if isinstance(path, str))
    for path in request.source, *filter(os.path.isfile, others):
        if isinstance(path, str):
            refuse_overlap(path, [*named, ("--state", request.state)])
    for path in filter(is_replaced, (path for _, path in named)):
        folder, name = os.path.split(os.path.realpath(path))
        remove_partials(folder, {name})
