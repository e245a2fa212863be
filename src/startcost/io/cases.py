"""Read a unit commitment case."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..commitment.case import Case, Plant, Reading
from ..errors import InputError, about, warn
from .formats import documents, pypsa_tables
from .formats.availability import read_availability
from .formats.demand import DEMAND, LOAD, read_demand
from .formats.layouts.pypsa import PYPSA
from .formats.pglib import pglib_case, unknown_fields
from .formats.unit_columns import STANDBY, TRAJECTORIES
from .formats.unit_headers import PLANTS
from .formats.unit_tables import UnitTable
from .tables.bundles import Bundle
from .tables.files import File, is_folder
from .tables.options import Columns, Options, option
from .tables.problems import listed
from .tables.unused import Unused
from .tables.workbooks import workbook_sheets
from .writing.results import FILES, PRICE_FILES, STANDBY_FILE

_RESULTS = (*FILES, *PRICE_FILES, STANDBY_FILE, "price.json", "price_starts.csv", "price_units.csv")
_IN_HOURS = (
    "cooling_rate",
    "cold_after",
    "min_down",
    "min_up",
    "ramp_up",
    "ramp_down",
    *(column.name for column in (*TRAJECTORIES, *STANDBY)),
)
"""The columns that go by the hours that pass, whereas PyPSA's own go by snapshots."""


def read_case(
    path: str | os.PathLike[str] | Mapping[str, Any],
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    period_hours: float | None = None,
    ignore: str | Sequence[str] | None = None,
    columns: Columns | None = None,
) -> Case:
    """Read a case: its units, its demand, and perhaps their availability.

    Data that is not used is named in one warning, and in the ``unused`` of the case's result.

    Args:
        path: A folder with ``units.csv`` and ``demand.csv``, a workbook with those two sheets,
            a PyPSA export, or a pglib-uc JSON file. Or a dict that has a pandas DataFrame or a
            path for ``"units"``, ``"demand"`` and perhaps ``"availability"``.
        decimal: ``"point"`` or ``"comma"``, for a table whose numbers leave doubt.
        date_order: ``"dmy"`` or ``"mdy"``, for dates that leave doubt.
        encoding: The encoding of text that is not UTF-8, UTF-16 or Windows-1252.
        timezone: The zone of local times, such as ``"Europe/Berlin"``.
        period_hours: The length of every period in hours, whatever the times say.
        ignore: Columns, files or sheets to leave out. A pattern such as ``"note_*"`` covers
            only what would go unused anyway.
        columns: What to read some headers as, such as ``{"Size": "p_max (kW)"}``.

    Returns:
        The case, in MW and hours, for ``solve_case``.

    Raises:
        InputError: The case cannot be used. The message lists each fault and its place.

    Examples:
        >>> import pandas as pd
        >>> import startcost as sc
        >>> units = pd.DataFrame(
        ...     {"p_min": 10, "Size": 90, "marginal_cost": 30, "start_up_cost": 500}, ["gas"]
        ... )
        >>> demand = pd.DataFrame({"time": [0, 1], "demand": [40, 70]})
        >>> case = sc.read_case({"units": units, "demand": demand}, columns={"Size": "p_max"})
        >>> sc.solve_case(case).output["gas"].tolist()
        [40.0, 70.0]
    """
    options = Options.of(decimal, date_order, encoding, timezone, period_hours, ignore, columns)
    if isinstance(path, Mapping):
        return _table_case("case", "the case", Bundle.of_tables(options, path, LOAD))
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"a case is a path, or a dict of 'units' and 'demand', not {type(path).__name__}"
        )
    path = Path(path)
    if is_folder(path):
        results = _RESULTS if os.path.lexists(path / ".startcost.json") else ()
        return _table_case(path.resolve().name, str(path), Bundle(options, path), results)
    file = File.read(path, options.encoding)
    name = re.sub(r"(\.json|\.xls.)?(\.gz)?$", "", path.name, flags=re.IGNORECASE)
    if file.is_workbook:
        return _table_case(name, str(path), Bundle(options, sheets=workbook_sheets(file)))
    if not file.is_json:
        raise InputError(
            f"{path} is not a case; give a pglib-uc JSON file, a folder with units.csv and "
            "demand.csv, or a workbook with those two sheets"
        )
    return _json_case(name, file, options)


def _json_case(name: str, file: File, options: Options) -> Case:
    document, unused = documents.load(file), Unused(options)
    with about(str(file.path)):
        if not isinstance(document, dict) or "thermal_generators" not in document:
            raise InputError(
                "it has no 'thermal_generators', so it is not a pglib-uc case, "
                "which is the only kind of JSON file that can be solved"
            )
        if options.period_hours not in (None, 1):
            raise InputError(
                "a pglib-uc case counts its ramps and times in periods of 1 h; "
                f"leave out {option('period_hours', options.period_hours)}"
            )
        case = pglib_case(document, name)
    unused.add(str(file.path), "field", unknown_fields(document))
    return replace(case, reading=Reading(None, unused.report(), options.period_hours is not None))


def _table_case(name: str, place: str, bundle: Bundle, results: Sequence[str] = ()) -> Case:
    problems, units, demand, shares = bundle.problems, None, None, {}
    bundle.check_sizes(PLANTS, DEMAND)
    with problems.caught():
        table = bundle.table(PLANTS)
        units = UnitTable(table, bundle, for_case=True)
    exported = units is not None and units.layout is PYPSA
    with problems.caught():
        if exported and not bundle.has(DEMAND.titles):
            demand = pypsa_tables.exported_demand(bundle, table)
            in_hours = [name for name in _IN_HOURS if name in table.found]
            if demand and in_hours:
                pypsa_tables.require_equal_weightings(bundle, in_hours[0])
        demand = demand or read_demand(bundle)
    with problems.caught():
        if units and units.names and demand:
            shares = read_availability(bundle, units.names, demand.periods)
    plants = units.plants(demand and demand.periods, shares) if units else ()
    problems.settle()
    assert units is not None
    assert demand is not None

    def expected(file: str, title: str) -> bool:
        of_export = exported and pypsa_tables.RESULTS.fullmatch(title)
        return file in results or title == "schedule" or bool(of_export)

    bundle.note_unread(place, expected)
    if exported:
        _warn_of_free_output(place, plants)
        bundle.unused.remark(
            "A case is one bus with generators and loads, and only p_max_pu and the loads vary in "
            "time, so PyPSA may find another optimum; startcost_pypsa solves the whole network"
        )
    always = np.ones(demand.load.size)
    available = np.array([shares.get(plant.name, always) for plant in plants]) if shares else None
    with about(place):
        case = Case.basic(
            name,
            plants,
            demand.load,
            demand.periods.hours,
            demand.periods.times,
            reserves=demand.reserve,
            renewable=demand.renewable,
            availability=available,
        )
    return units.completed(case)


def _warn_of_free_output(place: str, plants: Sequence[Plant]) -> None:
    """Point out the output that the PyPSA plug-in charges for, and a case does not."""

    def gives_output(plant: Plant) -> bool:
        run_ups = plant.unit.run_up.output if plant.unit.run_up else ()
        return any(mw > 0 for levels in (plant.unit.run_down, *run_ups) for mw in levels)

    if names := [plant.name for plant in plants if gives_output(plant)]:
        warn(
            f"{place}: in a case, the output of the run-ups and run-downs of {listed(names)} is "
            "free, but in PyPSA it pays marginal_cost; startcost_pypsa finds PyPSA's optimum"
        )
