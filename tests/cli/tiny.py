"""A synthetic case that is small enough to enumerate, and a way to run the command."""

import itertools
import json
import math

from typer.testing import CliRunner

from startcost.cli.app import app

DEMAND = (120, 60, 40, 130, 50, 140)
UNITS = """\
name,p_min,p_max,marginal_cost,no_load_cost,start_up_cost,start_up_cost_cold,cooling_rate
base,10,100,10,0,900,2000,0.1
=peak [b],20,80,30,100,200,1500,0.3
"""


def write_case(folder, demand=DEMAND):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "units.csv").write_text(UNITS)
    rows = "".join(f"{hour},{load}\n" for hour, load in enumerate(demand))
    (folder / "demand.csv").write_text("time,demand\n" + rows)
    return folder


def optimum(hours=1.0):
    """Return the least total cost and its start-up part. The base unit can always stay online."""

    def costs(peak):
        production = startup = offline = 0.0
        for online, load in zip(peak, DEMAND, strict=True):
            output = max(20, load - 100) * online
            if load - output > 100:
                return math.inf, math.inf
            production += hours * (10 * (load - output) + 30 * output + 100 * online)
            if online and offline:
                startup += 200 + 1300 * (1 - math.exp(-0.3 * offline))
            offline = 0.0 if online else offline + hours
        return production + startup, startup

    return min(map(costs, itertools.product((0, 1), repeat=len(DEMAND))))


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)
