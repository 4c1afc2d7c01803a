"""What a rule must see to judge a write."""

from enum import Enum, auto


class Sees(Enum):
    ROW = auto()  # the row as it will be stored, however it got there
    CHANGE = auto()  # the row before and after
    OTHER_ROWS = auto()  # so only Postgres can judge it
