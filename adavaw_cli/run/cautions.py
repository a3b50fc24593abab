"""What a user should know about the future rows, once for each kind."""

import numpy as np

from adavaw_cli.errors import quoted
from adavaw_cli.model.assembly import Model
from adavaw_cli.model.outputs import Outputs
from adavaw_cli.run.leads import Leads
from adavaw_cli.run.pipeline import Pipeline

LEAVES = "{} has never been {}, and its forecast or band goes there; {} stops that"


def series_name(pipeline: Pipeline, key: int, column: int) -> str:
    name = pipeline.names[pipeline.roles.values[column]]
    return quoted(" / ".join([*pipeline.feed.keys.all[key], name]))


def _set_aside(pipeline: Pipeline, key: int, column: int, model: Model, count: int) -> str:
    values = model.recent().values
    row = model.rows - len(values) + 1 + int(np.flatnonzero(~np.isnan(values))[-count])
    stamp = pipeline.stamps.get([key], [row])[0] if pipeline.stamps else ""
    what = "its last value is" if count == 1 else f"its last {count} values are"
    return (
        f"{series_name(pipeline, key, column)}, row {row}{f' ({stamp})' if stamp else ''}: {what}"
        " far from the rest, and set aside until more rows confirm it; the band reaches toward it"
    )


def add_cautions(pipeline: Pipeline, leads: Leads, column: int, out: Outputs) -> None:
    """For one series, whose future is `out`."""
    key = leads.key
    model, notes = pipeline.tracks[key].models[column], pipeline.notes
    if count := model.unconfirmed().rows:
        if "wild" in notes:
            notes["wilder"] = "other series end in such values too"
        else:
            notes["wild"] = _set_aside(pipeline, key, column, model, count)
    if model.layer and not isinstance(leads.rows, int):
        for name in model.layer.far(leads.rows.covariates):
            note = "is far outside its past range in a future row, and was limited"
            notes[f"far {name}"] = f"covariate {quoted(name)} {note}"
    settings = model.options
    if not settings.is_default():
        return
    unsigned = "min" not in notes and settings.min is None and model.series.limits.is_unsigned()
    if unsigned and out.lower.min() < 0:
        notes["min"] = LEAVES.format(series_name(pipeline, key, column), "below 0", "--min 0")
    percent = pipeline.feed.value_columns.in_percent(column) and pipeline.feed.options.agg != "sum"
    passes = percent and "max" not in notes and settings.max is None and out.upper.max() > 100
    if passes and np.nanmax(model.recent().values) <= 100:
        notes["max"] = LEAVES.format(series_name(pipeline, key, column), "above 100%", "--max 100")
