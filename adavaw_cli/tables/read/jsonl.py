"""JSON Lines. The keys of the first object are the columns."""

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any

from adavaw_cli.errors import LineError, UserError, quoted
from adavaw_cli.tables.table import CHUNK_CELLS, Chunk, Table

AS_TYPED = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


def _record(text: str, line: int) -> dict[str, Any]:
    try:
        record = AS_TYPED.decode(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "nested too deeply")
        raise LineError(line, f"not one JSON object on a line ({cause})") from error
    if isinstance(record, list):
        raise LineError(line, "not a JSON object")
    return record if isinstance(record, dict) else {"value": record}


def _cell(record: dict[str, Any], name: str, text: str) -> str:
    value = record.get(name)
    if isinstance(value, dict | list):
        value = json.loads(text, parse_int=lambda n: int(n[:4000]))[name]  # numbers as numbers
    elif value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def _numbered(texts: Iterator[str]) -> Iterator[list[tuple[int, str]]]:
    start = 1
    for text in texts:
        lines = text[:-1].split("\n")
        if filled := [pair for pair in enumerate(lines, start) if pair[1].strip()]:
            yield filled
        start += len(lines)


def _chunks(
    blocks: Iterator[list[tuple[int, str]]], names: list[str], warnings: list[str]
) -> Iterator[Chunk]:
    known, size = set(names), CHUNK_CELLS // len(names)
    for block in (each[i : i + size] for each in blocks for i in range(0, len(each), size)):
        rows = []
        try:
            for line, text in block:
                record = _record(text, line)
                if not warnings and not known.issuperset(record):
                    name = quoted(min(record.keys() - known))
                    warnings.append(f"{name} on line {line} is left out: the first object lacks it")
                rows.append([_cell(record, name, text) for name in names])
        except LineError:
            if rows:
                yield Chunk.from_rows(rows, [line for line, _ in block[: len(rows)]])
            raise
        yield Chunk.from_rows(rows, [line for line, _ in block])


def read_jsonl(texts: Iterator[str]) -> Table:
    blocks = _numbered(texts)
    first = next(blocks, None)
    if first is None:
        raise UserError("the input is empty")
    names = list(_record(first[0][1], first[0][0]))
    warnings: list[str] = []
    shown = [name.encode(errors="replace").decode().strip() for name in names]
    return Table(shown, _chunks(chain([first], blocks), names, warnings), warnings=warnings)
