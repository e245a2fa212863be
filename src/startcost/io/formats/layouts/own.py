"""startcost's own unit table, where it names fuels that a table of prices has."""

from ....errors import InputError
from ...tables.headers import Column
from ...tables.measures import FUEL_PER_ENERGY
from ..unit_columns import FUELS
from ..unit_rows import need
from .layout import Layout, Row

FUEL_NAME, FUEL_PER_MWH = Column("fuel"), Column("fuel_per_mwh", FUEL_PER_ENERGY)


def _to_unit(row: Row) -> None:
    burnt = [name for name in row.values if name.startswith(FUELS[0].name)]
    if burnt and row.listed_fuel:
        row.start_fuel = row.listed_fuel
        row.values["fuel_price"] = row.fuel_price(*burnt) or 0.0


def _to_plant(row: Row) -> None:
    if not (amount := row.values.get(FUEL_PER_MWH.name)):
        return
    if not row.listed_fuel and "fuel_price" not in row.values:
        raise InputError("fuel_per_mwh needs a fuel_price, or a fuel and a table fuel_prices")
    row.burn(row.start_fuel or row.listed_fuel, amount)
    price = row.fuel_price(FUEL_PER_MWH.name) or 0.0
    row.values["marginal_cost"] = need(row.values, "marginal_cost") + amount * price


OWN = Layout(
    titles=("units",),
    selectors=(FUEL_NAME,),
    for_plants=(FUEL_PER_MWH,),
    to_unit=_to_unit,
    to_plant=_to_plant,
)
