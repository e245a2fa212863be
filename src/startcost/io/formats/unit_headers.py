"""Find out what each column of a unit table means."""

import re
from collections.abc import Iterable

from ..tables import advice, limits
from ..tables.headers import Column, Vocabulary, fold, split_unit
from ..tables.measures import FUEL_UNITS
from ..tables.options import option
from ..tables.sources import Kind
from ..tables.table import Table
from .layouts import LAYOUTS, OWN, recognise
from .layouts.layout import Layout
from .layouts.own import FUEL_NAME, FUEL_PER_MWH
from .unit_columns import (
    COSTS,
    FOR_PLANTS,
    FOR_UNITS,
    FUEL_PRICE,
    FUELS,
    NAME,
    NEEDED,
    P_MAX,
    PER_MW,
)

_ALL = Vocabulary(
    (
        *(Column(header) for layout in LAYOUTS for header in layout.renames),
        *FOR_UNITS,
        *FOR_PLANTS,
    )
)
_TITLES = tuple(title for layout in (OWN, *LAYOUTS) for title in layout.titles)
_HOT = COSTS[0].name

UNITS = Kind(_TITLES, _ALL.meaning, (NAME.name, _HOT), limits.UNITS)
PLANTS = UNITS._replace(needed=(NAME.name, *(column.name for column in NEEDED), _HOT))


def find_columns(table: Table, for_case: bool, priced: bool) -> tuple[Layout, list[Column]]:
    """Match the headers of a table, and return its layout and the columns to be read.

    In our own layout, a fuel's name is read only if fuels are ``priced`` by a table.
    """
    layout = recognise(table.names)
    _rename(table, layout)
    selectors = layout.selectors if priced or layout is not OWN else ()
    theirs = (*selectors, *layout.for_units, *filter(None, [layout.capacity]))
    whole = _vocabulary((*FOR_UNITS, *FOR_PLANTS), (*theirs, *layout.for_plants))
    meanings = {
        at: match.column for at in range(len(table.names)) if (match := table.meaning(at, whole))
    }
    wanted = whole if for_case else _for_units(layout, theirs, meanings.values())
    bearing = {column.name for column in wanted.columns}
    # What only a case reads cannot change the cost of a start, so it is no loss.
    idle = {at for at, column in meanings.items() if column.name not in bearing}
    idle |= _named(table, [*layout.quiet, *(() if for_case else layout.not_modelled)])
    table.used |= idle
    unknown = table.match(wanted, (at for at in range(len(table.names)) if at not in idle))
    for at in unknown:
        if not table.names[at] and not table.counts_rows(at) and NAME.name not in table.found:
            table.found[NAME.name] = at
            table.used.add(at)
    foreign = _named(table, layout.not_modelled)
    ours = _vocabulary((*FOR_UNITS, *(FOR_PLANTS if for_case else ())), ())
    if layout is not OWN:  # Their other headers are no slips of ours.
        unknown = [at for at in unknown if at not in foreign and _is_near(table, at, ours)]
    meant = advice.check_headers(table, ours, sorted({*unknown} - table.used))
    for column in wanted.columns:
        plain = column.lenient and not column.listed
        if plain and column.name in table.found and _holds_words(table, column.name):
            _drop(table, column.name, "it holds words, where numbers or yes and no belong")
    _check_combinations(table, layout, meant, for_case)
    return layout, [column for column in wanted.columns if column.name in table.found]


def _vocabulary(ours: tuple[Column, ...], theirs: tuple[Column, ...]) -> Vocabulary:
    """Return both kinds of columns. Where they share a header, it has their meaning."""
    taken = {fold(column.name) for column in theirs}
    return Vocabulary((*(column for column in ours if fold(column.name) not in taken), *theirs))


def _for_units(layout: Layout, theirs: tuple[Column, ...], present: Iterable[Column]) -> Vocabulary:
    sized = layout.capacity or any(column.name.endswith(PER_MW) for column in present)
    return _vocabulary((*FOR_UNITS, *[P_MAX] * bool(sized)), theirs)


def _named(table: Table, names: Iterable[str]) -> set[int]:
    keys = set(map(fold, names))
    return {at for at, name in enumerate(table.names) if fold(name) in keys}


def _is_near(table: Table, at: int, ours: Vocabulary) -> bool:
    near = ours.nearest(table.names[at])
    return near is not None and advice.is_misspelt(table.names[at], near)


def _rename(table: Table, layout: Layout) -> None:
    """Give their headers our names, unless the table has such a column of ours as well."""
    renames = {fold(theirs): ours for theirs, ours in layout.renames.items()}
    bare = [split_unit(name) for name in table.names]
    keys = [
        fold(name) if fold(name) in renames else fold(bare[at][0])
        for at, name in enumerate(table.names)
    ]
    own = {
        _ALL.meaning(name)
        for name, key in zip(table.names, keys, strict=True)
        if key not in renames
    }
    for at, key in enumerate(keys):
        if key not in renames or at in table.mapped:
            continue
        ours, unit = renames[key], "" if fold(table.names[at]) == key else bare[at][1]
        if not own.isdisjoint((ours, ours.removesuffix(PER_MW))) and ours != NAME.name:
            table.rename(at, "(replaced)")
        else:
            table.rename(at, f"{ours} ({unit})" if unit else ours)


def _check_combinations(table: Table, layout: Layout, meant: set[str], for_case: bool) -> None:
    """Add the faults of columns that are missing, or need another one."""
    found = table.found
    if layout is OWN:
        _drop_unpaired_fuel(table)
    whole = {name.removesuffix(PER_MW) for name in (*found, *meant)}
    fuels = [at for name, at in found.items() if name.startswith(FUELS[0].name)]
    if layout is not OWN:
        sized = for_case and layout.name != "PyPSA" and not layout.capacity
        advice.require(table, [NAME.name, *[P_MAX.name] * sized], whole)
    else:
        advice.require(
            table, (PLANTS if for_case else UNITS).needed, whole | ({_HOT} if fuels else set())
        )
        _check_steps(table, whole)
    fuels += [found[FUEL_PER_MWH.name]] if FUEL_PER_MWH.name in found else []
    if fuels and FUEL_PRICE.name in found:
        _check_fuel_units(table, [*fuels, found[FUEL_PRICE.name]])
    if "initial_status" in found and _is_on_or_off(table, found["initial_status"]):
        meaning = "it holds on and off, but must hold hours: those online, or minus those offline"
        if "offline_before" in found:
            _drop(table, "initial_status", meaning)
        else:
            at = found.pop("initial_status")
            table.fault(
                None, at, f"{meaning}; convert it, or pass {option('ignore', table.headers[at])}"
            )


def _drop_unpaired_fuel(table: Table) -> None:
    """Leave a price with no start fuel, and start fuel with no price beside a cost of its own."""
    fuels = [name for name in table.found if name.startswith(FUELS[0].name)]
    if FUEL_PRICE.name in table.found and not fuels and FUEL_PER_MWH.name not in table.found:
        _drop(table, FUEL_PRICE.name, "it prices start_up_fuel, which is not given")
    elif table.found.keys().isdisjoint((FUEL_PRICE.name, FUEL_NAME.name)) and _HOT in table.found:
        for name in fuels:
            _drop(table, name, "without a column fuel_price it adds nothing to the cost of a start")


def _holds_words(table: Table, name: str) -> bool:
    at = table.found[name]
    return not table.holds_data(at) and None in map(table.number, table.columns[at])


def _check_steps(table: Table, present: set[str]) -> None:
    for state, timing in (("warm", ["warm_after"]), ("cold", ["cold_after", "cooling_rate"])):
        filled = [
            at
            for name, at in table.found.items()
            if name.startswith("start_up") and state in name and table.holds_data(at)
        ]
        if filled and present.isdisjoint(timing):
            lack = timing[0] + "".join(f" (or {other})" for other in timing[1:])
            message = f"the column {lack} is missing, to say when a start becomes {state}"
            table.fault(None, filled[0], message)


def _check_fuel_units(table: Table, columns: list[int]) -> None:
    """Refuse fuel and a price that state different amounts, such as GJ and MWh."""
    stated = {}
    for at in columns:
        header = table.names[at] if split_unit(table.names[at])[1] else table.headers[at]
        if at == table.found.get(FUEL_PER_MWH.name):  # Its MWh are those of the output.
            header = re.split("/| per ", split_unit(header)[1] or "")[0]
        for word in re.split(r"[^a-z0-9³]+", header.lower()):
            if word in FUEL_UNITS:
                stated[{"mbtu": "mmbtu", "mwhth": "mwh", "m³": "m3"}.get(word, word)] = at
    if len(stated) > 1:
        units = advice.joined(list(stated))
        table.fault(None, columns[-1], f"fuel is counted in {units}; convert it all to one of them")


def _is_on_or_off(table: Table, at: int) -> bool:
    return table.holds_flags(at) and any(
        table.number(cell) in (0, None) for cell in table.columns[at]
    )


def _drop(table: Table, name: str, reason: str) -> None:
    at = table.found.pop(name)
    table.used.discard(at)
    if any(cell != "" for cell in table.columns[at]):
        table.hints[at] = reason
