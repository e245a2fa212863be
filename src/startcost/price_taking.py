"""Schedule plants against given prices, as ``startcost self-schedule`` does."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import checks
from .commitment.price_taker import schedule_at_prices
from .commitment.report import Report
from .io.price_takers import read_price_takers
from .io.tables.options import Columns, Options
from .io.writing import output, results
from .io.writing.document import Document, document

Folder = str | os.PathLike[str] | None


def self_schedule(
    units: Any,
    prices: Any,
    *,
    availability: Any = None,
    fuel_prices: Any = None,
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    period_hours: float | None = None,
    ignore: str | Sequence[str] | None = None,
    columns: Columns | None = None,
) -> results.SavedResult:
    """Find each plant's most profitable schedule at given prices, exactly, and check it.

    Args:
        units: A unit table as a case has it: a path or a DataFrame.
        prices: The price per MWh in each period, which may be negative. It is an array, a Series
            over times, or a table with ``time`` and ``price`` as a path or a DataFrame. The periods
            of an array are hours, unless ``period_hours`` is given.
        availability: A table of the share of ``p_max`` that units can give, as a case has it.
        fuel_prices: A table with a column for each fuel that the units name, likewise.
        threads: The most threads. By default there is one for each core.
        out: A folder to save the result to.
        decimal: ``"point"`` or ``"comma"``, for a table whose numbers leave doubt.
        date_order: ``"dmy"`` or ``"mdy"``, for dates that leave doubt.
        encoding: The encoding of text that is not UTF-8, UTF-16 or Windows-1252.
        timezone: The zone of local times, such as ``"Europe/Berlin"``.
        period_hours: The length of every period in hours, whatever the times say.
        ignore: Columns to leave out.
        columns: What to read some headers as, such as ``{"DE-LU": "price"}``.

    Returns:
        A result as ``solve_case`` gives it. Its ``objective`` is the total profit, and the
        ``demand`` of its ``periods`` is what the plants sell. If a plant has no schedule within its
        own limits, the ``status`` is ``"infeasible"`` and the ``faults`` name the plant.

    Raises:
        InputError: A table or an argument cannot be used, or ``out`` cannot be written.

    Examples:
        >>> import pandas as pd
        >>> import startcost as sc
        >>> units = pd.DataFrame(
        ...     {"p_min": 40, "p_max": 100, "marginal_cost": 30, "start_up_cost": 500}, ["gas"]
        ... )
        >>> result = sc.self_schedule(units, [50, 25, 50, -10, 60])
        >>> result.output["gas"].tolist(), result.objective
        ([100.0, 40.0, 100.0, 0.0, 100.0], 6300.0)
    """
    options = Options.of(decimal, date_order, encoding, timezone, period_hours, ignore, columns)
    report = scheduled((units, prices, availability, fuel_prices), options, threads, out)
    return results.saved_result(saved(report, threads, out))


def scheduled(
    tables: tuple[Any, Any, Any, Any], options: Options, threads: int | None, out: Folder
) -> Report:
    """Read the ``tables`` and schedule the plants, provided that ``out`` could take the result."""
    threads = None if threads is None else checks.count(threads, "threads")
    if out is not None:
        output.check_folder(Path(out), results.FILES + results.PRICE_FILES)
    return schedule_at_prices(*read_price_takers(*tables, options), threads)


def saved(report: Report, threads: int | None, out: Folder) -> Document:
    """Return the document of a report, after writing it if there is a folder."""
    contents = document(report, {"prices": "given", "threads": threads and int(threads)})
    if out is not None:
        output.write_folder(Path(out), results.result_files(contents))
    return contents
