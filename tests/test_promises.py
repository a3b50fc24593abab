"""The battery of invariants. `pytest tests/test_promises.py --cases 5000` runs it for longer."""

import warnings

import numpy as np
import pytest
from promises import CHECKS, EXPECTED, Refused, check_bounded
from random_cases import generate

from adavaw_cli.native.engine import COMPILED

MOST_ROWS = 700


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        first, count = (metafunc.config.getoption(name) for name in ("first_case", "cases"))
        metafunc.parametrize("seed", range(first, first + count))


def test_the_promises_hold(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", UserWarning)
    case, faults = generate(seed, MOST_ROWS), []
    for name, check in CHECKS.items():
        try:
            fault = check(case, np.random.default_rng(seed))
        except Refused as error:
            fault = None if any(word in str(error) for word in EXPECTED) else f"refused: {error}"
        if fault:
            faults.append(f"{name}: {fault}")
    if faults:
        pytest.fail(f"{faults} in {' '.join(case.flags())} ({case.note})")


@pytest.mark.skipif(not COMPILED, reason="too slow when interpreted")
@pytest.mark.parametrize("stream", range(4))
def test_what_is_kept_does_not_grow(stream, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert check_bounded(np.random.default_rng(stream)) is None
