"""The dynamic programme: hull prices beside Egret's, and price takers beside MIPs and PyPSA.

All runs have one thread, and the kernel is compiled before the first. The price takers are the
synthetic German fleet, against synthetic prices. Only a sample of them is solved as MIPs, each to a
time limit, so the ratio is an estimate, and too low where a MIP timed out.
"""

import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import startcost as sc
from startcost.commitment.case import Case
from startcost.commitment.hull_prices import new_bundle
from startcost.commitment.model import build_model
from startcost.commitment.price_taker import schedule_at_prices
from startcost.commitment.synthetic import german_case
from startcost.solving import engine
from startcost.solving.dynamic.compiling import compiled

from .egret_peer import case_path, egret_hull_prices
from .harness import Record, Runs, flags, print_table

DAYS = ("ferc/2015-01-01_lw", "ferc/2015-07-01_hw")
PYPSA_DAY = "ca/2015-03-01_reserves_3"
SHARED_DAY, SHARED_HOURS = "rts_gmlc/2020-08-12", 12
"""Egret's LP grows with the cube of the horizon, so both get the first hours of a small case."""


def schedule(case: str, prices: str | None) -> Record:
    """Time the way from the file to a checked schedule within 0.1 %, perhaps with prices."""
    began = time.perf_counter()
    result = sc.solve_case(case_path(case), prices=prices, threads=1)
    return {"seconds": time.perf_counter() - began, "proof": result.hull_gap}


def _shortened(case: str, hours: int, folder: str) -> str:
    data = json.loads(case_path(case).read_bytes()) | {"time_periods": hours}
    for table in (data, *data["renewable_generators"].values()):
        table |= {key: value[:hours] for key, value in table.items() if isinstance(value, list)}
    path = Path(folder, "case.json")
    path.write_text(json.dumps(data))
    return str(path)


def hull_prices(case: str, hours: int, peer: bool) -> Record:
    """Time the way from the file to convex hull prices alone."""
    with tempfile.TemporaryDirectory() as folder:
        path, began = _shortened(case, hours, folder), time.perf_counter()
        if peer:
            return egret_hull_prices(path, limit=120)
        bundle = new_bundle(sc.read_case(path), threads=1)
        bundle.run(1e-9)
        return {"bound": bundle.hull(rounds=8).bound, "seconds": time.perf_counter() - began}


def _price_takers(plants: int, hours: int) -> tuple[Case, np.ndarray]:
    fleet = german_case(hours=24).plants
    chosen = tuple(fleet[at] for at in np.linspace(0, len(fleet) - 1, plants).astype(int))
    hour, random = np.arange(hours), np.random.default_rng(0)
    weather = np.convolve(random.normal(size=hours + 47), np.ones(48) / 48**0.5, "valid")
    prices = 45 + 20 * np.sin(2 * np.pi * hour / 24) + 20 * weather + random.normal(0, 5, hours)
    return Case.basic("price takers", chosen, np.zeros(hours)), prices


def programme(plants: int, hours: int) -> Record:
    """Time the way from the plants to their checked schedules."""
    case, prices = _price_takers(plants, hours)
    began = time.perf_counter()
    report = schedule_at_prices(case, prices, threads=1)
    assert not report.verdict.violations
    seconds = {"seconds": time.perf_counter() - began, "unchecked": report.result.seconds}
    return seconds | {"profits": report.best_profits.tolist()}


def as_mip(plants: int, hours: int, plant: int, limit: float) -> Record:
    """Time one plant as a MIP in HiGHS to 0.01 %, in the formulation that is the default."""
    case, prices = _price_takers(plants, hours)
    began = time.perf_counter()
    model = build_model(replace(case, plants=(case.plants[plant],)))
    block, sales = model.plan.block, model.system.balance_rows
    block.rows.lower[sales], block.rows.upper[sales] = -np.inf, np.inf
    program = replace(block, cost=block.cost - prices @ block.rows.matrix[sales])
    outcome = engine.solve_mip(engine.new_highs(program, {"threads": 1}), 1e-4, limit, None)
    solved = outcome.status == "optimal"
    return {
        "seconds": time.perf_counter() - began,
        "profit": -outcome.objective if solved else None,
    }


def plant_in_pypsa(hours: int, peer: bool, repeat: int = 0) -> Record:
    """Time one plant at a market: with three start types, or in PyPSA alone with the warm cost."""
    import pypsa

    import startcost_pypsa as scp

    pypsa.options.params.optimize.include_objective_constant = False
    pypsa.options.api.legacy_string_dtype = False
    n, curve = pypsa.Network(snapshots=range(hours)), sc.Steps([0, 8, 48], [12e3, 20e3, 30e3])
    n.add("Carrier", "AC")
    n.add("Bus", "bus")
    prices = _price_takers(1, hours)[1]
    n.add("Generator", "market", bus="bus", p_nom=1000, p_min_pu=-1, marginal_cost=prices)
    limits = {"p_nom": 400, "p_min_pu": 0.4, "min_up_time": 4, "min_down_time": 4}
    limits |= {f"ramp_limit_{kind}": 0.5 for kind in ("up", "down", "start_up", "shut_down")}
    costs = {"marginal_cost": 45, "stand_by_cost": 1000, "start_up_cost": peer * curve(8)}
    n.add("Generator", "plant", bus="bus", committable=True, **limits, **costs)
    options = {"solver_options": {"mip_rel_gap": 1e-4, "threads": 1}, "log_to_console": False}
    began = time.perf_counter()
    if peer:
        _, condition = n.optimize(io_api="direct", **options)
    else:
        _, condition = scp.optimize(n, {"plant": curve}, **options)
    return {"seconds": time.perf_counter() - began, "condition": condition}


def fleet_in_pypsa(case: str, hours: int, peer: bool, repeat: int = 0) -> Record:
    """Time a day to 0.1 %: with its curves, or in PyPSA alone with the cold costs."""
    from . import pypsa_run

    return pypsa_run.schedule(case, hours, "cold" if peer else "curves", 1e-3, limit=90)


def _print_pypsa(runs: Runs) -> None:
    """Print the median of some runs, which take turns and which ``repeat`` tells apart."""
    plant = {"hours": 24 if runs.toy else 8760}
    fleet = {"case": SHARED_DAY, "hours": 2} if runs.toy else {"case": PYPSA_DAY, "hours": 48}
    rows = []
    for name, work, size, repeats in (
        ("one plant at a market, to 0.01 %", plant_in_pypsa, plant, 1 if runs.toy else 3),
        (f"{fleet['case']}, to 0.1 %", fleet_in_pypsa, fleet, 1),
    ):
        turns = [
            runs(work, **size, peer=side, repeat=repeat)
            for repeat in range(repeats)
            for side in (False, True)
        ]
        own, peer = (
            sorted(turns[side::2], key=lambda run: run["seconds"])[repeats // 2] for side in (0, 1)
        )
        times = [f"{run['seconds']:.1f} ({run['condition']})" for run in (own, peer)]
        rows.append([name, size["hours"], *times, f"{peer['seconds'] / own['seconds']:.1f}"])
    header = ["network", "hours", "with curves, s", "n.optimize with one cost, s", "ratio"]
    print_table("In PyPSA", header, rows)


def _print_prices(runs: Runs) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for day in [_shortened(SHARED_DAY, 2, folder)] if runs.toy else DAYS:
            plain, priced = (
                runs(schedule, case=day, prices=rule) for rule in (None, "convex-hull")
            )
            times = plain["seconds"], priced["seconds"], priced["seconds"] / plain["seconds"]
            rows.append([Path(day).name, *(f"{x:.1f}" for x in times), f"{priced['proof']:.0e}"])
    header = ["day", "schedule, s", "with prices, s", "ratio", "proven within"]
    print_table("Convex hull prices", header, rows)

    hours, rows = 2 if runs.toy else SHARED_HOURS, []
    for name in ("startcost", "Egret"):
        run = runs(hull_prices, case=SHARED_DAY, hours=hours, peer=name == "Egret")
        bound = "timed out" if run["bound"] is None else f"{run['bound']:,.2f}"
        rows.append([name, bound, f"{run['seconds']:.1f}", f"{run['peak_mib']:,.0f}"])
    header = ["prices by", "the hull's bound", "seconds", "peak MiB"]
    print_table(f"The first {hours} hours of {SHARED_DAY}", header, rows)


def _print_price_takers(runs: Runs) -> None:
    plants, hours, sample = (4, 40, 2) if runs.toy else (100, 8760, 3)
    tenth, year = (runs(programme, plants=plants, hours=n) for n in (hours // 10, hours))
    chosen = ((np.arange(sample) + 0.5) * plants / sample).astype(int).tolist()
    mips = [runs(as_mip, plants=plants, hours=hours, plant=at, limit=30) for at in chosen]
    for mip in mips:
        best = year["profits"][mip["plant"]]
        assert mip["profit"] is None or abs(mip["profit"] - best) <= 2e-4 * abs(best) + 0.01
    estimate = plants * np.mean([mip["seconds"] for mip in mips])
    timeouts = sum(mip["profit"] is None for mip in mips)
    rows = [
        [
            f"programme, {run['hours']:,} h",
            f"{run['seconds']:.2f}",
            f"{run['unchecked']:.2f}",
            ratio,
        ]
        for run, ratio in ((tenth, f"1/{year['seconds'] / tenth['seconds']:.1f}"), (year, "1"))
    ]
    label = f"MIPs, {hours:,} h, from a sample of {sample} ({timeouts} timed out)"
    rows.append([label, f"{estimate:.0f}", "", f"{estimate / year['seconds']:.0f}"])
    print_table(f"{plants} price takers", ["method", "seconds", "before the check", "ratio"], rows)


if __name__ == "__main__":
    options = flags(__doc__).parse_args()
    if not options.toy:
        compiled()
    _print_prices(Runs("dynamic", options))
    _print_price_takers(Runs("dynamic", options))
    _print_pypsa(Runs("dynamic", options))
