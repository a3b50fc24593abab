"""What a model expects of rows to come."""

import numpy as np

from adavaw_cli.model.assembly import OUTPUTS, WORKPLACE, Model
from adavaw_cli.model.saving.snapshot import capture, restore
from adavaw_cli.native import Array


def look_ahead(model: Model, count: int) -> Array:
    """A row for each of `OUTPUTS`, and a column for each lead. The model stays as it was.

    The algorithm alone takes the future as missing rows, and so does a series too short to
    backtest.
    """
    out = np.empty((len(OUTPUTS), count))
    if count == 0 or (model.settings.is_default() and WORKPLACE.ahead.run(model.series, out.data)):
        return out
    return restore(capture(model), model.settings).run(np.full(count, np.nan))[0]
