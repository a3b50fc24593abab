"""States of format 3 open, and go on as if the run had never stopped."""

import json
import re
import zlib
from contextlib import contextmanager

import numpy as np
import orjson
import pytest
from format3 import ALGORITHM, FORMAT3, STATES, read_state, read_table
from shell import parse

from adavaw_cli.model.saving.snapshot import IDLE_TIMELINE
from adavaw_cli.packing import unpack_floats

# Set this when a release changes the default model. Its old states must then be rebuilt from their
# values, with a note, and go on close to an unbroken run. Those of -k and --preset stay exact.
DEFAULT_MODEL_HAS_CHANGED = True

REBUILT = [name for name in STATES if DEFAULT_MODEL_HAS_CHANGED and STATES[name].is_default_model()]
EXACT = [name for name in STATES if name not in REBUILT]
REBUILT_NOTE = "built from its values"
# Effects and wavelet filters come from BLAS, whose last digits differ between processors.
FITTED = re.compile("/values$|/snapshot/(?!positions|timeline)")
# In the other tables, `detect` has a change to report after the state was saved.
NO_LATER_CHANGE = {"k1_tuned", "meta", "season_none", "holidays_code", "holidays_file"}
NO_LATER_CHANGE |= {"every_count", "every_zoned", "every_after_leap"}
# Format 4 doubts other stamps, numbers commits, keeps more of a counter's stamps and of a change
# that was told, and holds a last row without a value back. The rows that these states go on to
# give are compared like all others.
STAMPS = "/marks", "/stages/stamps"
PENDING = *STAMPS, "/pending", "/series"
KEPT_OTHERWISE = {
    **dict.fromkeys(["years", "quarters", "fiscal_years", "irregular"], STAMPS),
    **dict.fromkeys(["mistyped_year", "every_mistyped_year", "commits", "detect_label"], STAMPS),
    **dict.fromkeys(["k1_gap", "paper_k2_tuned"], PENDING),
    "provisional_change": ("/told",),
    "rate": (*PENDING, "/stages/rate"),
}


class Job:
    """The runs of one fixture's command line, each from a state of its own."""

    def __init__(self, inside, folder, name):
        self.saved, self.old_state = STATES[name], read_state(name)
        self._inside, self._file = inside, folder / "job.state"
        (folder / "fairs.csv").write_bytes(read_table("fairs.csv"))

    def run(self, command, data, state=None):
        """The outcome, and the state that the run left."""
        self._file.unlink(missing_ok=True)
        if state:
            self._file.write_bytes(state)
        words = [*command.split(), *self.saved.flags.split(), "--state", self._file.name]
        done = self._inside(*words, data=data)
        assert done.status == 0, done.errors
        return done, self._file.read_bytes()

    def commands(self):
        forecast = f"forecast --components {self.saved.future}"
        return {
            "forecast": forecast,
            "detect": self.saved.command if "--label" in self.saved.command else "detect",
        }

    def resumed(self, command):
        return self.run(command, self.saved.later(), self.old_state)[0]

    def unbroken(self, command):
        """The rows of one run over the whole table, less those that the saved run had answered."""
        answered = self.run(command.removesuffix(self.saved.future), self.saved.head())[0].rows
        rows = self.run(command, self.saved.whole())[0].rows
        for row in answered:
            rows.remove(row)
        return rows

    def saved_anew(self):
        """The state that this release saves where the fixture was saved."""
        stops_itself = "--first" in self.saved.command
        data = self.saved.whole() if stops_itself else self.saved.head()
        state = self.run(self.saved.command, data)[1]
        # Rows that are read again and skipped still add to the count of cells seen.
        return state if self.saved.can_have_no_rows() else self.reopened(state)

    def reopened(self, state):
        """The state as this release writes it back, having learnt nothing more."""
        return self.run(self.saved.command, self.saved.nothing_new(), state)[1]


@pytest.fixture
def job(inside, tmp_path, name):
    return Job(inside, tmp_path, name)


def was_rebuilt(done):
    return any(REBUILT_NOTE in line for line in done.errors)


def fields(node, path=""):
    """Each value in a state, by its path."""
    if not (node and isinstance(node, dict | list)):
        return {path: node}
    items = node.items() if isinstance(node, dict) else enumerate(node)
    return {
        name: leaf for key, each in items for name, leaf in fields(each, f"{path}/{key}").items()
    }


def lost_fields(job):
    states = job.reopened(job.old_state), job.saved_anew()
    old, new = (fields(json.loads(each)["state"]) for each in states)
    lost = {path for path in old | new if old.get(path, ...) != new.get(path, ...)}
    lost -= {x for x in lost if FITTED.search(x) and are_close(old.get(x), new.get(x))}
    return sorted(path for path in lost if IDLE_TIMELINE not in path)  # format 3 did not keep it


def are_close(*leaves):
    old, new = (unpack_floats(x) if isinstance(x, str) else np.array([x], float) for x in leaves)
    return old.shape == new.shape and np.allclose(old, new, 1e-9, 1e-9, equal_nan=True)


@contextmanager
def editing(job):
    """The job's old state as a dict. It is written back with a right checksum."""
    document = orjson.loads(job.old_state)
    yield document["state"]
    document["crc32"] = zlib.crc32(orjson.dumps(document["state"]))
    job.old_state = orjson.dumps(document)


def numbers(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def test_every_file_is_in_the_list():
    assert {path.name for path in FORMAT3.glob("*.gz")} == {f"{name}.state.gz" for name in STATES}
    assert {json.loads(read_state(name))["version"] for name in STATES} == {3}


@pytest.mark.parametrize("name", EXACT)
def test_it_goes_on_as_one_run_would(job, name):
    for command, flags in job.commands().items():
        done = job.resumed(flags)
        assert not was_rebuilt(done)
        if b'"layer"' in job.old_state:  # its effects were fitted on another processor
            assert_close(done.rows, job.unbroken(flags))
        else:
            assert done.rows == job.unbroken(flags)
        assert done.rows or (command == "detect" and name in NO_LATER_CHANGE)


@pytest.mark.parametrize("name", EXACT)
def test_no_field_is_lost(job, name):
    """Some fields seldom reach the output. This sees them all, whatever they are now called."""
    kept_otherwise = KEPT_OTHERWISE.get(name, ())
    assert [path for path in lost_fields(job) if not path.startswith(kept_otherwise)] == []


@pytest.mark.parametrize("name", ALGORITHM)
def test_the_algorithm_alone_goes_on_as_that_release_did(job, name):
    for command, flags in ("forecast", job.saved.future), ("detect", ""):
        rows = job.resumed(f"{command} {flags}").rows
        assert_close(rows, parse((FORMAT3 / f"{name}.{command}.csv").read_bytes()))


def assert_close(rows, expected):
    assert [{key: typed(row[key]) for key in expected[0]} for row in rows] == [
        {key: typed(cell, close) for key, cell in row.items()} for row in expected
    ]


def close(number):
    return pytest.approx(float(number), rel=1e-9, abs=1e-9)


def typed(cell, number=float):
    try:
        return number(cell)
    except ValueError:
        return cell


@pytest.mark.parametrize("name", ["when", "evaluate"])
def test_the_command_that_saved_it_goes_on_too(job, name):
    command = job.saved.command
    done = job.resumed(command)
    assert was_rebuilt(done) == (name in REBUILT)
    expected = job.run(command, job.saved.later(), job.saved_anew())[0].rows
    exact = ["column", "limit", "current", "method", "n"] if name in REBUILT else expected[0]
    assert [[row.get(key) for key in exact] for row in done.rows] == [
        [row.get(key) for key in exact] for row in expected
    ]


@pytest.mark.parametrize("name", REBUILT or ["stamps", "keys", "every_sum", "covariates"])
def test_another_default_model_is_built_from_the_saved_values(job, name):
    if name not in REBUILT:
        with editing(job) as state:
            state["revision"] = "auto 0"
    forecast, detect = job.commands().values()
    done, expected = job.resumed(forecast), job.unbroken(forecast)
    assert was_rebuilt(done) and len(done.rows) == len(expected)
    for column in (each for each in expected[0] if each.endswith("prediction")):
        upper = numbers(expected, column.replace("prediction", "upper"))
        got, wanted = numbers(done.rows, column), numbers(expected, column)
        assert np.nanmean(abs(got - wanted)) <= 0.1 * np.nanmean(upper - wanted)
    got, wanted = (
        {(row["column"], int(row["row"])) for row in rows}
        for rows in (job.resumed(detect).rows, job.unbroken(detect))
    )
    # A change that began before the state was saved may be left to the earlier model, or be one
    # that only the new model finds. None is from before the earlier model's last alarm.
    assert all(onset <= job.saved.rows for _, onset in wanted ^ got)
    saved = orjson.loads(job.old_state)["state"]["series"]
    last_alarm = min(model["reported"] for series in saved for model in series["models"])
    assert all(onset > last_alarm for _, onset in got)


@pytest.mark.parametrize("name", ["k1"])
@pytest.mark.parametrize("swapped", [False, True], ids=["dropped", "swapped"])
def test_these_tests_notice_a_field_that_goes_astray(job, swapped):
    with editing(job) as state:
        part = state["series"][0]["models"][0]["snapshot"]["interval"]
        one, other = part["multiple"], part["mean_error"]
        part["multiple"], part["mean_error"] = (other, one) if swapped else (one, 0.0)
    forecast = job.commands()["forecast"]
    assert len(lost_fields(job)) == 1 + swapped
    assert job.resumed(forecast).rows != job.unbroken(forecast)
