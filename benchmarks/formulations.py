"""Which formulation solves a MIP with exponential curves fastest, on synthetic fleets."""

import time
from dataclasses import replace

from startcost.commitment.run import solve_case
from startcost.commitment.synthetic import PAPER_WINDOWS, german_case

from .harness import Record, Runs, flags, print_table, shifted_mean

NAMES = ("auto", "matching", "3bin")


def mip(
    first_hour: int, hours: int, scale: float, min_down: float, formulation: str, limit: float
) -> Record:
    """Time the way from a case to a checked schedule within 0.1 %."""
    case = german_case(first_hour, hours, scale)
    plants = (replace(plant, unit=replace(plant.unit, min_down=min_down)) for plant in case.plants)
    case = replace(case, plants=tuple(plants))
    began = time.perf_counter()
    options = {"threads": 1}
    report = solve_case(case, formulation=formulation, gap=1e-3, time_limit=limit, options=options)
    assert not (report.verdict and report.verdict.violations), report.verdict
    solved = report.result.status == "optimal"
    return {"seconds": time.perf_counter() - began, "solved": solved, "gap": report.result.gap}


def main() -> None:
    """Print the times. A time-out counts as the limit."""
    options = flags(__doc__).parse_args()
    run = Runs("formulations", options)
    windows, size, limit = PAPER_WINDOWS[::4], {"hours": 48, "scale": 0.25}, 45
    if options.toy:
        windows, size = windows[:1], {"hours": 6, "scale": 0.04}
    rows = []
    for min_down in (0, 4):
        row, means = [min_down], []
        for name in NAMES:
            records = [
                run(mip, first_hour=first, **size, min_down=min_down, formulation=name, limit=limit)
                for first in windows
            ]
            means.append(shifted_mean(r["seconds"] if r["solved"] else limit for r in records))
            row.append(f"{means[-1]:.1f} ({sum(not record['solved'] for record in records)})")
        rows.append([*row, *(f"{mean / means[0]:.1f}×" for mean in means[1:])])
    header = ["`min_down`", *(f"`{n}`" for n in NAMES), *(f"`{n}` / `auto`" for n in NAMES[1:])]
    print_table(
        f"Seconds to 0.1 % (time-outs), {len(windows)} windows, limit {limit} s", header, rows
    )


if __name__ == "__main__":
    main()
