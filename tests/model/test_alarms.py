"""The changes that the default model reports, online and with hindsight."""

import numpy as np
import pytest
from detection import ROWS, changes, noise, offline
from plain_steps import PLAIN_FORMS, plain_steps

from adavaw_cli.timeline.timestamps import Timestamps

SINCE = np.maximum(ROWS - 399, 0)
both = pytest.mark.parametrize("find", [changes, offline])


@pytest.mark.parametrize(
    ("y", "onsets"),
    [
        ([7] * 100, []),
        (np.append(np.zeros(50), 5 + noise(200)), [51]),
        (np.arange(3000) * 0.1, []),
        (np.repeat([1.0, 2.0], 50), [51]),
        (np.repeat([0, 5, 0], 30), [31, 61]),
        (np.repeat([0, 1] * 4, 40), list(range(41, 320, 40))),
        (np.repeat([0, 5] * 4, 100) + 0.5 * noise(800), list(range(101, 800, 100))),
        (np.repeat([0, 5, 0], 100) + 0.5 * noise(300), [101, 201]),
        (np.random.default_rng(0).poisson(0.05, 3000), []),
        (np.round(20 + 0.3 * noise(3000)), []),
        (noise(300) + 50 * (np.arange(300) == 200), []),
        (noise(600) + ROWS + 8 * (SINCE > 0), [401]),
        (np.where(ROWS % 3 == 2, np.nan, noise(600) + 8 * (ROWS >= 399)), [400]),
    ],
)
@pytest.mark.parametrize(("a", "b"), [(1, 0), (1e-6, 0), (-1e6, 0), (1, 1e9)])
@both
def test_plain_cases_in_any_units(y, onsets, a, b, find):
    assert [change.row for change in find(a * np.asarray(y) + b)] == onsets


@pytest.mark.parametrize("slope", [0.02, 0.97])
def test_a_coarsely_rounded_ramp_is_no_flood(slope):
    assert len(changes(np.round(np.arange(3000) * slope), season="none")) <= 5


@pytest.mark.parametrize("kind", ["gaussian", "t", "ar"])
@both
def test_noise_is_quiet(kind, find):
    assert len(find(noise(20_000, kind=kind))) <= 1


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
    runs = [changes(noise(600, seed) + 3 * (SINCE > 0)) for seed in range(100)]
    told = [[(change.kind, abs(change.row - 401) <= 2) for change in run] for run in runs]
    assert told.count([("level", True)]) >= 85


@pytest.mark.parametrize("kind", ["walk", "ar"])
def test_a_steady_leak_is_found_in_a_series_that_wanders(kind):
    def is_told(seed):
        wander = noise(600, seed).cumsum() / 4 if kind == "walk" else 2 * noise(600, seed, kind)
        *_, last = changes(wander + 0.3 * SINCE)
        return abs(last.row - 401) < 30 and last.detected_row < 520 and last.after > last.before

    assert sum(map(is_told, range(40))) >= 30


def test_a_higher_sensitivity_is_quicker():
    def delay(level):
        runs = (changes(noise(600, s) + 1.2 * (SINCE > 0), sensitivity=level) for s in range(9))
        return np.median([run[-1].detected_row if run else 600 for run in runs])

    assert 401 < delay("high") < delay("normal") < delay("low")


@both
@pytest.mark.parametrize("form", PLAIN_FORMS)
def test_plain_steps_are_found(form, find):
    found = others = 0
    for seed in range(1000, 1030):
        y, onsets = plain_steps(form, np.random.default_rng(seed))
        rows = np.array([change.row - 1 for change in find(y)])
        hits = sum(np.abs(rows - onset).min() <= 2 for onset in onsets)
        found, others = found + hits, others + len(rows) - hits
    assert found >= 114 and others <= 9


@both
def test_a_step_is_found_after_five_values_and_after_a_huge_one(find):
    assert [change.row for change in find(noise(12) + 12 * (np.arange(12) >= 5))] == [6]
    y = noise(300, kind="ar") + 1e6 * (np.arange(300) >= 100) + 9 * (np.arange(300) >= 130)
    assert [change.row for change in find(y)] == [101, 131]


def hourly(weeks):
    t = np.arange(168 * weeks)
    y = (100 + 50 * np.sin(t * np.pi / 12)) * np.where(t // 24 % 7 > 4, 0.5, 1) + 2 * noise(len(t))
    return y, Timestamps.of((t + 96) * 3600e6)  # from a Monday


@both
@pytest.mark.parametrize("onset", [None, 130, 700])
def test_days_and_weekends_are_no_change_but_a_step_on_them_is(find, onset):
    y, stamps = hourly(8)
    if onset == 130:  # on the first weekend of a series that has no weekly cycle
        y = np.resize(y[:120], len(y)) + noise(len(y), 1)
    y[onset or len(y) :] += 25
    assert [change.row - 1 for change in find(y, stamps)] == [onset] * bool(onset)


@both
def test_spikes_are_reported_only_when_asked(find):
    y = noise(600) * np.where(ROWS < 400, 1, 5) + 30 * np.isin(ROWS, [100, 101, 200])
    assert {change.kind for change in find(y)} <= {"level", "slope"}
    spikes = [change for change in find(y, kind="spike") if change.row < 400]
    assert [(c.row, c.detected_row, c.after) for c in spikes] == [
        (r + 1, r + 1, pytest.approx(y[r])) for r in (100, 200)
    ]


@both
def test_a_change_of_noise_is_dated_and_measured(find):
    y = noise(600) * np.where(ROWS < 400, 1, 5) + 30 * np.isin(ROWS, [100, 101, 200])
    (change,) = find(y, kind="noise")
    assert change.kind == "noise" and abs(change.row - 401) < 8
    sizes = np.abs(np.diff(y, 2)) * np.sqrt(np.pi / 12)  # their mean is the noise's σ
    since = sizes[change.row - 3 : change.detected_row - 2 if find is changes else None]
    assert (change.before, change.after) == pytest.approx((1, since.mean()), rel=0.15)


def test_a_rise_of_noise_is_mostly_no_change_of_level():
    runs = [changes(noise(600, seed) * np.where(ROWS < 400, 1, 5)) for seed in range(40)]
    assert sum(map(bool, runs)) <= 16


def test_a_step_is_found_in_a_random_walk():
    y = noise(600).cumsum() + 25 * (SINCE > 0)
    assert [change.row for change in changes(y)] == [401] and 401 in [c.row for c in offline(y)]


def share(find, make, is_right, seeds=20, **options):
    return np.mean([is_right(find(make(noise(600, seed)), **options)) for seed in range(seeds)])


def is_one_step(found):
    return [(change.row, change.kind) for change in found] == [(401, "level")]


@both
@pytest.mark.parametrize(("row", "size"), [(397, 30), (398, 15), (398, 200), (402, -25)])
def test_a_spike_beside_a_step_does_not_move_its_onset(find, row, size):
    assert share(find, lambda y: y + 10 * (SINCE > 0) + size * (row == ROWS), is_one_step) >= 0.8


@both
def test_three_wild_values_are_no_change(find):
    wild = np.select([ROWS == 386, ROWS == 387, ROWS == 388], [300, 110, 180])
    assert share(find, lambda y: y + wild + 10 * (SINCE > 0), is_one_step) >= 0.8


@both
@pytest.mark.parametrize("gap", [10, 50, 300])
def test_a_step_across_a_gap_is_no_slope(find, gap):
    signal = np.where(np.isin(ROWS, range(400 - gap, 400)), np.nan, 10.0 * (SINCE > 0))
    assert share(find, lambda y: y + signal, is_one_step) >= 0.8


@both
@pytest.mark.parametrize(("confirm", "rows"), [(8, 6), (8, 7), (20, 12), (50, 30)])
def test_confirm_lets_a_shorter_excursion_pass(find, confirm, rows):
    blip = 15 * np.isin(ROWS, range(200, 200 + rows))
    assert share(find, lambda y: y + blip + 15 * (SINCE > 0), is_one_step, confirm=confirm) >= 0.8


@both
@pytest.mark.parametrize("between", [15, -100, 160])
def test_confirm_reports_what_lasts_of_two_changes_as_one_step(find, between):
    y = noise(600) + np.select([SINCE > 0, ROWS >= 394], [30, between])
    (step,) = find(y, confirm=20)
    assert (step.row, step.detected_row) == (401, 420 if find is changes else 401)
    assert (step.before, step.after) == pytest.approx((0, 30), abs=1)


@both
@pytest.mark.parametrize(("confirm", "rows"), [(5, 5), (10, 10)])
def test_confirm_reports_an_outage_of_just_that_length(find, confirm, rows):
    outage = -50 * np.isin(ROWS, range(200, 200 + rows))
    found = [find(noise(600, seed) + outage, confirm=confirm) for seed in range(60)]
    assert all({201, 201 + rows} <= {change.row for change in each} for each in found)


@both
def test_confirm_loses_no_lasting_step(find):
    assert share(find, lambda y: y + 3 * (SINCE > 0), bool, 150, confirm=30) == 1
    overshoot = np.select([SINCE > 0, ROWS >= 394], [3, 30])
    assert share(find, lambda y: y + overshoot, bool, confirm=10) >= 0.9


@both
def test_confirm_lets_an_outage_on_a_slope_pass(find):
    signal = 0.3 * ROWS - 30 * np.isin(ROWS, range(400, 408))
    assert share(find, lambda y: y + signal, bool, confirm=10) <= 0.15
    assert find(signal, confirm=10) == []


@pytest.mark.parametrize("rows", [4, 5, 6])
def test_a_short_outage_is_not_cut_in_the_middle(rows):
    for seed in range(40):
        found = offline(
            noise(200 + rows, seed) - 50 * np.isin(range(200 + rows), 100 + ROWS[:rows])
        )
        assert {101, 101 + rows} <= {change.row for change in found}


@pytest.mark.parametrize("confirm", [1, 2, 3])
def test_with_hindsight_a_slope_has_no_jumps(confirm):
    def has_step(found):
        return any(change.kind == "level" for change in found)

    gap = np.where(np.isin(ROWS, range(200, 250)), np.nan, ROWS)
    assert share(offline, lambda y: y + gap, has_step, confirm=confirm) <= 0.2
    ramp = 2 * np.clip(ROWS - 200, 0, 20)
    assert share(offline, lambda y: y + ramp, has_step, confirm=confirm) <= 0.2


@both
def test_under_confirm_1_a_third_flag_is_no_change(find):
    flags = 1.0 * np.isin(ROWS, [100, 110, 120, 400])
    assert [change.row for change in find(flags, confirm=1)] == [101, 111]


@pytest.mark.parametrize("last", [[120, 100, 100, 100, 100, 120], [80, 80, 80, 80, 80, 100]])
def test_the_gate_sees_an_exact_change_that_comes_back(last):
    """A slow commit is reverted and lands again, or a speed-up is reverted."""
    found = changes(np.append(np.full(50, 100.0), last), confirm=1)[-1]
    assert (found.row, found.detected_row, found.after) == (56, 56, last[-1])


@both
@pytest.mark.parametrize("count", [3, 6])
def test_steps_of_one_size_are_no_slope_if_they_come_unevenly(find, count):
    """As in a count of replicas."""
    for seed in range(10):
        stays = np.random.default_rng(seed).integers(8, 120, count + 1)
        found = find(np.repeat(np.arange(count + 1.0), stays))
        assert [change.row for change in found] == list(1 + np.cumsum(stays[:-1]))


@both
@pytest.mark.parametrize("stay", [4, 10, 20])
def test_even_steps_of_one_size_are_no_slope_after_a_long_rest(find, stay):
    found = find(np.repeat(np.arange(4.0), [100, stay, stay, 150]))
    assert [change.row for change in found] == [101, 101 + stay, 101 + 2 * stay]


@pytest.mark.parametrize("slope", [0.1, 0.2, 0.5])
def test_a_gauge_that_starts_to_climb_in_whole_units_bends_once(slope):
    y = np.floor(20 + slope * np.maximum(ROWS - 200, 0))
    (found,) = offline(y, season="none")
    assert (found.kind, found.row) == ("slope", pytest.approx(201, abs=10))
    assert found.slope_after == pytest.approx(slope, rel=0.05)
    assert 1 <= len(changes(y)) <= 6


@both
@pytest.mark.parametrize(("length", "gap"), [(4, 10), (5, 10), (8, 8), (5, 20)])
def test_two_short_outages_close_together_are_four_changes(find, length, gap):
    for seed in range(10):
        stays = [150 + seed, length, gap, length, 150]
        y = np.repeat([100, 70, 100, 70, 100], stays) + noise(sum(stays), seed)
        assert [change.row for change in find(y)] == list(1 + np.cumsum(stays[:-1]))


@both
@pytest.mark.parametrize(("levels", "stay"), [(3, 100), (5, 50)])
def test_a_few_even_stairs_are_no_season(find, levels, stay):
    y = np.repeat(np.arange(levels), stay) + 0.05 * noise(levels * stay)
    assert [change.row for change in find(y)] == list(range(stay + 1, len(y), stay))


@pytest.mark.parametrize("slope", [0.5, 3, 10])
def test_a_sawtooth_whose_treads_are_not_flat_is_a_season(slope):
    assert offline(100 + slope * ROWS[:80] - ROWS[:80] % 20 + 0.1 * noise(80)) == []


def test_no_change_is_between_two_equal_fits():
    for seed in range(30):
        flags = 1.0 * (np.random.default_rng(seed).random(300) < 0.05)
        assert all(each.before != each.after for each in changes(flags, confirm=1, confidence=10))


def test_a_stale_reading_on_a_steep_slope_is_one_short_step():
    signal = 20.0 * np.where(ROWS == 40, 39, ROWS)[:80]
    for seed in range(20):
        (step,) = offline(signal + noise(80, seed), confirm=1)
        assert (step.row, step.slope_before) == (41, pytest.approx(20, abs=0.1))


@both
def test_a_short_ramp_is_not_carried_on_for_longer_than_it_lasted(find):
    y = 0.1 * noise(600) + 2 * np.clip(ROWS - 99, 0, 15)
    assert 30 < find(y)[-1].before < 65
    (whole,) = find(y, confirm=30)
    assert (whole.before, whole.after) == pytest.approx((0, 30), abs=1)


@both
def test_steps_of_an_exact_size_are_found_beside_larger_ones(find):
    rng = np.random.default_rng(0)
    sizes = [np.repeat(rng.integers(0, 1000, 4), rng.integers(6, 80, 4)) for _ in range(30)]
    assert sum(len(find(y * 1.0)) == 3 for y in sizes) >= 27


@both
@pytest.mark.parametrize("rows", [5, 7, 9])
def test_each_stage_of_a_rollout_is_a_step(find, rows):
    onsets = 303 + rows * np.arange(4)
    stages = 10 * np.searchsorted(onsets, ROWS, "right")

    def has_all(found):
        return [(each.row - 1, each.kind) for each in found] == [(row, "level") for row in onsets]

    assert share(find, lambda y: y + stages, has_all) >= 0.8


@both
def test_an_outage_of_a_daily_cycle_has_a_beginning_and_an_end(find):
    hours = np.arange(600)
    traffic = (100 + 60 * np.sin(hours * np.pi / 12)) * ~np.isin(hours, range(370, 378))

    def has_both(found):
        return len(found) == 2 and found[0].row == 371 and abs(found[1].row - 379) <= 2

    stamps = Timestamps.of(hours * 3600e6)
    assert share(find, lambda y: traffic * np.exp(0.04 * y), has_both, stamps=stamps) >= 0.6


@both
def test_a_level_of_zeros_is_exactly_zero(find):
    fall, rise = find((100 + 3 * noise(600)) * ~np.isin(ROWS, range(300, 320)))
    assert fall.after == rise.before == 0


@both
def test_steady_growth_is_seldom_a_change(find):
    growth = 1.03 ** ROWS[:150]
    assert share(find, lambda y: growth * np.exp(0.02 * y[:150]), len) <= 0.3


def test_the_score_of_a_step_on_a_line_is_its_t_statistic():
    y = noise(600) + ROWS + 4 * (SINCE > 0)
    design = np.column_stack([ROWS**0, ROWS, SINCE > 0])
    (*_, size), (squares,), *_ = np.linalg.lstsq(design, y, rcond=None)
    error = np.sqrt(squares / 597 * np.linalg.inv(design.T @ design)[2, 2])
    (step,) = offline(y)
    assert step.score == pytest.approx(size / error, rel=0.15)


@both
@pytest.mark.parametrize("jump", [-5, 5])
@pytest.mark.parametrize("options", [{}, {"direction": "up"}, {"min_change": "10%"}])
def test_a_leak_is_reported_though_it_began_with_a_step(find, jump, options):
    t = ROWS[:300] - 150
    leak = 100 + (t >= 0) * (jump + 0.5 * t)
    runs = [find(leak + 0.5 * noise(300, seed), **options) for seed in range(10)]
    assert sum(any(c.slope_after > 0.3 and c.after > c.before for c in run) for run in runs) >= 9


@pytest.mark.parametrize("slope", [0.05, 0.25, 1])
@pytest.mark.parametrize("since", [2, 10])
def test_an_outage_does_not_change_a_line(slope, since):
    t = np.arange(400 + since)
    line = np.where((t < 200) | (t >= 400), slope * t, np.nan)
    assert sum(bool(offline(line + noise(len(t), seed))) for seed in range(20)) <= 3


@both
@pytest.mark.parametrize("slope", [0, 0.25])
def test_a_step_during_an_outage_is_found(find, slope):
    t = np.arange(410)
    line = np.where((t < 200) | (t >= 400), slope * t + 12 * (t >= 400), np.nan)
    for seed in range(10):
        assert {401, 402} & {each.row for each in find(line + noise(len(t), seed))}


@pytest.mark.parametrize(("slope", "age"), [(-2, 8), (0, 12)])
def test_a_young_jump_that_ends_a_climb_is_found(slope, age):
    t = np.arange(120 + age) - 120
    truth = np.where(t < 0, 2 * t, 15 + slope * t)
    assert sum(bool(offline(truth + noise(len(t), seed))) for seed in range(20)) >= 19


@both
def test_the_restart_that_ends_a_leak_is_its_last_change(find):
    t = np.arange(400) - 99
    leak = 100 + 0.4 * t * ((t > 0) & (t <= 30))
    last = [find(leak + noise(400, seed))[-1] for seed in range(20)]
    assert sum((each.row, each.kind) == (131, "level") for each in last) >= 18


@pytest.mark.parametrize(("first", "later", "least"), [(25, 25, "0"), (4.5, 6, "5")])
def test_a_regression_that_seemed_to_come_back_is_told_once_it_lasts(first, later, least):
    y = 100 + np.repeat([0, first, 0, later], [60, 2, 1, 40])
    for seed in range(10):
        found = changes(y + 0.3 * noise(len(y), seed), confirm=1, min_change=least)
        assert any(each.detected_row > 63 and each.after > each.before for each in found)
