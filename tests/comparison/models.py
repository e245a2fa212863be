"""A user's own model: one unit that sells at given prices."""

import highspy
import numpy as np

import startcost as sc
import startcost_highs

UNIT = sc.Unit(sc.Exponential(8, 25, 0.3), offline_before=2)
PROFITS = np.array([30.0, -12, -14, 25, -9, -11, 6, 28])


def selling(formulation, profits=PROFITS):
    model = highspy.Highs()
    model.silent()
    status = model.addBinaries(1, len(profits))
    startup = startcost_highs.add_startup_costs(model, status, [UNIT], formulation)
    earned = model.qsum(status[0] * profits)
    model.setObjective(earned - startup.total, highspy.ObjSense.kMaximize)
    return model, startup
