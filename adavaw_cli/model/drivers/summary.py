"""Each driver's effect as one number, in the units of the data."""

from typing import Any

import numpy as np

from adavaw_cli.model.drivers.design import Design, Exogenous
from adavaw_cli.native import Array, Mask


def _mean(values: Array, rows: Mask) -> float:
    rows = rows & ~np.isnan(values)
    return float(values[rows].mean()) if rows.any() else 0.0


def _record(name: str, effect: float, low: Any = None, high: Any = None) -> dict[str, Any]:
    return {"driver": name, "effect": effect, "from": low, "to": high}


def summary(
    design: Design, known: Exogenous, y: Array, parts: list[Array], firsts: list[float]
) -> list[dict[str, Any]]:
    """The effect on a holiday, or from a covariate's low values to its high ones.

    By driver, `parts` are the effects on the history and `firsts` the weights of the first columns.
    """
    records = []
    for each, part, a_day in zip(design.holidays, parts, firsts, strict=False):
        effect = _mean(part, each.rows(known.local_times)) if design.sampling.by_week else a_day
        records.append(_record(each.calendar.name, effect))
    for index, covariate in enumerate(design.covariates):
        name, kinds = design.drivers.covariates[index], design.drivers.kinds[index]
        part = parts[len(design.holidays) + index] if covariate.closed_state is None else y
        values, (low, high) = known.covariates[index], covariate.ends
        if kinds:
            means = sorted((_mean(part, values == i), kinds[int(i)]) for i in covariate.states)
            records.append(_record(name, means[-1][0] - means[0][0], means[0][1], means[-1][1]))
        else:
            effect = _mean(part, values >= high) - _mean(part, values <= low)
            records.append(_record(name, effect, float(low), float(high)))
    return records
