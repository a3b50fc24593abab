"""What `evaluate` reports: a record for each series and method."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import orjson

from adavaw_cli.durations import Duration
from adavaw_cli.model.assembly import Model, experts
from adavaw_cli.native import Array
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.run.backtest import backtest, seasonal_naive
from adavaw_cli.run.pipeline import Pipeline, Result
from adavaw_cli.run.reports import key_fields
from adavaw_cli.run.rhythm import rhythm_of
from adavaw_cli.scoring.baselines import BASELINES, SEASONAL_NAIVE
from adavaw_cli.scoring.losses import Loss
from adavaw_cli.scoring.scorecard import NAIVE, OURS, Score, Scorecard
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.write import writing
from adavaw_cli.tables.write.fields import Field

Record = dict[str, Any]
TOTAL = "total"
COUNTS = ("n", "restarts", "tv_order", "jumps")
TEXTS = ("column", "method", "hindsight", "setting")
NESTED = ("experts", "step", "seasons", "effects")
WITHOUT = "without-drivers"
HARDNESS = ("tv_order", "tv", "jumps", "minimax_rate")


class Evaluation:
    """`add` each result, and then call `finish` once."""

    def __init__(
        self,
        pipeline: Pipeline,
        loss: Loss | None = None,
        against: Sequence[str] = (),
        horizon: int | Duration = 0,
        windows: int = 0,
        compares: bool = False,
    ) -> None:
        """With `compares`, a run with drivers is also scored as it would be without them."""
        self._pipeline = pipeline
        truth, loss = bool(pipeline.roles.truths), loss or Loss()
        self._loss, self._horizon, self._windows = loss, horizon, windows
        self._keeps = bool(horizon) or SEASONAL_NAIVE in against
        self._kept: defaultdict[tuple[int, int], list[Array]] = defaultdict(list)
        others = [name for name in against if name != SEASONAL_NAIVE]
        self._cards: defaultdict[tuple[int, int], Scorecard] = defaultdict(
            lambda: Scorecard(pipeline.settings, loss, others, truth)
        )
        # A model that begins now would be no fair match for one from a state.
        self._compares = compares and bool(pipeline.cells) and not pipeline.resumed
        self._plain: dict[tuple[int, int], tuple[Model, Scorecard]] = {}
        self._restarts: Counter[tuple[int, int]] = Counter()
        self._loss_name = "regret" if truth else "loss"
        self._names = ["column", "method", "n", "rmse", "mae", "mase", "coverage", "restarts"]
        self._names += [self._loss_name] * (truth or loss.name != "squared")
        self._names += ["interval_score"] * bool(horizon)
        self._names += HARDNESS * truth + ("hindsight", "setting") * bool(against)
        self.records: list[Record] = []

    def add(self, result: Result) -> None:
        values, groups = result.rows.learnt(), result.rows.groups
        spans, known = groups.spans(), result.rows.known()[:, groups.order]
        for column, forecast in enumerate(result.forecasts):
            # The truths come last, if there are any.
            target = values[column - len(result.forecasts)]
            rows = np.vstack([values[column], target, forecast[:3]])[:, groups.order]
            for key, start, stop in spans:
                self._cards[key, column].add(rows[:, start:stop])
                stamps = known[:, start:stop]
                if self._compares:
                    self._add_plain(key, column, rows[:2, start:stop], stamps[:3])
                if self._keeps:
                    self._kept[key, column].append(np.vstack([rows[:2, start:stop], stamps]))
        self._restarts.update((found.id, found.column) for found in result.found)

    def _add_plain(self, key: int, column: int, rows: Array, stamps: Array) -> None:
        if (key, column) not in self._plain:
            settings = replace(self._pipeline.columns[column], drivers=None)
            self._plain[key, column] = Model(settings), Scorecard(settings, self._loss, (), False)
        model, card = self._plain[key, column]
        out, _ = model.run(rows[0], stamps, self._pipeline.feed.parser.dated())
        card.add(np.vstack([rows, *out.band()]))

    def finish(self) -> None:
        pipeline = self._pipeline
        totals: defaultdict[str, Score] = defaultdict(Score)
        for (key, column), card in sorted(self._cards.items()):
            scores, name = card.finish(), pipeline.names[pipeline.roles.values[column]]
            model = pipeline.tracks[key].models[column]
            if self._keeps:
                series = np.hstack(self._kept[key, column])
                if self._horizon:
                    scores = backtest(model, series, self._horizon, self._windows, self._loss)
                else:
                    scores[SEASONAL_NAIVE] = seasonal_naive(model, series, self._loss)
            if self._compares:
                plain, plain_card = self._plain[key, column]
                scores[WITHOUT] = (
                    backtest(plain, series[:5], self._horizon, self._windows, self._loss)
                    if self._horizon
                    else plain_card.finish()
                )[OURS]
            ours = {"restarts": self._restarts[key, column], "experts": experts(model)}
            ours |= rhythm_of(model) | {"effects": model.effects()}
            shared = card.variation.measures() if card.variation else {}
            self._record(
                scores, {"key": pipeline.feed.keys.all[key], "column": name, **shared}, ours
            )
            for method, score in scores.items():
                totals[method] += score
        if len(self._cards) > 1:
            shared_total = {"key": ("",) * len(pipeline.roles.keys), "column": TOTAL}
            self._record(totals, shared_total, {"restarts": self._restarts.total()})

    def _record(self, scores: dict[str, Score], shared: Record, ours: Record) -> None:
        for method, score in scores.items():
            hindsight = BASELINES[method].hindsight if method in BASELINES else ""
            self.records.append(
                {"method": method, self._loss_name: score.loss, "setting": score.setting}
                | {"hindsight": hindsight, **shared, **score.measures(scores[NAIVE])}
                | {"interval_score": score.interval_score(self._pipeline.settings.level)}
                | (ours if method == OURS else {})
            )

    def overall(self) -> Record:
        """Our own record over all the series; empty if there were no rows."""
        return next((record for record in reversed(self.records) if record["method"] == OURS), {})

    def write(self, file: BinaryIO, style: WriteOptions) -> None:
        """JSON nests the meta-policy's experts, and a table lists them below."""
        if style.format != "table":
            nested = NESTED if self._pipeline.cells else NESTED[:-1]
            self._write(
                file,
                style,
                self.records,
                self._names + [*nested] * (style.format in ("json", "jsonl")),
            )
            return
        ours = [record for record in self.records if record["method"] == OURS]
        self._write(
            file, style, self.records, [name for name in self._names if name not in HARDNESS]
        )
        if self._pipeline.roles.truths:
            file.write(b"\n")
            self._write(file, style, [each for each in ours if "tv" in each], ["column", *HARDNESS])
        listed = [record | each for record in ours for each in record.get("experts") or ()]
        if listed and not self._horizon:
            file.write(b"\n")
            self._write(file, style, listed, ["column", "expert", "loss", "weight"])

    def _write(
        self, file: BinaryIO, style: WriteOptions, records: list[Record], names: list[str]
    ) -> None:
        fields = key_fields(self._pipeline)
        columns = [to_cells([each["key"][part] for each in records]) for part in range(len(fields))]
        for name in names:
            values = [record.get(name) for record in records]
            if name in NESTED:
                fields.append(Field(name, "json"))
                columns.append(to_cells([orjson.dumps(value).decode() for value in values]))
            elif name in (*COUNTS, *TEXTS, "expert"):
                fields.append(Field(name, "cell" if name in COUNTS else "text"))
                columns.append(to_cells(["" if value is None else str(value) for value in values]))
            else:
                fields.append(Field(name, "number"))
                columns.append(np.array(values, float))
        with writing(file, fields, style) as write:
            write(columns)
