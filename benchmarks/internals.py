"""What the scoreboard needs from adavaw that is not in its public interface."""

from adavaw_cli.model.assembly import Model, kernel
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.scoring import baselines, signals


def noise(kind, length, rng):
    """Noise of unit variance: `gaussian`, `t` or `ar`."""
    return signals.noise(kind, length, rng)


def named_trend(name, length, rng):
    """One of the trends of `adavaw simulate`."""
    return signals.trend(name, length, rng)


def spline_trend(length, knots, jumps, degree):
    """A piecewise polynomial, with the spread of a named trend."""
    return signals.scaled(signals.spline(signals.grid(length), knots, jumps, degree))


def wavelet_smoother(y, degree, sigma):
    return baselines.wavelet(y, degree, sigma)


def smoothers_alone(y):
    """One-step predictions without seasons, and with all the weight on the smoothers."""
    model = Model(ModelOptions(season="none"))
    columns, smoothers = kernel.EXPERT_COLUMNS, [row.gain > 0 for row in kernel.EXPERT_TABLE]
    usual, shares = columns.shares, [1 / sum(smoothers) if each else 0.0 for each in smoothers]
    columns.shares = model.series.learners.predictor.learner.weights = shares
    predictions = model.run(y)[0].prediction
    columns.shares = usual
    return predictions
