"""Steps that anyone can see, in six forms of noise."""

import numpy as np

from adavaw_cli.scoring.signals import noise

PLAIN_FORMS = ("clean", "rounded", "AR(0.8)", "early", "spikes", "burst")


def plain_steps(form, rng):
    """300 rows with four steps of 8σ to 16σ, 18 rows apart or more; and the index of each."""
    onsets = np.zeros(4, int)
    while np.diff(onsets).min() < 18:
        onsets = np.sort(rng.integers(30, 282, 4))
        onsets[0] = rng.integers(6, 13) if form == "early" else onsets[0]
    y = noise("ar" if form == "AR(0.8)" else "gaussian", 300, rng)
    for onset in onsets:
        y[onset:] += rng.choice([-1, 1]) * rng.uniform(8, 16)
    if form == "spikes":
        y += (rng.random(300) < 0.04) * rng.exponential(40, 300)
    if form == "burst":
        y[onsets[0] - 14 :][:3] += 100 + rng.exponential(100, 3)
    return 2.5 * np.round(y / 2.5) if form == "rounded" else y, onsets.tolist()
