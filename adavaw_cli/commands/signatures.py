"""Gives a command the flags of the groups of options that its function takes."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from inspect import Parameter
from typing import Annotated, Any

import typer

from adavaw_cli.options.declaration import Option, Options, Section
from adavaw_cli.options.request import Request

Output = Annotated[
    str, typer.Option("-o", "--output", metavar="FILE", show_default=False, help="Where to write.")
]
FILE = typer.Argument(
    metavar="[FILE]", show_default=False, help="The table; none or - is standard input."
)
DEBUG = Option("Show a traceback on an error.", section=Section.OUTPUT, name="debug")


def _parameter(name: str, annotation: Any, default: Any) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Options)


def _flag(option: Option) -> Parameter:
    """Typer only collects the text, which the option's own declaration checks."""
    kind = option.kind if option.kind is bool or option.choices else str
    names = f"{option.flag}/{option.negation}" if option.negation else option.flag
    declaration = typer.Option(
        *filter(None, (option.short, names)),
        metavar=option.metavar,
        help=option.help,
        rich_help_panel=option.section,
    )
    annotation = Annotated[(list[str] if option.repeated else kind) | None, declaration]  # type: ignore[valid-type]
    return _parameter(option.name, annotation, str(option.default) if option.default else None)


def _parameters(body: Callable[..., None]) -> Iterator[Parameter]:
    own = inspect.signature(body).parameters
    if "request" in own and "paths" not in own:
        yield _parameter("file", Annotated[str, FILE], "-")
    for each in own.values():
        if _is_group(each.annotation):
            yield from map(_flag, each.annotation.offered(body.__name__))
        else:
            yield _parameter(each.name, each.annotation, each.default)
    yield _flag(DEBUG._replace(annotation=bool))  # `main` looks for it itself


def with_flags(body: Callable[..., None]) -> Callable[..., None]:
    """A `request` also brings the argument FILE, unless the command has `paths` of its own."""

    def argument(each: Parameter, given: dict[str, Any]) -> Any:
        group = each.annotation
        if not _is_group(group):
            return given[each.name]
        own = {option.name: given[option.name] for option in group.offered(body.__name__)}
        return group.of(own, source=given.get("file", "-")) if group is Request else group.of(own)

    def command(**given: Any) -> None:
        own = inspect.signature(body).parameters
        with suppress(BrokenPipeError):  # Typer would exit 1, which means a change
            body(**{name: argument(each, given) for name, each in own.items()})

    parameters = list(_parameters(body))
    command.__name__, command.__doc__ = body.__name__, body.__doc__
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
