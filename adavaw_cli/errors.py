"""The errors that are the user's to mend."""

from collections.abc import Iterator
from contextlib import contextmanager


class UserError(ValueError):
    """Bad input or options. The message is one line that names the cause and, if any, the flag."""


class LineError(UserError):
    """A fault on one line of the input. Whoever knows the input's name adds it."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line
        self.unfinished = False  # whether it is a last line that has no end


class SeriesError(UserError):
    """One series cannot be answered. It is an error only if none can."""


@contextmanager
def naming(name: str, unit: str = "line") -> Iterator[None]:
    """Puts the name of an input, and any line, before an error."""
    try:
        yield
    except LineError as error:
        raise UserError(f"{name}, {unit} {error.line}: {error}") from error
    except UserError as error:
        raise UserError(f"{name}: {error}") from error


def missing_extra(need: str, extra: str) -> UserError:
    return UserError(f"{need} needs the `{extra}` extra: pip install 'adavaw[{extra}]'")


def quoted(cell: str) -> str:
    """A cell or a name, short and inert enough for a message."""
    return repr(cell if len(cell) <= 40 else cell[:39] + "…")
