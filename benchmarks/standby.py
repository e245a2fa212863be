"""Stand-by, run-downs and typical days: how building grows, and an electrolyser's year.

With ``--baseline``, another release also builds models that have none of these features, so that
they can be shown to keep their size and speed. At toy size, the default is this release again.
"""

import json
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np

import startcost as sc
from startcost.hosting.host import Hosted
from startcost.hosting.plan import plan_startup_costs
from startcost.units.fleet import Fleet

from .harness import Record, Runs, flags, print_table

_START, _STANDBY_MW, _MW, _LEAST_MW = 2500.0, 1.0, 50.0, 10.0
"""A synthetic electrolyser."""

_EFFICIENCY = 0.65


def building(periods: int, days: bool, repeat: int) -> Record:
    """Measure the plan of 20 units with every feature, over one horizon or in typical days.

    Only a process's first plan of this size is timed. A small one would find its memory waiting
    the second time, while a large one must ask the system again. ``repeat`` tells runs apart, and
    the first of them also measures the memory. The user time is kept apart from the system's, as
    what a virtual machine takes to hand out fresh memory varies tenfold and more between runs.
    """
    common = {
        "curve": sc.Steps([0, 8, 48], [5e3, 9e3, 14e3]),
        "uses": {"fuel": sc.Steps([0, 8], [900, 1500])},
        "run_up": sc.RunUp([0, 8], [[60], [30, 60, 90]]),
    }
    single = sc.Unit(**common, min_down=4, standby=sc.Standby(40, 100), run_down=[120, 40])
    groups = [sc.Unit(**common, count=3, standby=sc.Standby(40, 100))]
    groups += [sc.Unit(**common, count=3, run_down=[120, 40])]

    def plan(periods: int) -> Record:
        began = os.times()
        fleet = Fleet.of([single] * 16 + groups * 2, periods)
        fleet = fleet.in_cycles(np.arange(periods) // 24) if days else fleet
        status = Hosted(np.zeros(fleet.shape), fleet.count[fleet.grid[0]])
        plan_startup_costs(fleet, {"status": status}, "auto", np.inf)
        user, system = np.subtract(os.times(), began)[:2].tolist()
        return {"user": user, "cpu": user + system}

    plan(4)  # The first call pays for lazy imports.
    seconds = plan(periods)
    if repeat:
        return seconds
    tracemalloc.start()
    plan(periods)
    mib = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds | {"mib": mib}


def plain(baseline: str, models: list[list[Any]], repeats: int) -> Record:
    """Build models without any feature in the ``baseline`` and here, by turns.

    Returns:
        The records of both releases, for each model and repeat.
    """
    from .plain_models import build

    words = [baseline, "-c", "from benchmarks.plain_models import serve; serve()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(words, text=True, cwd=Path(__file__).parents[1], **pipes) as other:

        def pair(model: list[Any]) -> tuple[Record, Record]:
            print(json.dumps(model), file=other.stdin, flush=True)
            if not (answer := other.stdout.readline()):
                raise RuntimeError(f"{baseline} could not build {model}")
            return json.loads(answer), build(*model)

        return {"pairs": [[pair(model) for _ in range(repeats)] for model in models]}


def in_pypsa(hours: int, seed: int, way: str, limit: float = 90.0) -> Record:
    """Build and solve to 0.1 % a site with wind, a grid, and a tank for a steady delivery."""
    import pypsa

    import startcost_pypsa as scp

    price, weather = _prices(hours, seed)
    n = pypsa.Network(snapshots=range(hours))
    n.add("Carrier", "AC")
    n.add("Bus", ["site", "hydrogen"])
    n.add("Generator", "wind", bus="site", p_nom=60, p_max_pu=1 / (1 + np.exp(1 + weather)))
    n.add("Generator", "grid", bus="site", p_nom=100, p_min_pu=-1, marginal_cost=price)
    n.add("Load", "delivery", bus="hydrogen", p_set=0.5 * _MW * _EFFICIENCY)
    n.add("Store", "tank", bus="hydrogen", e_nom=24 * _MW * _EFFICIENCY, e_cyclic=True)
    stack = {"p_nom": _MW, "p_min_pu": _LEAST_MW / _MW, "efficiency": _EFFICIENCY}
    n.add("Link", "stack", bus0="site", bus1="hydrogen", committable=True, **stack)
    options = {"mip_rel_gap": 1e-3, "time_limit": limit, "threads": 1}
    keywords = {"solver_options": options, "include_objective_constant": False}
    if way != "three binaries":
        n.links[["start_up_cost", "hot_standby_power"]] = _START, _STANDBY_MW
    began = time.perf_counter()
    if way == "scp.optimize":
        scp.optimize(n, **keywords)
        objective, gap = scp.result(n).objective, scp.result(n).gap
    else:
        n.optimize(
            extra_functionality=_three_binaries, io_api="direct", log_to_console=False, **keywords
        )
        info = n.model.solver_model.getInfo()
        objective, gap = info.objective_function_value, info.mip_gap
    seconds, found = time.perf_counter() - began, objective is not None
    return {
        "seconds": seconds,
        "objective": objective if found else np.inf,
        "gap": gap if found else np.inf,
    }


def _three_binaries(n: Any, snapshots: Any) -> None:
    """Add on, stand-by and off to PyPSA's status, and a start for each step from off to on."""
    model = n.model
    online = model["Link-status"].sel(name="stack", drop=True)
    standby, off, start = (
        model.add_variables(coords=online.coords, binary=True, name=name)
        for name in ("standby", "off", "start")
    )
    was_off = off.to_linexpr().shift(snapshot=1).fillna(0)
    model.add_constraints(online + standby + off == 1, name="one_state")
    model.add_constraints(was_off + standby <= 1, name="no_standby_after_off")
    model.add_constraints(start >= online + was_off - 1, name="starts")
    balance = model.constraints["Bus-nodal_balance"]
    drawn = standby * (_STANDBY_MW * (balance.labels.coords["name"] == "site"))
    lhs, rhs = balance.lhs - drawn, balance.rhs
    model.remove_constraints("Bus-nodal_balance")
    model.add_constraints(lhs == rhs, name="Bus-nodal_balance")
    model.objective.expression = model.objective.expression + _START * start.sum()


def _prices(hours: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return synthetic prices, and the lack of wind that drives them."""
    random, hour = np.random.default_rng(seed), np.arange(hours)
    weather = np.convolve(random.normal(size=hours + 23), np.ones(24) / 24**0.5, "valid")
    return 50 + 15 * np.sin(hour * np.pi / 12) + 20 * weather + random.normal(0, 8, hours), weather


def _print_growth(run: Runs) -> None:
    sizes, repeats = ((4, 30), 1) if run.toy else ((864, 8640), 5)
    rows = []
    for days in (False, True):
        pairs = [
            [run(building, periods=periods, days=days, repeat=repeat) for periods in sizes]
            for repeat in range(repeats)
        ]
        row = ["typical days" if days else "one horizon"]
        for kind in ("user", "cpu"):
            short, long = np.median([[r[kind] for r in pair] for pair in pairs], axis=0)
            row += [f"{long:.1f}", f"{long / max(short, 0.01):.1f}×"]
        short, long = (r["mib"] for r in pairs[0])
        rows.append([*row, f"{long:,.0f}", f"{long / short:.1f}×"])
    measures = ("user time, s", "with system time, s", "memory, MiB")
    header = ["periods", *(cell for name in measures for cell in (name, "for 10× the periods"))]
    title = f"Planning 20 units with every feature over {sizes[1]:,} hours, median of {repeats}"
    print_table(title, header, rows)


def _print_plain(run: Runs, baseline: str) -> None:
    size, repeats, rows = [2, 6] if run.toy else [100, 336], 1 if run.toy else 7, []
    hosts, curves = ("linopy", "PyPSA"), ("steps", "exponentials")
    models = [[host, kind, *size] for host in hosts for kind in curves]
    models.append(["pglib-uc", "rts_gmlc/2020-08-12" if run.toy else "ferc/2015-01-01_lw"])
    found = run(plain, baseline=baseline, models=models, repeats=repeats)["pairs"]
    for model, pairs in zip(models, found, strict=True):
        counts = zip(*(record["size"] for record in pairs[0]), strict=True)
        sizes = [f"{new:,} ({new - old:+,})" for old, new in counts]
        old, new = np.transpose([[record["seconds"] for record in pair] for pair in pairs])
        times = [f"{np.median(seconds):.2f}" for seconds in (old, new)]
        ratio = np.median(new / old.clip(min=0.01))
        rows.append([", ".join(model[:2]), *sizes, *times, f"{ratio:.2f}"])
    header = ["model", "columns", "rows", "entries", "baseline, s", "this release, s", "ratio"]
    title = f"Without any feature: {size[0]} units over {size[1]} hours, and a case"
    print_table(f"{title}; user CPU time, median of {repeats}", header, rows)


def _print_electrolyser(run: Runs) -> None:
    hours, rows = 48 if run.toy else 8760, []
    for way in ("three binaries", "scp.optimize"):
        r = run(in_pypsa, hours=hours, seed=0, way=way)
        rows.append([way, f"{r['objective']:,.0f}", f"{r['gap']:.2%}", f"{r['seconds']:.1f}"])
    header = ["model", "objective", "gap", "seconds"]
    print_table(f"An electrolyser's {hours:,} hours in PyPSA", header, rows)


def main() -> None:
    """Print the tables."""
    parser = flags(__doc__)
    parser.add_argument("--baseline", help="a Python with another release")
    options = parser.parse_args()
    run = Runs("standby", options)
    _print_growth(run)
    if options.baseline or options.toy:
        _print_plain(run, options.baseline or sys.executable)
    _print_electrolyser(run)


if __name__ == "__main__":
    main()
