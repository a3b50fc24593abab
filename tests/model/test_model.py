"""What holds for every model, and what `practical` adds."""

import json

import numpy as np
import pytest

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.observations import Observations
from adavaw_cli.model.saving.snapshot import capture, copied, restore
from adavaw_cli.native.engine import saved_fields
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.scoring import signals
from adavaw_cli.timeline.timestamps import Timestamps

PRACTICAL = [ModelOptions(order) for order in (None, 0, 1, 2, 3, 5)]
EVERY = [*PRACTICAL, ModelOptions(None, "paper"), ModelOptions(2, "paper")]
EVERY += [ModelOptions(season=12), ModelOptions(season="auto"), ModelOptions(1, "paper", season=7)]


def noise(length, seed=0):
    return signals.noise("gaussian", length, np.random.default_rng(seed))


def eventful(seed=0):
    t = np.arange(900)
    y = noise(900, seed) + 30 * (t >= 300) - 0.3 * np.maximum(t - 600, 0) + 40 * (t == 150)
    y[[0, 40, 41, 42, 301, 500]] = np.nan
    return y


def run(y, options=PRACTICAL[0]):
    out, changes = Model(options).run(np.asarray(y, float))
    return out, [(change.row, change.detected_row) for change in changes]


def state(part):
    """Every field of a model, which must be a number, an array or another part."""
    for name in saved_fields(type(part)):
        value = getattr(part, name)
        value = list(value.values()) if isinstance(value, dict) else value
        if saved_fields(type(value)):
            yield from state(value)
        elif value is not None:
            yield np.asarray(value, float)


@pytest.mark.parametrize("options", EVERY)
def test_causal(options):
    y = eventful()
    out, changes = run(y, options)
    altered_out, altered_changes = run(np.append(y[:450], noise(450) * 99), options)
    np.testing.assert_array_equal(*(np.array(each.band())[:, :451] for each in (out, altered_out)))
    assert [c for c in changes if c[1] <= 450] == [c for c in altered_changes if c[1] <= 450]


@pytest.mark.parametrize("options", EVERY)
def test_one_answer_in_any_chunks(options):
    y, model = eventful(), Model(options)
    cuts = np.sort(np.random.default_rng(1).integers(0, len(y), 200))
    parts = [model.run(part) for part in np.split(y, cuts)]
    out, changes = run(y, options)
    np.testing.assert_array_equal(np.hstack([part[0][:-1] for part in parts]), out[:-1])
    assert [change[:2] for part in parts for change in part[1]] == changes


@pytest.mark.parametrize("options", EVERY)
def test_a_snapshot_taken_anywhere_resumes_bit_for_bit(options):
    y, model, parts = eventful() + 3 * np.sin(np.arange(900) * np.pi / 6), Model(options), []
    cuts = [0, 1, 2, 151, 301, 302, 303, *np.random.default_rng(2).integers(0, len(y), 40)]
    for part in np.split(y, np.sort(cuts)):
        parts.append(model.run(part))
        model = restore(json.loads(json.dumps(capture(model), allow_nan=False)), options)
    out, changes = Model(options).run(y)
    np.testing.assert_array_equal(np.hstack([part[0][:-1] for part in parts]), out[:-1])
    assert repr([change for part in parts for change in part[1]]) == repr(changes)


@pytest.mark.parametrize("options", EVERY)
def test_a_copy_goes_on_bit_for_bit_and_apart_from_its_original(options):
    y, model, parts = eventful() + 3 * np.sin(np.arange(900) * np.pi / 6), Model(options), []
    for part in np.split(y, np.sort(np.random.default_rng(2).integers(0, len(y), 40))):
        parts.append(model.run(part)[0][:-1])
        original, model = model, copied(model)
        original.run(100 * noise(30))
    np.testing.assert_array_equal(np.hstack(parts), Model(options).run(y)[0][:-1])


@pytest.mark.parametrize("options", PRACTICAL)
@pytest.mark.parametrize(("a", "b"), [(1e-6, 0), (1e6, 0), (1, 1e9), (-3, 7)])
def test_unit_free(options, a, b):
    out, changes = run(eventful(), options)
    moved, moved_changes = run(a * eventful() + b, options)
    np.testing.assert_allclose(
        (moved.prediction - b) / a, out.prediction, atol=1e-3 if b > 100 else 1e-8
    )
    assert changes and moved_changes == changes


@pytest.mark.parametrize("options", PRACTICAL[:3])
def test_memory_is_bounded_and_the_cap_is_no_change(options):
    model, sizes, changes = Model(options), [], []
    for seed in range(4):
        changes += model.run(noise(25_000, seed))[1]
        sizes.append(sum(array.nbytes for array in state(model.series)))
    assert max(sizes) < 2_000_000  # one uncapped bin would take over 10 MB
    assert len(changes) < 12  # the cap is reached about 48 times


@pytest.mark.parametrize("options", PRACTICAL)
def test_a_constant_is_predicted_exactly(options):
    out, changes = run([7.0] * 100, options)
    assert np.isnan(out.prediction[0]) and (out.prediction[1:] == 7).all() and changes == []


@pytest.mark.parametrize("options", PRACTICAL[:5])
def test_a_step_is_dated_back_to_its_onset(options):
    _, changes = run(noise(400) + 20 * (np.arange(400) >= 200), options)
    assert [row for row, _ in changes] == [201]
    assert 201 < changes[0][1] <= 206


@pytest.mark.parametrize("options", PRACTICAL)
def test_a_spike_is_no_change_and_is_soon_forgotten(options):
    out, changes = run(noise(300) + 50 * (np.arange(300) == 200), options)
    assert changes == [] and np.abs(out.prediction[203:]).max() < 1.5


@pytest.mark.parametrize("options", [ModelOptions(), ModelOptions(1), ModelOptions(3)])
def test_time_advances_over_missing_rows(options):
    y = np.arange(200.0)
    y[100:120] = np.nan
    out, changes = run(y, options)
    assert out.prediction[95:] == pytest.approx(np.arange(95, 200), abs=0.5) and changes == []


@pytest.mark.parametrize(
    "times",
    [
        np.arange(200) * 0.1,
        np.cumsum([0.1] * 200),  # even, but for rounding
        np.append(np.arange(150.0), np.arange(160, 210)),
        np.where(np.arange(200) % 90 == 0, np.nan, np.arange(200)),
        np.where(np.arange(200) == 1, np.nan, np.arange(200)),
        np.append(np.arange(41_000.0), 41_000.5),  # the ring has turned by then
    ],
)
def test_recent_times_are_kept_exactly(times):
    model = Model(ModelOptions(0))
    model.run(Observations.of(np.ones(len(times)), Timestamps.of(times)))
    np.testing.assert_array_equal(model.recent().times, times[-40_320:])


@pytest.mark.parametrize("level", [80, 95])
def test_intervals_cover_heavy_tailed_noise(level):
    y = signals.noise("t", 10_000, np.random.default_rng(0))
    (_, lower, upper, *_), _ = run(y, ModelOptions(level=level))
    assert 100 * np.mean((lower <= y) & (y <= upper)) == pytest.approx(level, abs=1)
