"""What `evaluate` scores."""

from dataclasses import dataclass
from typing import Any, Literal

from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import Options, option
from adavaw_cli.options.horizon import Span, horizon_of
from adavaw_cli.options.model import LARGEST_VALUE, positive


@dataclass(frozen=True)
class ScoringOptions(Options):
    horizon: Any = option(
        0, "Backtest forecasts this far ahead; else one step.", "N|DURATION", parse=horizon_of
    )
    windows: int | None = option(None, "Cut-offs of the backtest; else 5.", "N", within=(1, 10_000))
    against: str = option(
        "naive",
        "Baselines: all, or seasonal-naive, smoothing, moving-average, ogd, restarting-ogd, ader,"
        " arrows, wavelet.",
        "NAME,...",
    )
    loss: Literal["squared", "huber", "logcosh", "logistic"] = option(
        "squared", "The loss that is summed."
    )
    omega: float = option(1.0, "The error at which huber turns linear.", "X", parse=positive)
    epsilon: float = option(0.1, "The margin of logistic.", "X", within=(0, LARGEST_VALUE))

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.horizon, Span):
            raise UserError("a backtest has its own future; give --horizon as a number or duration")
        if self.windows and not self.horizon:
            raise UserError("--windows needs --horizon")
