"""What the dispatch part of a model is given."""

from typing import NamedTuple

from ..arrays import IntArray
from ..linear import Columns


class Commitment(NamedTuple):
    """The status and its indicators, plants × periods, and the axes of such a family."""

    axes: dict[str, IntArray]
    status: Columns
    start: Columns
    stop: Columns
