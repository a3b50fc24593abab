"""How an option is declared: as a field of a frozen dataclass, made with `option`.

The field's name is the Python keyword, and with dashes the flag. Its annotation says what it takes:
`bool` is a switch, a `Literal` a choice, and a `tuple` may be repeated.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import field, fields, is_dataclass
from enum import StrEnum
from functools import cache
from typing import Any, Literal, NamedTuple, Self, get_args, get_origin

from adavaw_cli.errors import UserError, quoted


class Section(StrEnum):
    """The headings of `--help`, in order."""

    FIRST = "Options"
    TIME = "Time and limits"
    DRIVERS = "Drivers (each may be repeated)"
    CHANGES = "Changes"
    READING = "Reading"
    PAPER = "The paper"
    OUTPUT = "Output"


class Option(NamedTuple):
    help: str
    metavar: str | None = None
    section: Section = Section.FIRST
    short: str | None = None  # such as -c
    negation: str | None = None  # the flag that sets a switch to False
    commands: str = ""  # those that take it, if not all that read a table
    within: tuple[float, float] = (-math.inf, math.inf)  # the range of a number
    percent: bool = False  # whether that number may end in %
    # Checks a value, given with its flag, in place of the annotation. It must take its own result.
    parse: Callable[[Any, str], Any] | None = None
    tunable: bool = False  # whether it may differ from that of a saved state
    files_only: bool = False  # whether it means nothing for a table in memory
    # The dataclass field gives the rest.
    name: str = ""
    annotation: Any = None
    default: Any = None

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    @property
    def kind(self) -> Any:
        """The annotation, without its `| None`."""
        members = get_args(self.annotation)
        return members[0] if type(None) in members else self.annotation

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()

    @property
    def repeated(self) -> bool:
        return get_origin(self.kind) is tuple

    def parsed(self, given: Any) -> Any:
        """From the text of a command line, or from a Python value. None is the default."""
        if given is None:
            return self.default
        if self.parse:
            return self.parse(given, self.flag)
        if self.repeated:
            one = self._replace(annotation=get_args(self.kind)[0])
            return tuple(one.parsed(str(each)) for each in listed(given))
        if self.kind in (int, float):
            return self._number(given)
        if self.choices and given not in self.choices:
            raise UserError(f"{self.flag} must be one of {', '.join(self.choices)}, not {given!r}")
        if self.kind is bool and isinstance(given, str):
            raise UserError(f"`{self.name}` must be True or False, not {given!r}")
        return bool(given) if self.kind is bool else str(given)

    def _number(self, given: Any) -> float:
        bare = given.removesuffix("%") if self.percent and isinstance(given, str) else given
        (low, high), value = self.within, number(bare)
        whole = self.kind is int
        if not (low <= value <= high and (value.is_integer() if whole else math.isfinite(value))):
            span = f" of {low:g} or more" if low > -math.inf else ""
            span = f" from {low:g} to {high:g}" if high < math.inf else span
            what = "a whole number" if whole else "a number"
            raise UserError(f"{self.flag} must be {what}{span}, not {given!r}")
        with suppress(ValueError):  # by way of a float, a long seed would be rounded
            return self.kind(given)
        return self.kind(value)


def option(default: Any, help: str, metavar: str | None = None, **traits: Any) -> Any:
    """A dataclass field. `traits` are further fields of `Option`."""
    return field(default=default, metadata={Option: Option(help, metavar, **traits)})


class Options:
    """The base of a group of options, which may hold other groups. Making one checks them all."""

    def __post_init__(self) -> None:
        for each in declared(type(self)):
            self._set(each.name, each.parsed(getattr(self, each.name)))

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    @classmethod
    def offered(cls, command: str = "") -> Iterator[Option]:
        """Its options and those of its groups; with `command`, only those that it takes."""
        for each in declared(cls):
            if not (command and each.commands) or command in each.commands.split():
                yield each
        for group in _groups(cls).values():
            yield from group.offered(command)

    @classmethod
    def of(cls, given: Mapping[str, Any], **others: Any) -> Self:
        """Picks its options, and those of its groups, out of `given`."""
        own = {each.name: given[each.name] for each in declared(cls) if each.name in given}
        groups = {name: group.of(given) for name, group in _groups(cls).items()}
        return cls(**own, **groups, **others)


def _declared(group: Any) -> list[Option]:
    return [
        each.metadata[Option]._replace(name=each.name, annotation=each.type, default=each.default)
        for each in fields(group)
        if Option in each.metadata
    ]


declared: Callable[[Any], list[Option]] = cache(_declared)


def _groups(group: Any) -> dict[str, Any]:
    return {each.name: each.type for each in fields(group) if is_dataclass(each.type)}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def number(given: Any) -> float:
    """NaN for what is none."""
    try:
        return float(given)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def listed(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return list(given) if several and getattr(given, "ndim", None) != 0 else [given]


def column_entries(given: Any, _flag: str) -> tuple[str, ...]:
    """Parses a `[COLUMN=]X` option. In Python a dict may give a value for each column."""
    if isinstance(given, Mapping):
        return tuple(f"{column}={value}" for column, value in given.items())
    return tuple(map(str, listed(given)))


def by_column(entries: Sequence[str], names: Sequence[str], flag: str) -> list[list[str]]:
    """Each column's values of a `[COLUMN=]X` option: its own, or else those that name no column."""
    general: list[str] = []
    own: list[list[str]] = [[] for _ in names]
    for column, _, value in (map(str.strip, entry.rpartition("=")) for entry in entries):
        if not column:
            general.append(value)
            continue
        places = [i for i, name in enumerate(names) if name == column]
        places = places or [i for i, n in enumerate(names) if n.casefold() == column.casefold()]
        if not places:
            raise UserError(f"{flag} names {quoted(column)}, which is not a value column")
        for place in places:
            own[place].append(value)
    return [values or general for values in own]


def entry_values(entries: Sequence[str]) -> list[str]:
    """The X of each `[COLUMN=]X`."""
    return [entry.rpartition("=")[2].strip() for entry in entries]
