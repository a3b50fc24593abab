"""Ctrl-C and SIGTERM under `--state`: they end the input, and never cut a row's work short."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


class _Stop(BaseException):
    pass


class Interrupts:
    """A second signal ends the run at once, with nothing saved."""

    def __init__(self) -> None:
        self.number = 0
        self._waiting = False

    @contextmanager
    def handling(self) -> Iterator[None]:
        before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        for number, handler in before.items():
            signal.signal(number, handler if handler is signal.SIG_IGN else self._handle)
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _handle(self, number: int, _: object) -> None:
        if self.number:
            raise SystemExit(128 + number)
        self.number = number
        if self._waiting:
            raise _Stop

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
