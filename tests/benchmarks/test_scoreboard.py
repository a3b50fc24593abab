"""The scoreboard marks losses, scores as its page says, and keeps that page current."""

import math
from contextlib import nullcontext

import figures
import numpy as np
import page
import pandas as pd
import peers
import pytest
import scoreboard
from figures import BASELINE, HIGHER, LOWER, TIME, Figure, cases_of
from sections import TABLES, Table, limits, panels

NEVER = math.inf


def values_of(found):
    return {figure.name: figure.value for figure in found}


@pytest.mark.parametrize(
    ("committed", "value", "format", "goal", "verdict"),
    [
        ("0.62", 0.63, "{:.2f}", LOWER, "worse"),
        ("0.62", 0.61, "{:.2f}", LOWER, "better"),
        ("0.62", 0.6249, "{:.2f}", LOWER, ""),
        ("51%", 0.50, "{:.0%}", HIGHER, "worse"),
        ("51%", 0.52, "{:.0%}", HIGHER, "better"),
        ("94.0%", 0.97, "{:.1%}", 0.95, "worse"),
        ("94.0%", 0.955, "{:.1%}", 0.95, "better"),
        ("94.9%", 0.951, "{:.1%}", 0.95, ""),
        ("1,399.3", 999, "{:,.1f}", LOWER, "better"),
        ("45", NEVER, "{:g}", LOWER, "worse"),
        ("∞", 45, "{:g}", LOWER, "better"),
        ("51%", math.nan, "{:.0%}", HIGHER, "worse"),
        ("0.62", 0.70, "{:.2f}", BASELINE, ""),
        (None, 0.62, "{:.2f}", LOWER, "new"),
    ],
)
def test_verdicts(committed, value, format, goal, verdict):
    assert Figure("row", "column", value, format, goal).verdict(committed) == verdict


@pytest.fixture
def board(monkeypatch, tmp_path, capsys):
    """Runs the command on two small tables, with a file of figures and a page of their own."""
    (tmp_path / "figures.txt").write_text(
        "a/x | ours | error | 0.50\na/x | ours | F1 | all | 0.70\n"
        "a/x | ours | F1 | half | 0.60\nb | ours | error | 9\n"
    )
    (tmp_path / "page.md").write_text(
        "<!-- scoreboard: a/x -->\n\n| who | error | F1 | time |\n| --- | --- | --- | --- |\n"
        "| ours | 0.50 | 0.70 / 0.60 | 3 s |\n| peer | 0.55 | 0.10 / 0.20 | 4 s |\n"
    )
    monkeypatch.setattr(figures, "COMMITTED", tmp_path / "figures.txt")
    monkeypatch.setattr(page, "PAGE", tmp_path / "page.md")
    monkeypatch.setattr(scoreboard, "on_all_cores", nullcontext)

    def run(*arguments, error=0.5, f1=0.7):
        cases = cases_of(["mild", "dire", "bad"], [0.1, 0.9, 0.5])
        found = [
            Figure("ours", "error", error, "{:.2f}", cases=cases),
            Figure("ours", "F1", f1, "{:.2f}", HIGHER, "all"),
            Figure("ours", "F1", 0.6, "{:.2f}", HIGHER, "half"),
            Figure("ours", "time", 7, "{} s", TIME),
        ]
        tables = {"a/x": Table(lambda: found), "b": Table(None, ("absent",))}
        for module in "scoreboard", "arguments":
            monkeypatch.setattr(f"{module}.TABLES", tables)
        try:
            status = scoreboard.main([str(tmp_path), *arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_a_loss_fails_the_run_and_is_listed_last(board):
    status, out, _ = board("a", error=0.6, f1=0.8)
    assert status == 1
    assert ["0.50", "0.60", "worse", "ours", "|", "error"] in map(str.split, out.splitlines())
    assert out.endswith("\nWorse:\n- a/x | ours | error: 0.50 to 0.60\n")
    assert figures.read(figures.COMMITTED)["a/x"]["ours", "error"] == "0.50"


def test_a_gain_is_no_loss(board):
    status, out, _ = board("a/x", error=0.4)
    assert status == 0 and "Worse:" not in out
    assert out.endswith("\nBetter:\n- a/x | ours | error: 0.50 to 0.40\n")


def test_saving_changes_only_what_was_measured(board):
    before = [path.read_text() for path in (figures.COMMITTED, page.PAGE)]
    board("a", "--save", f1=0.8)
    after = [path.read_text() for path in (figures.COMMITTED, page.PAGE)]
    assert after == [text.replace("0.70", "0.80") for text in before]


def test_the_worst_series_come_first(board):
    assert "error\n  0.90  dire\n  0.50  bad\n\n" in board("a", "--worst", "2")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["c"], "no section 'c'"), (["b"], "absent"), (["a", "--worst", "0"], "at least 1")],
)
def test_bad_arguments_get_one_line(board, arguments, words):
    status, out, errors = board(*arguments)
    assert (status, out, errors.count("\n")) == (2, "", 1) and words in errors


def zero_within_ten(history, horizon):
    """A forecaster that always says 0, with a band of ±10."""
    return np.array([0, -10, 10])[:, None, None] + np.zeros((horizon, history.shape[1]))


def write_panels(folder, **tables):
    """Quarterly panels, whose last two rows are held back."""
    lines = ["file\tkeys\tstep\thorizon\theld_back"]
    for name, series in tables.items():
        table = pd.DataFrame(series, pd.date_range("2020", periods=10, freq="QS", name="time"))
        table.melt(var_name="id", value_name="y", ignore_index=False).to_csv(folder / f"{name}.csv")
        lines.append(f"{name}.csv\tid\tQS\t2\t2")
    (folder / "SOURCES.tsv").write_text("\n".join(lines))


def test_panels_are_scored_as_by_hand(tmp_path):
    gap = np.nan
    first = {
        "a": [1, 2, gap, 4, 3, 4, 5, 6, 7, 11],  # The gap is 3, so the scale is 2.
        "b": [0, 0, 0, 0, 1, 1, 1, 1, 2, 2],  # The scale is 1.
        "constant": [5] * 8 + [50, 50],
        "late": [gap, *range(9)],
    }
    write_panels(tmp_path, first=first, second={"a": range(10)}, m5small={"a": [1, 99] * 5})
    found = values_of(panels.errors(tmp_path, zero_within_ten))
    # The MASE of 0 is 9 / 2 on a and 2 on b. That of the last cycle is 5.5 / 2 and 1.
    assert found["first", "whole"] == pytest.approx(6.5 / 3.75)
    assert found["first", "4 rows"] == pytest.approx(6.5 / 3.75)
    assert found["held-out half", "whole"] == pytest.approx(8.5 / 4)
    assert found["all panels", "whole"] == pytest.approx(math.sqrt(6.5 / 3.75 * 8.5 / 4))
    assert found["95% bands cover", "whole"] == pytest.approx((3 / 4 + 1) / 2)
    # Only a is young. Its three rows hold no cycle, so the naive forecast is its last value, 6.
    assert found["first", panels.YOUNG] == pytest.approx(9 / 3)


@pytest.mark.parametrize(
    ("length", "cycle", "rows", "scored"),
    [
        (panels.FOUR_ROWS, 12, [4] * 5, [0, 1, 2, 3, 4]),
        (panels.CYCLE_AND_A_HALF, 7, [10] * 5, [0, 1, 2, 3, 4]),
        (panels.YOUNG, 12, [6, 30, 30, 30, 6], [0, 4]),
        (panels.YOUNG, 4, [3, 30, 30, 30, 3], [0, 4]),
    ],
)
def test_histories_are_cut_to_their_last_rows(length, cycle, rows, scored):
    history = pd.DataFrame(np.arange(150.0).reshape(30, 5))
    seen, names = panels.shortened(history, length, cycle)
    assert seen.count().tolist() == rows and list(names) == scored
    assert seen.iloc[-1].equals(history.iloc[-1])


def test_each_series_of_a_panel_gets_its_own_forecast():
    stamps = pd.date_range("2020", periods=8, freq="MS")
    history = pd.DataFrame({"z": [3.0] * 8, "a": [np.nan] * 3 + [70.0] * 5}, stamps)
    assert panels.ours(history, 3)[0] == pytest.approx(np.array([[3, 70]] * 3))


def test_the_quantile_loss_is_twice_the_pinball_loss():
    quantiles = np.array([0] * 8 + [10])[:, None, None] + np.zeros((2, 1))
    # A value of 4 costs 4 × (0.1 + ... + 0.8) + 6 × 0.1, and one of 0 costs 10 × 0.1.
    losses = panels.quantile_losses(quantiles, np.array([[4], [0]]))
    assert losses == pytest.approx([2 * (14.4 + 0.6 + 1) / 9])


@pytest.mark.parametrize(
    ("future", "expected"),
    [
        (range(11, 27), [(14, 4), (18, 8), (26 + 8, NEVER)]),
        ([11, 12, 13, 13, 13, 15] + [13] * 10, [(15, 6), (15 + 3, NEVER)]),  # 13 comes too soon.
        ([9, 9, 9, 12] + [9] * 12, [(12 + 3, NEVER)]),  # The last five values had a 12.
        ([5] * 16, [(10 + 3, NEVER)]),
    ],
)
def test_limits_are_set_as_by_hand(future, expected):
    y = np.array([100, 0, 12, 10, 10, 10, 10, *future], float)  # 3% of the range is 3.
    assert limits.rising_limits(y, 7, 16) == expected


def test_limits_are_scored_as_by_hand():
    waits = [
        (20, 25, 10, 30),  # This is just within a quarter.
        (20, 26, 21, NEVER),
        (20, NEVER, 20, NEVER),
        (20, NEVER, NEVER, NEVER),
        (20, 5, 2, 19),
        (NEVER, 9, 5, 15),
        (NEVER, NEVER, 5, NEVER),
        (NEVER, NEVER, NEVER, NEVER),
    ]
    found = limits.trial_figures("all", [limits.Trial("name", *each) for each in waits])
    assert {figure.column: figure.value for figure in found} == {
        "within a quarter": 1 / 5,
        "missed": 2 / 5,
        "false alarms": 1 / 3,
        "within `earliest` and `latest`": 2 / 5,
        "before `earliest`": 2 / 5,
    }


@pytest.mark.parametrize(("side", "slope"), [("above", 1), ("below", -1)])
def test_a_line_reaches_its_limits_when_expected(side, slope):
    line = pd.Series(500.0 + slope * np.arange(160), pd.date_range("2020", periods=160))
    trials = limits.trials_of(("line", line, pd.Timedelta(days=1), side))
    assert [trial.truth for trial in trials] == [8, 16, NEVER] * 10
    assert [trial.expected for trial in trials] == pytest.approx([8, 16, NEVER] * 10, abs=1)


def test_a_peer_is_scored_by_the_same_code(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("sections.simulated_changes.RUNS", 1)
    monkeypatch.setitem(peers.PEERS, "detection/plain-steps", {"hasty": lambda y: [(1, 1)]})
    peers.main([str(tmp_path), "detection/plain-steps"])
    assert "| hasty |" + " 0.0%; 1.00 |" * 6 in capsys.readouterr().out


def test_our_rows_on_the_page_are_the_committed_figures():
    text, committed = page.PAGE.read_text("utf-8"), figures.read(figures.COMMITTED)
    tables = {name: page.rows_of(table) for _, name, table in page.TABLE.findall(text)}
    assert tables.keys() == committed.keys() == TABLES.keys()
    for name, (titles, _, *rows) in tables.items():
        cells, others = page.cells_of(committed[name]), peers.PEERS.get(name, {})
        for label, *texts in rows:
            if label in others or label == "AutoETS, as published":
                continue
            for title, shown in zip(titles[1:], texts, strict=True):
                if title not in ("time", "seconds"):
                    parts = page.BETWEEN_PARTS.split(shown)
                    assert parts == cells.get((label, title), [""]), (name, label, title)
