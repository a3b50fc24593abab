"""The online model of one series."""

import math
import threading
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import orjson

from adavaw_cli.model.observations import Observations
from adavaw_cli.model.outputs import EFFECT, Outputs
from adavaw_cli.native import Array
from adavaw_cli.native.engine import load
from adavaw_cli.options.model import KINDS, STRICTNESS, ModelOptions
from adavaw_cli.timeline.timestamps import RecentRows

if TYPE_CHECKING:
    from adavaw_cli.model.drivers.layer import DriverLayer

kernel = load("adavaw_cli.model.kernel")
CYCLES_KEPT = 4  # so many cycles of a given season are kept, even if that is more rows than usual
DEFAULT_DELTA = 0.1
NOISE_VALUES = 12  # that a change of noise must last; a spike or a step disturbs fewer
JUDGE_WEIGHTS = Path(__file__).parent / "changes" / "weights.json"


class _ChangeFields(NamedTuple):
    row: int
    detected_row: int
    kind: str
    before: float
    after: float
    slope_before: float
    slope_after: float
    score: float


class Change(_ChangeFields):
    """A change of trend. Rows count from 1, and the fits are those at `detected_row`.

    `confidence` is in percent. It is no item of the tuple, which programs unpack.
    """

    confidence = math.nan

    def _replace(self, **fields: Any) -> Self:
        changed = super()._replace(**fields)
        changed.confidence = self.confidence
        return changed


def judged(change: Change, odds: float) -> Change:
    """With the confidence that these log odds give, to a tenth, and never 100."""
    change.confidence = min(round(100 / (1 + math.exp(-odds)), 1), 99.9)
    return change


def new_predictor(options: ModelOptions) -> Any:
    sigma = options.sigma or math.nan
    if options.preset == "paper":
        inputs = (options.beta or math.nan, options.delta or DEFAULT_DELTA, options.length or 0)
        if options.order is not None:
            return kernel.PaperAdaVaw(options.order, sigma, *inputs)
        instances = [kernel.PaperAdaVaw(order, sigma, *inputs) for order in range(4)]
        return kernel.MetaPolicy(instances, options.bound or math.nan)
    beta = options.beta or kernel.PRACTICAL_BETA
    if options.order is None:
        given = options.confirm is not None
        return kernel.OutlierGuard(kernel.Mixture(beta), sigma, options.confirming(), given)
    beta *= STRICTNESS[options.sensitivity]
    return kernel.SpikeGuard(kernel.PracticalAdaVaw(options.order, beta), sigma)


def named(fields: tuple[Any, ...]) -> Change:
    row, detected_row, kind, *measures, odds = fields
    return judged(Change(row, detected_row, KINDS[kind], *measures), odds)


def new_change_filter(options: ModelOptions) -> Any:
    kinds = sum(1 << KINDS.index(kind) for kind in options.kinds())
    return kernel.ChangeFilter(*options.filters(), kinds)


class _Parts:
    """Makes the parts of a model, for all the series that share these options."""

    def __init__(self, options: ModelOptions) -> None:
        self._options, self._seasons = options, options.seasons()
        self._follows, self._step = options.follows_time(), options.given_step()
        self._limits, self._noise = options.limits(), "noise" in options.kinds()
        self._filter = new_change_filter(options)

    def series(self) -> Any:
        longest = max(self._seasons.steps, default=0) if self._seasons else 0
        recent = kernel.RecentRing(int(CYCLES_KEPT * longest))
        timeline = kernel.Timeline(recent, self._step, self._follows)
        learners, limits = kernel.Learners(self, timeline.grid), kernel.ValueRange(*self._limits)
        reporter = kernel.ChangeReporter(self._filter, recent)
        return kernel.Series(learners, timeline, limits, reporter)

    def learners(self) -> tuple[Any, ...]:
        options = self._options
        if not options.is_default():
            return new_predictor(options), None, None
        bar = options.least_odds(hindsight=False)
        detector = kernel.OnlineDetector(options.sigma or 0.0, bar, options.confirming())
        noise = kernel.OnlineDetector(0.0, bar, NOISE_VALUES) if self._noise else None
        watcher = kernel.ChangeWatcher(detector, noise)
        return new_predictor(options), kernel.Intermittency(), watcher

    def others(self, grid: Any) -> tuple[Any, Any, Any]:
        seasons = kernel.Seasons(*self._seasons, grid, self._follows) if self._seasons else None
        shape = kernel.BandShape() if self._options.is_default() else None
        return kernel.AdaptiveInterval(self._options.level), shape, seasons


_parts = lru_cache(maxsize=16)(_Parts)


@cache
def judge_weights() -> dict[str, Any]:
    return orjson.loads(JUDGE_WEIGHTS.read_bytes())


class _Workplace(threading.local):
    def __init__(self) -> None:
        self.scratch = kernel.Scratch(kernel.Judge(judge_weights()))
        self.projector = kernel.Projector()


WORKPLACE = _Workplace()


class Model:
    """A predictor with its interval and its changes. NaN is a missing value."""

    __slots__ = ("layer", "options", "series")

    def __init__(self, options: ModelOptions) -> None:
        self.options, self.series = options, _parts(options).series()
        self.layer: DriverLayer | None = None
        if options.drivers:
            self.driven()

    def output_count(self) -> int:
        """How many of the fields of `Outputs` it fills."""
        return EFFECT + 1 if self.options.drivers else EFFECT

    def observed(self) -> tuple[Array, Array]:
        """The wall clock and the value of its recent rows, with no effect taken out."""
        recent = self.recent()
        values = self.layer.values() if self.layer else recent.values
        return (recent.times + recent.offsets)[len(recent.times) - len(values) :], values

    def driven(self) -> "DriverLayer":
        """Its layer of effects, which it has from now on."""
        if self.layer is None:
            from adavaw_cli.model.drivers.layer import DriverLayer

            self.layer = DriverLayer(self.series, self.options)
        return self.layer

    def effects(self) -> list[dict[str, Any]]:
        """Each driver's effect, in the units of the data."""
        return self.layer.effects.summary if self.layer and self.layer.effects else []

    def run(self, seen: Observations | Array, dated: bool = False) -> tuple[Outputs, list[Change]]:
        """Predicts and learns each value in turn. An array is values alone."""
        seen = seen if isinstance(seen, Observations) else Observations.of(seen)
        out, found = run_together([self], [len(seen.values)], dated, seen)
        return Outputs(*out), [change for _, change in found]

    @property
    def rows(self) -> int:
        return self.series.reporter.rows

    @property
    def grid(self) -> Any:
        return self.series.timeline.grid

    def recent(self) -> RecentRows:
        return self.series.recent.table()

    def periods(self) -> list[float]:
        """The periods of the seasons in use, in steps."""
        seasons = self.series.learners.seasons
        return sorted(seasons.profiles.periods[: seasons.profiles.count]) if seasons else []


def run_together(
    models: list[Model], stops: list[int], dated: bool, seen: Observations
) -> tuple[Array, list[tuple[int, Change]]]:
    """`run` for models whose rows lie end to end. Each change comes with its model's position."""
    seen = seen.contiguous()
    many, scratch = [model.series for model in models], WORKPLACE.scratch
    out = np.empty((models[0].output_count(), len(seen.values)))
    if len(seen.values) == 0:
        return out, []
    found, halted = kernel.run_each(many, stops, dated, seen, out.data, scratch, True)
    for index, start in halted:
        rows, layer = slice(start, stops[index]), models[index].driven()
        changes = layer.run(seen.take(rows), out[:, rows], scratch)
        found += [(index, fields) for fields in changes]
    return out, [(index, named(fields)) for index, fields in found]


def experts(model: Model) -> list[dict[str, Any]] | None:
    """The name, summed squared error and present weight of each of the meta-policy's experts."""
    policy = model.series.learners.predictor
    policy = getattr(policy, "learner", policy)
    if not isinstance(policy, kernel.Mixture | kernel.MetaPolicy):
        return None
    rows = kernel.EXPERT_TABLE if isinstance(policy, kernel.Mixture) else kernel.EXPERT_TABLE[:4]
    triples = zip(rows, policy.losses, policy.weights, strict=False)
    return [{"expert": row.name, "loss": loss, "weight": weight} for row, loss, weight in triples]
