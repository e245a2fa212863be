"""Units of measure in headers, such as the ``min`` of ``min_down (min)``."""

import re
from fractions import Fraction
from typing import NamedTuple

_Sizes = dict[str, Fraction]


def _sizes(*spellings: tuple[str, int | Fraction]) -> _Sizes:
    return {word: Fraction(size) for words, size in spellings for word in words.split()}


_BARE = {"": Fraction(1)}
_HOURS = _sizes(
    ("h hr hrs hour hours std", 1),
    ("min mins minute minutes", Fraction(1, 60)),
    ("s sec second seconds", Fraction(1, 3600)),
    ("d day days", 24),
)
_POWER = _sizes(("mw mwe mwel", 1), ("kw", Fraction(1, 1000)), ("gw", 1000))
_ENERGY = {f"{power}h": _POWER[power] for power in ("mw", "kw", "gw")}
_SQUARES = {
    form.format(two): Fraction(1)
    for form in ("mw{}", "mw{}h", "mw{}/h", "mwh{}")
    for two in ("²", "2", "^2")
}
_CODES = "eur usd gbp chf jpy cny inr aud cad nzd dkk nok sek pln czk huf brl mxn zar krw"
_SIGNS = {
    "€ euro euros": "eur",
    "us$": "usd",
    "$ dollars": "usd aud cad nzd brl mxn",
    "£": "gbp",
    "¥": "jpy cny",
    "₹": "inr",
}
CURRENCIES = {code: {code} for code in _CODES.split()} | {
    sign: set(codes.split()) for signs, codes in _SIGNS.items() for sign in signs.split()
}
"""Each spelling of a currency, and the codes of those that it may stand for."""

_MONEY = {
    prefix + currency: size
    for prefix, size in {
        "": Fraction(1),
        **_sizes(("k thousand", 10**3), ("m million", 10**6)),
    }.items()
    for currency in (*CURRENCIES, "currency")
}
_CENTS = _sizes(("ct cent cents ¢", Fraction(1, 100)))
_PER_START = re.compile(r"[/-]start(?:-?up)?(?=/|$)")
_REMARKS = re.compile(r"(?<=w)_?(?:el|installed|cap(?:acity)?)(?=/|$)")

FUEL_UNITS = _sizes(("gj mj tj mwh mwhth mwh_th kwh gwh mmbtu mbtu btu t kg l m3 m³ therm", 1))
"""Amounts of fuel. They are not converted, so fuel and its price must agree on one."""


class Measure(NamedTuple):
    """What a column measures.

    Attributes:
        usual: The unit that a header with none implies.
        amounts: The size of each unit that may stand before a slash.
        per: The size of each unit that may stand after one.
        each_start: Whether ``/start`` may be added.
    """

    usual: str
    amounts: _Sizes
    per: _Sizes
    each_start: bool = False

    def factor(self, unit: str) -> Fraction | None:
        """Return how many of the usual unit make one ``unit``, or None if it does not fit."""
        text = re.sub(r"^in |\s", "", re.sub(r"\bper\b", "/", unit.lower().strip()))
        text = re.sub(r"^([a-z]+)(?:\^?-1|⁻¹)$", r"/\1", text)
        text = _REMARKS.sub("", _PER_START.sub("", text) if self.each_start else text)
        if text in ("", "-"):
            return Fraction(1)
        amount, slash, per = text.partition("/")
        if amount not in self.amounts or (slash and per not in self.per):
            return None
        return self.amounts[amount] / self.per.get(per, 1)


HOURS = Measure("h", _HOURS, {})
POWER = Measure("MW", _POWER, {})
RAMP = Measure("MW/h", _POWER, _HOURS)
RATE = Measure("1/h", {"": Fraction(1), "1": Fraction(1), "%": Fraction(1, 100)}, _HOURS)
SNAPSHOTS = Measure("snapshots", _sizes(("snapshot snapshots", 1)), {})
NUMBER = Measure("numbers", {}, {})
SHARE = Measure("shares from 0 to 1", _sizes(("pu p.u. share", 1), ("%", Fraction(1, 100))), {})
COST_PER_START = Measure("currency", _MONEY, {}, each_start=True)
COST_PER_MW = Measure("currency/MW", _MONEY | _BARE, _POWER, each_start=True)
COST_PER_HOUR = Measure("currency/h", _MONEY, _HOURS)
COST_PER_ENERGY = Measure("currency/MWh", _MONEY | _CENTS, _ENERGY)
COST_PER_SQUARE = Measure("currency/MW²h", _MONEY, _SQUARES)
FUEL = Measure("an amount of fuel", FUEL_UNITS, {}, each_start=True)
FUEL_PER_MW = Measure("fuel/MW", FUEL_UNITS | _BARE, _POWER, each_start=True)
FUEL_PER_ENERGY = Measure("fuel/MWh", FUEL_UNITS, _ENERGY)
FUEL_PRICE = Measure("currency per amount of fuel", _MONEY | _BARE, FUEL_UNITS)


def is_unit(text: str) -> bool:
    """Return whether text in brackets is a unit of some kind, and not a remark."""
    measures = (HOURS, POWER, SHARE, SNAPSHOTS, COST_PER_START, FUEL)
    ratio = re.search(r"/|\bper\b", text, re.IGNORECASE)
    return bool(ratio) or any(text and measure.factor(text) for measure in measures)
