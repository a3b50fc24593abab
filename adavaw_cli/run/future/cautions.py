"""What a user should know about the future rows."""

import numpy as np

from adavaw_cli.errors import quoted
from adavaw_cli.model.outlook.forecast import Forecast
from adavaw_cli.run.future.index import FutureIndex
from adavaw_cli.run.pipeline import Pipeline

LEAVES = "{} has never been {}, and its forecast or band goes there; {} stops that"


def _set_aside(pipeline: Pipeline, key: int, column: int, count: int) -> str:
    model, stamps = pipeline.online.by_key[key][column], pipeline.models.stamps
    values = model.recent().values
    row = model.rows - len(values) + 1 + int(np.flatnonzero(~np.isnan(values))[-count])
    stamp = stamps.get([key], [row])[0] if stamps else ""
    what = "its last value is" if count == 1 else f"its last {count} values are"
    return (
        f"{pipeline.schema.quoted_title(key, column)}, row {row}{f' ({stamp})' if stamp else ''}:"
        f" {what} far from the rest, and set aside until more rows confirm it; the band reaches"
        " toward it"
    )


def add_cautions(pipeline: Pipeline, index: FutureIndex, column: int, forecast: Forecast) -> None:
    out = forecast.outputs
    model, noted = pipeline.online.by_key[index.key][column], pipeline.result_notes
    if count := forecast.unconfirmed:
        if "outlier" in noted:
            pipeline.note("outliers", "other series end in such values too")
        else:
            pipeline.note("outlier", _set_aside(pipeline, index.key, column, count))
    if forecast.repeats_once_seen:
        text = (
            "the forecast of {} repeats a movement from a cycle ago, which may have been a one-off"
        )
        pipeline.note_series(f"{text}; --ignore leaves such rows out", index.key, column)
    if model.layer and not isinstance(index.rows, int):
        for name in model.layer.far(index.rows.covariates):
            text = "is far outside its past range in a future row, and was limited"
            pipeline.note(f"far {name}", f"covariate {quoted(name)} {text}")
    options, title = model.options, pipeline.schema.quoted_title(index.key, column)
    if not options.is_default():
        return
    unsigned = "min" not in noted and options.min is None and model.series.limits.is_unsigned()
    if unsigned and out.lower.min() < 0:
        pipeline.note("min", LEAVES.format(title, "below 0", "--min 0"))
    percent = pipeline.feed.value_columns.in_percent(column) and pipeline.request.table.agg != "sum"
    passes = percent and "max" not in noted and options.max is None and out.upper.max() > 100
    if passes and np.nanmax(model.recent().values) <= 100:
        pipeline.note("max", LEAVES.format(title, "above 100%", "--max 100"))
