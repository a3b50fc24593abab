"""Room to work in, which holds nothing from one row to the next."""

from cython import cclass, final

from adavaw_cli.model.base.outputs import Output
from adavaw_cli.model.base.predictor import Event
from adavaw_cli.model.changes.examiner import Examiner
from adavaw_cli.model.seasons.search import Search
from adavaw_cli.native.buffer import Buffer


@final
@cclass
class Scratch:
    """The series of one thread share one."""

    work: Buffer
    search: Search
    examiner: Examiner
    event: Event
    output: Output  # of the row just taken

    def __init__(self) -> None:
        self.work = Buffer()
        self.search = Search()
        self.examiner = Examiner()
        self.event = Event()
