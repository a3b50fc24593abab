"""PNG, SVG and PDF. Needs the `plot` extra."""

import logging
import warnings
from typing import Any, BinaryIO

import numpy as np

from adavaw_cli.errors import missing_extra
from adavaw_cli.native import Array
from adavaw_cli.plotting.panels import Panel, extremes, thinned

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it announces its font cache
try:
    import matplotlib
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.figure import Figure
except ImportError as error:
    raise missing_extra("a picture in a file", "plot") from error

BINS = 1200
# Colours from Okabe and Ito's palette, which stay apart for the colour-blind.
OBSERVED, PREDICTED, CHANGE, FUTURE = "#222222", "#0072B2", "#D55E00", "#F0F0F0"
FITTED, HOLIDAY = "#56B4E9", "#009E73"
MANY_CHANGES = 40  # beyond this their lines would hide the series, so they become ticks
STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "date.converter": "concise",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.hashsalt": "adavaw",
}


def _draw(axes: Any, panel: Panel, level: float) -> None:
    def at(x: Array) -> Any:
        return x.astype(np.int64).astype("datetime64[us]") if panel.dates else x

    x, lower, _ = extremes(panel.x, panel.lower, BINS)
    upper = extremes(panel.x, panel.upper, BINS)[2]
    band = {"color": PREDICTED, "alpha": 0.18, "linewidth": 0, "label": f"{level:g}% interval"}
    if not panel.hindsight:
        axes.fill_between(at(x), lower, upper, **band)
    x, y = thinned(panel.x, panel.y, BINS)
    dots = {"marker": ".", "markersize": 4 if len(x) <= 300 else 1 if len(x) == len(panel.x) else 0}
    axes.plot(at(x), y, color=OBSERVED, linewidth=0.6, zorder=3, label="observed", **dots)
    x, y = thinned(panel.x[: panel.past + 1], panel.prediction[: panel.past + 1], BINS)
    if panel.hindsight:
        axes.plot(at(x), y, color=FITTED, linewidth=1.5, zorder=4, label="trend and season")
    else:
        axes.plot(at(x), y, color=PREDICTED, linewidth=1.1, alpha=0.8, label="prediction")
    if panel.past < len(panel.x):
        x, y = thinned(panel.x[panel.past :], panel.prediction[panel.past :], BINS)
        axes.plot(at(x), y, color=PREDICTED, linewidth=1.5, marker="." * (len(x) <= 30))
        axes.axvspan(*at(panel.x[[panel.past - 1, -1]]), color=FUTURE, zorder=0, label="future")
    x, y = panel.set_aside()
    if len(x):
        axes.plot(at(x), y, "x", color=CHANGE, markersize=6, zorder=5, label="set aside")
    if len(x := panel.holidays[np.isin(panel.holidays, panel.x)]):
        foot = {"transform": axes.get_xaxis_transform(), "color": HOLIDAY, "markersize": 5}
        axes.plot(at(x), np.full(len(x), 0.02), "^", label="holiday", **foot)
    for height in panel.heights:
        axes.axhline(height, color=CHANGE, linewidth=1, label="limit")
    if panel.changes:
        onsets, alarms = panel.x[np.array([change[:2] for change in panel.changes]).T - 1]
        if len(onsets) > BINS:
            step = len(onsets) // BINS
            onsets, alarms = onsets[::step], alarms[::step]
        marks = {"color": CHANGE, "transform": axes.get_xaxis_transform()}
        top = 0.04 if len(onsets) > MANY_CHANGES else 1
        axes.vlines(at(onsets), 0, top, linewidth=1, linestyle="--", label="onset", **marks)
        marks |= {"markersize": 6 if top == 1 else 3, "label": None if panel.hindsight else "alarm"}
        axes.plot(at(alarms), np.full(len(alarms), 0.98), "v", **marks)
    axes.margins(x=0.01)


def _lay_out(figure: Any, place: Any, panel: Panel, level: float) -> list[Any]:
    """A long past would squeeze the future, so its earlier part gets a scale of its own."""
    start = panel.recent()
    parts = [panel.part(0, start + 1), panel.part(start)] if start else [panel]
    grid = place.subgridspec(1, len(parts), width_ratios=(1, 2.6)[-len(parts) :], wspace=0)
    every = [figure.add_subplot(cell) for cell in grid]
    for axes, part in zip(every, parts, strict=True):
        _draw(axes, part, level)
        axes.set_ylim(*(panel if part is parts[0] else part).limits())
    if start and panel.dates:
        every[0].xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=5))
        every[0].xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    elif start:
        every[0].locator_params(axis="x", nbins=3)
    every[0].set_title(panel.title, loc="left")
    return every


def save_figure(panels: list[Panel], file: BinaryIO, level: float, kind: str) -> None:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):  # missing glyphs
        figure = Figure(figsize=(10, 1.4 + 2.4 * len(panels)), layout="constrained")
        legend: dict[str, Any] = {}
        grid = figure.add_gridspec(len(panels))
        for index, panel in enumerate(panels):
            for axes in _lay_out(figure, grid[index], panel, level):
                legend.update(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
        axes.set_xlabel(panels[-1].label)
        figure.legend(
            legend.values(), legend.keys(), loc="outside lower center", ncols=8, frameon=False
        )
        figure.savefig(file, format=kind, dpi=120)
