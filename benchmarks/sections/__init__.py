"""The scoreboard's tables. The part of a name before the slash is the table's section."""

from collections.abc import Callable
from typing import NamedTuple

from sections import (
    bands,
    competitions,
    confidence,
    drivers,
    horizon,
    limits,
    one_step,
    panels,
    real_changes,
    seasons,
    simulated_changes,
    simulated_horizon,
)


class Table(NamedTuple):
    """`measure` takes these folders of the data, and yields the table's figures.

    Where other tools are compared, it also takes `peers`: pairs of a label and a method.
    """

    measure: Callable
    folders: tuple[str, ...] = ()


TABLES = {
    "one-step/errors": Table(one_step.errors, ("TCPD", "NAB")),
    "one-step/intervals": Table(one_step.intervals, ("NAB",)),
    "seasons": Table(seasons.gains, ("TCPD", "NAB")),
    "horizon/dated": Table(horizon.errors, ("dated",)),
    "horizon/accidents": Table(horizon.accidents, ("dated",)),
    "horizon/plain-changes": Table(simulated_horizon.after_plain_changes),
    "horizon/lines": Table(simulated_horizon.lines),
    "horizon/flat-noise": Table(simulated_horizon.flat_noise),
    "horizon/walks": Table(simulated_horizon.walks),
    "competitions/mase": Table(competitions.errors),
    "competitions/tirex": Table(competitions.over_tirex),
    "panels/errors": Table(panels.errors, ("panels",)),
    "panels/quantiles": Table(panels.quantiles, ("panels",)),
    "bands": Table(bands.coverages, ("dated",)),
    "limits/real": Table(limits.real, ("limits",)),
    "limits/disks": Table(limits.simulated_disks),
    "drivers": Table(drivers.errors, ("drivers",)),
    "detection/builds": Table(real_changes.builds, ("builds",)),
    "detection/gate": Table(simulated_changes.gate),
    "detection/servers": Table(real_changes.servers, ("NAB",)),
    "detection/forms": Table(simulated_changes.forms_of_noise),
    "detection/alarms": Table(simulated_changes.alarms),
    "detection/kinds": Table(simulated_changes.kinds),
    "detection/plain-steps": Table(simulated_changes.steps),
    "detection/labelled": Table(real_changes.labelled, ("TCPD", "RTT")),
    "detection/confidence": Table(confidence.calibration),
    "detection/trend": Table(simulated_changes.trends),
}
