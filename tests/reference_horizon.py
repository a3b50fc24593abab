"""The weighing of the horizon's candidates, in plain NumPy, to hold the kernel against."""

import numpy as np

FADES = np.array([0.0, 0.7, 0.95, 0.99])


def levelled(steps, reach):
    with np.errstate(divide="ignore"):
        return 1 / np.hypot(1 / steps, 1 / reach)


def rises(states, leads, steps):
    """`states` has an array for each field, with an entry for each trial."""
    steps = levelled(steps, states.memory * (states.evidence / 8) ** 2)
    drifted = states.drift * np.maximum(0, levelled(leads, states.drift_reach) - steps)
    growth = np.where(states.growth == 0, np.nan, states.growth)
    compounded = np.where(growth > 0, np.min([steps, states.memory, 3 / growth], axis=0), steps)
    grown = np.expm1(growth * compounded) / growth
    grown += np.exp(growth * compounded) * (steps - compounded)
    return np.where(states.growth == 0, states.slope * steps + drifted, states.slope * grown)


def variants(steady, candidate, evidence, states, misses, scales, leads):
    """For each way of carrying the slope and the residual on: ln of the prior, and the errors."""
    prior = -2 * candidate.compounds - candidate.sloped * max(0, 6 - evidence) / 2
    prior += candidate.compounds * np.clip(evidence / 2 - max(steady, 12), 0, 6)
    return [
        (prior, scales * (rises(states, leads, steps) + states.residual * fade**leads - misses))
        for steps in ([leads, 9 * (1 - 0.9**leads)] if candidate.sloped else [leads])
        for fade in FADES
    ]


def blended_errors(attempts, trials, span):
    """`attempts` has each candidate's arguments of `variants`. `span` is the steps tested."""
    leads, buckets, recency = np.transpose(
        [(each.lead, each.bucket, each.weight) for each in trials]
    )
    attempts = list(attempts)
    steady = max(evidence for candidate, evidence, *_ in attempts if not candidate.compounds)
    pairs = [pair for attempt in attempts for pair in variants(steady, *attempt, leads)]
    priors, errors = map(np.array, zip(*pairs, strict=True))
    in_bucket = recency * (buckets == np.arange(buckets.max() + 1)[:, None])
    own = np.log(np.abs(errors) @ in_bucket.T / in_bucket.sum(axis=1))  # by variant and bucket
    loss = 0.6 * own + 0.4 * own.mean(axis=1, keepdims=True)
    priors = priors - np.minimum(2, span / 4 * (loss[:, 0] - loss[:, 0].min()))
    behind = min(20, 1 + span / 20) * loss - priors[:, None]
    behind -= behind.min(axis=0)
    weights = np.exp(-behind) * (behind < 12)
    weights /= weights.sum(axis=0)
    positions = np.log(leads) / np.log(4) - 0.1
    by_trial = [np.interp(positions, np.arange(len(each)), each) for each in weights]
    return (by_trial * errors).sum(axis=0)
