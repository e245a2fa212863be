"""``startcost price``: the true start-up cost of a given schedule."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
import typer
from rich.cells import cell_len

from ..arrays import FloatArray, IntArray
from ..commitment.case import FUEL, Reading
from ..errors import InputError, warn
from ..io.formats.pypsa_tables import HOT_COSTS
from ..io.schedules import ScheduleTable, read_commitment, with_solved_times
from ..io.tables.options import Options
from ..io.tables.problems import listed
from ..io.tables.unused import Unused
from ..io.units import Listing, read_listing
from ..io.writing import output
from ..io.writing.starts import Start
from ..units.curves import HOUR_TOLERANCE
from ..units.fleet import Fleet, require_standby
from ..units.unit import Unit
from . import common

if TYPE_CHECKING:
    from ..groups.sharing import Sharing

_FORMAT_VERSION = 2
_FILES = ("price.json", "price_starts.csv", "price_units.csv")


class _Total(NamedTuple):
    unit: str
    starts: int
    startup_cost: float


def price(
    units: Annotated[
        Path,
        typer.Argument(
            metavar="UNITS",
            help="A table of units, or a pglib-uc, UnitCommitment.jl or Egret file.",
        ),
    ],
    schedule: Annotated[
        Path,
        typer.Argument(
            metavar="SCHEDULE", help="A table with a time column, and 0 or 1 for each unit."
        ),
    ],
    as_json: common.AsJson = False,
    out: common.Out = None,
    plot: common.Plot = None,
    decimal: common.Decimal = None,
    date_order: common.DateOrder = None,
    encoding: common.Encoding = None,
    timezone: common.Timezone = None,
    period_hours: common.PeriodHours = None,
    ignore: common.Ignore = None,
    columns: common.Columns = None,
    standby: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table like SCHEDULE of the units in stand-by."),
    ] = None,
) -> None:
    """List each start of a schedule with its hours offline and its true cost.

    Example: startcost price mycase/units.csv mycase/schedule.csv --plot starts.png
    """
    if out:
        output.check_folder(out, _FILES)
    if plot:
        common.check_picture(plot)
    options = Options.of(decimal, date_order, encoding, timezone, period_hours, ignore, columns)
    unused = Unused(options)
    listing = read_listing(units, unused)
    fleet, layout = listing.units, listing.layout
    members = {name: unit.count for name, unit in fleet.items()}
    plan = read_commitment(schedule, members, listing.others, unused)
    scheduled = {name: fleet[name] for name in plan.names}
    stands = _standby(standby, scheduled, plan, [*listing.others, *fleet], unused)
    reading = Reading(layout, unused.report())
    if plan.periods.cycles:
        scheduled = _in_cycles(scheduled)
    surcharges = _fuel_surcharges(listing, schedule, plan)
    sharing = _sharing(scheduled, plan, stands, surcharges)
    starts = _with_hot_costs(_starts(sharing, plan, surcharges), listing, plan)
    totals = _totals(plan.names, starts, sharing.standby_cost.sum(axis=1).tolist())
    _warn_of_short_off_times(scheduled, starts)
    if plot and listing.hot_costs:
        warn(f"the picture goes by the fixed start_up_cost, and not by {HOT_COSTS}")
    if plot:
        output.write_file(plot, _picture(scheduled, plan, stands, plot.suffix))
    if out:
        tables = output.csv_bytes(Start._fields, starts), output.csv_bytes(_Total._fields, totals)
        contents = (_as_json(starts, totals, reading).encode(), *tables)
        output.write_folder(out, dict(zip(_FILES, contents, strict=True)))
    if as_json:
        typer.echo(_as_json(starts, totals, reading))
    else:
        if layout:
            common.stdout.print(f"Units in the layout of {layout}\n")
        _print_summary(starts, totals)


def _standby(
    path: Path | None,
    units: dict[str, Unit],
    plan: ScheduleTable,
    others: list[str],
    unused: Unused,
) -> IntArray:
    """Return the members in stand-by, units × periods."""
    stands = np.zeros(plan.online.shape, dtype=int)
    able = {name: unit.count for name, unit in units.items() if unit.standby}
    if path is None:
        if able:
            warn(f"{listed(able)} may stand by, which counts as off without --standby FILE")
        return stands
    if not able:
        raise InputError("no unit may stand by; add a column hot_standby_cost, or drop --standby")
    table = read_commitment(path, able, others, unused)
    if table.periods.times != plan.periods.times:
        raise InputError(f"{path}: its times must be those of the schedule")
    stands[list(map(plan.names.index, table.names))] = table.online
    return stands


def _in_cycles(units: dict[str, Unit]) -> dict[str, Unit]:
    if any(unit.offline_before for unit in units.values()):
        warn("the units' initial state is not used, as the end of each cycle is its past")
    return {name: replace(unit, offline_before=0.0) for name, unit in units.items()}


def _fuel_surcharges(listing: Listing, path: Path, plan: ScheduleTable) -> FloatArray:
    """Return the weighted price of start fuel above the mean in the curves, units × periods."""
    surcharges = np.zeros(plan.online.shape)
    if burners := [name for name in plan.names if FUEL in listing.units[name].uses]:
        extra = listing.fuel_surcharges(burners, with_solved_times(path, plan.periods))
        for row, name in enumerate(plan.names):
            surcharges[row] = extra.get(name, 0.0)
    return surcharges if plan.periods.weights is None else surcharges * plan.periods.weights


def _sharing(
    units: dict[str, Unit], plan: ScheduleTable, standby: IntArray, surcharges: FloatArray
) -> "Sharing":
    """List each start of the schedule. A group shares its status in the cheapest way."""
    from ..groups.cheapest import cheapest_roster
    from ..groups.sharing import share

    periods = plan.periods
    fleet = Fleet.of(units, len(periods.times), periods.hours, periods.weights)
    fleet = fleet.in_cycles(periods.cycles) if periods.cycles else fleet
    status = plan.online.astype(int)
    require_standby(fleet, status, standby)
    rosters = {
        row: cheapest_roster(
            fleet.take(np.array([row])),
            status[row],
            standby=standby[row],
            use_prices={FUEL: surcharges[row]},
        )
        for row in np.flatnonzero((fleet.count > 1) & surcharges.any(axis=1)).tolist()
    }
    return share(fleet, status, rosters, standby)


def _starts(found: "Sharing", plan: ScheduleTable, surcharges: FloatArray) -> list[Start]:
    """List the starts in order of time."""
    times = plan.periods.times
    costs = found.cost + found.use(FUEL) * surcharges[found.unit, found.period]
    parts = (found.period, found.unit, found.hours_offline, costs)
    return [
        Start(plan.names[unit], period, times[period], round(offline, 9), cost)
        for period, unit, offline, cost in sorted(zip(*(p.tolist() for p in parts), strict=True))
    ]


def _with_hot_costs(starts: list[Start], listing: Listing, plan: ScheduleTable) -> list[Start]:
    """Price anew the starts from off of the units whose ``start_up_cost`` is a time series."""
    periods = len(plan.periods.times)
    weights = np.ones(periods) if plan.periods.weights is None else plan.periods.weights
    if any(costs.size != periods for costs in listing.hot_costs.values()):
        raise InputError(
            f"{HOT_COSTS} needs a row for each of the schedule's {periods} periods; "
            f"to price without it, pass --ignore {HOT_COSTS}"
        )

    def anew(start: Start) -> Start:
        cost = listing.curve_in(start.unit, start.period)(start.hours_offline)
        return start._replace(cost=float(weights[start.period] * cost))

    return [anew(s) if s.unit in listing.hot_costs and s.hours_offline else s for s in starts]


def _totals(names: Sequence[str], starts: list[Start], standby_costs: list[float]) -> list[_Total]:
    costs: dict[str, list[float]] = {name: [] for name in names}
    for start in starts:
        costs[start.unit].append(start.cost)
    pairs = zip(costs.items(), standby_costs, strict=True)
    return [_Total(name, len(each), math.fsum([*each, standby])) for (name, each), standby in pairs]


def _warn_of_short_off_times(units: dict[str, Unit], starts: list[Start]) -> None:
    early = [
        start
        for start in starts
        if start.hours_offline < units[start.unit].min_down - HOUR_TOLERANCE
        and not units[start.unit].standby  # Its hours offline leave out those in stand-by.
    ]
    if early:
        first = early[0]
        warn(
            f"unit {first.unit!r} starts at {first.time} after {first.hours_offline:g} h offline, "
            f"less than its min_down of {units[first.unit].min_down:g} h; "
            f"such starts ({len(early)} in all) are priced like any other"
        )


def _picture(units: dict[str, Unit], plan: ScheduleTable, standby: IntArray, suffix: str) -> bytes:
    from ..plot import image_bytes, schedule

    commitment = dict(zip(plan.names, plan.online, strict=True))
    figure = schedule(
        units,
        commitment,
        period_hours=plan.periods.hours,
        standby=dict(zip(plan.names, standby, strict=True)),
        cycles=plan.periods.cycles,
    )
    return image_bytes(figure, suffix)


def _as_json(starts: list[Start], totals: list[_Total], reading: Reading) -> str:
    return json.dumps(
        {
            "format_version": _FORMAT_VERSION,
            "startup_cost": math.fsum(total.startup_cost for total in totals),
            "starts": len(starts),
            "per_unit": {
                name: {"starts": count, "startup_cost": cost} for name, count, cost in totals
            },
            "per_start": [start._asdict() for start in starts],
            "layout": reading.layout,
            "unused": list(reading.unused),
        }
    )


def _print_summary(starts: list[Start], totals: list[_Total]) -> None:
    if starts:
        rows = [
            (start.time, start.unit, f"{start.hours_offline:,.2f}", f"{start.cost:,.2f}")
            for start in starts
        ]
        _print_columns(("Time", "Unit", "Hours offline", "Cost"), rows)
        common.stdout.print()
    overall = _Total("Total", len(starts), math.fsum(total.startup_cost for total in totals))
    sums = [(name, f"{count:,}", f"{cost:,.2f}") for name, count, cost in (*totals, overall)]
    _print_columns(("Unit", "Starts", "Cost"), sums)


def _print_columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print text and then two numbers in each row.

    A Rich table would cut long names short, and take a minute over a year of starts.
    """
    cells = [[common.plain(cell).plain for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        text = [cell + gap for cell, gap in zip(row[:-2], gaps, strict=False)]
        numbers = [gap + cell for cell, gap in zip(row[-2:], gaps[-2:], strict=True)]
        lines.append("  ".join(text + numbers))
    common.stdout.out(lines[0], style="bold")
    common.stdout.out("\n".join(lines[1:]))
