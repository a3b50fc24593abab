"""The options that a state was saved with, and which of them a later run may change."""

from typing import Any

from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import flag_of
from adavaw_cli.options.request import Request
from adavaw_cli.run.pipeline import Pipeline

TUNABLE = {each.name for each in Request.offered() if each.tunable}


def options_of(pipeline: Pipeline) -> dict[str, Any]:
    (names, roles, *_), table, options = pipeline.schema, pipeline.request.table, pipeline.options
    columns = {"column": roles.values, "time": roles.time, "by": roles.keys}
    columns["covariate"] = roles.covariates
    return {
        **{name: value for name, value in vars(options).items() if name != "drivers"},
        "order": "auto" if options.order is None else options.order,
        **{flag: [names[index] for index in each] for flag, each in columns.items()},
        "every": table.every,
        "agg": table.agg,
        "rate": table.rate,
        "holidays": [each.name for each in options.drivers.calendars] if options.drivers else [],
    }


def input_roles(pipeline: Pipeline) -> dict[str, list[str]]:
    """Under `--every` these are not the columns that the models see."""
    names, roles = pipeline.feed.table.names, pipeline.feed.roles
    return {"column": [names[i] for i in roles.values], "time": [names[i] for i in roles.time]}


def check_options(saved: dict[str, Any], pipeline: Pipeline) -> None:
    for name, value in options_of(pipeline).items():
        old = saved.get(name)
        if name not in TUNABLE and old != value and (old or value or name == "order"):
            flag = flag_of(name)
            raise UserError(f"was saved with {flag} {_shown(old)}, not {_shown(value)}")


def _shown(value: object) -> str:
    return "none" if value is None or value is False or value == [] else repr(value)
