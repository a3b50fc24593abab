"""The changes that `auto` reports."""

import numpy as np
import pytest

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.settings import Settings
from adavaw_cli.scoring import signals

ROWS = np.arange(600)
SINCE = np.maximum(ROWS - 399, 0)


def noise(length, seed=0, kind="gaussian"):
    return signals.noise(kind, length, np.random.default_rng(seed))


def changes(y, **options):
    return Model(Settings(**options)).run(np.asarray(y, float))[1]


@pytest.mark.parametrize(
    ("y", "onsets"),
    [
        ([7] * 100, []),
        (np.append(np.zeros(50), 5 + noise(200)), [51]),
        (np.arange(3000) * 0.1, []),
        (np.repeat([1.0, 2.0], 50), [51]),
        (np.repeat([0, 5, 0], 30), [31, 61]),
        (np.repeat([0, 1] * 3, 40), list(range(41, 240, 40))),
        (np.repeat([0, 5, 0], 100) + 0.5 * noise(300), [101, 201]),
        (np.random.default_rng(0).poisson(0.05, 3000), []),
        (np.round(20 + 0.3 * noise(3000)), []),
        (noise(300) + 50 * (np.arange(300) == 200), []),
        (noise(600) + ROWS + 8 * (SINCE > 0), [401]),
        (noise(600).cumsum() + 25 * (SINCE > 0), [401]),
        (np.where(ROWS % 3 == 2, np.nan, noise(600) + 8 * (ROWS >= 399)), [400]),
    ],
)
@pytest.mark.parametrize(("a", "b"), [(1, 0), (1e-6, 0), (-1e6, 0), (1, 1e9)])
def test_plain_cases_in_any_units(y, onsets, a, b):
    assert [change.row for change in changes(a * np.asarray(y) + b)] == onsets


@pytest.mark.parametrize("slope", [0.02, 0.97])
def test_a_coarsely_rounded_ramp_is_no_flood(slope):
    assert len(changes(np.round(np.arange(3000) * slope), season="none")) <= 3


@pytest.mark.parametrize("kind", ["gaussian", "t", "ar"])
def test_noise_is_quiet(kind):
    assert len(changes(noise(20_000, kind=kind))) <= 1


def test_a_clean_bend_and_step_are_described_exactly():
    (bend,) = changes(3 + 0.5 * ROWS - 2 * SINCE)
    rows = bend.detected_row - 1
    assert (bend.row, bend.kind) == (401, "slope")
    assert bend[3:7] == pytest.approx(
        (3 + 0.5 * rows, 3 + 0.5 * rows - 2 * (rows - 399), 0.5, -1.5)
    )
    (step,) = changes(0.5 * ROWS + 7 * (SINCE > 0))
    assert (step.row, step.kind) == (401, "level")
    assert (step.after - step.before, *step[5:7]) == pytest.approx((7, 0.5, 0.5))


def test_a_three_sigma_step_is_reported_once_and_dated():
    runs = [changes(noise(600, seed) + 3 * (SINCE > 0)) for seed in range(30)]
    assert (
        sum([(c.kind, abs(c.row - 401) <= 2) for c in run] == [("level", True)] for run in runs)
        >= 26
    )


@pytest.mark.parametrize("wander", [noise(600).cumsum() / 4, 2 * noise(600, kind="ar")])
def test_a_steady_leak_is_found_in_a_series_that_wanders(wander):
    found = changes(wander + 0.3 * SINCE)[-1]
    assert abs(found.row - 401) < 30 and found.detected_row < 520 and found.after > found.before


def test_a_higher_sensitivity_is_quicker():
    def delay(level):
        runs = (changes(noise(600, s) + 1.2 * (SINCE > 0), sensitivity=level) for s in range(9))
        return np.median([run[-1].detected_row if run else 600 for run in runs])

    assert 401 < delay("high") < delay("normal") < delay("low")
