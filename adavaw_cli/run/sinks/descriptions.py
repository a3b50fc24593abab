"""The step, the seasons and the effects that a model has found."""

from typing import Any

from adavaw_cli.durations import DAY, WEEK, YEAR, spelt
from adavaw_cli.model.assembly import Model
from adavaw_cli.tables.write.aligned import inert, shown

CALENDAR = {"day": DAY, "week": WEEK, "year": YEAR}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def step_and_seasons(model: Model) -> dict[str, Any]:
    """The step as `--step` takes it, or as a plain number; and each season's period in steps."""
    grid = model.grid
    step = spelt(grid.step) if grid.dated else f"{grid.step:g}"
    return {
        "step": step if grid.step and model.options.follows_time() else "rows",
        "seasons": [round(period, 4) for period in model.periods()],
    }


def seasons_in_words(model: Model) -> str:
    grid, step = model.grid, step_and_seasons(model)["step"]
    names = {grid.steps_in(length): f"{name} " for name, length in CALENDAR.items()}
    seasons = [f"{names.get(period, '')}({period:.5g} steps)" for period in model.periods()]
    seasons = [each.strip("()") if each[0] == "(" else each for each in seasons]
    days = [day for bit, day in enumerate(WEEKDAYS) if grid.days >> bit & 1]
    spacing = "rows equally spaced" if step == "rows" else f"step {step}"
    if len(days) < 7 and step != "rows":
        spacing += f" on {' '.join(days)}"
    return f"{spacing}; " + (f"seasons: {', '.join(seasons)}" if seasons else "no season")


def effects_in_words(model: Model) -> str:
    parts = []
    for each in model.effects():
        size = f"{'+' if each['effect'] > 0 else ''}{shown(each['effect'], 3)}"
        ends = [x if isinstance(x, str) else shown(x or 0.0, 3) for x in (each["from"], each["to"])]
        when = "on a holiday" if each["from"] is None else "from {} to {}".format(*ends)
        parts.append(f"{each['driver']}: " + (f"{size} {when}" if each["effect"] else "no effect"))
    return inert("; ".join(parts))
