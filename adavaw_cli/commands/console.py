"""Everything that goes to standard error."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from adavaw_cli.options.request import Request
from adavaw_cli.run.notes import Note, Topic
from adavaw_cli.run.sinks.sink import Sink

LONG_FILE = 8 << 20  # bytes; a longer file takes over a second, and gets a progress bar


def say(message: str) -> None:
    """One line, in which nothing can drive the terminal."""
    line = "".join(char if char.isprintable() else " " for char in message)
    with suppress(OSError):
        if sys.stderr:
            print(f"adavaw: {line}", file=sys.stderr, flush=True)


def warn_if_interpreted() -> None:
    from adavaw_cli.native.engine import COMPILED

    if not COMPILED:
        say("running interpreted, which is slow; install with a C compiler for full speed")


@contextmanager
def progress(total: int, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Gives a function that advances a bar, which only a terminal gets."""
    if not (shown and os.isatty(2)):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("adavaw", total=total)

    def advance(step: int) -> None:
        bar.start()  # not sooner: its thread must not be running when a batch forks
        bar.advance(task, step)

    try:
        yield advance
    finally:
        bar.stop()


class Console(Sink):
    """Shows progress. It says the notes after all other sinks have closed, so it comes first."""

    keys_wanted = 0

    def __init__(self, path: str, output: str) -> None:
        self._size = os.path.getsize(path) if path != "-" and os.path.isfile(path) else 0
        self._shown = self._size > LONG_FILE and not (output == "-" and os.isatty(1))
        self._notes: list[Note] = []

    @contextmanager
    def opened(self) -> Iterator[None]:
        warn_if_interpreted()
        with progress(self._size, self._shown) as self._advance:
            yield
        for note in self._notes:
            say(note.text)

    def add_bytes(self, count: int) -> None:
        self._advance(count)

    def add_notes(self, notes: list[Note]) -> None:
        for note in notes:
            if note.topic is Topic.REBUILT:
                say(note.text)
            else:
                self._notes.append(note)


def run_with_console(request: Request, output: str, *sinks: Sink) -> None:
    from adavaw_cli.run.loop import run

    run(request, [Console(str(request.source), output), *sinks])
