"""adavaw as a detector: a function from a series to (onset, alarm) pairs that count from 0."""

from functools import partial

import pandas as pd

from adavaw_cli import detect


def online(y, stamps=None, **options):
    changes = detect(pd.Series(y, stamps), **options)
    rows = (changes[name].to_numpy(int) - 1 for name in ("row", "detected_row"))
    return list(zip(*(each.tolist() for each in rows), strict=True))


def offline(y, stamps=None, **options):
    """With hindsight there is no delay, so the alarm is at the onset."""
    return [(onset, onset) for onset, _ in online(y, stamps, offline=True, **options)]


MODES = {"adavaw": online, "adavaw `--offline`": offline}
SENSITIVITIES = {
    f"`--sensitivity {each}`": partial(online, sensitivity=each) for each in ("low", "high")
}
