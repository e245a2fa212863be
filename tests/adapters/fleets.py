"""Small fleets whose optimum enumeration can find, and a model of them on any host."""

from dataclasses import dataclass, replace

import numpy as np

from startcost import Custom, Exponential, PiecewiseLinear, Steps, Unit
from tests import truth

EXPONENTIAL = [Exponential(8, 25, 0.3), Exponential(1, 40, 0.1), Exponential(0, 20, 1.0)]
CONCAVE = [
    EXPONENTIAL[0],
    PiecewiseLinear([0, 2, 5], [4, 16, 22]),
    Custom(lambda hours: 3 + 7 * np.sqrt(hours)),
]
RISING = [
    EXPONENTIAL[0],
    Steps([0, 2, 4], [3, 12, 30]),
    PiecewiseLinear([1, 3, 4], [2, 5, 28]),
    Custom(lambda hours: 2 + np.minimum(hours, 5) ** 2),
]
ANY = [*RISING, Steps([0, 2, 4], [12, 30, 5]), PiecewiseLinear([1, 4], [25, 3])]

CURVES = {
    "auto": [*ANY, Steps([0], [9])],
    "constant": [Steps([0], [9]), Exponential(7, 0, 0.2), Custom(lambda hours: 4)],
    "1bin": RISING,
    "1bin-star": RISING,
    "3bin": RISING,
    "matching": RISING,
    "flow": ANY,
    "temp": EXPONENTIAL,
    "temp-cuts": EXPONENTIAL,
    "bti": CONCAVE,
    "bti-split": CONCAVE,
    "1bin+bti": CONCAVE,
    "3bin+bti": CONCAVE,
    "1bin-star+bti-split": CONCAVE,
    "3bin+bti-split": CONCAVE,
    "temp-cuts+bti-split": EXPONENTIAL,
}
"""Curves that each formulation fits."""

CUTS_ONLY = ["bti", "bti-split"]
BELOW_HULL = ["1bin", "1bin-star", "3bin"]


@dataclass(frozen=True)
class Problem:
    """Units that pay `online_costs` while online, and are otherwise independent."""

    units: dict
    online_costs: np.ndarray
    period_hours: object = 1.0
    weights: object = None

    @property
    def periods(self):
        return self.online_costs.shape[1]

    def _grids(self):
        weights = np.full(self.online_costs.shape, 1.0 if self.weights is None else self.weights)
        return [(self.period_hours, row) for row in weights]

    def each(self, function, rows):
        """Call a function of `tests.truth` for each unit and its row."""
        cases = zip(self.units.values(), rows, self._grids(), strict=True)
        return [function(unit, row, *grid) for unit, row, grid in cases]

    def optimum(self):
        return sum(value for value, _ in self.each(truth.best_schedule, self.online_costs))

    def startup_cost(self, schedule):
        return sum(self.each(truth.total_cost, schedule))

    def cost(self, schedule):
        return (self.online_costs * schedule).sum() + self.startup_cost(schedule)

    def on(self, host_type, formulation="auto", maximise=False, **status):
        """Return a host that holds this problem, and its start-up costs."""
        host = host_type(self.units, self.periods, **status)
        startup = host.add(formulation, period_hours=self.period_hours, weights=self.weights)
        cost = host.dot(self.online_costs) + startup.total
        host.aim(-cost if maximise else cost, maximise)
        return host, startup

    def without_min_down(self):
        units = {label: replace(unit, min_down=0) for label, unit in self.units.items()}
        return replace(self, units=units)


def problem(formulation="auto", seed=0, periods=7):
    """Return a problem that fits a formulation, with unequal periods, weights and down times."""
    random = np.random.default_rng(seed)
    states = [(0, 0), (2.5, 0), (0, 2), (0.5, 1.5)]
    units = {
        f"u{k}": Unit(curve, *states[(k + seed) % 4]) for k, curve in enumerate(CURVES[formulation])
    }
    shape = (len(units), periods)
    swing = np.where(random.random(shape) < 0.5, -50, 30)
    weights = random.choice([0.0, 0.5, 1.0, 1.0, 1.5], shape)
    if "bti" in formulation:
        weights = -np.sort(-weights)
    lengths = random.choice([0.5, 1.0, 2.0], periods)
    return Problem(units, swing * random.random(shape), lengths, weights)


def coupled(host_type, formulation, units=6, periods=12, **status):
    """Return a synthetic fleet on a host, which must cover a swinging demand with its capacity."""
    random = np.random.default_rng(1)
    size = random.uniform(20, 100, units)
    fleet = {
        f"u{k}": Unit(Exponential(s / 2, 3 * s, random.uniform(0.05, 0.4)), 3.0 * (k % 2))
        for k, s in enumerate(size)
    }
    case = Problem(fleet, size[:, None] * random.uniform(0.8, 1.2, (units, periods)))
    host, startup = case.on(host_type, formulation, **status)
    demand = size.sum() * (0.5 + 0.35 * np.sin(np.arange(periods) * 0.9))
    for period, needed in enumerate(demand.tolist()):
        host.require(host.dot(np.outer(size, np.arange(periods) == period)) >= needed)
    return case, host, startup
