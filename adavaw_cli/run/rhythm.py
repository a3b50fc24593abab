"""The step and the seasons that a model has found, in words."""

from typing import Any

from adavaw_cli.durations import DAY, WEEK, YEAR, spelt
from adavaw_cli.model.assembly import Model

CALENDAR = {"day": DAY, "week": WEEK, "year": YEAR}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def rhythm_of(model: Model) -> dict[str, Any]:
    """The step as `--step` takes it, or as a plain number; and each season's period in steps."""
    grid = model.grid
    step = spelt(grid.step) if grid.dated else f"{grid.step:g}"
    return {
        "step": step if grid.step and model.options.follows_time() else "rows",
        "seasons": [round(period, 4) for period in model.periods()],
    }


def in_words(model: Model) -> str:
    grid, step = model.grid, rhythm_of(model)["step"]
    names = {grid.steps_in(length): f"{name} " for name, length in CALENDAR.items()}
    seasons = [f"{names.get(period, '')}({period:.5g} steps)" for period in model.periods()]
    seasons = [each.strip("()") if each[0] == "(" else each for each in seasons]
    days = [day for bit, day in enumerate(WEEKDAYS) if grid.days >> bit & 1]
    spacing = "rows equally spaced" if step == "rows" else f"step {step}"
    spacing += f" on {' '.join(days)}" * (len(days) < 7 and step != "rows")
    return f"{spacing}; " + (f"seasons: {', '.join(seasons)}" if seasons else "no season")
