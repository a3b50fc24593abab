"""Runs a random case in this process and in the present folder, by the command or from Python."""

import contextlib
import io
import pkgutil
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import adavaw_cli
from adavaw_cli.__main__ import run

# The one internal name that the checks need: it yields the input's bytes, block by block.
BLOCK_READER = "adavaw_cli.run.inputs.read_blocks"
TEXT_COLUMNS = {"shop", "time", "detected_time", "column", "kind"}
TEXT_COLUMNS |= {"from", "to", "expected", "earliest", "latest"}


class Refused(Exception):
    """Exit status 2, or a ValueError from Python."""


class Broken(Exception):
    """A promise does not hold."""


def require(holds, fault):
    if not holds:
        raise Broken(fault)


def never(faulty, what):
    """`faulty` says of each row of output whether it is."""
    require(not faulty.any(), f"{what} at line {np.argmax(np.append(faulty, True)) + 2}")


def command(arguments):
    with contextlib.redirect_stderr(io.StringIO()) as said:
        status = run(arguments)
    if status:
        raise Refused(said.getvalue().strip())


def standard_input(blocks):
    """While it is entered, standard input arrives as these blocks."""
    read = pkgutil.resolve_name(BLOCK_READER)
    return mock.patch(
        BLOCK_READER, lambda path, *more: iter(blocks) if path == "-" else read(path, *more)
    )


def cli(case, lines, *more, cuts=None):
    """The lines of output. With `cuts`, input comes through standard input in those pieces."""
    data, output = case.write_files(lines), Path("out.csv")
    arguments = [*case.flags(), "-o", str(output), *more]
    if cuts:
        ends = zip([0, *cuts], [*cuts, len(data)], strict=True)
        with standard_input(data[start:stop] for start, stop in ends if stop > start):
            command([*arguments, "-"])
    else:
        command([*arguments, "in.csv"])
    return output.read_text().splitlines()


def api(case, prepare):
    """The Python function's table. Each table of the case first goes through `prepare`."""
    frame, options = case.frame, dict(case.options)
    if options.get("horizon") == "rest":
        frame = pd.concat([frame, case.future], ignore_index=True)
    if "future" in options:
        options["future"] = prepare(case.future).drop(columns="y")
    try:
        return getattr(adavaw_cli, case.command)(prepare(frame), **options)
    except ValueError as error:
        raise Refused(f"Python: {error}") from error


def fresh_state():
    (path := Path("job.state")).unlink(missing_ok=True)
    return str(path)


def table(lines):
    frame = pd.read_csv(io.StringIO("\n".join(lines)), dtype=str, skip_blank_lines=False)
    for name in set(frame) - TEXT_COLUMNS:
        frame[name] = np.array(list(map(float, frame[name])))  # to the last bit
    return frame


def same_rows(got, want, context=""):
    """Returns how many rows were compared."""
    for i, (a, b) in enumerate(zip(got, want, strict=False)):
        require(a == b, f"{context} row {i + 1}: {a!r} != {b!r}")
    require(len(got) == len(want), f"{context} {len(got)} rows, not {len(want)}")
    return len(want)


def same_lines(got, want, context=""):
    """As `same_rows`, but the header does not count."""
    require(got[:1] == want[:1], f"{context} header {got[:1]} != {want[:1]}")
    return same_rows(got[1:], want[1:], context)


def same_numbers(got, want, name):
    require(np.array_equal(np.asarray(got, float), want, equal_nan=True), f"{name} differs")
