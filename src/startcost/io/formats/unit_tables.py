"""Tables with one row for each unit."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...arrays import FloatArray
from ...commitment.case import Case, Plant, Reading, without_past
from ...errors import InputError, warn
from ...units.unit import Unit
from ..tables.bundles import Bundle
from ..tables.headers import Column
from ..tables.periods import Periods
from ..tables.problems import listed
from ..tables.sheets import as_text
from ..tables.table import Table, is_total
from .fuel_prices import PRICE_TITLES, FuelPrices, read_prices
from .layouts import OWN
from .layouts.dispa_set import DISPA_SET
from .layouts.layout import Row, RowKind
from .pypsa_tables import common_length, snapshot_lengths
from .small_costs import warn_of_small_costs
from .unit_columns import NAME, NEEDED, STANDBY, TRAJECTORIES
from .unit_headers import find_columns
from .unit_rows import Values, cost_values, members, scale_by_size, to_plant, to_unit

_Built = TypeVar("_Built")
_STARTS = (
    "start_up",
    "shut_down",
    "ramp_start",
    "ramp_shut",
    "min_",
    "initial",
    "offline",
    "cool",
    "warm_",
    "cold_",
    "hot_standby",
    "max_starts",
)
_PAST = ("offline_before", "initial_status", "output_before", "up_time_before", "down_time_before")
_LEFT_OUT = {
    RowKind.VARIABLE: "not thermal; a case runs such a unit only if availability names it",
    RowKind.OTHER: "not a thermal unit in service, so it is left out",
}


class UnitTable:
    """A table of units in any layout.

    Attributes:
        layout: Whose table it is.
        names: The name in each row.
        left_out: The names that gave no unit or plant, once those are built.
        values: The numbers of each unit, likewise.
    """

    def __init__(self, table: Table, bundle: Bundle, for_case: bool = False) -> None:
        self._table, self._bundle, self._for_case = table, bundle, for_case
        self.layout, self._columns = find_columns(table, for_case, bundle.has(PRICE_TITLES))
        texts = {table.found.get(c.name) for c in (NAME, *TRAJECTORIES)}
        table.settle_decimal(table.used - texts)
        if NAME.name in table.found:
            _drop_empty_rows(table, table.found[NAME.name])
        self.names = _names(table)
        self.left_out: list[str] = []
        self.values: dict[str, Values] = {}
        self._available: Mapping[str, FloatArray] = {}
        self._beside: dict[tuple[str, ...], bool] = {}
        self._periods: Periods | None = None
        self._warned: set[str] = set()
        self._rows: dict[str, Row] = {}

    def units(self) -> dict[str, Unit]:
        """Return the thermal units."""

        def build(row: Row, _: RowKind) -> Unit:
            scale_by_size(row.values)
            self._rows[row.name] = row
            self.values[row.name] = cost_values(row.values, row.trajectories)
            return to_unit(row.values, members(row.values), row.trajectories)

        return self._build(build, lambda _, kind: kind is RowKind.THERMAL)

    def plants(
        self, periods: Periods | None, available: Mapping[str, FloatArray]
    ) -> tuple[Plant, ...]:
        """Return the plants of a case with ``periods``, of which some have an availability."""
        self._periods, self._available = periods, available

        def build(row: Row, kind: RowKind) -> Plant:
            self.layout.to_plant(row)
            values, trajectories = row.values, row.trajectories
            if kind is not RowKind.THERMAL:
                values = {name: values[name] for name in values if not name.startswith(_STARTS)}
                values["must_run"], trajectories = 1, {}
            scale_by_size(values)
            plant, self._rows[row.name] = (
                to_plant(row.name, values, row.production, trajectories),
                row,
            )
            return without_past(plant) if periods and periods.cycles else plant

        def runs(row: Row, kind: RowKind) -> bool:
            return row.name in available if kind is RowKind.VARIABLE else kind is not RowKind.OTHER

        for column in _PAST if periods and periods.cycles else ():
            self.leave(column, "a cycle has no initial state, as its own end is its past")
        return tuple(self._build(build, runs).values())

    def completed(self, case: Case) -> Case:
        """Add typical days and fuel prices to the case of the plants, and report what is unused."""
        periods, bundle = self._periods, self._bundle
        assert periods is not None
        hours_given = bundle.options.period_hours is not None or periods.hours_stated
        rows = [self._rows[plant.name] for plant in case.plants]
        starting = [{row.start_fuel: 1.0} if row.start_fuel else {} for row in rows]
        burnt = [row.burns for row in rows]
        extra = self._surcharges((fuel for each in burnt + starting for fuel in each), periods)

        def by_plant(amounts: Sequence[Mapping[str, float]]) -> FloatArray | None:
            table = np.zeros((len(rows), case.demand.size))
            for at, each in enumerate(amounts):
                table[at] = sum(each[fuel] * extra[fuel] for fuel in each if fuel in extra)
            return table if table.any() else None

        return replace(
            case,
            reading=Reading(self.layout.name, bundle.unused.report(), hours_given),
            weights=periods.weights,
            cycles=periods.cycles,
            output_surcharge=by_plant(burnt),
            fuel_surcharge=by_plant(starting),
        )

    def fuel_surcharges(
        self, names: Iterable[str], periods: Periods | None
    ) -> dict[str, FloatArray]:
        """Return what the start fuel of some units costs above its mean price, in each period."""
        fuels = {name: fuel for name in names if (fuel := self._rows[name].start_fuel)}
        extra = self._surcharges(fuels.values(), periods)
        return {name: extra[fuel] for name, fuel in fuels.items() if fuel in extra}

    def _surcharges(self, fuels: Iterable[str], periods: Periods | None) -> dict[str, FloatArray]:
        fuels = dict.fromkeys(fuels)
        return self._prices.surcharges(fuels, periods) if fuels and self._prices else {}

    def period_hours(self) -> float:
        """Return the hours of one time step, which all must share."""
        return self._period_hours

    def price(self, fuel: str) -> float | None:
        """Return the mean price of a fuel, or of ``co2``, from the table of prices."""
        return self._prices.mean(fuel) if self._prices else None

    def lengths(self) -> FloatArray:
        """Return the hours of the time steps, which may differ."""
        return self._lengths

    def availability(self, name: str) -> FloatArray | None:
        """Return a unit's availability, if it is given for each period."""
        return self._available.get(name)

    def lies_beside(self, titles: Sequence[str]) -> bool:
        """Return whether another table goes by one of ``titles``."""
        if (key := tuple(titles)) not in self._beside:
            self._beside[key] = self._bundle.has(titles)
        return self._beside[key]

    def has_column(self, column: str) -> bool:
        """Return whether the table has a column."""
        return column in self._table.found

    def leave(self, column: str, reason: str) -> None:
        """Note that a column goes unused, at least in some rows."""
        if column in self._table.found:
            self._table.hints[self._table.found[column]] = reason

    def warn(self, message: str) -> None:
        """Warn once of something that is assumed."""
        if message not in self._warned:
            self._warned.add(message)
            warn(f"{self._table.place}: {message}")

    @cached_property
    def _lengths(self) -> FloatArray:
        with self._table.problems.caught():
            return snapshot_lengths(self._bundle, self._table.place, self._periods)
        return np.ones(1)

    @cached_property
    def _period_hours(self) -> float:
        with self._table.problems.caught():
            return common_length(self._lengths, self._table.place)
        return 1.0  # The fault is noted once, and the other rows are still checked.

    @cached_property
    def _prices(self) -> FuelPrices | None:
        at = self._table.found.get("fuel")
        fuels = () if at is None else map(as_text, self._table.columns[at])
        with self._table.problems.caught():
            return read_prices(self._bundle, {*fuels, "co2"})
        return None

    def _build(
        self, build: Callable[[Row, RowKind], _Built], wanted: Callable[[Row, RowKind], bool]
    ) -> dict[str, _Built]:
        """Build something from each sound row that is ``wanted``, and add the others' faults."""
        table, built = self._table, {}
        if not self.names:
            return {}
        chosen = self._choose(wanted)
        rest = [column for column in self._columns if column not in self._deciding]
        numbers = self._numbers(rest)
        lists = {c.name: table.lists(table.found[c.name]) for c in rest if c.listed}
        for at, (row, kind) in enumerate(chosen):
            row.values |= _values(numbers, at)
            row.trajectories = {name: cells[at] for name, cells in lists.items() if cells[at]}
            standby = [row.values[column.name] for column in STANDBY if column.name in row.values]
            if standby and not any(standby) and kind is RowKind.THERMAL:
                self.warn(
                    "a unit whose hot_standby cells hold only 0 stands by for free, and so need "
                    "not pay for its starts; empty them where a unit has no stand-by"
                )
            if table.sound(at):
                try:
                    self.layout.to_unit(row)
                    built[row.name] = build(row, kind)
                except InputError as error:
                    table.fault(at, None, str(error))
        if chosen and len(self.names) > 2 and is_total(chosen[-1][0].name):
            _refuse_totals(table, numbers, partial=bool(self.left_out))
        if self.layout in (OWN, DISPA_SET) and built:
            warn_of_small_costs(table, numbers)
        self._bundle.unused.add_columns(table)
        return built

    @cached_property
    def _deciding(self) -> list[Column]:
        """The columns that say whether a row counts. The others are read only where it does."""
        names = {column.name for column in (*self.layout.selectors, self.layout.capacity) if column}
        return [column for column in self._columns if column.name in {*names, "count"}]

    def _choose(self, wanted: Callable[[Row, RowKind], bool]) -> list[tuple[Row, RowKind]]:
        table, numbers = self._table, self._numbers(self._deciding)
        texts = {
            column.name: list(map(as_text, table.columns[table.found[column.name]]))
            for column in self._deciding
            if column.name not in numbers
        }
        rows = [
            Row(name, _values(numbers, at), {key: texts[key][at] for key in texts}, self)
            for at, name in enumerate(self.names)
        ]
        sizes = numbers.get(self.layout.capacity.name, ()) if self.layout.capacity else ()
        built_only = self._for_case and any(size > 0 for size in sizes)
        if self._for_case and sizes and not built_only and "count" not in numbers:
            self.warn("no capacity exists yet, so each row is run as one unit; add a column count")
        kinds = [
            RowKind.OTHER
            if row.values.get("count") == 0 or (built_only and sizes[at] == 0)
            else self.layout.kind(row)
            for at, row in enumerate(rows)
        ]
        kept = list(map(wanted, rows, kinds))
        if not all(kept):
            table.keep(kept)
        for row, kind, keep in zip(rows, kinds, kept, strict=True):
            if not keep:
                self.left_out.append(row.name)
                if kind in _LEFT_OUT:
                    self._bundle.unused.add(table.place, "row", [row.name], _LEFT_OUT[kind])
        return [(row, kind) for row, kind, keep in zip(rows, kinds, kept, strict=True) if keep]

    def _numbers(self, columns: Sequence[Column]) -> dict[str, list[float]]:
        table, numbers = self._table, {}
        for column in columns if table.rows else ():
            at = table.found[column.name]
            if column.flag:
                numbers[column.name] = table.flags(at, empty=math.nan).tolist()
            elif column.measure and not column.listed:
                filled = self._for_case and self.layout is OWN and column in NEEDED
                numbers[column.name] = table.numbers(at, filled).tolist()
        return numbers


def _values(numbers: dict[str, list[float]], row: int) -> Values:
    return {name: cells[row] for name, cells in numbers.items() if not math.isnan(cells[row])}


def _drop_empty_rows(table: Table, names: int) -> None:
    """Drop rows that hold nothing but an index. A name alone may be a note, so point it out."""
    data = [table.columns[at] for at, header in enumerate(table.headers) if header and at != names]
    filled = [row.count("") < len(row) for row in zip(*data, strict=True)]
    if all(filled):
        filled = [name != "" or bool(data) for name in table.columns[names]]
    labels = table.columns[names]
    if bare := [row for row, name in enumerate(labels) if name != "" and not filled[row]]:
        others = f", as have {listed(as_text(labels[row]) for row in bare[1:])}" * (len(bare) > 1)
        warn(
            f"{table.where(bare[0])} has only a name, {as_text(labels[bare[0]])!r:.60}{others}, so "
            "it is a unit whose starts are free; if it is a note, begin it with #"
        )
    if not all(filled):
        table.keep(full or name != "" for full, name in zip(filled, labels, strict=True))
    if not table.rows:
        raise InputError(f"{table.place}: there are no rows below the header")


def _names(table: Table) -> list[str]:
    at = table.found.get(NAME.name)
    names = [] if at is None else [as_text(cell) for cell in table.columns[at]]
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            table.fault(row, at, "the name is empty; every unit needs one")
        elif (first := first_row.setdefault(name, row)) != row:
            table.fault(row, at, f"{name!r:.60} is also in row {table.rows[first]}; rename one")
    return names


def _refuse_totals(table: Table, numbers: dict[str, list[float]], partial: bool) -> None:
    """Refuse a last row that adds up the others, or may do so if they are only ``partial``."""
    for *above, last in numbers.values():
        total = sum(value for value in above if not math.isnan(value))
        if last and (math.isclose(last, total) or (partial and last > total)):
            table.fault(len(above), None, "this row holds totals, not a unit; delete it")
            return
