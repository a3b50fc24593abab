"""Signals under `--state`. Ctrl-C and SIGTERM end the input, and a timer saves the state.

Neither cuts a row's work short.
"""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TypeVar

Item = TypeVar("Item")
SAVE_SECONDS = 30.0


class _Stop(BaseException):
    pass


class Interrupts:
    """A second signal ends the run at once, with nothing saved."""

    def __init__(self) -> None:
        self.number, self.handlers = 0, ExitStack()
        self.save: Callable[[], None] | None = None  # called now and then, between rows
        self._waiting = self._unsaved = False
        self._saved_at = time.monotonic()

    def start(self) -> None:
        """It handles them from now until `handlers` is closed."""
        for number in signal.SIGINT, signal.SIGTERM:
            if signal.getsignal(number) is not signal.SIG_IGN:
                self.handlers.callback(signal.signal, number, signal.signal(number, self._handle))
        if timer := getattr(signal, "setitimer", None):  # it saves while the input is idle, too
            before = signal.signal(signal.SIGALRM, self._tick)
            self.handlers.callback(signal.signal, signal.SIGALRM, before)
            self.handlers.callback(timer, signal.ITIMER_REAL, 0)
            timer(signal.ITIMER_REAL, SAVE_SECONDS / 6, SAVE_SECONDS / 6)

    def _handle(self, number: int, _: object) -> None:
        if self.number:
            raise SystemExit(128 + number)
        self.number = number
        if self._waiting:
            raise _Stop

    def _tick(self, *_: object) -> None:
        if self._waiting:
            self._waiting = False
            self._save_if_due()
            self._waiting = True
            if self.number:
                raise _Stop

    def _save_if_due(self) -> None:
        if self.save and self._unsaved and time.monotonic() > self._saved_at + SAVE_SECONDS:
            self.save()
            self._unsaved, self._saved_at = False, time.monotonic()

    def gate(self, items: Iterator[Item]) -> Iterator[Item]:
        while True:
            try:
                self._waiting = True
                item = None if self.number else next(items, None)
                self._waiting = False
            except _Stop:
                return
            if item is None:
                return
            yield item
            self._unsaved = True
            self._save_if_due()
