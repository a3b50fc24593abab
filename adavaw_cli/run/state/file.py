"""The `--state` file: its envelope and its lock. docs/state.md describes the format."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import orjson
from filelock import FileLock, Timeout

from adavaw_cli.errors import UserError
from adavaw_cli.files import created, remove_partials

FORMAT, VERSION = "adavaw-state", 4
DAMAGED = "damaged, or not a state file; remove it to start afresh"


def _checksum(state: Any) -> int:
    return zlib.crc32(orjson.dumps(state))


@contextmanager
def locked(path: str) -> Iterator[None]:
    """The lock is on a file of its own, since saving replaces the state's."""
    folder, name = os.path.split(os.path.realpath(path))
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise UserError(f"{path}: --state needs a regular file")
    if not os.path.isdir(folder):
        raise UserError(f"{path}: cannot write: the folder does not exist")
    try:
        held = FileLock(os.path.join(folder, f".{name}.lock")).acquire(timeout=0)
    except Timeout as error:
        raise UserError(f"{path}: another run is using this state file") from error
    except OSError as error:
        raise UserError(f"{path}: cannot lock: {error.strerror}") from error
    with held:
        remove_partials(folder, {name})
        yield


def load(path: str) -> dict[str, Any] | None:
    """None if there is no such file."""
    try:
        with open(path, "rb") as file:
            document = orjson.loads(file.read()) if file.peek(1).lstrip()[:1] == b"{" else {}
    except FileNotFoundError:
        return None
    except OSError as error:
        raise UserError(f"{path}: cannot read: {error.strerror}") from error
    except orjson.JSONDecodeError:
        document = {}
    version = document.get("version") if document.get("format") == FORMAT else None
    if isinstance(version, int) and version > VERSION:
        raise UserError(
            f"{path}: state format {version} is from a newer adavaw; upgrade to read it"
        )
    try:
        known = version in range(1, VERSION + 1)
        sound = known and document["crc32"] == _checksum(document["state"])
    except (KeyError, orjson.JSONEncodeError):
        sound = False
    if not sound:
        raise UserError(f"{path}: {DAMAGED}")
    with distrusting(path):
        state = document["state"]
        for older in range(version or 1, VERSION):
            state = import_module(f"{__package__}.format{older}").migrated(state)
        state["roles"] = {role: list(map(str, names)) for role, names in state["roles"].items()}
        return state


@contextmanager
def distrusting(path: str) -> Iterator[None]:
    """A checksum does not show an edit, so any fault in taking a state up is the file's."""
    try:
        yield
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
    except Exception as error:
        raise UserError(f"{path}: {DAMAGED}") from error


@contextmanager
def saving(path: str, state: dict[str, Any]) -> Iterator[None]:
    """It is on the disk before the block runs, and replaces the old file after it."""
    document = {"format": FORMAT, "version": VERSION, "crc32": _checksum(state), "state": state}
    with created(path) as file:
        file.write(orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE))
        file.flush()
        yield
