import itertools
import json
import os
import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import startcost as sc
from startcost.comparison import jobs
from startcost.formulations import register, registry
from tests import truth
from tests.cli.tiny import DEMAND, optimum, write_case
from tests.comparison.models import PROFITS, UNIT, selling


def best_profit(profits=PROFITS):
    schedules = itertools.product((0, 1), repeat=len(profits))
    return max(profits @ status - truth.total_cost(UNIT, status) for status in schedules)


def test_a_case_gets_every_figure(tmp_path):
    table = sc.compare(write_case(tmp_path / "tiny"), ["1bin", "bti-split"], gap=0, out=tmp_path)
    assert not table.isna().any(axis=None)
    weak, hull = table.itertuples()
    best = optimum()[0]
    assert [weak.mip_objective, hull.mip_objective, weak.best_objective] == pytest.approx(
        [best] * 3
    )
    assert weak.lp_bound < hull.lp_bound < best
    assert weak.integrality_gap == pytest.approx(1 - weak.lp_bound / best)
    assert weak.gap_to_hull == pytest.approx((best - weak.lp_bound) / (best - hull.lp_bound))
    assert (hull.gap_to_hull, hull.remaining_gap, weak.lp_rounds) == (1, 0, 1)
    assert hull.lp_rounds > 1
    written = pd.read_csv(tmp_path / "comparison.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(written, table, check_dtype=False)
    assert {path.name for path in tmp_path.glob("*.png")} == {"gaps.png", "gaps_to_hull.png"}


def test_a_users_model_may_maximise_and_one_mip_serves_all():
    weak, hull = sc.compare(selling, "1bin", mip_for="matching", gap=0).itertuples()
    assert (weak.case, weak.backend, weak.status) == ("selling", "highs", "ok")
    assert np.isnan(weak.mip_seconds) and hull.mip_seconds > 0
    assert [hull.lp_bound, weak.best_objective] == pytest.approx([best_profit()] * 2)
    assert weak.absolute_gap == pytest.approx(weak.lp_bound - best_profit())
    assert weak.absolute_gap >= 0 == hull.absolute_gap


def test_the_adapter_is_found_from_the_handle():
    def build(formulation):
        import pyomo.environ as pyo

        import startcost_pyomo

        model = pyo.ConcreteModel()
        model.on = pyo.Var(["a"], range(len(PROFITS)), domain=pyo.Binary)
        startup = startcost_pyomo.add_startup_costs(model, model.on, {"a": UNIT}, formulation)
        earned = sum(profit * model.on["a", t] for t, profit in enumerate(PROFITS))
        model.loss = pyo.Objective(expr=startup.total - earned)
        return model, [startup]

    (row,) = sc.compare(build, "bti", gap=0).itertuples()
    assert (row.backend, row.mip_objective) == ("pyomo", pytest.approx(-best_profit()))


def test_a_formulation_that_the_user_registered_can_be_compared(monkeypatch):
    monkeypatch.setattr(registry, "_REGISTRY", dict(registry._REGISTRY))
    register(replace(registry.lookup("3bin"), name="mine"))
    assert sc.compare(selling, "mine", gap=0).mip_objective[0] == pytest.approx(best_profit())


def test_failures_are_rows_and_memory_is_each_runs_own():
    built = []

    def build(formulation):
        built.append(formulation)
        if formulation == "1bin" and len(built) == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        if formulation == "3bin":
            raise KeyError("lost")
        if formulation == "flow":
            np.ones(200 * 2**17)
        return None if formulation == "temp" else selling(formulation)

    ballast = np.ones(300 * 2**17)
    names = ["1bin", "3bin", "constant", "temp", "flow", "matching"]
    table = sc.compare(build, names).set_index("formulation")
    assert list(table.status) == ["crashed", "error", "refused", "refused", "ok", "ok"]
    causes = ("signal 9", "KeyError: 'lost' (in build, line", "exact only", "(model, startup)")
    for cause, message in zip(causes, table.message, strict=False):
        assert cause in message
    assert table.lp_bound["1bin"] >= best_profit() - 1e-6
    assert 150 < table.peak_mib["flow"] - table.peak_mib["matching"] < 250
    assert table.peak_mib["matching"] < ballast.nbytes / 2**20


def test_runs_that_are_out_of_time_or_room_say_so(tmp_path, monkeypatch):
    case = write_case(tmp_path)
    (late,) = sc.compare(case, "matching", time_limit=0).itertuples()
    assert (late.status, late.columns > 0) == ("time_limit", True)
    (large,) = sc.compare(case, "1bin", max_entries=10).itertuples()
    assert large.status == "refused" and "past the limit of 10" in large.message
    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0.1)
    (hung,) = sc.compare(lambda name: time.sleep(600), "auto", time_limit=0.1).itertuples()
    assert hung.status == "time_limit" and "killed" in hung.message


def test_a_sweep_resumes_only_from_runs_of_the_same_data_and_settings(tmp_path):
    case, out = write_case(tmp_path / "tiny"), tmp_path / "out"

    def sweep(*names, **settings):
        return sc.compare(case, names, out=out, **settings)

    first = sweep("3bin")
    both = sweep("matching", "3bin")
    assert both.mip_seconds[1] == first.mip_seconds[0]
    assert sweep("3bin", gap=0.01).mip_seconds[0] != first.mip_seconds[0]
    write_case(case, (*DEMAND[:-1], 141))
    assert sweep("3bin").best_objective[0] == pytest.approx(first.best_objective[0] + 30)
    assert len(list(out.glob("runs/*.json"))) == 4


def test_a_users_model_is_recognised_by_its_data(tmp_path):
    def sweep(profits):
        return sc.compare(lambda name: selling(name, profits), "flow", gap=0, out=tmp_path)

    pd.testing.assert_frame_equal(sweep(PROFITS), sweep(PROFITS.copy()))
    assert sweep(PROFITS + 1).mip_objective[0] == pytest.approx(best_profit(PROFITS + 1))


def test_damaged_and_crashed_runs_are_repeated_and_later_formats_refused(tmp_path):
    def sweep():
        return sc.compare(tmp_path / "tiny", "3bin", out=tmp_path)

    write_case(tmp_path / "tiny")
    sweep()
    (path,) = tmp_path.glob("runs/*.json")
    saved = json.loads(path.read_text())
    path.write_text("{")
    with pytest.warns(UserWarning, match="damaged"):
        assert sweep().status[0] == "ok"
    path.write_text(json.dumps(saved | {"run": saved["run"] | {"status": "crashed"}}))
    assert sweep().status[0] == "ok"
    path.write_text(json.dumps(saved | {"format_version": 2}))
    with pytest.raises(sc.InputError, match="later startcost"):
        sweep()


def holding(lock):
    return lambda name: lock


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"formulations": ["3bin", "4bin"]}, "unknown formulation '4bin'"),
        ({"formulations": []}, "at least one"),
        ({"backends": "gams"}, "unknown back end"),
        ({"gap": -1}, "gap must be zero or more"),
        ({"workers": 0}, "at least 1"),
        ({"workers": 1, "scheduler": "unused"}, "not both"),
        ({"cases": 5}, "path of a case, or a function"),
        ({"cases": [lambda name: 1, lambda name: 2]}, "pass a dict"),
        ({"cases": holding(threading.Lock())}, "cannot be sent"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(sc.InputError, match=message):
        sc.compare(**{"cases": selling} | arguments)
