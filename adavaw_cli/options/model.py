"""The options of the model of one series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

from adavaw_cli.durations import duration
from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import (
    Options,
    Section,
    by_column,
    column_entries,
    entry_values,
    number,
    option,
)

LARGEST_VALUE = 1e100  # sums of squares stay far from overflow
LONGEST_SEASON = 100_000
MOST_SEASONS = 4
MOST_CONFIRMING = 200
KINDS = ("level", "slope", "spike", "noise")
STRICTNESS = {"low": 1.75, "normal": 1.0, "high": 0.7}  # a factor of β, with -k
# The confidence in percent that the default model asks of a change: online, and with hindsight.
CONFIDENCES = {"low": (80.0, 75.0), "normal": (65.0, 55.0), "high": (50.0, 35.0)}
DIRECTIONS = {"up": 1.0, "down": -1.0, "both": 0.0}

_time = partial(option, section=Section.TIME, tunable=True)
_changes = partial(option, section=Section.CHANGES, tunable=True)
_paper = partial(option, section=Section.PAPER)


class GivenSeasons(NamedTuple):
    """The periods of `--season`, rising. With none, they are to be found."""

    steps: list[float]
    micros: list[float]

    def size(self) -> int:
        return len(self.steps) + len(self.micros)


def _order(given: Any, flag: str) -> int | None:
    if given != "auto" and number(given) not in range(6):
        raise UserError(f"{flag} must be 0 to 5 or auto, not {given!r}")
    return None if given == "auto" else int(number(given))


def positive(given: Any, flag: str, most: float = LARGEST_VALUE) -> float:
    if not 0 < number(given) <= most:
        raise UserError(f"{flag} must be above 0 and at most {most:g}, not {given}")
    return float(given)


def _limit(given: Any, flag: str) -> float | str:
    if given != "none" and not abs(number(given)) <= LARGEST_VALUE:
        raise UserError(f"{flag} must be a number or none, not {given!r}")
    return given if given == "none" else float(given)


@dataclass(frozen=True)
class ModelOptions(Options):
    order: int | None = _paper(
        None, "One degree; else the meta-policy.", "0..5|auto", short="-k", parse=_order
    )
    preset: Literal["practical", "paper"] = _paper(
        "practical", "paper is the algorithm as printed."
    )
    season: tuple[str, ...] = _time(
        (), "A cycle, in rows or time; may be repeated. Else found.", "auto|none|N|DURATION"
    )
    step: str | None = _time(None, "The time between rows; else learnt.", "auto|rows|DURATION")
    min: Any = _time(None, "Forecast no less; else 0 for counts.", "X|none", parse=_limit)
    max: Any = _time(None, "Forecast no more.", "X", parse=_limit)
    level: float = _time(
        95.0, "Coverage of lower to upper, in percent.", "P", within=(1, 99.999), percent=True
    )
    sensitivity: Literal["low", "normal", "high"] = _changes(
        "normal", "high gives shorter delays and more false alarms."
    )
    confidence: float | None = _changes(
        None,
        "Report changes at least this likely to be real, in percent, and add the column.",
        "P",
        within=(10, 99.9),
        percent=True,
    )
    kind: tuple[str, ...] = _changes(
        (), "The kinds of change to report; else level,slope.", ",".join(KINDS)
    )
    confirm: int | None = _changes(
        None,
        "Values that must agree on a jump; else 4. 1 trusts the newest.",
        "N",
        within=(1, MOST_CONFIRMING),
    )
    min_change: tuple[str, ...] = _changes(
        (),
        "Report only changes at least this large; may be repeated.",
        "[COLUMN=]X|X%",
        parse=column_entries,
    )
    direction: tuple[str, ...] = _changes(
        (),
        "Report only changes this way; may be repeated.",
        f"[COLUMN=]{'|'.join(DIRECTIONS)}",
        parse=column_entries,
    )
    sigma: float | None = _paper(None, "Noise level; else estimated online.", "X", parse=positive)
    beta: float | None = _paper(None, "Threshold factor; else the preset's.", "X", parse=positive)
    delta: float | None = _paper(
        None, "The paper's δ; else 0.1.", "X", parse=partial(positive, most=1)
    )
    bound: float | None = _paper(None, "The paper's B; else the largest |y|.", "X", parse=positive)
    length: int | None = _paper(
        None, "The paper's n; else found by doubling.", "N", within=(1, 1e18)
    )
    drivers: Any = None  # no option, but the `Drivers` that a run makes of --holidays and -x

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("delta", "bound", "length"):
            if self.preset != "paper" and getattr(self, name) is not None:
                raise UserError(f"--{name} applies only with --preset paper")
        if self.preset == "paper" and self.sensitivity != "normal":
            raise UserError("--sensitivity does not apply with --preset paper; use --beta")
        for name in ("confirm", "confidence"):
            if getattr(self, name) is not None and not self.is_default():
                raise UserError(f"--{name} needs the default model, without -k or --preset")
        self.seasons(), self.given_step(), self.limits(), self.kinds()  # each checks its text
        for size in entry_values(self.min_change):
            _least_change(size)
        for way in entry_values(self.direction):
            if way not in DIRECTIONS:
                raise UserError(f"--direction must be one of {', '.join(DIRECTIONS)}, not {way!r}")

    def for_columns(self, names: Sequence[str]) -> list["ModelOptions"]:
        """The options of each value column, with its own filters. The last one given holds."""
        sizes = by_column(self.min_change, names, "--min-change")
        ways = by_column(self.direction, names, "--direction")
        return [
            replace(self, min_change=tuple(size[-1:]), direction=tuple(way[-1:]))
            for size, way in zip(sizes, ways, strict=True)
        ]

    def filters(self) -> tuple[float, float, float]:
        """The least change in units of the data, that as a share of `before`, and the direction."""
        (own,) = self.for_columns([""])
        (size,), (way,) = own.min_change or ("0",), own.direction or ("both",)
        return *_least_change(size), DIRECTIONS[way]

    def is_default(self) -> bool:
        """Whether this is the default model, and not the algorithm alone."""
        return self.preset == "practical" and self.order is None

    def resampled(self, every: str) -> "ModelOptions":
        """After `--every`, the default model knows its step."""
        return replace(self, step=every) if self.is_default() and self.step is None else self

    def seasons(self) -> GivenSeasons | None:
        """None for a model without seasons."""
        given = self.season or (("auto",) if self.is_default() else ("none",))
        if given in (("auto",), ("none",)):
            return GivenSeasons([], []) if given == ("auto",) else None
        if "auto" in given or "none" in given or len(given) > MOST_SEASONS:
            raise UserError(f"--season takes auto, none, or up to {MOST_SEASONS} cycles")
        counts = [each for each in given if 2 <= number(each) <= LONGEST_SEASON]
        others = f"auto, none, 2 to {LONGEST_SEASON} rows, or "
        micros = {duration(each, "--season", others).micros for each in given if each not in counts}
        return GivenSeasons(sorted(set(map(float, counts))), sorted(micros))

    def kinds(self) -> set[str]:
        """The kinds of change that are reported."""
        kinds = {name.strip() for each in self.kind or KINDS[:2] for name in each.split(",")}
        if not kinds <= set(KINDS):
            raise UserError(f"--kind takes {', '.join(KINDS)}; not {','.join(sorted(kinds))!r}")
        if not self.is_default() and not kinds <= set(KINDS[:2]):
            raise UserError("--kind spike and noise need the default model, without -k or --preset")
        return kinds

    def least_odds(self, hindsight: bool) -> float:
        """The log odds of being real that a change needs."""
        percent = self.confidence or CONFIDENCES[self.sensitivity][hindsight]
        return math.log(percent / (100 - percent))

    def confirming(self) -> int:
        """How many values must agree on a jump."""
        return self.confirm or 4

    def needs_dates(self) -> str | None:
        """The option that does, if any."""
        if self.drivers and self.drivers.calendars:
            return "--holidays"
        if self.given_step():
            return "--step as a duration"
        seasons = self.seasons()
        return "--season as a duration" if seasons and seasons.micros else None

    def follows_time(self) -> bool:
        return self.is_default() if self.step is None else self.step != "rows"

    def given_step(self) -> float:
        if self.step in (None, "auto", "rows"):
            return 0.0
        return duration(self.step, "--step", "auto, rows or ").micros

    def limits(self) -> tuple[float, float]:
        """A lower one of NaN is 0 for counts, and else none."""
        low = math.nan if self.min is None and self.is_default() else -math.inf
        low = low if self.min in (None, "none") else self.min
        high = math.inf if self.max in (None, "none") else self.max
        if low >= high:
            raise UserError(f"--min must be below --max, not {low:g} with {high:g}")
        return low, high

    def orders(self) -> Sequence[int]:
        """The degrees that the model runs."""
        return range(4) if self.order is None else [self.order]


def _least_change(text: str) -> tuple[float, float]:
    size = number(text.removesuffix("%"))
    if not 0 <= size < math.inf:
        raise UserError(f"--min-change must be a size such as 2.5 or 5%, not {text!r}")
    return (0.0, size / 100) if text.endswith("%") else (size, 0.0)
