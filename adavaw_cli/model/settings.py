"""The model's options, named as the flags are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Literal, get_args

from adavaw_cli.durations import duration
from adavaw_cli.errors import UserError, quoted

LARGEST_VALUE = 1e100  # sums of squares stay far from overflow
LONGEST_SEASON = 100_000
MOST_SEASONS = 4
MOST_CONFIRMING = 200  # of the 256 values that are segmented online
Preset = Literal["practical", "paper"]
Sensitivity = Literal["low", "normal", "high"]
Direction = Literal["up", "down", "both"]
Kind = Literal["level", "slope", "spike", "noise"]
KINDS: tuple[str, ...] = get_args(Kind)
STRICTNESS = dict(zip(get_args(Sensitivity), (1.75, 1.0, 0.7), strict=True))  # of a bar, or of β
DIRECTIONS = dict(zip(get_args(Direction), (1.0, -1.0, 0.0), strict=True))
BY_COLUMN = ("min_change", "direction")
CHOICES = {"preset": get_args(Preset), "sensitivity": STRICTNESS}


@dataclass(frozen=True)
class Settings:
    """None stands for an option that is not given, or for the order `auto`."""

    order: int | None = None
    preset: Preset = "practical"
    sigma: float | None = None
    beta: float | None = None
    delta: float | None = None
    bound: float | None = None
    length: int | None = None
    level: float = 95.0
    season: Any = None  # one of the choices of --season, or a list of them
    sensitivity: Sensitivity = "normal"
    min_change: Any = None  # these two: one for all columns, or COLUMN=X, or a list or dict of such
    direction: Any = "both"
    kind: Any = None  # names with commas between them, or a list
    confirm: int | None = None
    step: str | None = None
    min: float | str | None = None
    max: float | None = None
    drivers: Any = None  # the run's `Drivers`, which are made from --holidays and -x

    def __post_init__(self) -> None:
        for name in ("season", "kind", *BY_COLUMN):
            if isinstance(given := getattr(self, name), dict):
                given = [f"{column}={value}" for column, value in given.items()]
            if isinstance(given, list):
                object.__setattr__(self, name, tuple(given))  # so that it can be hashed
        if self.order is not None and self.order not in range(6):
            raise UserError(f"--order must be 0 to 5 or auto, not {self.order!r}")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise UserError(f"--{name} must be one of {', '.join(choices)}, not {value!r}")
        for name in ("sigma", "beta", "bound", "length"):
            value = getattr(self, name)
            limit = 1e18 if name == "length" else LARGEST_VALUE
            if value is not None and not 0 < value <= limit:
                raise UserError(f"--{name} must be above 0 and at most {limit:g}, not {value}")
        if self.delta is not None and not 0 < self.delta <= 1:
            raise UserError(f"--delta must be above 0 and at most 1, not {self.delta}")
        if not 1 <= self.level <= 99.999:
            raise UserError(f"--level is a percentage from 1 to 99.999, not {self.level}")
        for name in ("delta", "bound", "length"):
            if self.preset != "paper" and getattr(self, name) is not None:
                raise UserError(f"--{name} applies only with --preset paper")
        if self.preset == "paper" and self.sensitivity != "normal":
            raise UserError("--sensitivity does not apply with --preset paper; use --beta")
        if self.confirm is not None and self.confirm not in range(1, MOST_CONFIRMING + 1):
            raise UserError(f"--confirm must be from 1 to {MOST_CONFIRMING}, not {self.confirm!r}")
        if self.confirm is not None and not self.is_default():
            raise UserError("--confirm needs the default model, without -k or --preset")
        self.periods(), self.given_step(), self.limits(), self.kinds()
        for _, size in self._by_column("min_change"):
            _least_change(size)
        for _, way in self._by_column("direction"):
            if way not in DIRECTIONS:
                raise UserError(f"--direction must be one of {', '.join(DIRECTIONS)}, not {way!r}")

    def _by_column(self, name: str) -> list[tuple[str, str]]:
        """Pairs of a column, which is empty for all, and its value. Those for all come first."""
        given = getattr(self, name)
        entries = [] if given is None else given if isinstance(given, tuple) else [given]
        parts = [str(entry).rpartition("=") for entry in entries]
        return sorted(
            ((each[0].strip(), each[2].strip()) for each in parts), key=lambda pair: bool(pair[0])
        )

    def for_columns(self, names: Sequence[str]) -> list["Settings"]:
        """The settings of each value column, with its own filters."""
        own: list[dict[str, Any]] = [{"min_change": None, "direction": "both"} for _ in names]
        for name in BY_COLUMN:
            for column, value in self._by_column(name):
                folded = [column.casefold() == each.casefold() for each in names]
                chosen = [column in ("", each) for each in names]
                if not any(chosen := chosen if any(chosen) else folded):
                    flag = "--" + name.replace("_", "-")
                    raise UserError(f"{flag} names {quoted(column)}, which is not a value column")
                for filters in compress(own, chosen):
                    filters[name] = value
        return [replace(self, **filters) for filters in own]

    def filters(self) -> tuple[float, float, float]:
        """The least change in units of the data, that as a share of `before`, and the direction."""
        (own,) = self.for_columns([""])
        return *_least_change(own.min_change or "0"), DIRECTIONS[own.direction]

    def is_default(self) -> bool:
        """Whether this is the default model, and not the algorithm alone."""
        return self.preset == "practical" and self.order is None

    def resampled(self, every: str) -> "Settings":
        """After `--every`, the default model knows its step."""
        return replace(self, step=every) if self.is_default() and self.step is None else self

    def periods(self) -> list[float] | None:
        """The seasons given, in rows or as negative microseconds. [] is auto, and None none."""
        if self.season is None:
            return [] if self.is_default() else None
        given = list(self.season) if isinstance(self.season, tuple) else [self.season]
        if given in (["auto"], ["none"]):
            return [] if given == ["auto"] else None
        if "auto" in given or "none" in given or not 0 < len(given) <= MOST_SEASONS:
            raise UserError(f"--season takes auto, none, or up to {MOST_SEASONS} cycles")
        return sorted(set(map(_period, given)))

    def kinds(self) -> set[str]:
        """Of change, that are reported."""
        if self.kind is None:
            return set(KINDS[:2])
        given = self.kind if isinstance(self.kind, tuple) else [self.kind]
        kinds = {name.strip() for each in given for name in str(each).split(",")}
        if not kinds or not kinds <= set(KINDS):
            raise UserError(f"--kind takes {', '.join(KINDS)}; not {','.join(sorted(kinds))!r}")
        if not self.is_default() and not kinds <= set(KINDS[:2]):
            raise UserError("--kind spike and noise need the default model, without -k or --preset")
        return kinds

    def confirming(self) -> int:
        """How many values must agree on a jump."""
        return int(self.confirm or 4)

    def needs_dates(self) -> str:
        """The option that does, if any."""
        if self.drivers and self.drivers.calendars:
            return "--holidays"
        if self.given_step():
            return "--step as a duration"
        return "--season as a duration" * (min(self.periods() or [0]) < 0)

    def follows_time(self) -> bool:
        return self.is_default() if self.step is None else self.step != "rows"

    def given_step(self) -> float:
        if self.step in (None, "auto", "rows"):
            return 0.0
        return duration(self.step, "--step", "auto, rows or ").micros

    def limits(self) -> tuple[float, float]:
        """A lower one of NaN is 0 for counts, and else none."""
        low = math.nan if self.min is None and self.is_default() else -math.inf
        low = low if self.min in (None, "none") else _limit(self.min, "--min")
        high = math.inf if self.max in (None, "none") else _limit(self.max, "--max")
        if low >= high:
            raise UserError(f"--min must be below --max, not {low:g} with {high:g}")
        return low, high

    def orders(self) -> Sequence[int]:
        """The degrees that the model runs."""
        return range(4) if self.order is None else [self.order]


def _least_change(text: str) -> tuple[float, float]:
    size = _number(text.removesuffix("%"))
    if not 0 <= size < math.inf:
        raise UserError(f"--min-change must be a size such as 2.5 or 5%, not {text!r}")
    return (0.0, size / 100) if text.endswith("%") else (size, 0.0)


def _number(given: Any) -> float:
    try:
        return float(given)
    except (TypeError, ValueError):
        return math.nan


def _limit(given: Any, flag: str) -> float:
    if not abs(_number(given)) <= LARGEST_VALUE:
        raise UserError(f"{flag} must be a number or none, not {given!r}")
    return float(given)


def _period(given: Any) -> float:
    rows = _number(given)
    if 2 <= rows <= LONGEST_SEASON:
        return rows
    return -duration(given, "--season", f"auto, none, 2 to {LONGEST_SEASON} rows, or ").micros


def percents_of(given: Any) -> list[float]:
    """Those of `--quantile`, in order."""
    found = set()
    for each in [] if given is None else given if isinstance(given, list | tuple) else [given]:
        if not 1 <= (percent := _number(each)) <= 99.999:  # so that 0.9 is not taken for 90
            raise UserError(
                f"--quantile is a percentage from 1 to 99.999, such as 90; not {each!r}"
            )
        found.add(percent)
    return sorted(found)


def keyword_or_count(text: str | int | None) -> str | int | None:
    return int(text) if isinstance(text, str) and text.isdecimal() and len(text) < 20 else text


def order_of(given: str | int) -> Any:
    """`Settings.order` for what the user gave. `Settings` refuses what is no order."""
    return None if given == "auto" else keyword_or_count(given)
