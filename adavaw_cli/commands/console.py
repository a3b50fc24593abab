"""Everything that goes to standard error."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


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
