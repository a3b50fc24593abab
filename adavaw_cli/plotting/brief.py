"""What ends `forecast --horizon` on a terminal: a small chart, and the forecast."""

from typing import BinaryIO

import numpy as np

from adavaw_cli.plotting.panels import Panel
from adavaw_cli.plotting.terminal import chart, tick
from adavaw_cli.tables.write.aligned import shown, takes_colour

MOST_SERIES, MOST_LEADS, HEIGHT = 3, 14, 14


def _leads(panel: Panel) -> str:
    rows = np.unique(np.linspace(panel.past, len(panel.x) - 1, MOST_LEADS).round().astype(int))
    future = panel.part(panel.past - 1)
    numbers = panel.prediction, panel.lower, panel.upper
    lines = [[panel.label, "prediction", "lower", "upper"]] + [
        [tick(panel.x[row], future), *(shown(float(each[row])) for each in numbers)]
        for row in rows.tolist()
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = "".join("  ".join(map(str.rjust, line, widths)) + "\n" for line in lines)
    count = len(panel.x) - panel.past
    if len(rows) < count:
        text += f"({len(rows)} of {count:,} future rows; --future-only writes them all)\n"
    return text


def in_brief(panels: list[Panel], file: BinaryIO) -> None:
    for panel in (each for each in panels if each.past < len(each.x)):
        file.write(f"\n{chart(panel, HEIGHT, takes_colour(file))}{_leads(panel)}".encode())
