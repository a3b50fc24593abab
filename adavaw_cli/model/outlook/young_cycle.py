"""A cycle of the calendar that has turned once or twice: too few times to fit and to backtest."""

from typing import NamedTuple

import numpy as np

from adavaw_cli.model.assembly import kernel
from adavaw_cli.model.outlook.detrending import detrended, filled, middle, without_glitches
from adavaw_cli.model.outlook.recurrence import scales_of
from adavaw_cli.model.outputs import PREDICTION
from adavaw_cli.native import Array

SETTLED_TURNS = 3  # from which the seasons' own search and the backtest can judge a cycle
SEASONAL_CHANCE = 0.7  # that a movement which is not noise belongs to the calendar
UNPROVEN_SIGMA = 0.55  # of an amount, so that the 95% band also holds that it does not come again
LONE_SIGMAS = 16.0  # a lone value that has not recurred counts up to so far from its neighbours
STRONG_FACTORS = 1.25  # the highest of a shorter season over its lowest


class YoungCycle(NamedTuple):
    """By phase, counted from the window's first entry. It may be that of the logarithms."""

    amounts: Array
    variances: Array  # of their errors
    unproven: Array  # the part of the amounts that may never come again
    wander: float  # the variance that each step adds, as far as the series is a random walk
    noise: float
    size: int  # of the window
    in_logs: bool

    def parts(self, start: int, count: int) -> tuple[Array, Array]:
        """For so many entries: an amount to add, and a factor."""
        amounts = _cyclic(self.amounts, start, count)
        return (np.zeros(count), np.exp(amounts)) if self.in_logs else (amounts, np.ones(count))

    def removed(self, values: Array) -> Array:
        amounts, factors = self.parts(0, len(values))
        return (values - amounts) / factors

    def allow_for(self, out: Array, level: float) -> None:
        """Widen the future bands. What is unproven at the last row has moved the level too."""
        count = out.shape[1]
        unproven = _cyclic(self.unproven, self.size - 1, count + 1)
        stake = np.maximum(np.abs(unproven[1:]), np.abs(unproven[1:] - unproven[0]))
        variances = _cyclic(self.variances, self.size, count) + self.wander * np.arange(count)
        sigma = np.sqrt(variances + (UNPROVEN_SIGMA * stake) ** 2)
        if self.in_logs:
            sigma = np.abs(out[PREDICTION]) * np.expm1(np.minimum(sigma, 2))
        kernel.widen(out, sigma, level)

    def is_bold(self, count: int) -> bool:
        """Whether so many future rows repeat a large movement that has been seen only once."""
        largest = np.abs(_cyclic(self.unproven, self.size, count)).max()
        return bool(largest > LONE_SIGMAS / 2 * self.noise)


def _cyclic(by_phase: Array, start: int, count: int) -> Array:
    return by_phase[np.arange(start, start + count) % len(by_phase)]


def whole_period(period: float, calendar: list[float]) -> int:
    """In steps. A year of hours is a whole number of days, so that it keeps to the clock."""
    unit = calendar[0] if len(calendar) == 3 and period == calendar[2] else 1
    return round(period // unit * unit) if unit > 1 else round(period)


def young_cycle(
    values: Array, period: int, amounts: Array, factors: Array | None
) -> YoungCycle | None:
    """`values` hold a turn at least, with NaN in gaps. None if they are a plain line.

    `amounts` and `factors` are those of the other seasons. A quiet day scales the hours' own
    cycle, where that is strong.
    """
    if factors is None or factors.max() < STRONG_FACTORS * factors.min() or (values <= 0).any():
        return _estimated(values - amounts, period, False)
    return _estimated(np.log(values / factors), period, True)


def _noise(values: Array) -> float:
    """σ, from the moves between values; 0 if there is none but rounding."""
    known = values[~np.isnan(values)]
    moves = known[1:] - known[:-1]
    moves, rounding = np.abs(moves - middle(moves)), 1e-11 * np.abs(known).max()
    usual = middle(moves)
    sigma = 1.05 * usual if usual > rounding else float(moves.mean())
    return sigma if sigma > rounding else 0.0


def _estimated(values: Array, period: int, in_logs: bool) -> YoungCycle | None:
    if not (sigma := _noise(values)):
        return None
    y, scales = filled(values) / sigma, scales_of(len(values), period)
    clipped = without_glitches(y, period, LONE_SIGMAS)
    x, rise = detrended(clipped, period)
    power, means = scales.split(x)
    walks, rate = scales.random_walk(power)
    # A series that has moved on much further than it swings is less likely to come round.
    chance = SEASONAL_CHANCE * (1 - walks) / (1 + rise**2 / (4 * x.var() + 1e-9))
    shares, unproven = scales.recurrence(power, means, chance)
    variances = power @ (shares * (1 - shares + shares * unproven * (scales.turns > 1)))
    glitches = np.bincount(scales.phases, y - clipped) * (scales.turns == 1)
    return YoungCycle(
        sigma * (shares * means).sum(axis=0),
        sigma**2 * (variances + (UNPROVEN_SIGMA * glitches) ** 2),
        sigma * (shares * means * np.sqrt(unproven)).sum(axis=0),
        sigma**2 * rate * walks**2 / 2,  # the backtest shows the other half
        sigma,
        len(values),
        in_logs,
    )
