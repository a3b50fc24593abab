"""Options as Python keywords: in signatures, in calls and in messages."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from adavaw_cli.errors import UserError
from adavaw_cli.options.declaration import Option, Options
from adavaw_cli.options.request import Request

Function = TypeVar("Function", bound=Callable[..., Any])
Group = TypeVar("Group", bound=Options)
FLAGS = {flag: x for x in Request.offered() for flag in (x.flag, x.negation) if flag}
FLAGS["-k"] = FLAGS["--order"]  # the one short flag that messages use
QUOTED = r"""'[^']*'|"[^"]*\""""
# A flag, with the next word. Text in quotes is the user's own, and is passed over.
FLAG = re.compile(rf"(?<!\S)(?:{QUOTED}|(--?[a-z][a-z-]*)(?![\w/.]\w)(?: ({QUOTED}|-?[\w.]*\w))?)")


def _keywords(group: type[Options], command: str) -> list[Option]:
    return [each for each in group.offered(command) if each.name != "state"]


def keywords_of(group: type[Options]) -> Callable[[Function], Function]:
    """Lists the options of the command of a function's name in its signature, for `help`."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        named = list(signature.parameters.values())[:-1]
        keywords = [
            inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default)
            for each in _keywords(group, function.__name__)
            if each.name not in signature.parameters
        ]
        function.__signature__ = signature.replace(parameters=named + keywords)  # type: ignore[attr-defined]
        return function

    return decorate


def options_of(group: type[Group], caller: str, given: Mapping[str, Any], **others: Any) -> Group:
    for name in set(given) - {each.name for each in _keywords(group, caller)}:
        raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}")
    with in_keywords():
        return group.of(given, **others)


def _keyword(match: re.Match[str]) -> str:
    flag, word = match.groups()
    if (option := FLAGS.get(flag)) is None:
        return match[0]
    rest = f" {word}" if word else ""
    if option.kind is bool:
        return f"{option.name}={flag != option.negation}{rest}"
    if word and (word[0] in "'\"" or re.fullmatch(r"-?[\d.]+", word)):
        return f"{option.name}={word}"
    if word in (*option.choices, *re.findall("[a-z]+", option.metavar or ""), "none"):
        return f"{option.name}={word!r}"
    return f"`{option.name}`{rest}"


def with_keywords(message: str) -> str:
    """`--min 0` becomes `min=0`, and `--monthfirst` becomes `dayfirst=False`."""
    return FLAG.sub(_keyword, message)


@contextmanager
def in_keywords() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        error.args = (with_keywords(str(error)),)
        raise
