"""The battery of invariants. Plain `pytest` runs each check on a few random cases.

`pytest tests/test_promises.py --cases 5000` runs it for longer, and `--first-case 36 --cases 1`
runs one case again.
"""

from functools import lru_cache
from itertools import islice

import numpy as np
import option_checks
import promises
import pytest
import time_checks
from case_runs import Broken, Refused
from random_cases import generate

from adavaw_cli.native.engine import COMPILED

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MOST_ROWS = 700
# Each check, and the least share of the cases in which it must have something to compare.
CHECKS = {
    "causal": (promises.check_causal, 0.5),
    "one answer in chunks": (promises.check_chunks, 0.65),
    "one answer in parts": (promises.check_split, 0.4),
    "one answer on a growing file": (promises.check_growing, 0.45),
    "one answer on cut lines": (promises.check_cut, 0.3),
    "one answer in Python": (promises.check_python, 0.65),
    "one answer from a Forecaster": (promises.check_forecaster, 0.9),
    "live": (promises.check_live, 0.3),
    "unit-free": (promises.check_units, 0.5),
    "sane": (promises.check_sane, 0.7),
    "batch": (option_checks.check_batch, 0.6),
    "quantiles": (option_checks.check_quantiles, 0.04),
    "limits": (option_checks.check_limits, 0.1),
    "totals": (option_checks.check_totals, 0.1),
    "when": (option_checks.check_when, 0.15),
    "given future": (option_checks.check_given_future, 0.04),
    "first and last": (option_checks.check_first_and_last, 0.12),
    "each series alone": (time_checks.check_series_alone, 0.12),
    "ended series": (time_checks.check_ended, 0.03),
    "totals in any zone": (time_checks.check_zoned_totals, 0.9),
    "summed rates": (time_checks.check_summed_rates, 0.9),
    "the future in another spelling": (time_checks.check_future_spelling, 0.04),
    "a state changes no answer": (time_checks.check_state_or_none, 0.3),
}
FEW_CASES, FEWEST_FOR_A_SHARE = 4, 100
# The refusals that the documentation announces.
EXPECTED = ("day or month first", "no value", "too short a history", "no rows", "regular step")

case_of = lru_cache(maxsize=500)(lambda seed: generate(seed, MOST_ROWS))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compared(check, seed, faults):
    """How many rows the check compared. What went wrong is added to `faults`."""
    case = case_of(seed)
    if case.command == "batch" and check is not option_checks.check_batch:
        case = case.run_by("detect" if case.has("offline", "percent") else "forecast")
    try:
        return check(case, np.random.default_rng(seed))
    except (Broken, Refused) as error:
        if isinstance(error, Broken) or not any(words in str(error) for words in EXPECTED):
            faults.append(f"case {seed}: {error!r} in {' '.join(case.flags())} ({case.note})")
        return 0
    except Exception as error:
        error.add_note(f"in case {seed}")
        raise


@pytest.mark.parametrize("name", CHECKS)
def test_a_promise_holds_in_a_few_cases(name):
    """They are the first in which the check has something to compare."""
    faults = []
    counts = (compared(CHECKS[name][0], seed, faults) for seed in range(FEWEST_FOR_A_SHARE))
    rows = list(islice(filter(None, counts), FEW_CASES))
    assert not faults, "\n".join(faults)
    assert len(rows) == FEW_CASES


@pytest.mark.parametrize(
    ("name", "seed"), [("one answer in parts", 516), ("totals", 4813)], ids=["grid", "rounding"]
)
def test_a_promise_holds_in_a_rare_case(name, seed):
    """Under -k a state keeps the grid of future stamps. A total at a limit stays in its band."""
    faults = []
    assert compared(CHECKS[name][0], seed, faults), faults


@pytest.mark.slow
@pytest.mark.parametrize("name", CHECKS)
def test_a_promise_holds_in_many_cases(name, case_count, request, record_property):
    (check, share), faults = CHECKS[name], []
    first, count = request.config.getoption("first_case"), case_count
    rows = [compared(check, seed, faults) for seed in range(first, first + count)]
    record_property("compared", f"{sum(rows)} rows in {np.count_nonzero(rows)} of {count} cases")
    assert not faults, "\n".join(faults)
    assert count < FEWEST_FOR_A_SHARE or np.count_nonzero(rows) >= share * count


def test_the_cases_have_every_command_and_option():
    words = {word for seed in range(100) for word in case_of(seed).flags()}
    assert words >= {"forecast", "detect", "trend", "when", "batch", "paper", "rest", "--future"}
    assert words >= {"--total", "--quantile", "--min", "--max", "--above", "--below"}
    assert words >= {"--first", "--last", "--every", "--rate", "--holidays", "--covariate"}
    assert words >= {"--skip-ended", "--per"}


@pytest.mark.parametrize("name", CHECKS)
def test_a_command_that_fails_at_once_passes_no_check(name, monkeypatch):
    monkeypatch.setattr("case_runs.run", lambda arguments: 2)
    monkeypatch.setattr("case_runs.adavaw_cli", Refusing())
    faults = []
    assert not any(compared(CHECKS[name][0], seed, faults) for seed in range(40)) and faults


class Refusing:
    def __getattr__(self, name):
        raise ValueError(name)


@pytest.mark.slow
@pytest.mark.skipif(not COMPILED, reason="too slow when interpreted")
@pytest.mark.parametrize("stream", range(4))
def test_what_is_kept_does_not_grow(stream):
    """The saved state is all that a run keeps."""
    first, _, last = promises.state_sizes(np.random.default_rng(stream))
    assert last <= 1.25 * first
