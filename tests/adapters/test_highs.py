"""What is particular to highspy: column indices, options, duals and the model's own report."""

import highspy
import numpy as np
import pytest
from pytest import approx

import startcost_highs as sch
from startcost import Exponential, InputError, Unit
from tests import truth
from tests.adapters.fleets import coupled
from tests.adapters.hosts import HighsHost

COAL = Unit(Exponential(8, 25, 0.3), 2)
COSTS = np.array([-50, 30, 10, -60, 40, 30, -45.0])


def test_column_indices_in_any_order_and_one_column_for_two_periods():
    host, columns = HighsHost([COAL], 7), [6, 5, 5, 3, 2, 1, 0]
    startup = sch.add_startup_costs(host.model, columns, [COAL], "bti")
    host.aim(host.model.qsum(host.status[0, columns] * COSTS) + startup.per_unit[0])
    schedules, costs = truth.vertices(COAL, 7)
    best = (schedules @ COSTS + costs)[schedules[:, 1] == schedules[:, 2]].min()
    assert sch.solve(host.model, startup, gap=0).objective == approx(best)


@pytest.mark.parametrize("relax", [False, True])
def test_the_model_reports_the_optimum_and_keeps_its_options(relax):
    _, host, _ = coupled(HighsHost, "auto")
    host.model.setOptionValue("mip_rel_gap", 0.5)
    names = ("mip_rel_gap", "time_limit", "presolve", "solve_relaxation", "random_seed")
    before = [host.model.getOptionValue(name) for name in names]
    result = host.solve(relax=relax, solver_options={"random_seed": 3})
    assert host.model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert host.model.getObjectiveValue() == approx(result.objective)
    assert [host.model.getOptionValue(name) for name in names] == before


def test_duals_are_those_of_the_hull():
    duals = []
    for formulation in ("flow", "bti-split"):
        host = HighsHost([COAL], 7, integer=False)
        host.require(host.dot(1) <= 2.5)
        host.aim(host.dot(COSTS) + host.add(formulation).total)
        host.solve()
        duals.append(host.model.getSolution().row_dual[0])
    assert duals[0] == approx(duals[1])
    assert duals[0] < 0


def test_an_infeasible_model_reports_it():
    host = HighsHost([COAL], 3)
    host.aim(host.add().total)
    host.require(host.dot(1) >= 4)
    host.solve()
    assert host.model.getModelStatus() == highspy.HighsModelStatus.kInfeasible


@pytest.mark.parametrize("status", [[0, 99], [0, -1], [0.0, 1.0], [[0, 1], [2]], None, [True]])
def test_a_status_that_holds_no_columns(status):
    host = HighsHost([COAL], 3)
    with pytest.raises(InputError, match="status must be a units × periods array"):
        sch.add_startup_costs(host.model, status, [COAL])
    assert host.size() == (3, 0)
