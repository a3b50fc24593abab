"""The model's options, named as the flags are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from adavaw_cli.errors import UserError
from adavaw_cli.timeline.durations import duration

LARGEST_VALUE = 1e100  # sums of squares stay far from overflow
LONGEST_SEASON = 100_000
MOST_SEASONS = 4
Preset = Literal["practical", "paper"]
Sensitivity = Literal["low", "normal", "high"]
Direction = Literal["up", "down", "both"]
STRICTNESS = dict(zip(get_args(Sensitivity), (1.75, 1.0, 0.7), strict=True))  # of a bar, or of β
DIRECTIONS = dict(zip(get_args(Direction), (1.0, -1.0, 0.0), strict=True))
CHOICES = {"preset": get_args(Preset), "sensitivity": STRICTNESS, "direction": DIRECTIONS}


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
    min_change: float | str | None = None
    direction: Direction = "both"
    step: str | None = None
    min: float | str | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.season, list):
            object.__setattr__(self, "season", tuple(self.season))  # so that it can be hashed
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
        self.least_change(), self.periods(), self.given_step(), self.limits()

    def is_default(self) -> bool:
        """Whether this is the default model, and not the algorithm alone."""
        return self.preset == "practical" and self.order is None

    def periods(self) -> list[float] | None:
        """The seasons given, in rows or as negative microseconds; [] for auto, and None for none."""
        if self.season is None:
            return [] if self.is_default() else None
        given = list(self.season) if isinstance(self.season, tuple) else [self.season]
        if given in (["auto"], ["none"]):
            return [] if given == ["auto"] else None
        if "auto" in given or "none" in given or not 0 < len(given) <= MOST_SEASONS:
            raise UserError(f"--season takes auto, none, or up to {MOST_SEASONS} cycles")
        return sorted(set(map(_period, given)))

    def needs_dates(self) -> str:
        """The flag, if any, that was given a duration."""
        return "--step" if self.given_step() else "--season" * (min(self.periods() or [0]) < 0)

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

    def least_change(self) -> tuple[float, float]:
        """`min_change` in units of the data, and as a share of the level before."""
        text = str(self.min_change or 0).strip()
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


def keyword_or_count(text: str | int | None) -> str | int | None:
    return int(text) if isinstance(text, str) and text.isdecimal() and len(text) < 20 else text


def order_of(given: str | int) -> Any:
    """`Settings.order` for what the user gave. `Settings` refuses what is no order."""
    return None if given == "auto" else keyword_or_count(given)
