"""``startcost self-schedule``: each plant's most profitable schedule at given prices."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .. import price_taking
from ..commitment.report import Report
from ..io.tables.options import Options
from ..io.writing import output
from ..io.writing.document import summarise, violations
from . import common, solving, summary
from .solve import picture


def self_schedule(
    units: Annotated[
        Path, typer.Argument(metavar="UNITS", help="A unit table, such as a case's units.csv.")
    ],
    prices: Annotated[
        Path, typer.Argument(metavar="PRICES", help="A table with time and price, per MWh.")
    ],
    availability: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The share of p_max that units can give in each period."),
    ] = None,
    fuel_prices: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The price of each fuel that the units name, over time."),
    ] = None,
    threads: solving.Threads = None,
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
) -> None:
    """Find each plant's most profitable schedule at given prices, exactly, and check it.

    The exit status is 0 with a schedule, 1 without one and 2 for bad input.

    Example: startcost self-schedule units.csv prices.csv --out result --plot schedule.png
    """
    if plot:
        common.check_picture(plot)
    options = Options.of(decimal, date_order, encoding, timezone, period_hours, ignore, columns)
    report = price_taking.scheduled(
        (units, prices, availability, fuel_prices), options, threads, out
    )
    failure = "\n".join(report.faults) or summary.failure(report, resumable=False)
    try:
        if out:
            price_taking.saved(report, threads, out)
        if plot and not failure:
            output.write_file(plot, picture(report, plot.suffix, with_demand=False))
    finally:  # A full disk must not cost the answer.
        if as_json:
            typer.echo(json.dumps(summarise(report), allow_nan=False))
        elif not failure:
            _print_summary(report)
    if failure:
        solving.fail(failure)


def _print_summary(report: Report) -> None:
    case, verdict, accounts = report.case, report.verdict, report.accounts
    assert verdict and accounts and not violations(report)
    figures = {
        "Profit": f"{accounts.profit.sum():z,.2f}",
        "  revenue": f"{accounts.revenue.sum():z,.2f}",
        "  production": f"{-verdict.production_cost:z,.2f}",
        summary.startup_label(report): f"{-verdict.startup_cost:z,.2f}",
        **({"  shut-downs": f"{-verdict.shutdown_cost:,.2f}"} if verdict.shutdown_cost else {}),
        "MWh sold": f"{case.demand @ case.counted_hours:z,.2f}",
        "Starts": f"{verdict.starts:,}",
        **{f"  {name} used": f"{amount:,.2f}" for name, amount in verdict.used.items()},
    }
    width = max(map(len, figures.values()))
    units = summary.counted(case.owners.size, "unit")
    summary.print_lines(
        {
            "Schedule": f"{units} over {summary.counted(case.demand.size, 'period')}",
            "Layout": case.reading.layout,
            "Not used": "; ".join(case.reading.unused),
            **{label: text.rjust(width) for label, text in figures.items()},
            "Checker": "passed: every rule holds, and the profit is confirmed",
        }
    )
    summary.print_accounts(list(case.units), accounts, columns=3)
