"""Opens state format 2, which knew each series' latest stamp but not how many rows had it."""

from typing import Any

from adavaw_cli.options.model import KINDS


def _mark(latest: float | None, slips: list[float]) -> dict[str, Any]:
    return {"latest": latest, "rows": None, "prints": [], "tail": [], "slips": slips, "doubted": 0}


def _interval(
    key: int, number: int, offset: float, totals: list[float], counts: list[float]
) -> list[Any]:
    held = [[total] if count else [] for total, count in zip(totals, counts, strict=True)]
    return [key, number, offset, held, counts, None]


def _provisional(old: dict[str, Any], series: list[dict[str, Any]]) -> dict[str, Any]:
    return old | {
        "keys": [series[old["series"]]["key"]],
        "cells": {name: [cell] for name, cell in old["cells"].items()},
        "told": [[column, onset, kind] for _, column, onset in old["told"] for kind in KINDS],
    }


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """The same state in format 3. What format 1 lacked gets its first value here."""
    options, held, slips = state["options"], state.get("provisional"), state.get("slips", [])
    return {
        "options": options,
        "roles": {role: options[role] for role in ("column", "time")},
        "dates": state["dates"],
        "readings": state["readings"],
        "clock": state.get("clock", {"leaning": None, "tail": [[], []], "unit": [0, 0]}),
        "columns": state.get("columns", {}),
        "marks": {
            reading: [_mark(latest, slips) for latest in each]
            for reading, each in state["latest"].items()
        },
        "opening": state.get("opening"),
        "provisional": held and _provisional(held, state["series"]),
        "stages": {"intervals": [_interval(*each) for each in state.get("intervals", [])]},
        "revision": state["revision"],
        "series": state["series"],
    }
