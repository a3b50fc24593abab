"""Room to work in, which holds nothing from one row to the next."""

from cython import cclass, final

from adavaw_cli.model.base.output_row import OutputRow
from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.judge import Judge
from adavaw_cli.model.seasons.search import SeasonSearch
from adavaw_cli.native.buffer import Buffer


@final
@cclass
class Scratch:
    """The series of one thread share one."""

    work: Buffer
    search: SeasonSearch
    judge: Judge
    event: Event
    output: OutputRow  # of the row just taken

    def __init__(self, judge: Judge) -> None:
        self.work, self.event = Buffer(), Event()
        self.search, self.judge = SeasonSearch(), judge
