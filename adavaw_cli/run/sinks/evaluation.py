"""What `evaluate` and `--summary` report: a record for each series and method."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import orjson

from adavaw_cli.errors import SeriesError, UserError
from adavaw_cli.model.assembly import Model, experts
from adavaw_cli.model.observations import Observations
from adavaw_cli.native import Array
from adavaw_cli.options.scoring import ScoringOptions
from adavaw_cli.run.pipeline import Pipeline
from adavaw_cli.run.results import Result
from adavaw_cli.run.sinks.descriptions import step_and_seasons
from adavaw_cli.run.sinks.sink import Sink
from adavaw_cli.scoring.backtest import backtest, seasonal_naive
from adavaw_cli.scoring.baselines import BASELINES, SEASONAL_NAIVE, baseline_names
from adavaw_cli.scoring.losses import Loss
from adavaw_cli.scoring.scorecard import NAIVE, OURS, Score, Scorecard, ScoredRows
from adavaw_cli.tables.arrays import to_cells
from adavaw_cli.tables.write.destination import Destination
from adavaw_cli.tables.write.fields import Field

Record = dict[str, Any]
Series = tuple[int, int]  # its key, and its column
TOTAL, WINDOWS = "total", 5
ALWAYS = ("column", "method", "n", "rmse", "mae", "mase", "coverage", "restarts")
COUNTS = ("n", "restarts", "tv_order", "jumps")
TEXTS = ("column", "method", "hindsight", "setting")
NESTED = ("experts", "step", "seasons", "effects")
WITHOUT = "without-drivers"
HARDNESS = ("tv_order", "tv", "jumps", "minimax_rate")


class Evaluation(Sink):
    """Without `scoring` it is a summary beside other output, which delays no saving of a state.

    With it, a run that has drivers is also scored as it would be without them.
    """

    keys_wanted = 0

    def __init__(
        self, destination: Destination | None, scoring: ScoringOptions | None = None
    ) -> None:
        self.destination, self._is_summary = destination, scoring is None
        scoring = scoring or ScoringOptions()
        self._loss = Loss(scoring.loss, scoring.omega, scoring.epsilon)
        self._against = baseline_names(scoring.against)
        self._horizon, self._windows = scoring.horizon, scoring.windows or WINDOWS
        if self._horizon and set(self._against) - {SEASONAL_NAIVE}:
            raise UserError(f"with --horizon, --against takes only naive and {SEASONAL_NAIVE}")
        self._keeps = bool(self._horizon) or SEASONAL_NAIVE in self._against
        self._kept: defaultdict[Series, list[tuple[Observations, Array]]] = defaultdict(list)
        self._plain: dict[Series, tuple[Model, Scorecard]] = {}
        self._restarts: Counter[Series] = Counter()
        self.records: list[Record] = []
        self.rows = 0

    def begin(self, pipeline: Pipeline) -> None:
        self._pipeline, self._truth = pipeline, bool(pipeline.schema.roles.truths)
        others = [name for name in self._against if name != SEASONAL_NAIVE]
        self._cards: defaultdict[Series, Scorecard] = defaultdict(
            lambda: Scorecard(pipeline.options, self._loss, others, self._truth)
        )
        # A model that begins now would be no fair match for one from a state.
        self._compares = pipeline.options.drivers and not (self._is_summary or pipeline.resumed)
        self._loss_name = "regret" if self._truth else "loss"

    def holds_output(self) -> bool:
        return not self._is_summary

    def add_rows(self, result: Result) -> None:
        rows, groups = result.rows, result.rows.groups
        for column, outputs in enumerate(result.outputs):
            values = rows.learnt(column)
            targets = rows.learnt(column - len(result.outputs))  # any truths come last
            table = np.array(ScoredRows(values, targets, *outputs.band()))[:, groups.order]
            for key, start, stop in groups.spans():
                self._cards[key, column].add(table[:, start:stop])
            if not (self._compares or self._keeps):
                continue
            seen = Observations.of(values, rows.stamps, rows.covariates)
            for key, own in rows.by_key():
                part = seen.take(own), targets[own]
                if self._compares:
                    self._add_plain(key, column, *part)
                if self._keeps:
                    self._kept[key, column].append(part)
        self._restarts.update((found.key, found.column) for found in result.changes)
        self.rows += len(rows)

    def _add_plain(self, key: int, column: int, seen: Observations, targets: Array) -> None:
        if (key, column) not in self._plain:
            options = replace(self._pipeline.models.columns[column], drivers=None)
            self._plain[key, column] = Model(options), Scorecard(options, self._loss, (), False)
        model, card = self._plain[key, column]
        out, _ = model.run(seen.without_covariates(), self._pipeline.feed.axis.dated())
        card.add(np.array(ScoredRows(seen.values, targets, *out.band())))

    def _scores(self, series: Series, model: Model) -> dict[str, Score]:
        scores, plain = self._cards[series].finish(), self._plain.get(series)
        if self._keeps:
            parts, own_targets = zip(*self._kept[series], strict=True)
            seen, targets = Observations.joined(parts), np.hstack(own_targets)
            if self._horizon:
                how = targets, self._horizon, self._windows, self._loss
                scores = backtest(model, seen, *how)
                if plain:
                    scores[WITHOUT] = backtest(plain[0], seen.without_covariates(), *how)[OURS]
                return scores
            scores[SEASONAL_NAIVE] = seasonal_naive(model, seen, targets, self._loss)
        return scores | {WITHOUT: plain[1].finish()[OURS]} if plain else scores

    def end(self) -> None:
        schema = self._pipeline.schema
        totals: defaultdict[str, Score] = defaultdict(Score)
        cause = "too few rows to backtest this --horizon"
        for (key, column), card in sorted(self._cards.items()):
            model = self._pipeline.online.by_key[key][column]
            try:
                scores = self._scores((key, column), model)
            except SeriesError as error:
                self._pipeline.note_series(f"no backtest for {{}}: {error}", key)
                scores, cause = {OURS: Score(), NAIVE: Score()}, str(error)
            ours = {"restarts": self._restarts[key, column], "experts": experts(model)}
            ours |= step_and_seasons(model) | {"effects": model.effects()}
            shared = {"key": schema.keys.all[key], "column": schema.value_name(column)}
            hardness = card.variation.measures() if card.variation else {}
            self._record(scores, shared | hardness, ours)
            for method, score in scores.items():
                totals[method] += score
        if len(self._cards) > 1:
            shared = {"key": ("",) * len(schema.roles.keys), "column": TOTAL}
            self._record(totals, shared, {"restarts": self._restarts.total()})
        if self._horizon and not self.overall().get("n"):
            raise UserError(f"{self._pipeline.feed.name}: {cause}")
        if self.destination:
            self._write(self.destination)

    def _record(self, scores: dict[str, Score], shared: Record, ours: Record) -> None:
        for method, score in scores.items():
            hindsight = BASELINES[method].hindsight if method in BASELINES else ""
            self.records.append(
                {"method": method, self._loss_name: score.loss, "setting": score.setting}
                | {"hindsight": hindsight, **shared, **score.measures(scores[NAIVE])}
                | {"interval_score": score.interval_score(self._pipeline.options.level)}
                | (ours if method == OURS else {})
            )

    def overall(self) -> Record:
        """Our own record over all the series; empty if there were no rows."""
        return next((record for record in reversed(self.records) if record["method"] == OURS), {})

    def first_model(self) -> Model:
        return self._pipeline.online.by_key[0][0]

    def _write(self, to: Destination) -> None:
        """JSON nests the meta-policy's experts, and a table lists them below."""
        kind, names = to.options.format, list(ALWAYS)
        names += [self._loss_name] if self._truth or self._loss.name != "squared" else []
        names += ["interval_score"] if self._horizon else []
        names += HARDNESS if self._truth and kind != "table" else ()
        names += ["hindsight", "setting"] if self._against else []
        if kind in ("json", "jsonl"):
            names += NESTED if self._pipeline.options.drivers else NESTED[:-1]
        to.write_table(*self._table(self.records, names))
        if kind != "table":
            return
        ours = [record for record in self.records if record["method"] == OURS]
        if self._truth:
            to.write_text("\n")
            to.write_table(*self._table([x for x in ours if "tv" in x], ["column", *HARDNESS]))
        listed = [record | each for record in ours for each in record.get("experts") or ()]
        if listed and not self._horizon:
            to.write_text("\n")
            to.write_table(*self._table(listed, ["column", "expert", "loss", "weight"]))

    def _table(self, records: list[Record], names: list[str]) -> tuple[list[Field], list[Any]]:
        fields = self._pipeline.schema.key_fields()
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
        return fields, columns
