"""The functions on whole tables. Their options are the commands', and so are their numbers.

`data` is an array, a Series, a DataFrame or the path of a file.
"""

import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from adavaw_cli.api.frames import Frame
from adavaw_cli.api.keywords import in_keywords, keywords_of, options_of, with_keywords
from adavaw_cli.api.results import Collected, FrameBuilder, NewFrame
from adavaw_cli.errors import UserError
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.request import InMemory, Request
from adavaw_cli.options.table import TableOptions
from adavaw_cli.run.loop import run
from adavaw_cli.run.sinks import forecast_sink
from adavaw_cli.run.sinks.changes import Changes
from adavaw_cli.run.sinks.crossings import Crossings
from adavaw_cli.run.sinks.rows import TrendRows
from adavaw_cli.run.sinks.sink import NoteList, Sink
from adavaw_cli.tables.write.destination import Destination


def _is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def _in_memory(request: Request, data: Any) -> tuple[Request, Frame]:
    for each in ReadOptions.offered():
        if each.files_only and getattr(request.reading, each.name) != each.default:
            raise UserError(f"`{each.name}` applies to a file; give its path as the data")
    frame = Frame(data, request.table, request.reading.wide)
    return replace(request, source=InMemory("data", frame.table), table=frame.options), frame


def _run(
    command: str, data: Any, given: dict[str, Any], sink_of: Callable[[Request, Destination], Sink]
) -> pd.DataFrame:
    future, coming, frame = given.get("future"), None, None
    if future is not None and not _is_path(future):
        coming = Frame(future, TableOptions())
        given = given | {"future": InMemory("future", coming.table)}
    request = options_of(Request, command, {"max_series": sys.maxsize} | given)
    request, notes = replace(request, offline=request.offline or command == "trend"), NoteList()
    with in_keywords():
        if _is_path(data):
            request = replace(request, source=os.fspath(data))
        else:
            request, frame = _in_memory(request, data)
        if frame is None or request.reading.wide:
            new = NewFrame()
            run(request, [notes, sink_of(request, new)])
            result = new.frame()
        else:
            collected, builder = Collected(), FrameBuilder(frame, coming)
            run(request, [notes, sink := sink_of(request, collected), builder])
            result = builder.frame(sink, collected)
    for note in notes.notes:
        warnings.warn(with_keywords(note.text), stacklevel=3)
    return result


@keywords_of(Request)
def forecast(data: Any, **options: Any) -> pd.DataFrame:
    """What `adavaw forecast` writes for these data, with their index kept.

    >>> forecast([3.0, 3.0, 3.0], horizon=1)[["value", "prediction"]]
       value  prediction
    0    3.0         NaN
    1    3.0         3.0
    2    3.0         3.0
    3    NaN         3.0
    """
    return _run("forecast", data, options, forecast_sink)


@keywords_of(Request)
def when(data: Any, **options: Any) -> pd.DataFrame:
    """What `adavaw when` writes: a row for each series and limit.

    >>> when([float(row) for row in range(1, 41)], above=50.5)[["current", "expected"]]
       current  expected
    0     40.0        51
    """
    return _run("when", data, options, lambda _, to: Crossings(to))


@keywords_of(Request)
def detect(data: Any, **options: Any) -> pd.DataFrame:
    """What `adavaw detect` writes: one row for each change. An index of dates serves as the time.

    >>> detect([5.0] * 40 + [9.0] * 10)[["row", "kind", "before", "after"]].round(6)
       row   kind  before  after
    0   41  level     5.0    9.0
    """
    return _run("detect", data, options, lambda _, to: Changes(to, at_end=True))


@keywords_of(Request)
def trend(data: Any, **options: Any) -> pd.DataFrame:
    """What `adavaw trend` writes: the data with its trend, season, residual and segment.

    >>> trend([5.0] * 40 + [9.0] * 10)[["trend", "segment"]].round(6).iloc[39:41]
        trend  segment
    39    5.0        1
    40    9.0        2
    """
    return _run("trend", data, options, lambda _, to: TrendRows(to))
