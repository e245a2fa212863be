"""Read units from a table or a JSON file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..arrays import FloatArray
from ..errors import InputError, about
from ..units.curves import Curve
from ..units.unit import Unit
from .formats import documents, egret, pglib, unit_commitment_jl
from .formats.layouts.pypsa import PYPSA
from .formats.pypsa_tables import HOT_COSTS, exported_series
from .formats.unit_headers import UNITS
from .formats.unit_rows import to_unit
from .formats.unit_tables import UnitTable
from .tables.bundles import Bundle
from .tables.files import File, is_folder
from .tables.options import Columns, Options
from .tables.periods import Periods
from .tables.sheets import frame_sheet
from .tables.sources import sheets_of
from .tables.table import Table
from .tables.unused import Unused

if TYPE_CHECKING:
    import pandas

_JSON_FORMATS = {
    "thermal_generators": (pglib.pglib_units, pglib.generators, pglib.unknown_fields),
    "Generators": (
        unit_commitment_jl.julia_units,
        unit_commitment_jl.generators,
        unit_commitment_jl.unknown_fields,
    ),
    "elements": (egret.egret_units, egret.generators, egret.unknown_fields),
}


class Listing(NamedTuple):
    """What a source of units lists.

    Attributes:
        units: The thermal units, by name.
        others: The names of the other generators.
        layout: The public layout that was recognised.
        hot_costs: The ``start_up_cost`` in each period, of the units for which it varies.
        table: The table that they come from, unless that is a JSON file.
    """

    units: dict[str, Unit]
    others: Sequence[str]
    layout: str | None = None
    hot_costs: Mapping[str, FloatArray] = {}
    table: UnitTable | None = None

    def curve_in(self, name: str, period: int) -> Curve:
        """Return the curve of a unit with ``hot_costs``. Its warm and cold costs do not vary."""
        assert self.table is not None
        hot = {"start_up_cost": float(self.hot_costs[name][period])}
        with about(f"{HOT_COSTS}, unit {name!r}, snapshot {period}"):
            return to_unit(self.table.values[name] | hot).curve

    def fuel_surcharges(
        self, names: Iterable[str], periods: Periods | None = None
    ) -> dict[str, FloatArray]:
        """Return what start fuel costs above the mean price in the curves, in each period.

        Where prices vary but are not known for such ``periods``, warn that their mean counts.
        """
        return self.table.fuel_surcharges(names, periods) if self.table else {}


def read_units(
    source: "str | os.PathLike[str] | pandas.DataFrame",
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    period_hours: float | None = None,
    ignore: str | Sequence[str] | None = None,
    columns: Columns | None = None,
) -> dict[str, Unit]:
    """Read the start-up cost curves and initial states of a fleet.

    Data that is not used is named in one warning, unless only a case would read it. Start fuel
    whose price varies in time counts at its mean price, with a warning.

    Args:
        source: A table with one row for each unit (CSV, TSV, xlsx or a pandas DataFrame), also in
            the layout of PyPSA, RTS-GMLC, Dispa-SET, GenX or ASSUME; a folder that holds one; or
            a JSON file of pglib-uc, UnitCommitment.jl or Egret. Files may be gzipped.
        decimal: ``"point"`` or ``"comma"``, for a table whose numbers leave doubt.
        encoding: The encoding of text that is not UTF-8, UTF-16 or Windows-1252.
        period_hours: The hours of one PyPSA snapshot. By default they come from the
            ``snapshots.csv`` beside the file.
        ignore: Columns to leave out, such as one whose header looks like a misspelling. A
            pattern such as ``"note_*"`` covers only what would go unused anyway.
        columns: What to read some headers as, such as ``{"Off": "offline_before (min)"}``.

    Returns:
        The units by name, in the order of the source. Names are always text.

    Raises:
        InputError: The source cannot be used. The message lists each fault and its place.

    Examples:
        >>> import pandas as pd
        >>> import startcost as sc
        >>> table = pd.DataFrame({"name": ["gas"], "p_max": [200], "Start": [40]})
        >>> sc.read_units(table, columns={"Start": "start_up_cost_per_mw"})["gas"].curve.costs
        (8000.0,)
    """
    unused = Unused(Options.of(decimal, None, encoding, None, period_hours, ignore, columns))
    listing = read_listing(source, unused)
    listing.fuel_surcharges(listing.units)
    if listing.hot_costs:
        reason = "a unit has one curve for all times; startcost price reads this series"
        unused.add(str(source), "table", [HOT_COSTS], reason)
    unused.report()
    return listing.units


def read_listing(source: Any, unused: Unused) -> Listing:
    """Read any source of ``read_units``, and add to ``unused`` what it leaves."""
    options = unused.options
    if hasattr(source, "itertuples"):
        bundle = Bundle(options, unused=unused)
        return _from_table(bundle.read([frame_sheet(source)], UNITS), bundle)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"source must be a path or a pandas DataFrame, not {source!r:.60}")
    path = Path(source)
    if is_folder(path):
        bundle = Bundle(options, path, unused=unused)
        return _from_table(bundle.table(UNITS), bundle)
    file = File.read(path, options.encoding)
    if file.is_json:
        document = documents.load(file)
        with about(str(path)):
            return _from_json(document, str(path), unused)
    sheets = sheets_of(file)
    bundle = Bundle(options, path.parent, sheets if file.is_workbook else (), unused)
    return _from_table(bundle.read(sheets, UNITS), bundle)


def _from_table(table: Table, bundle: Bundle) -> Listing:
    listed = UnitTable(table, bundle)
    units = listed.units()
    series = exported_series(bundle, HOT_COSTS, listed.names) if listed.layout is PYPSA else {}
    bundle.problems.settle()
    if not units:
        raise InputError(f"{table.place}: no generator is committable, so none has starts to price")
    hot_costs = {name: costs for name, costs in series.items() if name in units}
    return Listing(units, listed.left_out, listed.layout.name, hot_costs, listed)


def _from_json(document: Any, place: str, unused: Unused) -> Listing:
    for key, (read, generators, unknown_fields) in _JSON_FORMATS.items():
        if isinstance(document, dict) and key in document:
            if not (units := read(document)):
                raise InputError("it holds no thermal units")
            unused.add(place, "field", unknown_fields(document))
            return Listing(units, [name for name in generators(document) if name not in units])
    raise InputError(
        "it is not a file of pglib-uc, UnitCommitment.jl or Egret: "
        f"it has none of the keys {', '.join(_JSON_FORMATS)}"
    )
