"""What the user should know of a run, and that is no error."""

from enum import IntEnum, auto
from typing import NamedTuple


class Topic(IntEnum):
    """Notes are given in this order."""

    REBUILT = auto()  # this one comes before any row
    INPUT = auto()
    RESULTS = auto()
    COVARIATES = auto()
    UNMATCHED = auto()  # an option that met no row
    SEASONS = auto()
    GAPS = auto()
    STATE = auto()


class Note(NamedTuple):
    topic: Topic
    text: str
