"""Prints docs/cli.md, from the commands' own help."""

import inspect
from collections import defaultdict
from enum import Enum
from textwrap import dedent
from typing import Literal, get_args, get_origin

from adavaw_cli.commands import application


def choices(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return [member.value for member in annotation]
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


def row(parameter, annotation):
    value = "|".join(choices(annotation)) or parameter.metavar or "X"
    names = ", ".join(sorted(parameter.opts, key=len) + parameter.secondary_opts)
    if parameter.param_type_name == "argument":
        usage = value
    else:
        usage = names if parameter.is_flag else f"{names} {value}"
    default = getattr(parameter.default, "value", parameter.default)
    shown = "" if default is None or default is False or default == "-" else f"`{default}`"
    usage, meaning = (text.replace("|", "\\|") for text in (usage, parameter.help))
    return f"| `{usage}` | {meaning} | {shown} |"


def table(rows):
    return "\n".join(["| option | meaning | default |", "| --- | --- | --- |", *rows])


def reference():
    commands, users = application("").commands, defaultdict(list)
    for name, command in commands.items():
        annotations = inspect.unwrap(command.callback).__annotations__
        for parameter in command.params:
            users[row(parameter, annotations[parameter.name])].append(name)
    groups = defaultdict(list)
    for line, names in users.items():
        groups[tuple(names)].append(line)
    parts = ["# Command reference", "This page is generated from the text of `--help`."]
    for name, command in commands.items():
        text, _, examples = inspect.cleandoc(command.help).partition("\b\nExamples:\n")
        parts += [f"## adavaw {name}", text.strip(), f"```sh\n{dedent(examples)}\n```"]
        parts += [table(groups.pop((name,)))] if (name,) in groups else []
    parts.append("## Shared options")
    for names, rows in sorted(groups.items(), key=lambda group: -len(group[0])):
        parts += [f"### {', '.join(names)}", table(rows)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
