"""The checks on a restored model go by the names of classes and fields, so each must be reached."""

import numpy as np
import pytest

from adavaw_cli.model.assembly import Model
from adavaw_cli.model.saving import soundness
from adavaw_cli.model.saving.snapshot import KEYS, capture, restore
from adavaw_cli.native.engine import saved_fields
from adavaw_cli.options.model import ModelOptions

AUTO, DEGREE, PAPER = ModelOptions(), ModelOptions(1), ModelOptions(1, "paper")
# For each class with a check: a model that has one, the key of a saved number, and a wrong value.
DISAGREEING = {
    "Bin": (DEGREE, "predictor.learner.bin.length", 9999),
    "Rule": (DEGREE, "predictor.learner.bin.rule.length", 9999),
    "PaperAdaVaw": (PAPER, "predictor.horizon", 1),
    "BlockMeans": (AUTO, "predictor.learner.history.count", 9999),
    "Mixture": (AUTO, "predictor.learner.k2.depth", 7),
    "SpikeGuard": (DEGREE, "predictor.gap", 1 << 40),
    "OutlierGuard": (AUTO, "predictor.held", 4.0),
    "Profiles": (AUTO, "seasons.cycles.count", 5),
    "ValueRing": (AUTO, "watcher.detector.latest.count", 1000),
    "Cue": (AUTO, "watcher.detector.cue.level", 1e300),
    "OnlineDetector": (AUTO, "watcher.detector.start", 1000),
    "WeekendHold": (AUTO, "watcher.weekend.odds", -1000.0),
    "Grid": (AUTO, "timeline.grid.days", 0),
}
ALTERED = {
    "Fit": (DEGREE, "predictor.learner.bin.fit.terms", 3),
    "Rule": (DEGREE, "predictor.learner.bin.rule.moments", 3),
    "PaperAdaVaw": (PAPER, "predictor.order", 2),
    "PracticalAdaVaw": (DEGREE, "predictor.learner.order", 2),
    "RobustScale": (AUTO, "predictor.errors.memory", 1.0),
}


def restore_edited(options, path, value):
    model = Model(options)
    model.run(np.random.default_rng(0).normal(size=100))
    node = (saved := capture(model))["snapshot"]
    *parents, key = path.split(".")
    for parent in parents:
        node = node[parent]
    node[key] = value
    restore(saved, options)


@pytest.mark.parametrize("name", {**soundness.CHECKS, **DISAGREEING})
def test_fields_that_disagree_are_refused(name):
    with pytest.raises(ValueError, match=f"the fields of {name} do not agree"):
        restore_edited(*DISAGREEING[name])


@pytest.mark.parametrize("name", {**soundness.FIXED, **ALTERED})
def test_a_field_that_the_options_fix_cannot_be_altered(name):
    with pytest.raises(ValueError, match=rf"^{name}\.\w+ is out of range"):
        restore_edited(*ALTERED[name])


def field_names(part):
    for name in saved_fields(type(part)):
        yield name
        yield from field_names(getattr(part, name))


def test_the_tables_name_only_fields_that_exist():
    names = {name for options in (AUTO, PAPER) for name in field_names(Model(options).series)}
    fixed = {name for fields in soundness.FIXED.values() for name in fields}
    assert {*KEYS, *soundness.SIGNED, *fixed} <= names
