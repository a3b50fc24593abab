"""A Markdown table, for a pull request or a job summary.

No cell can make a link, a tag or a mention.
"""

import re
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from adavaw_cli.options.writing import WriteOptions
from adavaw_cli.tables.write.aligned import for_people, inert
from adavaw_cli.tables.write.fields import Column, Field, Writer

MARKUP = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")


# A backslash does not stop GitHub from linking these, so a space of no width breaks them up.
LINKED = re.compile(r"@|:(?=//)|\bwww(?=\.)|#(?=\d)|\bGH-(?=\d)", re.IGNORECASE)


def _line(cells: Iterable[str]) -> str:
    escaped = (LINKED.sub("\\g<0>\u200b", MARKUP.sub(r"\\\g<0>", cell)) for cell in cells)
    return f"| {' | '.join(escaped)} |\n"


class MarkdownWriter(Writer):
    def __init__(self, file: BinaryIO, fields: Sequence[Field], options: WriteOptions) -> None:
        super().__init__(file, fields, options)
        rules = ("---" if field.kind == "text" else "---:" for field in fields)
        self.put((_line(inert(field.name) for field in fields) + _line(rules)).encode())

    def write(self, columns: Sequence[Column]) -> None:
        texts = for_people(self.fields, columns, self.options)
        self.put("".join(map(_line, zip(*texts, strict=True))).encode())
