"""The forecasters that `--against` names. docs/evaluate.md defines them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from adavaw_cli.errors import UserError, quoted
from adavaw_cli.model.assembly import kernel
from adavaw_cli.model.paper.wavelets import inverse, transform
from adavaw_cli.native import Array
from adavaw_cli.native.engine import load
from adavaw_cli.options.model import ModelOptions

rivals = load("adavaw_cli.scoring.rivals")
Variants: TypeAlias = Iterator[tuple[str, Array]]  # each setting, and its predictions
SEASONAL_NAIVE = "seasonal-naive"  # it needs the time line, so `run.backtest` has it
ARROWS_BETAS = (1, 2, 4, 8, 16, 32)


def descent(y: Array, steps: Array) -> Array:
    out = np.full(len(y), np.nan)
    rivals.descend(y.data, steps.data, out.data)
    return out


def moving_average(y: Array, window: int) -> Array:
    sums, ends = np.append(0, np.cumsum(y - y[0])), np.arange(1, len(y))
    starts = np.maximum(0, ends - window)
    return np.append(np.nan, y[0] + (sums[ends] - sums[starts]) / (ends - starts))


def ader(y: Array) -> Array:
    out = np.full(len(y), np.nan)
    rivals.ader(y.data, len(y).bit_length(), out.data)
    return out


def arrows(y: Array, sigma: float, beta: float) -> Array:
    out = np.full(len(y), np.nan)
    rivals.arrows(y.data, sigma, sigma * math.sqrt(beta * math.log(len(y))), out.data)
    return out


def wavelet(y: Array, order: int, sigma: float) -> Array:
    """Other lengths than a power of two take each half from the segment that ends there."""
    span, threshold = 1 << (len(y).bit_length() - 1), sigma * math.sqrt(2 * math.log(len(y)))
    smooth = []
    for segment in y[:span], y[-span:]:
        coefficients = transform(segment, order + 1)
        shrunk = coefficients - np.clip(coefficients, -threshold, threshold)
        smooth.append(inverse(shrunk, order + 1))
    half = len(y) // 2
    return np.append(smooth[0][:half], smooth[1][half - len(y) :])


def _powers(y: Array) -> list[int]:
    return [1 << power for power in range(len(y).bit_length())]


def _sigma(y: Array, options: ModelOptions) -> float:
    return options.sigma or kernel.mad_sigma(y, 2 if len(y) > 3 else 1)


def _smoothing(y: Array, _: ModelOptions) -> Variants:
    for gain in (2 ** (-half / 2) for half in range(2 * len(y).bit_length())):
        yield f"alpha={gain:.3g}", descent(y, np.full(len(y), gain))


def _moving_average(y: Array, _: ModelOptions) -> Variants:
    for window in _powers(y):
        yield f"window={window}", moving_average(y, window)


def _ogd(y: Array, _: ModelOptions) -> Variants:
    decay = 1 / np.sqrt(np.arange(1, len(y) + 1))
    for scale in (2.0**power for power in range(-6, 7)):
        yield f"c={scale:g}", descent(y, np.minimum(1, scale * decay))


def _restarting_ogd(y: Array, _: ModelOptions) -> Variants:
    for block in _powers(y):
        yield f"block={block}", descent(y, 1 / (np.arange(len(y)) % block + 1))


def _ader(y: Array, _: ModelOptions) -> Variants:
    yield "", ader(y)


def _arrows(y: Array, options: ModelOptions) -> Variants:
    sigma = _sigma(y, options)
    for beta in ARROWS_BETAS:
        yield f"beta={beta}", arrows(y, sigma, beta)


def _wavelet(y: Array, options: ModelOptions) -> Variants:
    sigma = _sigma(y, options)
    for order in options.orders():
        yield f"k={order}", wavelet(y, order, sigma)


class Baseline(NamedTuple):
    candidates: Callable[[Array, ModelOptions], Variants]  # given two or more values, none missing
    hindsight: str


BASELINES = {
    "smoothing": Baseline(_smoothing, "tuned"),
    "moving-average": Baseline(_moving_average, "tuned"),
    "ogd": Baseline(_ogd, "tuned"),
    "restarting-ogd": Baseline(_restarting_ogd, "tuned"),
    "ader": Baseline(_ader, ""),
    "arrows": Baseline(_arrows, "tuned"),
    "wavelet": Baseline(_wavelet, "sees the future"),
}


def baseline_names(against: str) -> list[str]:
    """`naive` may be named, but it is scored in any case."""
    names = [name.strip().lower() for name in against.split(",") if name.strip()]
    for name in names:
        if name not in (*BASELINES, SEASONAL_NAIVE, "naive", "all"):
            raise UserError(
                f"--against takes all, naive, {SEASONAL_NAIVE}, {', '.join(BASELINES)};"
                f" not {quoted(name)}"
            )
    seasonal = [SEASONAL_NAIVE] if SEASONAL_NAIVE in names else []
    return seasonal + [name for name in BASELINES if name in names or "all" in names]
