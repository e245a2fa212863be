"""The unit tables of other projects, each read by that project's own definitions."""

from collections.abc import Iterable

from ...tables.headers import fold, split_unit
from .assume import ASSUME
from .dispa_set import DISPA_SET
from .genx import GENX
from .layout import Layout
from .own import OWN
from .pypsa import PYPSA
from .rts_gmlc import RTS_GMLC

LAYOUTS = (PYPSA, RTS_GMLC, DISPA_SET, GENX, ASSUME)


def recognise(headers: Iterable[str]) -> Layout:
    """Return the layout that some headers give away. A plain ``p_max`` marks startcost's own."""
    present = {fold(spelling) for header in headers for spelling in (header, split_unit(header)[0])}
    for layout in LAYOUTS:
        fits = any(present.issuperset(map(fold, telltale)) for telltale in layout.telltales)
        if fits and (layout is RTS_GMLC or "pmax" not in present):
            return layout
    return OWN
