"""What happens around a command's own work on one input, and in what order."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from adavaw_cli.commands.console import progress, say, warn_if_interpreted
from adavaw_cli.commands.interrupts import Interrupts
from adavaw_cli.errors import UserError
from adavaw_cli.files import blaming, created, is_replaced, refuse_overlap, remove_partials
from adavaw_cli.options.request import Request
from adavaw_cli.timeline.continuing.times import STAMPS_USED

if TYPE_CHECKING:
    from adavaw_cli.run.pipeline import Pipeline

LONG_FILE = 8 << 20  # bytes; a longer file takes over a second, and gets a progress bar


class Run(NamedTuple):
    pipeline: "Pipeline"
    file: BinaryIO
    interrupted: Callable[[], bool]
    # A command whose rows are final once written calls this, with a function that waits for them.
    save_often: Callable[[Callable[[], None]], None]


@contextmanager
def running(
    request: Request,
    output: str,
    *,
    summary: str | None = None,
    horizon: Any = 0,
    changes: bool = False,
) -> Iterator[Run]:
    """The state is saved after the output is complete, and not at all after an error.

    `changes` says whether they will be dated.
    """
    from adavaw_cli.run.pipeline import Pipeline, open_feed, opener

    path, future, state, offline = request.source, request.future, request.state, request.offline
    settings, form, wanted, saved = request.model, request.reading, request.table, None
    assert isinstance(path, str) and not isinstance(future, tuple)
    if offline and (state or horizon):
        raise UserError(f"--offline does not go with {'--state' if state else '--horizon'}")
    refuse_overlap(path, {"-o": output, "--state": state, "--summary": summary})
    for other in filter(os.path.isfile, filter(None, (future, *wanted.holidays))):
        refuse_overlap(other, {"-o": output, "--state": state, "--summary": summary})
    warn_if_interpreted()
    for target in filter(is_replaced, filter(None, (output, summary))):
        folder, name = os.path.split(os.path.realpath(target))
        remove_partials(folder, {name})
    size = os.path.getsize(path) if path != "-" and os.path.isfile(path) else 0
    interrupts = Interrupts()
    with ExitStack() as stack:
        if state is not None:
            from adavaw_cli.run.state.file import distrusting, load, locked, saving
            from adavaw_cli.run.state.resume import Resumable

            stack.enter_context(locked(state))
            saved = load(state)
        shown = size > LONG_FILE and not (output == "-" and os.isatty(1))
        with created(output) as file, progress(size, shown) as advance:

            def watch(blocks: Iterator[bytes]) -> Iterator[bytes]:
                for block in blocks:
                    advance(len(block))
                    yield block

            feed = open_feed(path, form, wanted, saved and saved["roles"], watch)
            if offline:
                from adavaw_cli.run.offline import Offline

                pipeline: Pipeline = Offline(feed, settings, changes)
            elif state is None:
                pipeline = Pipeline(
                    feed, settings, None if changes else STAMPS_USED * bool(horizon)
                )
            else:
                stack.enter_context(interrupts.handling())
                pipeline = resumable = Resumable(feed, settings, interrupts.gate)
                with distrusting(state):
                    rebuilt = saved and resumable.resume(saved)
                if rebuilt:
                    say(f"{state}: saved with another model, so this one is built from its values")
            pipeline.expect(horizon, opener(future, form))

            def save_often(drain: Callable[[], None]) -> None:
                def checkpoint() -> None:
                    drain()
                    with saving(str(state), resumable.snapshot()):
                        pass

                interrupts.save = None if is_replaced(output) else checkpoint

            yield Run(pipeline, file, lambda: bool(interrupts.number), save_often)
            if state is not None:  # if either cannot be written, both stay as they were
                with blaming(output):
                    file.flush()
                stack.enter_context(saving(state, resumable.snapshot()))
    for warning in pipeline.warnings():
        say(warning)
    if interrupts.number:
        raise SystemExit(128 + interrupts.number)
