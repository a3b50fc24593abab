"""Lets a command take whole groups of options, each a dataclass, which Typer sees one by one."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from typing import Annotated, Any

from typer import Option

DEBUG = Annotated[bool, Option("--debug", help="Show a traceback on an error.")]


def _leaves(target: Any) -> list[inspect.Parameter]:
    return [
        leaf
        for parameter in inspect.signature(target).parameters.values()
        for leaf in (
            _leaves(parameter.annotation) if is_dataclass(parameter.annotation) else [parameter]
        )
    ]


def _call(target: Any, given: dict[str, Any]) -> Any:
    arguments = {
        name: _call(each.annotation, given) if is_dataclass(each.annotation) else given[name]
        for name, each in inspect.signature(target).parameters.items()
    }
    return target(**arguments)


def flattened(body: Callable[..., None]) -> Callable[..., None]:
    """It also adds --debug, which `main` looks for itself, and lets a closed pipe end quietly."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    debug = inspect.Parameter("debug", keyword, default=False, annotation=DEBUG)
    parameters = [*_leaves(body), debug]

    def command(**given: Any) -> None:
        with suppress(BrokenPipeError):  # Typer would exit 1, which means a change
            _call(body, given)

    command.__name__, command.__doc__ = body.__name__, body.__doc__
    signature = inspect.Signature([parameter.replace(kind=keyword) for parameter in parameters])
    command.__signature__ = signature  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
