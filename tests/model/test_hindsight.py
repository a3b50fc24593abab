"""What only `--offline` does: merging faint steps, dating jumps, and spikes in rounded values."""

import numpy as np
import pytest
from detection import ROWS, noise, offline

SCHEDULE = 2.0 + 8 * (np.abs(ROWS % 24 - 13) < 5)


@pytest.mark.parametrize("stay", [76.9, 43.7, 30.8, 12.4])
@pytest.mark.parametrize("kind", ["level", "spike"])
def test_the_errors_of_a_season_that_rounding_made_are_not_reported(stay, kind):
    assert offline(np.floor(20.5 + ROWS / stay), kind=kind) == []


def test_an_exact_schedule_that_stops_is_a_fall():
    """Its table outlives it, so a few more reports may follow."""
    counts = []
    for stop in range(200, 560, 36):
        found = offline(np.where(stop > ROWS, SCHEDULE, 2.0))
        assert any(abs(each.row - stop) <= 24 and each.after < each.before for each in found)
        counts.append(len(found))
    assert np.median(counts) <= 2


def test_a_leak_after_an_unconfirmed_excursion_is_measured_from_the_old_level():
    t = ROWS[:500] - 230
    y = 10 + 20 * np.isin(ROWS[:500], range(200, 230)) + (t >= 0) * (5 + 0.5 * t)
    found = offline(y + 0.1 * noise(500), confirm=40)
    assert [each.kind for each in found] == ["level", "slope"]
    assert [each.before for each in found] == pytest.approx([10, 10], abs=0.1)


@pytest.mark.parametrize(("y", "size"), [(SCHEDULE, 100), (np.round(20 + 0.2 * noise(600)), 3)])
def test_a_spike_in_rounded_values_is_the_only_one(y, size):
    assert [each.row for each in offline(y + size * (ROWS == 405), kind="spike")] == [406]


def test_two_stages_that_are_each_within_sigma_add_up():
    (found,) = offline(np.repeat([100, 103, 106], [100, 5, 100]) + 0.3 * noise(205), sigma=2)
    assert (found.before, found.after) == pytest.approx((100, 106), abs=0.5)


def test_a_shift_that_overshoots_within_sigma_is_kept():
    (found,) = offline(np.repeat([10, 11.5, 10.8], [200, 6, 200]) + 0.02 * noise(406), sigma=1)
    assert (found.row, found.kind) == (201, "level") and 0.7 < found.after - found.before < 1.7


def test_a_leak_that_begins_with_a_step_within_sigma_is_a_slope():
    t = ROWS[:400] - 200
    (found,) = offline(10 + (t >= 0) * (0.2 + 0.05 * t) + 0.02 * noise(400), sigma=1)
    assert found.row == pytest.approx(201, abs=4) and found.kind == "slope"
    assert found.after == pytest.approx(10.2 + 0.05 * 199, abs=0.1)


def test_an_excursion_that_is_within_sigma_has_neither_edge():
    assert offline(1.0 * np.isin(ROWS, range(60, 70)) + 0.05 * noise(600), sigma=1) == []


@pytest.mark.parametrize(("jump", "fewest"), [(10, 8), (5, 8), (3, 7), (-4, 8), (-10, 8)])
def test_a_jump_that_begins_a_slope_is_a_step(jump, fewest):
    """A small one is now and then cut as two bends."""
    t = ROWS[:300] - 150
    runs = [offline((t >= 0) * (jump + t) + 0.3 * noise(300, seed)) for seed in range(10)]
    alone = [found[0] for found in runs if len({each.row for each in found}) == 1]
    assert len(alone) >= fewest
    for found in alone:
        assert (found.row, found.kind) == (151, "level")
        assert (found.before, found.after) == pytest.approx((0, jump), abs=0.3)


def kinds(y, seed):
    return [each.kind for each in offline(y + noise(len(y), seed))]


@pytest.mark.parametrize(("slope", "rows"), [(0.6, 20), (2, 10), (3, 6)])
def test_a_young_slope_is_not_cut_into_stairs(slope, rows):
    y = 100 + slope * np.maximum(0, ROWS[: 200 + rows] - 199)
    assert sum(kinds(y, seed) == ["slope"] for seed in range(60)) >= 54


@pytest.mark.parametrize("slope", [0, 0.2])
def test_a_ramp_has_two_bends(slope):
    y = 100 + 0.5 * np.clip(ROWS[:320] - 199, 0, 20) + slope * ROWS[:320]
    assert sum(kinds(y, seed) == ["slope", "slope"] for seed in range(40)) >= 32


def test_a_step_in_quiet_values_is_not_bent_to_fit_the_wild_ones_before():
    y = np.repeat([130.0, 100, 110], [150, 40, 20])
    for seed in range(30):
        found = offline(y + np.where(ROWS[:210] < 150, 13, 0.5) * noise(210, seed))
        assert (found[-1].row, found[-1].kind) == (191, "level")


def test_a_short_leak_before_a_restart_is_a_slope():
    y = 100 + np.where(ROWS[:300] < 120, np.maximum(0, ROWS[:300] - 99), 0)
    assert sum(kinds(y, seed) == ["slope", "level"] for seed in range(40)) >= 34


@pytest.mark.parametrize("rows", [20, 40])
def test_a_gradual_recovery_ends_in_a_bend(rows):
    t = ROWS[:300] - 100
    y = 100 - 20 * (t >= 0) * np.clip(1 - t / rows, 0, 1)
    assert sum(kinds(y, seed) == ["level", "slope"] for seed in range(40)) >= 34


def test_a_spike_in_a_ramp_does_not_make_stairs_of_it():
    y = 100 + np.clip(ROWS[:160] - 79, 0, 15) * 2 / 3 + 20 * (ROWS[:160] == 87)
    assert sum(kinds(y, seed) == ["slope", "slope"] for seed in range(40)) >= 30


@pytest.mark.parametrize("confirm", [1, 2, 3])
@pytest.mark.parametrize(("rows", "stop"), [(4, 80), (6, 80), (10, 120)])
def test_the_moves_of_a_steep_slope_are_no_jumps(confirm, rows, stop):
    y = 100 + 15 * np.clip(ROWS[:stop] - 79 + rows, 0, rows)
    for seed in range(5):
        usual, quick = (offline(y + noise(stop, seed), confirm=each) for each in (4, confirm))
        assert usual and quick == usual


def test_three_far_values_at_the_end_of_a_slope_are_unconfirmed():
    y = 100 + 0.5 * ROWS[:80] + 30 * (ROWS[:80] >= 77)
    assert sum(bool(kinds(y, seed)) for seed in range(100)) <= 4


@pytest.mark.parametrize("tail", [[5, 25, 5, 5, 5], [5, -15, 5, 5, 5, 5], [8, 8, 8, 28, 8]])
def test_a_young_step_with_a_spike_in_it_is_found(tail):
    y = 100 + np.append(np.zeros(100), tail)
    assert sum(bool(kinds(y, seed)) for seed in range(20)) >= 19


def test_a_cut_that_a_jump_leaves_short_is_no_slope():
    y = np.append(np.full(145, 100.0), [105, 100, 130, 130, 130])
    assert {each.kind for each in offline(y, confirm=1)} == {"level"}


@pytest.mark.parametrize("last", [30, 70])
def test_three_far_values_at_the_end_are_one_change(last):
    """The judge needs four values, so it sometimes cuts just before them."""
    for seed in range(60):
        found = offline(np.repeat([50.0, last], [80, 3]) + 0.5 * noise(83, seed), confirm=1)
        assert [each.row for each in found if each.row > 76] == [81]


def test_two_close_steps_are_not_taken_for_a_slope():
    for seed in range(20):
        found = offline(np.repeat([100, 106, 112], [200, 15, 15]) + noise(230, seed))
        assert [(each.row, each.kind) for each in found] == [(201, "level"), (216, "level")]
