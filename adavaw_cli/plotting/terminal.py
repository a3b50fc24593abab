"""A picture in text."""

import shutil
from typing import BinaryIO

import numpy as np
import plotext

from adavaw_cli.durations import DAY
from adavaw_cli.native import Array
from adavaw_cli.plotting.panels import Panel, extremes
from adavaw_cli.tables.write.aligned import shown, takes_colour

HEIGHT = 20
KEY = "• observed   ▞ prediction   · interval   │ onset   ▼ alarm   × set aside"


def tick(x: float, panel: Panel) -> str:
    if not panel.dates:
        return shown(float(x))
    daily = np.ptp(panel.x) > 30 * DAY or not (panel.x % DAY).any()
    unit = "D" if daily else "m" if np.ptp(panel.x) > DAY / 24 else "s"
    return str(np.datetime64(int(x), "us").astype(f"datetime64[{unit}]")).replace("T", " ")


def _draw(panel: Panel, width: int, height: int) -> str:
    """Both axes are scaled to 0 … 1 here, so that plotext never meets extreme numbers."""
    low, high = panel.limits()
    left, span = panel.x.min(), np.ptp(panel.x) or 1.0

    def points(y: Array, sides: slice, marker: str, colour: str) -> None:
        x, *bounds = extremes(panel.x, y, 4 * width)
        for bound in bounds[sides]:
            keep = (low <= bound) & (bound <= high)
            scaled = (x[keep] - left) / span, (bound[keep] - low) / (high - low)
            if keep.any():
                draw = plotext.plot if marker == "hd" else plotext.scatter
                draw(scaled[0].tolist(), scaled[1].tolist(), marker=marker, color=colour)

    plotext.clear_figure()
    plotext.theme("clear")
    plotext.limit_size(False, False)
    plotext.plot_size(width, height)
    points(panel.lower, slice(1), "·", "cyan")
    points(panel.upper, slice(1, 2), "·", "cyan")
    points(panel.prediction, slice(2), "hd", "blue")
    points(panel.y, slice(2), "•", "default")
    if len(panel.aside):
        points(np.where(np.isin(panel.x, panel.aside), panel.y, np.nan), slice(2), "×", "red")
    for limit in panel.heights:
        plotext.horizontal_line((limit - low) / (high - low), "red")
    if len(panel.holidays):
        points(np.where(np.isin(panel.x, panel.holidays), low, np.nan), slice(1), "▲", "green")
    rows = np.array([(c.row, c.detected_row) for c in panel.changes], int).reshape(-1, 2)
    places = (panel.x[rows - 1] - left) / span
    onsets, alarms = (np.unique(np.round(each, 3)).tolist() for each in places.T)
    for onset in onsets if len(onsets) < width // 4 else ():
        plotext.vertical_line(onset, "red")
    plotext.scatter(
        [0, *alarms], [1] * (1 + len(alarms)), marker=[" ", *"▼" * len(alarms)], color="red"
    )
    ticks = np.unique(panel.x[np.linspace(0, len(panel.x) - 1, 2 + width // 40).astype(int)])
    plotext.xticks(((ticks - left) / span).tolist(), [tick(x, panel) for x in ticks])
    heights = [0, 0.25, 0.5, 0.75, 1]
    digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low)) + 1))
    plotext.yticks(heights, [shown(low + share * (high - low), digits) for share in heights])
    plotext.xlim(0, 1)
    plotext.ylim(0, 1)
    future = len(panel.x) - panel.past
    remark = f" (the last {future} rows are the future)" if future else ""
    return f"{panel.title}{remark}\n{plotext.build()}"


def chart(panel: Panel, height: int, colour: bool) -> str:
    width = max(40, shutil.get_terminal_size((100, HEIGHT)).columns)
    text = _draw(panel.part(panel.recent()), width, height)
    return text if colour else plotext.uncolorize(text)


def as_text(panels: list[Panel], file: BinaryIO) -> None:
    charts = (chart(panel, HEIGHT, takes_colour(file)) for panel in panels)
    file.write(("\n".join(charts) + KEY + "\n").encode())
