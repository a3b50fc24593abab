"""Files that appear whole or not at all."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from adavaw_cli.errors import UserError

PARTIAL = re.compile(r"\.(.+)\.[0-9a-f]{8}\.partial")  # what a killed process leaves beside a file


def _try_lock(descriptor: int) -> bool:
    """False if another process holds it. Where there are no such locks, nobody does."""
    with suppress(ImportError):
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
    return True


@contextmanager
def holding(folder: str) -> Iterator[None]:
    """Keeps a second batch out of a folder."""
    with ExitStack() as stack:
        with suppress(PermissionError):  # Windows opens no folders
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            if not _try_lock(descriptor):
                raise UserError(f"{folder}: another batch is writing to this folder")
        yield


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    partial = os.path.join(folder, f".{name}.{os.urandom(4).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            _try_lock(file.fileno())
            with suppress(FileNotFoundError):
                os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        with suppress(OSError):
            os.unlink(partial)


@contextmanager
def blaming(path: str) -> Iterator[None]:
    """Turns a failure to write into an error that names this file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if path == "-" else path
        raise UserError(f"{name}: cannot write: {error.strerror or error}") from error


def is_replaced(path: str) -> bool:
    """Whether output to this path appears only at the end. A shell's >> is left to append."""
    regular = path != "-" and (os.path.isfile(path) or not os.path.exists(path))
    return regular and not path.startswith(("/dev/fd/", "/dev/std"))


@contextmanager
def created(path: str) -> Iterator[BinaryIO]:
    """`-` is standard output. A regular file is replaced only if the block raises no error."""
    target = 1 if path == "-" else path
    with (
        blaming(path),
        _replacing(path)
        if is_replaced(path)
        else open(target, "wb" if path == "-" else "ab", closefd=path != "-") as file,
    ):
        yield file


def remove_partials(folder: str, names: set[str]) -> None:
    """Clear away what killed runs left of these files. A live run holds a lock on its own."""
    with suppress(OSError):
        for entry in os.listdir(folder):
            if (match := PARTIAL.fullmatch(entry)) and match[1] in names:
                with suppress(OSError), open(path := os.path.join(folder, entry), "rb") as file:
                    if _try_lock(file.fileno()):
                        os.unlink(path)


def refuse_overlap(source: str, targets: list[tuple[str, str | None]]) -> None:
    """`targets` are flags with the files that they name. No file may be the input, or another's."""

    def identity(path: str) -> object:
        try:
            status = os.stat(0 if path == "-" else path)
        except OSError:
            return os.path.realpath(path)
        return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else object()

    seen = {identity(source): "the input"}
    for flag, path in targets:
        if path is not None and path != "-":
            if (key := identity(path)) in seen:
                raise UserError(f"{path}: {flag} names {seen[key]}; choose another file")
            seen[key] = f"the same file as {flag}"
