"""The readable account of a solved case."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from rich import box
from rich.table import Table

from ..arrays import FloatArray
from ..cases import IN_WINDOWS, is_long
from ..commitment.diagnosis import capacity_faults
from ..commitment.report import Accounts, Report
from ..io.writing.document import finite, violations
from . import common

_FAULTS_SHOWN = 10
_UNITS_SHOWN = 20

_ENDINGS = {
    "time_limit": "stopped at the time limit",
    "interrupted": "interrupted",
    "stalled": "stopped, because cuts no longer raise the bound",
    "stopped": "stopped at a limit of the solver",
    "error": "the solver failed",
}


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as ``1 unit`` or ``1,200 cuts``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def startup_label(report: Report) -> str:
    """Return what summaries call the cost of starts, which holds that of stand-by."""
    return "  starts, stand-by" if report.case.has_standby else "  start-ups"


def print_summary(report: Report, relax: bool) -> None:
    """Print the status, the costs, the model and the checker's verdict."""
    result, case = report.result, report.case
    chosen = (f"{name} for {counted(n, 'unit')}" for name, n in report.formulations.items())
    size = f"{report.columns:,} columns, {report.rows:,} rows, {report.nonzeros:,} entries"
    rounds = counted(result.rounds, "window" if report.windows else "round")
    effort = f"{rounds}, {counted(result.cuts, 'cut')}"
    seconds = f"{report.build_seconds:.2f} s to build, {result.seconds:.2f} s to solve"
    lines = {
        "Case": case.name,
        "Layout": case.reading.layout,
        "Not used": "; ".join(case.reading.unused),
        "Status": _status(report, relax),
        **_figures(report),
        **_windows(report),
        **_prices(report),
        "Formulation": ", ".join(chosen),
        "Model": report.columns and size + " in the largest window" * bool(report.windows),
        "Time": f"{seconds} ({effort})",
    }
    if report.schedule is not None or report.verdict:
        lines["Checker"] = _verdict(report)
    print_lines(lines)
    if not violations(report) and (accounts := report.accounts):
        print_accounts(list(case.units), accounts)


def print_lines(lines: Mapping[str, object]) -> None:
    """Print each text that is not empty, after its label."""
    width = max(14, *map(len, lines))
    for label, text in lines.items():
        if text:
            line = common.plain(f"{label:{width}} ", "bold") + common.plain(text)
            common.stdout.print(line, soft_wrap=True)


def failure(report: Report, resumable: bool) -> str | None:
    """Return why a report has no schedule to use, or ``None`` if it has one."""
    status = report.result.status
    if faults := violations(report):
        return _listed("the checker rejects the solver's schedule, so it is withheld:", faults)
    if report.schedule is not None:
        return None
    subject, times = "the case", report.case.times
    if periods := report.unsolved:
        subject = f"the window from {times[periods[0]]} to {times[periods[-1]]}"
    if status == "infeasible":
        reason = _infeasible(report, subject)
    else:
        reason = f"no solution was found for {subject} ({_ENDINGS.get(status, status)})"
    if status == "time_limit":
        too_long = not periods and is_long(report.case)
        reason += "; raise --time-limit" + f", or {IN_WINDOWS}" * too_long
    if not report.windows:
        return reason
    done = f"The periods up to {times[sum(window.periods for window in report.windows) - 1]}"
    if resumable:
        return f"{reason}\n{done} are saved; a run with the same --out resumes from there."
    return f"{reason}\n{done} were solved; with --out DIR, a run keeps them to resume from."


def _infeasible(report: Report, subject: str) -> str:
    heading = f"{subject} is infeasible"
    if not capacity_faults(report.case):
        heading += ", although no period's demand exceeds the capacity"
    if report.unsolved and report.unsolved[0]:
        heading += " (if the windows before it are to blame, a longer --look-ahead helps)"
    if report.faults:
        return _listed(f"{heading}:", report.faults)
    suspects = "minimum outputs, ramps, minimum up and down times and the initial state"
    return f"{heading}; look at {suspects}"


def _listed(heading: str, faults: Sequence[str]) -> str:
    more = [f"and {len(faults) - _FAULTS_SHOWN:,} more"] if len(faults) > _FAULTS_SHOWN else []
    return "\n  ".join((heading, *faults[:_FAULTS_SHOWN], *more))


def _status(report: Report, relax: bool) -> str:
    status = report.result.status
    if violations(report):
        return "rejected"
    if status == "feasible":
        return "feasible, with every window within the gap"
    if status == "optimal":
        return "optimal (LP relaxation)" if relax else "optimal, within the gap"
    return _ENDINGS.get(status, status) + " (LP relaxation)" * relax


def _figures(report: Report) -> dict[str, str]:
    result, figures = report.result, {}
    found = result.objective is not None and not violations(report)
    if found:
        assert result.objective is not None and report.startup_cost is not None
        figures["Total cost"] = f"{result.objective:,.2f}"
        stops = report.shutdown_cost or 0.0
        figures["  production"] = f"{result.objective - report.startup_cost - stops:,.2f}"
        figures[startup_label(report)] = f"{report.startup_cost:,.2f}"
        if stops:
            figures["  shut-downs"] = f"{stops:,.2f}"
        figures["Starts"] = f"{report.starts:,.{0 if report.verdict else 2}f}"
        for name, amount in report.verdict.used.items() if report.verdict else ():
            figures[f"  {name} used"] = f"{amount:,.2f}"
    if (bound := finite(result.bound)) is not None:
        figures["Bound"] = f"{bound:,.2f}"
    if found and (gap := finite(result.gap)) is not None:
        figures["Gap"] = f"{100 * gap:.3f} %"
    width = max(map(len, figures.values()), default=0)
    return {label: text.rjust(width) for label, text in figures.items()}


def _windows(report: Report) -> dict[str, str]:
    if not report.windows or report.schedule is None:
        return {}
    gaps = [math.inf if window.gap is None else window.gap for window in report.windows]
    text = f"{len(gaps):,}, with a gap of at most {100 * max(gaps):.3f} %"
    if early := sum(window.status != "optimal" for window in report.windows):
        text += f"; {early:,} ended early"
    return {"Bound": "none, as the windows prove nothing about the whole", "Windows": text}


def _prices(report: Report) -> dict[str, str]:
    if report.prices is None or violations(report):
        return {}

    def spread(prices: FloatArray) -> str:
        mean = np.average(prices, weights=report.case.counted_hours)
        return f"mean {mean:z,.2f}, from {prices.min():z,.2f} to {prices.max():z,.2f}"

    lines = {"Energy price": f"{spread(report.prices.energy)} per MWh"}
    if report.case.reserves.any():
        lines["Reserve price"] = f"{spread(report.prices.reserve)} per MW and hour"
    if hull := report.hull:
        lines["Hull's bound"] = f"{hull.bound:,.2f}; no prices raise it{_by_over(hull.gap)}"
    elif gaps := [window.hull_gap for window in report.windows if window.hull_gap is not None]:
        lines["Hull's bound"] = f"no prices raise that of a window{_by_over(max(gaps))}"
    return lines


def _by_over(share: float) -> str:
    return f" by over {share:.0e} of it" if share else ""


def print_accounts(names: list[str], accounts: Accounts, columns: int = 5) -> None:
    """Print the first ``columns`` of the accounts. Of many units, the best paid are shown."""
    table = Table(
        "Unit", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    table.columns[0].overflow = "fold"
    for heading in ("Revenue", "Cost", "Profit", "Make-whole", "Lost opp.")[:columns]:
        table.add_column(heading, justify="right", no_wrap=True)
    figures = np.transpose(accounts[:columns])
    order = np.lexsort((-accounts.revenue, -accounts.make_whole))
    rows = [(names[row], figures[row]) for row in np.sort(order[:_UNITS_SHOWN])]
    if (rest := order[_UNITS_SHOWN:]).size:
        rows.append((f"{rest.size:,} more", figures[rest].sum(axis=0)))
    decimals = 2 if np.abs(figures).sum(axis=0).max() < 1e7 else 0  # To fit into 80 columns.
    for name, amounts in (*rows, ("Total", figures.sum(axis=0))):
        table.add_row(common.plain(name), *(f"{amount:z,.{decimals}f}" for amount in amounts))
    common.stdout.print("", table)


def _verdict(report: Report) -> str:
    if report.verdict is None:
        return "not run, because a relaxation is not a schedule"
    if faults := report.verdict.violations:
        return f"FAILED with {counted(len(faults), 'fault')}"
    return "passed: every rule holds, and the cost is confirmed"
