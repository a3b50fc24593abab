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
from adavaw_cli.options.writing import FORMATS

TABLE = re.compile(
    r".+\.((csv|tsv|tab|txt|json|jsonl|ndjson|parquet|xlsx)(\.(gz|bz2|xz|zst))?|zip)", re.IGNORECASE
)
OUTPUT = re.compile(rf".+\.(forecast|changes)\.({'|'.join(FORMATS)})")
LONGEST_HEADER = 1 << 16
OUR_COLUMNS = re.compile(
    rb"prediction.{0,999}?restart|observed.{0,999}?prediction.{0,999}?upper"
    rb"|kind.{0,999}?before.{0,999}?after.{0,999}?(score|percent)",
    re.DOTALL,
)


def is_output(file: Path) -> bool:
    """Whether it is named as a batch's outputs are, and has their columns (or, in JSON, no
    rows)."""
    if not OUTPUT.fullmatch(file.name):
        return False
    try:
        with file.open("rb") as opened:
            if file.suffix == ".parquet":
                opened.seek(max(0, file.stat().st_size - LONGEST_HEADER))
            head = opened.read(LONGEST_HEADER)
    except OSError:
        return False
    empty = "json" in file.suffix and head.strip() in (b"", b"[]")
    return empty or bool(OUR_COLUMNS.search(head))


def _walk(folder: Path) -> Iterator[Path]:
    """Hidden files and folders are passed over. One that cannot be listed is given as it is."""
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = [name for name in folders if not name.startswith(".")]
        shown = (name for name in files if not name.startswith((".", "~$")))
        yield from (Path(parent, name) for name in shown if TABLE.fullmatch(name))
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


def find_inputs(paths: Sequence[str], out: Path) -> tuple[dict[Path, Path], set[Path]]:
    """Each input with its path below the deepest folder that holds them all; and what is passed
    over.

    That is what a batch wrote, unless it is named and lies elsewhere than this one's outputs.
    """
    roots, files, passed, real_out = [], set(), set(), out.resolve()
    in_out = cache(lambda folder: folder.resolve().is_relative_to(real_out))
    for given in paths:
        root, found = _expanded(given)
        if not found:
            raise UserError(f"{given}: no table files here")
        if os.path.isfile(given) and not in_out(root):
            ours = set()
        else:  # where inputs and outputs share the folder, only what is in a file tells
            ours = {f for f in found if in_out(f.parent) and not in_out(root)}
            ours |= {f for f in found if is_output(f) or is_summary(f)}
        roots += [root] if len(ours) < len(found) else []
        files.update(set(found) - ours)
        passed.update(ours)
    if not files:
        raise UserError("there are no input files, apart from the outputs of a batch")
    top = os.path.commonpath(roots)
    return {file: file.relative_to(top) for file in sorted(files, key=str)}, passed - files


def output_stems(inputs: dict[Path, Path], out: Path) -> dict[Path, str]:
    """a.csv gives a, and any other a.ext gives a.ext, so no output's name depends on another's."""
    stems: dict[str, Path] = {}
    for file, relative in inputs.items():
        stem = str(out / relative).removesuffix(".csv")
        if stems.setdefault(stem, file) != file:
            raise UserError(f"{stems[stem]} and {file} would share their outputs; rename one")
    return {file: stem for stem, file in stems.items()}
