"""Read a schedule: a time column, and one column of 0 and 1 for each unit."""

import json
import logging
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import warn
from .formats.pypsa_tables import exported_periods
from .formats.unit_series import Names
from .tables.bundles import Bundle
from .tables.files import File
from .tables.headers import fold
from .tables.options import Options, option
from .tables.periods import Periods, settle_numbers, time_column
from .tables.problems import listed
from .tables.sources import sheets_of
from .tables.table import Table
from .tables.typical_days import match_stated, read_stated_periods, stated_numbers
from .tables.unused import Unused

_log = logging.getLogger(__name__)

_EXPORTED = "generators-status"
_TITLES = ("schedule", "commitment", _EXPORTED)
_SUGGESTED = 100
"""Up to this many unknown columns are compared with the names that are absent."""


class ScheduleTable(NamedTuple):
    """When units are online.

    Attributes:
        names: The units, in the order of the fleet.
        online: Their status, units × periods. If any has several members, it counts them.
        periods: The periods.
    """

    names: tuple[str, ...]
    online: BoolArray | IntArray
    periods: Periods


def read_commitment(
    path: Path, names: Mapping[str, int], skipped: Collection[str], unused: Unused
) -> ScheduleTable:
    """Read the schedule of units with so many members each, and pass over the ``skipped``."""
    options, units = unused.options, Names([*skipped, *names])
    if never_off := _all_online(path, names, options):
        return never_off
    sheets = sheets_of(File.read(path, options.encoding))
    bundle = Bundle(options, path.parent, sheets if sheets and sheets[0].title else ())
    table = bundle.read(sheets, units.kind(_TITLES))
    columns, others = units.columns(table, table.holds_flags)
    others = match_stated(table, others)
    # PyPSA's export leaves out a status that is always 1, and only numbers the rows.
    by_pypsa = _EXPORTED in f"{path.name} {table.place[len(str(path)) :]}".lower()
    by_pypsa = by_pypsa and bundle.has(["snapshots"])
    absent = [name for name in names if name not in columns]
    implied = {name for name in absent if by_pypsa and not options.leaves_out(name)}
    _check_others(table, [at for at in others if at != time_column(table)], absent)
    present = tuple(name for name in names if name in columns or name in implied)
    if not present:
        table.fault(None, None, f"no column is named after a unit, such as {absent[0]!r}")
    settle_numbers(table, stated_numbers(table))
    periods = None if table.found else exported_periods(bundle)
    if periods is None or len(periods.times) != len(table.rows):
        periods = read_stated_periods(table)
    online = np.array([_status(table, columns.get(name), names[name]) for name in present])
    table.problems.settle()
    assert periods is not None
    unused.add_columns(table)
    if implied:
        _log.info("%s: always online, as PyPSA leaves them out: %s", table.place, listed(implied))
    if unpriced := [name for name in absent if name not in implied]:
        warn(f"{table.place} has no column for {listed(unpriced)}; left unpriced")
    return ScheduleTable(present, online.astype(bool if online.max() <= 1 else int), periods)


def with_solved_times(path: Path, periods: Periods) -> Periods:
    """Return the periods under their case's own times, where a result counts hours from 0."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        if path.name == "commitment.csv":
            document = json.loads(path.with_name("result.json").read_bytes())
            times = tuple(map(str, document["times"]))
            if document["hours_given"] and len(times) == len(periods.times) and not periods.cycles:
                return periods._replace(times=times, written=times, hours_stated=True)
    return periods


def _status(table: Table, at: int | None, members: int) -> FloatArray:
    if at is None:
        return np.ones(len(table.rows))
    return table.flags(at) if members == 1 else table.counts(at, members)


def _all_online(path: Path, names: Collection[str], options: Options) -> ScheduleTable | None:
    """Return the status that a solved export leaves out altogether, as it is 1 throughout."""
    if path.name != f"{_EXPORTED}.csv" or os.path.lexists(path):
        return None
    solved = os.path.lexists(path.with_name("generators-p.csv"))
    periods = exported_periods(Bundle(options, path.parent)) if solved else None
    if periods is None:
        return None
    warn(f"{path} is absent, which in PyPSA means that no unit is ever off")
    return ScheduleTable(tuple(names), np.ones((len(names), len(periods.times)), bool), periods)


def _check_others(table: Table, others: list[int], absent: list[str]) -> None:
    """Refuse columns that look like a unit's, since leaving one out would lower the total."""
    strangers = [
        at
        for at in others
        if table.holds_flags(at)
        and at not in table.mapped
        and not table.options.silences(table.headers[at])
        and not (fold(table.headers[at]) in ("", "index") and table.counts_rows(at))
    ]
    unknown = []
    for count, at in enumerate(strangers):
        header = table.headers[at]
        if near := count < _SUGGESTED and get_close_matches(header, absent, n=1):
            advice = f"did you mean {near[0]!r}? Rename it, or pass {option('ignore', header)}"
            table.fault(None, at, f"no unit has this name; {advice}")
        else:
            unknown.append(at)
    if unknown:
        headers = [table.headers[at] for at in unknown]
        more = f", nor {listed(headers[1:])} ({len(headers):,} columns)" * (len(headers) > 1)
        ignore = option("ignore", "*" if more else headers[0])
        advice = f"add what is thermal to the units, and for the rest pass {ignore}"
        table.fault(None, unknown[0], f"no unit has this name{more}; {advice}")
