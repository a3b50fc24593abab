"""Room to work in, which holds nothing from one row to the next."""

from cython import cclass, final

from adavaw_cli.model.seasons.search import Search
from adavaw_cli.native.buffer import Buffer


@final
@cclass
class Scratch:
    """The series of one thread share one."""

    work: Buffer
    search: Search

    def __init__(self) -> None:
        self.work = Buffer()
        self.search = Search()
