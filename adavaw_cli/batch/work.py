"""The work on one file, which is the same in this process, in a pool and on a cluster."""

import os
from dataclasses import dataclass

from adavaw_cli.batch.ledger import Entry
from adavaw_cli.errors import UserError
from adavaw_cli.files import created
from adavaw_cli.options.horizon import Horizon
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.options.reading import ReadOptions
from adavaw_cli.options.table import TableOptions
from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.run.changes import change_report
from adavaw_cli.run.evaluation import Evaluation
from adavaw_cli.run.future import future
from adavaw_cli.run.offline import Offline
from adavaw_cli.run.pipeline import Found, Pipeline, open_feed
from adavaw_cli.run.reports import ForecastReport
from adavaw_cli.run.totals import Totals
from adavaw_cli.tables.write import writing


@dataclass(frozen=True)
class Job:
    """Its paths are absolute, since a worker has a working folder of its own."""

    name: str
    source: str
    stem: str
    form: ReadOptions
    wanted: TableOptions
    settings: ModelOptions
    style: WriteOptions
    horizon: Horizon
    future_only: bool
    total: str | None
    percents: list[float]
    components: bool
    offline: bool
    percent: bool

    def outputs(self) -> list[str]:
        return [f"{self.stem}.{what}.{self.style.format}" for what in ("forecast", "changes")]

    def failure(self, message: str) -> Entry:
        return Entry(self.name, "error", message=message.replace(self.source, self.name))


def _run(job: Job) -> Entry:
    pipeline = Pipeline(open_feed(job.source, job.form, job.wanted), job.settings)
    pipeline.expect(job.horizon)
    forecasts, changes = (
        ForecastReport(pipeline, job.components, job.percents),
        change_report(pipeline, job.style, job.percent),
    )
    totals = Totals(pipeline, job.total, job.percents) if job.total else None
    evaluation, rows = Evaluation(pipeline), 0
    found: list[Found] = []
    os.makedirs(os.path.dirname(job.stem), exist_ok=True)
    with (
        created(job.outputs()[0]) as forecast_file,
        created(job.outputs()[1]) as change_file,
        writing(forecast_file, (totals or forecasts).fields, job.style) as write_forecasts,
        writing(change_file, changes.fields, job.style) as write_changes,
    ):
        for result in pipeline:
            if not (job.future_only or totals):
                write_forecasts(forecasts.columns(result, job.style))
            found += result.found
            evaluation.add(result)
            rows += len(result.rows)
        evaluation.finish()
        if job.offline:
            again = Offline(open_feed(job.source, job.form, job.wanted), job.settings)
            found = [each for result in again for each in result.found]
        write_changes(changes.columns(found))
        if totals:
            totals.find(job.horizon)
            write_forecasts(totals.columns())
        for result in () if totals else future(pipeline, job.horizon, job.percents):
            write_forecasts(forecasts.columns(result, job.style))
    overall = evaluation.overall() | {"restarts": len(found)}
    numbers = [rows, *(overall.get(name) for name in ("rmse", "mae", "mase", "restarts"))]
    cells = ["" if number is None else str(number) for number in numbers]
    message = "; ".join(pipeline.warnings()).replace(job.source, job.name)
    return Entry._make([job.name, "ok", *cells, message])


def work(job: Job) -> Entry:
    """Never raises for a bad file, so that the others go on."""
    try:
        return _run(job)
    except UserError as error:
        return job.failure(str(error))
    except OSError as error:
        return job.failure(f"{job.name}: {error}")
    except Exception as error:
        return job.failure(f"{job.name}: unexpected {error!r}")
