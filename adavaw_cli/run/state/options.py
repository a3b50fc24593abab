"""The options that a state was saved with, and which of them a later run may change."""

from typing import Any

from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import flag_of
from adavaw_cli.options.model import ModelOptions
from adavaw_cli.options.table import TableOptions
from adavaw_cli.run.pipeline import Pipeline

# The options that must be as they were saved. A state that is older than one had its default.
_OPTIONS = *ModelOptions.offered(), *TableOptions.offered()
FIXED = {each.name: each.default for each in _OPTIONS if not each.tunable}


def options_of(pipeline: Pipeline) -> dict[str, Any]:
    """Columns are saved by the names that they turned out to have."""
    (names, roles, *_), options = pipeline.schema, pipeline.options
    columns = {"column": roles.values, "time": roles.time, "by": roles.keys}
    columns["covariate"] = roles.covariates
    return {
        **{name: value for name, value in vars(options).items() if name != "drivers"},
        **{name: value for name, value in vars(pipeline.request.table).items() if name in FIXED},
        **{flag: [names[index] for index in each] for flag, each in columns.items()},
        "order": "auto" if options.order is None else options.order,
        "holidays": [each.name for each in options.drivers.calendars] if options.drivers else [],
    }


def input_roles(pipeline: Pipeline) -> dict[str, list[str]]:
    """Under `--every` these are not the columns that the models see."""
    names, roles = pipeline.feed.table.names, pipeline.feed.roles
    return {"column": [names[i] for i in roles.values], "time": [names[i] for i in roles.time]}


def check_options(saved: dict[str, Any], pipeline: Pipeline) -> None:
    options = options_of(pipeline)
    for name, default in FIXED.items():
        pair = saved.get(name, default), options[name]
        old, new = (list(each) if isinstance(each, tuple) else each for each in pair)
        if old != new and (old or new):
            raise UserError(f"was saved with {flag_of(name)} {_shown(old)}, not {_shown(new)}")


def _shown(value: object) -> str:
    return "none" if value is None or value is False or value == [] else repr(value)
