"""One JSON document: an array of rows, a Prometheus reply, or a history of benchmarks."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from itertools import chain
from typing import Any

from adavaw_cli.durations import EPOCH
from adavaw_cli.errors import LineError, UserError, quoted
from adavaw_cli.tables.columns import TIME_NAME
from adavaw_cli.tables.read.jsonl import AS_TYPED, Number, records_table
from adavaw_cli.tables.table import Table
from adavaw_cli.tables.units import quantity

LARGEST_DOCUMENT = 64 << 20  # characters; it is held in memory, at some ten times that
DEEPEST = 6  # that a list of rows is looked for


def _nested_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(each, dict | list) for each in value[:1])


def _lists(value: Any, path: str, depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list):
        yield path, value
        value = {0: value[0]} if _nested_rows(value) else {}
    for key, inner in value.items() if isinstance(value, dict) and depth < DEEPEST else ():
        step = (
            f".{key}"
            if re.fullmatch(r"[A-Za-z_]\w*", str(key), re.ASCII)
            else f"{'' if path else '.'}[{json.dumps(key)}]"
        )
        yield from _lists(inner, path + step, depth + 1)


def _is_row(value: Any) -> bool:
    """Whether what a first line holds is one row of JSON Lines, and not a whole document."""
    if isinstance(value, list):
        return not _nested_rows(value) and (
            len(value) == 2 or not all(type(v) is Number for v in value)
        )
    if _is_prometheus(value) or _is_history(value):
        return False
    longest = max((len(each) for _, each in _lists(value, "")), default=0)
    numbers = any(type(each) is Number or each is None for each in value.values())
    return longest < 2 or (
        numbers and not any(len(v) > 8 and _nested_rows(v) for _, v in _lists(value, ""))
    )


def _parsed(text: str) -> Any:
    try:
        return AS_TYPED.decode(text.rstrip().removesuffix(";"))
    except RecursionError as error:
        raise UserError("the JSON is nested more deeply than the limit of about 900") from error


def read_document(texts: Iterator[str], mark: str) -> tuple[Table | None, Iterator[str]]:
    """No table if the input is JSON Lines; the texts are then given back whole."""
    parts: list[str] = []
    size, whole_line, judged = 0, False, False
    for text in texts:
        parts.append(text)
        if (size := size + len(text)) > LARGEST_DOCUMENT:
            cause = f"the JSON document is over the limit of {LARGEST_DOCUMENT >> 20} MiB"
            raise UserError(f"{cause}; jq -c '.[]' makes JSON Lines of an array")
        if (whole_line and text.strip()) or (
            not judged and "\n" in text and "\n" in "".join(parts).lstrip()
        ):
            line, _, rest = "".join(parts).lstrip().partition("\n")
            judged = True
            with suppress(json.JSONDecodeError):
                if _is_row(_parsed(line)) or rest.strip():
                    return None, chain(parts, texts)
                whole_line = True
    text = "".join(parts)
    try:
        document = _parsed(text)
    except json.JSONDecodeError as error:
        advice = (
            "; for several documents, jq -c . makes JSON Lines" if error.msg == "Extra data" else ""
        )
        raise LineError(error.lineno, f"not valid JSON ({error.msg}){advice}") from error
    if "\n" not in text.strip() and isinstance(document, dict) and _is_row(document):
        return None, iter(parts)
    return _table(document, mark), texts


def _table(document: Any, mark: str) -> Table:
    if isinstance(document, list):
        inner = [each for _, each in _lists(document[:1], "")][1:]
        if not any(map(_nested_rows, inner)):
            return records_table(document, mark)
    for fits, read, name in (
        (_is_prometheus, _prometheus, "a Prometheus reply"),
        (_is_history, _history, "a history of benchmarks"),
    ):
        try:
            if fits(document):
                return read(document, mark)
        except UserError:
            raise
        except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError) as error:
            raise UserError(f"the input is {name} with no series of values") from error
    raise UserError(f"the input is a JSON document {_described(document)}")


def _is_history(value: Any) -> bool:
    """The `data.js` of github-action-benchmark, or the same as JSON."""
    return (
        isinstance(value, dict) and "lastUpdate" in value and isinstance(value.get("entries"), dict)
    )


def _history(history: dict[str, Any], mark: str) -> Table:
    """Its builds are taken as equally spaced, and are named by their commits."""
    rows, units = [], dict[tuple[str, str], str]()
    for suite, builds in history["entries"].items():
        for build, each in [(x, y) for x in builds for y in x["benches"]]:
            value, unit = each["value"], str(each.get("unit", ""))
            first = units.setdefault((suite, each["name"]), unit)
            if unit != first:  # a tool may choose it anew in each build
                old, new = (quantity(f"1 {name.partition('/')[0]}") for name in (unit, first))
                if old and new and old.family == new.family and old.size != new.size:
                    value, unit = Number(f"{float(value) * old.size / new.size:.15g}"), first
            date = f"{EPOCH + timedelta(milliseconds=float(build['date'])):%Y-%m-%dT%H:%M:%SZ}"
            rows.append([suite, each["name"], build["commit"]["id"], date, value, unit])
    if not rows:
        raise ValueError
    table = records_table(rows, mark, ["suite", "benchmark", "commit", "date", "value", "unit"])
    table.keys, table.time = [0, 1], [2]
    return table


def _is_prometheus(value: Any) -> bool:
    if not isinstance(value, dict):
        return False
    failed = value.get("status") == "error" and {"errorType", "error"} <= value.keys()
    return failed or (isinstance(value.get("data"), dict) and "resultType" in value["data"])


def _prometheus(reply: dict[str, Any], mark: str) -> Table:
    """Its labels are keys."""
    if reply.get("status") == "error":
        raise UserError(f"Prometheus replied with an error: {str(reply['error'])[:200]}")
    if not (result := reply["data"]["result"]):
        raise UserError("the Prometheus reply is empty: its query matched no series")
    if reply["data"]["resultType"] != "matrix":
        raise UserError("the Prometheus reply is of one instant; ask query_range for a history")
    labels = list(dict.fromkeys(name for series in result for name in series["metric"]))
    names = [f"{name}_" if name in ("time", "value") else name for name in labels]
    rows = [
        [*(series["metric"].get(name) for name in labels), str(time), Number(value)]
        for series in result
        for time, value in series["values"]
    ]
    if not rows:
        raise ValueError
    table = records_table(rows, mark, [*names, "time", "value"])
    table.keys = list(range(len(labels)))
    return table


def _described(document: Any) -> str:
    lists = dict(_lists(document, "." * isinstance(document, list)))
    path = max(lists, key=lambda each: len(lists[each]), default="")
    if len(rows := lists.get(path, [])) < 2:
        keys = ", ".join(map(quoted, list(document)[:8])) if isinstance(document, dict) else ""
        return f"with {'the keys ' + keys if keys else 'nothing'}, and no list of rows"
    parent, recipe = path.rpartition(".")[0], path
    beside = [
        p for p, each in lists.items() if len(each) == len(rows) and p.rpartition(".")[0] == parent
    ]
    if isinstance(rows[0], dict):
        times = [key for key in rows[0] if key and TIME_NAME.fullmatch(key)]
        recipe += f" | sort_by(.[{json.dumps(times[0])}])" if times else ""
    elif not isinstance(rows[0], list) and len(beside) > 1:
        cells = (f"{json.dumps(p.rpartition('.')[2])}: .[{i}]" for i, p in enumerate(beside))
        recipe = f"[{', '.join(beside)}] | transpose | map({{{', '.join(cells)}}})"
    return f"with {len(rows):,} rows at {path}; pipe it through jq '{recipe}'"
