"""The states in tests/data/format3, and how each was saved.

Release 0.2.0 (commit 687deb2) saved them, and they must never be made anew. NAME.state.gz is the
state. For the algorithm alone, NAME.forecast.csv and NAME.detect.csv are what that release wrote
when it went on from there, to 12 digits.
The tables are synthetic, and some are those of tests/data/format2.
"""

import gzip
from typing import NamedTuple

from shell import ROOT

FORMAT3 = ROOT / "tests" / "data" / "format3"
FORMAT2 = FORMAT3.with_name("format2")


def read_table(name):
    return next(path for each in (FORMAT3, FORMAT2) if (path := each / name).exists()).read_bytes()


def read_state(name):
    return gzip.decompress((FORMAT3 / f"{name}.state.gz").read_bytes())


class Saved(NamedTuple):
    table: str
    rows: int  # of the table, that the state covers
    flags: str = ""  # for every command
    command: str = "forecast"  # that saved the state, with any flags that only it takes
    provisional: bool = False  # whether the last of those rows had no line end
    stamped: bool = True  # if not, a later run is given only the new rows
    future: str = "--horizon 9"

    def is_default_model(self):
        return not {"-k", "--preset"} & {*self.flags.split()}

    def whole(self):
        return read_table(self.table)

    def head(self):
        """The input up to where the state was saved."""
        if self.table == "wide.csv":  # it grows by columns
            return read_table("wide_early.csv")
        head = b"".join(self._lines()[: self._header_lines() + self.rows])
        return head.rstrip() if self.provisional else head

    def later(self):
        """The input of the run that goes on."""
        lines = self._lines()
        return self.whole() if self.stamped else b"".join([lines[0], *lines[1 + self.rows :]])

    def nothing_new(self):
        """An input that has no row for the state to learn from."""
        return self._lines()[0] if self.can_have_no_rows() else self.head()

    def can_have_no_rows(self):
        return self.table not in ("wide.csv", "lines.jsonl")

    def _lines(self):
        return self.whole().splitlines(keepends=True)

    def _header_lines(self):
        return 0 if self.table.endswith(".jsonl") else 1


def unstamped(table, rows, flags="", command="forecast"):
    return Saved(table, rows, flags, command, stamped=False)


LONG_TABLES = "stamps zoned slashed clock epoch months iso_weeks business_days mistyped_year"
SHORT_TABLES = """
    years counted epoch_millis compact_days compact_months iso_months named_months month_ends
    quarters fiscal_years written_days twelve_hours first_of_month named_zone elapsed hour_ending
    day_first irregular decimal_commas gap_codes
"""
TABLES = {
    **{name: Saved(f"{name}.csv", 101) for name in LONG_TABLES.split()},
    **{name: Saved(f"{name}.csv", 41) for name in SHORT_TABLES.split()},
    "office_hours": Saved("office_hours.csv", 170),
    "compact_weeks": Saved("weeks.csv", 101, "-t yearweek"),
    "day_or_month": Saved("slashed.csv", 1),
    "bare": unstamped("bare.csv", 101),
    "commits": unstamped("commits.csv", 101, command="detect"),
    "keys": Saved("keys.csv", 101, "--by shop --all-columns"),
    "units": Saved("units.csv", 41, "--all-columns"),
    "json_lines": Saved("lines.jsonl", 41),
    "wide": Saved("wide.csv", 41),
    "provisional": Saved("stamps.csv", 101, provisional=True),
    "provisional_change": Saved("stamps.csv", 64, command="detect", provisional=True),
    "provisional_every": Saved("log.csv", 100, "--every 1h", provisional=True),
}
ALGORITHM = {
    **{f"k{k}": Saved("stamps.csv", 101, f"-k {k}") for k in range(6)},
    "k1_tuned": Saved("stamps.csv", 110, "-k 1 --sigma 4 --beta 3 --sensitivity low --level 80"),
    "k1_season": Saved("stamps.csv", 101, "-k 1 --season 7 --step auto"),
    "k0_keys": Saved("keys.csv", 101, "-k 0 --by shop --all-columns", "detect"),
    "k1_gap": Saved("gap_codes.csv", 42, "-k 1"),
    "k0_outlier": unstamped("eventful.csv", 601, "-k 0"),
    "meta": Saved("stamps.csv", 101, "--preset paper"),
    "meta_tuned": Saved(
        "counted.csv", 22, "--preset paper --sigma 1 --beta 2 --delta 0.05 --bound 99 --length 70"
    ),
    "paper_at_a_restart": Saved("stamps.csv", 96, "--preset paper -k 1 --beta 2"),
    "paper_k2_tuned": Saved("gap_codes.csv", 42, "--preset paper -k 2 --sigma 0.5 --length 500"),
    "paper_season": Saved("stamps.csv", 101, "--preset paper -k 0 --season 7 --delta 0.5"),
}
AGGREGATES = ["mean", "median", "sum", "count", "min", "max", "last"]
SHOP = {"table": "shop.csv", "rows": 140, "future": "--horizon rest"}
OPTIONS = {
    "season_rows": Saved("stamps.csv", 101, "--season 7 --season 30.5"),
    "season_durations": Saved("hourly.csv", 500, "--season 1d --season 1w"),
    "season_none": Saved("stamps.csv", 101, "--season none --min none"),
    "step_rows": Saved("business_days.csv", 101, "--step rows"),
    "step_duration": Saved("business_days.csv", 101, "--step 1d"),
    "limits": Saved("stamps.csv", 101, "--min 48 --max 75 --level 80"),
    "filters": Saved("keys.csv", 101, "--by shop -c sales --min-change 5% --direction up"),
    "tuned": Saved("counted.csv", 41, "--sigma 1.5 --beta 3 --sensitivity high"),
    "confirm": Saved("stamps.csv", 130, "--confirm 9"),
    "ignore": Saved("stamps.csv", 101, "--ignore 2024-04-05..2024-04-15"),
    **{f"every_{agg}": Saved("log.csv", 101, f"--every 1h --agg {agg}") for agg in AGGREGATES},
    "every_by_key": Saved("keys.csv", 101, "--by shop -c sales --every 2d --agg sum"),
    "every_zoned": Saved("zoned.csv", 101, "--every 2h"),
    "every_after_leap": Saved("leap.csv", 101, "--every 1w"),
    "every_mistyped_year": Saved("mistyped_year.csv", 101, "--every 1d"),
    "agg_alone": Saved("repeats.csv", 101, "-c y --agg median"),
    "repeats": Saved("repeats.csv", 101, "-c y"),
    "rate": Saved("counter.csv", 101, "--rate"),
    "holidays_code": Saved(flags="-c sales --holidays US", **SHOP),
    "holidays_file": Saved(flags="-c sales --holidays fairs.csv", **SHOP),
    "covariates": Saved(flags="-c sales -x price -x day --holidays US", **SHOP),
    "days_of_month": Saved("paydays.csv", 410, future="--horizon 31"),
    "rare_demand": unstamped("rare.csv", 200),
}
COMMANDS = {
    "detect_label": unstamped("commits.csv", 127, command="detect --label commit"),
    "detect_first": Saved("stamps.csv", 64, command="detect --first"),
    "when": Saved("stamps.csv", 101, command="when --above 90"),
    "evaluate": Saved("repeats.csv", 101, "-c y --agg mean", "evaluate --truth truth"),
}
# These stop where fields that are mostly at rest are in use.
KINDS = "--kind level,slope,spike,noise"
MOMENTS = {
    "in_a_gap": unstamped("eventful.csv", 402, KINDS),
    "after_a_gap": unstamped("eventful.csv", 403, KINDS),
    "drift_under_min_change": unstamped("eventful.csv", 360, "--min-change 12"),
    "after_an_outlier": unstamped("eventful.csv", 561, KINDS),
    "after_two_outliers": unstamped("eventful.csv", 152, KINDS),
    "after_a_change": unstamped("eventful.csv", 504, KINDS),
    "change_on_a_weekend": Saved("weekend.csv", 14, "--confirm 2"),
    "season_after_an_outlier": Saved("hourly.csv", 521),
}
STATES = TABLES | ALGORITHM | OPTIONS | COMMANDS | MOMENTS
