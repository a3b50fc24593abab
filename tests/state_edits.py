"""Resumes from seeded edits of a state, each with a right checksum: TABLE COUNT FLAG...

It prints each edit before it is tried, and at the end a count of the exit statuses.
"""

import contextlib
import io
import json
import random
import sys
import warnings
import zlib
from collections import Counter
from pathlib import Path

import numpy as np
import orjson

from adavaw_cli.__main__ import run
from adavaw_cli.packing import pack_floats, unpack_floats

NUMBERS = [0, 1, -1, 2, 7, 63, 64, 1000, 10_000_000, -10_000_000, 2**40, 2**62, 0.5, 1e300, -1e300]
OTHERS = [None, "", "nan", "inf", "x", [], {}, True]


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node[:3]):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


def edited(value, pick):
    if pick.random() < 0.15:
        return pick.choice(OTHERS)
    if isinstance(value, int | float) and pick.random() < 0.3:
        return value + pick.choice([-1, 1])
    if isinstance(value, list):
        return pick.choice([value[1:], value * 2])
    with contextlib.suppress(Exception):
        array = unpack_floats(value)
        if len(array) and pick.random() < 0.7:
            where = pick.choice(
                [pick.randrange(min(len(array), 4)), pick.randrange(len(array)), ...]
            )
            array[where] = pick.choice([*NUMBERS, np.nan, np.inf])
            return pack_floats(array)
        return pack_floats(np.resize(array, pick.choice([0, 1, len(array) // 2, 5000])))
    return pick.choice(NUMBERS)


def main(table, count, *flags):
    args, state = ["forecast", *flags, "--state", "s", "-o", "out.csv"], Path("s")
    Path("head.csv").write_bytes(b"".join(Path(table).read_bytes().splitlines(True)[:102]).rstrip())
    assert run([*args, "head.csv"]) == 0
    sound, statuses = state.read_bytes(), Counter()
    for seed in range(int(count)):
        pick, document = random.Random(seed), orjson.loads(sound)
        node, key = pick.choice(list(places(document["state"])))
        node[key] = edited(node[key], pick)
        document["crc32"] = zlib.crc32(orjson.dumps(document["state"]))
        state.write_bytes(before := orjson.dumps(document))
        print(seed, key, str(node[key])[:60], flush=True)
        with contextlib.redirect_stderr(io.StringIO()) as said:
            status = run([*args, table])
        lines = said.getvalue().splitlines()
        if status and not (
            status == 2 and state.read_bytes() == before and "unexpected" not in lines[-1]
        ):
            print(seed, key, str(node[key])[:60], lines)
            sys.exit(1)
        statuses[status] += 1
    print(json.dumps(statuses))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
