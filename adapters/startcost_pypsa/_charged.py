"""A note in the model of what it charges whom, for the tables to read after the solve."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager

import linopy
import numpy as np
import pypsa
import xarray as xr

from startcost import checks
from startcost.arrays import FloatArray

from ._assets import Asset
from ._clock import Clock
from ._objective import Charge
from ._planning import Entry
from ._rows import by_column

MARK = "startcost"
"""The model parameter that shows that start-up costs have been added."""

_DIM = "startcost_term"
_FIELDS = ("startcost_asset", "startcost_signature", "startcost_label", "startcost_scale")


def note_charges(
    model: linopy.Model, clock: Clock, entries: list[Entry], charges: list[Charge], minimised: bool
) -> None:
    """Note each entry's cost column. One that is not ``minimised`` may be above the cost."""
    rows = [
        (str(own.asset), _signature(entry, clock) * minimised, *own.labels, *own.coefficients)
        for entry, own in zip(entries, charges, strict=True)
    ]
    columns = zip(_FIELDS, zip(*rows, strict=True), strict=False)
    fields = {name: xr.DataArray(np.array(column), dims=_DIM) for name, column in columns}
    model.parameters = model.parameters.assign({MARK: 1} | fields)


class Charged:
    """What the network's model has charged, if it is still there and solved."""

    def __init__(self, n: pypsa.Network) -> None:
        self._model = model = model_of(n)
        self._rows: list[tuple[str, str, int, float]] = []
        if model is not None and model.status == "ok" and _FIELDS[0] in model.parameters:
            columns = (model.parameters[name].to_numpy().tolist() for name in _FIELDS)
            self._rows = list(zip(*columns, strict=True))

    @property
    def assets(self) -> list[str]:
        """The assets that had terms."""
        return [asset for asset, *_ in self._rows]

    def amount(self, entries: list[Entry], clock: Clock, status: FloatArray) -> float | None:
        """Return what an asset paid for its terms, if the model had just these and this status."""
        asset, model = entries[0].terms.asset, self._model
        rows = [row for row in self._rows if row[0] == str(asset)]
        if model is None or [row[1] for row in rows] != [_signature(e, clock) for e in entries]:
            return None
        if not np.allclose(_solved_status(model, asset), status, 0, checks.STATUS_TOLERANCE):
            return None
        return sum(scale * _value(model, label) for *_, label, scale in rows)


def model_of(n: pypsa.Network) -> linopy.Model | None:
    """Return the network's model. One from a file has none, of which PyPSA would warn."""
    with silenced("pypsa.networks"):
        return n.model


def _signature(entry: Entry, clock: Clock) -> str:
    """Return a digest of all that an entry's cost depends on, apart from the status."""
    terms, term, past = entry
    arrays = (terms.weight * term.factor, clock.window, clock.hours, past.hours, past.shares)
    effects = (dict(term.uses), term.run_up, term.standby, term.run_down)
    curves = repr((term.curve, effects, terms.cyclic, clock.breaks)).encode()
    return hashlib.sha256(curves + np.concatenate(arrays).tobytes()).hexdigest()


def _solved_status(model: linopy.Model, asset: Asset) -> FloatArray:
    solution = model.variables[f"{asset.key.component}-status"].solution
    return np.nan_to_num(by_column(solution)[asset.column])


def _value(model: linopy.Model, label: int) -> float:
    variable = model.variables[model.variables.get_name_by_label(label)]
    return float(variable.solution.to_numpy()[variable.labels.to_numpy() == label][0])


@contextmanager
def silenced(name: str) -> Iterator[None]:
    """Keep a library's logger from warning of what is expected."""
    logger = logging.getLogger(name)
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was
