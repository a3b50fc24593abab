"""A measured figure, how it compares with the committed one, and the file that holds those."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

COMMITTED = Path(__file__).with_name("figures.txt")
SEPARATOR = " | "
LOWER, HIGHER = "lower", "higher"
BASELINE = "baseline"  # The figure is not adavaw's, so it is committed but never judged.
TIME = "time"  # The figure depends on the host's load, so only peers.py shows it.


@dataclass(frozen=True)
class Figure:
    """A number in a table. Where one cell holds several numbers, `part` tells them apart.

    `goal` is one of the four words above, or a target such as 0.95 for a band's coverage.
    `cases` are the series behind the figure, as pairs of how bad each is and a line about it.
    """

    row: str
    column: str
    value: float
    format: str
    goal: str | float = LOWER
    part: str = ""
    cases: Sequence[tuple[float, str]] = ()

    @property
    def name(self):
        return (self.row, self.column, self.part) if self.part else (self.row, self.column)

    @property
    def shown(self):
        return "∞" if self.value == math.inf else self.format.format(self.value)

    def verdict(self, committed):
        """`worse`, `better`, `new` or nothing, beside the text that was committed, if any."""
        if committed is None:
            return "new"
        if self.goal == BASELINE:
            return ""
        before, now = (loss(number(shown), self.goal) for shown in (committed, self.shown))
        return "worse" if now > before else "better" if now < before else ""

    def worst(self, count):
        """The lines about its worst cases, worst first."""
        return [line for _, line in sorted(self.cases, key=lambda case: -case[0])[:count]]


def number(shown):
    """The value of a figure as it was shown, after rounding."""
    value = float(shown.replace("∞", "inf").replace(",", "").removesuffix("%"))
    return value / 100 if shown.endswith("%") else value


def loss(value, goal):
    """Less is better. A value that is not a number is the worst that there can be."""
    if math.isnan(value):
        return math.inf
    if goal in (LOWER, HIGHER):
        return value if goal == LOWER else -value
    return round(abs(value - goal), 9)  # 94.9% and 95.1% are equally far from 95%.


def cases_of(names, values, format="{:.2f}", goal=LOWER):
    """The `cases` of a figure that has one value for each series."""
    return [
        (loss(value, goal), f"{format.format(value)}  {name}")
        for name, value in zip(names, values, strict=True)
    ]


def geometric_mean(values):
    return np.exp(np.mean(np.log(values), axis=0))


def read(path):
    """The committed figures, as {table: {name: text}}."""
    tables = {}
    for line in path.read_text("utf-8").splitlines() if path.exists() else []:
        table, *name, shown = line.split(SEPARATOR)
        tables.setdefault(table, {})[tuple(name)] = shown
    return tables


def write(path, tables):
    lines = (
        SEPARATOR.join([table, *name, shown]) + "\n"
        for table, figures in tables.items()
        for name, shown in figures.items()
    )
    path.write_text("".join(lines), "utf-8")
