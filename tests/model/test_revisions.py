"""A snapshot is trusted by its tag, so the tag must change when the fields do."""

import zlib

import pytest

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.saving.snapshot import capture, revision
from adavaw_cli.options.model import ModelOptions

# On a failure, raise the part's number in `snapshot.REVISIONS`, and enter the new tag here.
KNOWN = {
    "auto 12, season 3 [], time 1 [0]": [819079721],
    "degree 1": [3487607039],
    "paper 1": [3648608117, 4190540843],
    "degree 1, season 3 [7.0]": [994343071],
}
EVERY = [ModelOptions(), ModelOptions(1), ModelOptions(1, "paper"), ModelOptions(None, "paper")]
EVERY += [ModelOptions(1, season=7)]


def paths(fields, prefix=""):
    for name, value in fields.items():
        yield from paths(value, f"{prefix}{name}.") if isinstance(value, dict) else [prefix + name]


def fingerprint(options):
    return zlib.crc32(" ".join(sorted(paths(capture(Model(options))["snapshot"]))).encode())


@pytest.mark.parametrize("options", EVERY)
def test_the_fields_are_those_of_the_revision(options):
    assert fingerprint(options) in KNOWN.get(revision(options), ())
