"""The files of tests/data/cases, each shaped as some tool or portal writes it."""

import json
import random
import re
import shutil
import subprocess

import pytest
from shell import ROOT

CASES, REPORTS = (ROOT / "tests" / "data" / name for name in ("cases", "reports"))
# The flags, then each change as its column, row and time.
CHANGES = {
    "cloudwatch_console.csv": ("-c m1", "CPUUtilization 36 2024/03/01 12:55:00"),
    "commit_hash_becomes_json_number.csv": ("", "seconds 41 7318e42"),
    "csv_in_zip.zip": ("", "value 36 2024-02-05"),
    "google_trends_less_than_1.csv": ("", "kayak: (Worldwide) 36 2024-09-02"),
    "grafana_scaled_units.csv": ("", "latency 36 2024-03-01 10:35:00"),
    "grafana_series_as_rows.csv": ("--by Series",),
    "history_keyed_by_commit.csv": ("", "seconds 41 af3e133"),
    "hourly_daily_and_weekly_season.csv": ("",),
    "influx_annotated.csv": ("", "_value 36 2024-03-01T10:35:00Z"),
    "iostat_c.txt": ("-c %user", "%user 36 "),
    "json_array_of_objects.json": ("", "value 36 2024-02-05"),
    "noaa_minus_9999.csv": ("--na-values -9999",),
    "nvidia_smi_units.csv": (
        "--all-columns",
        "memory.used [MiB] 36 2024/03/01 10:00:35.135",
        "power.draw [W] 36 2024/03/01 10:00:35.135",
    ),
    "outage_in_trend_false_change.csv": ("",),
    "prometheus_pairs.jsonl": ("", "value 36 1709289300"),
    "prometheus_query_range.json": ("", "value 36 1709289300"),
    "sadf_commented_header.csv": ("-c %user", "%user 36 2024-03-01 10:35:00 UTC"),
    "sar.txt": ("-c %user", "%user 36 10:36:00 AM"),
    "vmstat_repeated_headers.txt": ("-c us", "us 36 "),
    "yfinance_three_headers.csv": ("-c Close", "Close 36 2024-02-19"),
    "yfinance_two_tickers.csv": ("-c YYY_CLOSE", "Close YYY 36 2024-02-19"),
}
# The flags, the first future stamp, and the future values with their tolerance.
FUTURES = {
    "business_days_one_holiday.csv": ("--season 5", "2024-05-20", [101, 112, 119, 130, 160], 2),
    "dst_shifts_daily_season.csv": ("--season 24", "2024-10-29T00:00:00+01:00", [50] * 8 + [90], 2),
    "falling_counts_go_negative.csv": ("", "2024-03-01", [4, 3, 2, 1, 0, 0, 0], 2),
    "google_analytics_unlabelled_total.csv": ("", "3/1/24", [14], 1),
    "hourly_daily_and_weekly_season.csv": ("", "2024-02-05 00:00", [100, 113], 3),
    "monday_to_saturday.csv": ("", "2024-05-20", [101, 112, 119, 130, 160, 40], 2),
    "noaa_minus_9999.csv": ("", "20240301", [150], 4),
    "noaa_yyyymm.csv": ("", "202401", [70], 1),
    "one_absent_day_forecast_goes_negative.csv": (
        "",
        "2024-05-20",
        [101, 112, 119, 130, 161, 40, 22],
        2,
    ),
    "rare_demand_forecast_zero.csv": ("", "2024-10-27", [0.22] * 2, 0.06),
    "straight_line_forecast_flattens.csv": ("", "80", list(range(280, 300)), 1),
    "thousands_commas_whole_numbers.csv": ("", "1931", [900], 100),
    "weekly_season_52_18.csv": ("--season 52.18", "2028-12-25", [97], 4),
    "worldbank_wide.csv": ("", "2024", [12], 2),
    "year_and_month_name.csv": ("", "1966", [327], 1),
}
REFUSALS = {
    "cloudwatch_cli_pretty.json": ("", "jq '.Datapoints"),
    "ga4_two_tables.csv": ("-c Users --on-error skip", "line 72: a second table begins"),
    "grafana_series_as_rows.csv": ("", "--by 'Series'"),
    "only_a_year_column.csv": ("", "no value column"),
    "yfinance_two_tickers.csv": ("-c Close", "'Close YYY', 'Close ZZZ'"),
    "zone_name_stamps_newest_first.csv": ("", "--sort"),
}


def words(flags):
    return [word.replace("YYY_CLOSE", "Close YYY") for word in flags.split()]


def test_every_case_has_a_test():
    assert {path.name for path in CASES.iterdir()} == {*CHANGES, *FUTURES, *REFUSALS}


@pytest.mark.parametrize("name", CHANGES)
def test_changes(inside, name):
    flags, *expected = CHANGES[name]
    done = inside("detect", *words(flags), CASES / name)
    assert [f"{row['column']} {row['row']} {row['time']}" for row in done.rows] == expected
    assert done.status == 0 and all(
        re.search("totals|missing values", line) for line in done.errors
    )


@pytest.mark.parametrize("name", FUTURES)
def test_futures(inside, name):
    flags, stamp, expected, tolerance = FUTURES[name]
    rows = inside(
        "forecast", *words(flags), "--horizon", len(expected), "--future-only", CASES / name
    ).rows
    assert stamp in rows[0].values()
    assert [float(row["prediction"]) for row in rows[: len(expected)]] == pytest.approx(
        expected, abs=tolerance
    )


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(inside, name):
    status, _, (error,) = inside("detect", *words(REFUSALS[name][0]), CASES / name)
    assert status == 2 and REFUSALS[name][1] in error


@pytest.mark.parametrize(
    ("data", "rows"),
    [
        pytest.param((CASES / "ga4_two_tables.csv").read_bytes(), 60, id="head"),
        pytest.param((CASES / "cloudwatch_cli_pretty.json").read_bytes(), 60, id="jq"),
        (json.dumps({"hourly": {"time": ["2024-01-01", "2024-01-02"], "c": [1, 2]}}).encode(), 2),
        (
            json.dumps(
                [{"target": "a", "datapoints": [[5, 1709287200], [6, 1709287260]]}]
            ).encode(),
            2,
        ),
    ],
)
def test_the_advice_of_a_refusal_works(inside, data, rows):
    flags = ["-c", "Users"] * (b"Users" in data)
    advice = re.search(r"jq '.*'|head -n \d+", inside("forecast", *flags, data=data).errors[0])[0]
    if not shutil.which(advice.split()[0]):
        pytest.skip("jq is not installed")
    done = inside("forecast", *flags, data=subprocess.check_output(advice, shell=True, input=data))
    assert (done.status, done.errors, len(done.rows)) == (0, [], rows)


@pytest.mark.parametrize("size", [7, 1 << 19])
@pytest.mark.parametrize(
    ("name", "flags", "rows"),
    [
        ("vmstat.txt", "-c us", 24),
        ("vmstat_t.txt", "-c us", 3),
        ("iostat_c.txt", "-c %user", 4),
        ("iostat_ct.txt", "-c %user", 3),
        ("iostat_d.txt", "-c r/s --by Device", 3),
        ("sar.txt", "-c %user", 4),
        ("sar_p.txt", "-c %user --by CPU", 9),
        ("sar_r.txt", "-c kbmemfree", 3),
    ],
)
def test_what_procps_and_sysstat_really_print(inside, name, flags, rows, size):
    done = inside(
        "forecast", *flags.split(), data=(REPORTS / name).read_bytes(), piped=True, size=size
    )
    assert (done.status, len(done.rows)) == (0, rows) and all(
        "totals" in line for line in done.errors
    )


def test_reports_that_hold_several_series_or_tables_say_so(inside):
    assert "--by 'CPU'" in inside("detect", "-c", "%user", REPORTS / "sar_p.txt").errors[0]
    assert "second table" in inside("detect", "-c", "%user", REPORTS / "iostat.txt").errors[0]
    disks = b"Device tps kB\nsda 1 2\nsdb 3 4\n\n" * 3
    assert "--by 'Device'" in inside("detect", "-c", "tps", data=disks).errors[0]


READ = [(name, flags) for table in (CHANGES, FUTURES) for name, (flags, *_) in table.items()]


@pytest.mark.parametrize(("name", "flags"), READ)
@pytest.mark.slow
def test_any_blocks_give_one_result_and_any_damage_a_result_or_one_line(inside, name, flags):
    pick, data = random.Random(name), (CASES / name).read_bytes()
    data = b"".join(data.splitlines(keepends=True)[:70]) if name.endswith(".csv") else data
    whole = inside("forecast", *words(flags), data=data)
    assert whole.status == 0
    for size in pick.randint(2, 9), pick.randint(10, 300):
        assert inside("forecast", *words(flags), data=data, size=size) == whole
    for _ in range(8):
        damaged = bytearray(data)
        for _ in range(pick.randint(1, 4)):
            at, other = (pick.randrange(min(len(data), pick.choice([200, 9999]))) for _ in range(2))
            scrap = pick.choice(
                [data[other : other + pick.randint(0, 60)], pick.randbytes(1), b"\n", b'"']
            )
            damaged[at : at + pick.choice([0, 1, 9])] = scrap
        command = pick.choice([["forecast", "--horizon", 2], ["detect", "--offline"], ["trend"]])
        done = inside(*command, *words(flags), data=bytes(damaged), size=pick.choice([50, 9999]))
        assert done.status == 0 or (done.status == 2 and len(done.errors) == 1), bytes(damaged)
