"""The files that a batch's paths name, and where each one's outputs go."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import takewhile
from pathlib import Path

from adavaw_cli.batch.ledger import is_summary
from adavaw_cli.errors import UserError

TABLE = re.compile(r".+\.(csv|tsv|tab|txt|jsonl|ndjson|parquet|xlsx)(\.gz)?", re.IGNORECASE)
OUTPUT = re.compile(r".+\.(forecast|changes)\.(csv|tsv|jsonl|json|parquet|table)")


def _walk(folder: Path) -> Iterator[Path]:
    """Hidden files and folders are passed over. One that cannot be listed is given as it is."""
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from (
            Path(parent, n) for n in files if TABLE.fullmatch(n) and not n.startswith((".", "~$"))
        )
    yield from (Path(error.filename) for error in unreadable)


def _expanded(given: str) -> tuple[Path, list[Path]]:
    """The folder that a path is counted from, and its files."""
    path = Path(os.path.abspath(given))
    if path.is_dir():
        return path, list(_walk(path))
    if path.exists() or not glob.has_magic(given):
        return path.parent, [path]
    fixed = takewhile(lambda part: not glob.has_magic(part), Path(given).parts)
    matches = (Path(os.path.abspath(match)) for match in glob.glob(given, recursive=True))
    files = [file for match in matches for file in (_walk(match) if match.is_dir() else [match])]
    return Path(os.path.abspath(Path(*fixed))), files


def find_inputs(paths: Sequence[str], out: Path) -> dict[Path, Path]:
    """Each input, and its path below the deepest folder that holds everything named."""
    roots, files, real_out = [], set(), out.resolve()
    is_output = cache(lambda folder: folder.resolve().is_relative_to(real_out))
    for given in paths:
        root, found = _expanded(given)
        if not found:
            raise UserError(f"{given}: no table files here")
        if not is_output(root):  # else inputs and outputs share the folder, and only names tell
            found = [file for file in found if not is_output(file.parent)]
        found = [file for file in found if not (OUTPUT.fullmatch(file.name) or is_summary(file))]
        roots += [root] * bool(found)
        files.update(found)
    if not files:
        raise UserError("there are no input files, apart from the outputs of a batch")
    top = os.path.commonpath(roots)
    return {file: file.relative_to(top) for file in sorted(files, key=str)}


def output_stems(inputs: dict[Path, Path], out: Path) -> dict[Path, str]:
    """a.csv gives a, and any other a.ext gives a.ext, so no output's name depends on another's."""
    stems: dict[str, Path] = {}
    for file, relative in inputs.items():
        stem = str(out / relative).removesuffix(".csv")
        if stems.setdefault(stem, file) != file:
            raise UserError(f"{stems[stem]} and {file} would share their outputs; rename one")
    return {file: stem for stem, file in stems.items()}
