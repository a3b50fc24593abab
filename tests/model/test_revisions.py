"""A snapshot is trusted by its tag, so the tag must change when the fields do."""

import zlib

import pytest

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.settings import Settings
from adavaw_cli.model.snapshot import capture, revision

# On a failure, raise the part's number in `snapshot.REVISIONS`, and enter the new tag here.
KNOWN = {
    "auto 5, season 2 [], time 1 [0]": [1090433567],
    "degree 1": [2333548259],
    "paper 1": [1075742345, 4165151556],
    "degree 1, season 2 [7.0]": [2299365585],
}
EVERY = [Settings(), Settings(1), Settings(1, "paper"), Settings(None, "paper")]
EVERY += [Settings(1, season=7)]


def paths(fields, prefix=""):
    for name, value in fields.items():
        yield from paths(value, f"{prefix}{name}.") if isinstance(value, dict) else [prefix + name]


def fingerprint(settings):
    return zlib.crc32(" ".join(sorted(paths(capture(Model(settings))["snapshot"]))).encode())


@pytest.mark.parametrize("settings", EVERY)
def test_the_fields_are_those_of_the_revision(settings):
    assert fingerprint(settings) in KNOWN.get(revision(settings), ())
