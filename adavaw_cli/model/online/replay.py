"""Other seasons leave another adjusted series, so its latest rows are learnt again."""

import cython
from cython import cfunc, exceptval, nogil
from cython.cimports.libc.math import isnan

from adavaw_cli.model.changes.reporter import ChangeReporter
from adavaw_cli.model.online.learners import Learners
from adavaw_cli.model.online.scratch import Scratch
from adavaw_cli.native.types import MISSING, Bool, Int
from adavaw_cli.timeline.regular.recent import RecentRing

REPLAYED_STEPS = cython.declare(Int, 512)


@cfunc
@nogil
@exceptval(-1)
def replay_adjusted(
    learners: Learners, recent: RecentRing, last: Int, reporter: ChangeReporter, scratch: Scratch
) -> Int:
    """`last` is the row after which the seasons changed. It has a value."""
    replaying: Bool = reporter.replaying
    seasonal: float = learners.seasonal
    learners.seasons.hedge.begin(learners.predictor, learners.seasons.had_seasons)
    learners.seasons.level = MISSING
    learners.forget_adjusted()
    reporter.begin_replay()
    start: Int = max(0, recent.row_at(recent.place(last) - REPLAYED_STEPS, last))
    while isnan(recent.value(start)):
        start += 1
    for row in range(start, last + 1):
        learners.skip(recent.absent_before(row) if row > start else 0)
        learners.expect(recent.tick(row))
        restart: Bool = learners.learn_adjusted(recent.value(row))
        learners.report(recent, row, restart, reporter, scratch)
    reporter.replaying, learners.seasonal = replaying, seasonal
    if learners.seasons.profiles.count == 0 and learners.seasons.hedge.plain is not None:
        with cython.gil:  # no season is left, and this one has the longer memory
            learners.predictor = learners.seasons.hedge.plain
            learners.seasons.hedge.end()
    return 0
