"""What a user can tell the readers about a file that leaves doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any
from zoneinfo import ZoneInfo

from ... import checks
from ...errors import InputError
from .headers import fold, split_unit

_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_DATE_ORDERS = {"dmy": "dmy", "mdy": "mdy"}

Columns = Mapping[str, str] | Sequence[str] | str
"""Our name for each of their headers, as a mapping or as texts ``THEIRS=OURS``."""


@dataclass(frozen=True)
class Options:
    """The options of the readers. ``None`` leaves a matter to the file.

    Attributes:
        decimal: The decimal mark.
        date_order: ``dmy`` or ``mdy``, for dates that end in the year.
        encoding: The encoding of text that has no byte-order mark.
        timezone: The zone of times that have no offset.
        period_hours: The length of every period, in place of what the times say.
        ignore: Names of columns, files and sheets to leave out, and patterns for unused ones.
        columns: Pairs of a header and the name to read it as.
    """

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    timezone: ZoneInfo | None = None
    period_hours: float | None = None
    ignore: tuple[str, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(
        cls,
        decimal: str | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
        timezone: str | None = None,
        period_hours: float | None = None,
        ignore: str | Sequence[str] | None = None,
        columns: Columns | None = None,
    ) -> "Options":
        """Check a user's arguments and return their options."""
        if period_hours is not None:
            if checks.numbers(period_hours, "period_hours", signed=True).size > 1:
                raise InputError(
                    "period_hours must be one number here; for periods of several lengths, "
                    "give the table a column period_hours"
                )
            period_hours = float(checks.period_lengths(period_hours, 1)[0])
        return cls(
            _choice(decimal, "decimal", _DECIMAL_MARKS),
            _choice(date_order, "date_order", _DATE_ORDERS),
            _encoding(encoding),
            _zone(timezone),
            period_hours,
            (ignore,) if isinstance(ignore, str) else tuple(map(str, ignore or ())),
            _pairs(columns),
        )

    def leaves_out(self, name: str) -> bool:
        """Return whether ``ignore`` gives a name in full, so that it is not read at all."""
        return any(
            given == name if "*" in given or "?" in given else _names(given, name)
            for given in self.ignore
        )

    def silences(self, name: str) -> bool:
        """Return whether ``ignore`` covers something unused, by its name or by a pattern."""
        matches = (fnmatchcase(name.casefold(), given.casefold()) for given in self.ignore)
        return any(matches) or self.leaves_out(name)

    def mappings(self, header: str) -> list[tuple[str, str]]:
        """Return the pairs in ``columns`` that are about a header."""
        exact = [pair for pair in self.columns if pair[0] == header]
        return exact or [pair for pair in self.columns if _names(pair[0], header)]


def option(name: str, value: Any) -> str:
    """Return how messages spell an option, for the command line and for Python."""
    typed = f'"{value}"' if not {*" *?"}.isdisjoint(str(value)) else value
    return f"--{name.replace('_', '-')} {typed} (in Python, {name}={value!r})"


def _names(given: str, header: str) -> bool:
    """Return whether the user means a header, in any spelling, with or without its unit."""
    return (fold(given) or given) in (fold(header) or header, fold(split_unit(header)[0]) or header)


def _pairs(columns: Columns | None) -> tuple[tuple[str, str], ...]:
    if isinstance(columns, Mapping):
        pairs = [(str(theirs), str(ours)) for theirs, ours in columns.items()]
    else:
        texts = columns if isinstance(columns, list | tuple) else [columns] * (columns is not None)
        pairs = [str(text).rpartition("=")[::2] for text in texts]
    for theirs, ours in pairs:
        if not theirs.strip() or not ours.strip():
            raise InputError(
                f"map a column as THEIRS=OURS, such as Size=p_max, not {theirs + ours!r:.60}"
            )
    return tuple(dict.fromkeys((theirs.strip(), ours.strip()) for theirs, ours in pairs))


def _choice(value: str | None, name: str, choices: dict[str, str]) -> str | None:
    if value is not None and str(value).lower() not in choices:
        valid = " or ".join(choice for choice in choices if choice.isalpha())
        raise InputError(f"{name} must be {valid}, not {value!r:.60}")
    return value and choices[value.lower()]


def _encoding(name: str | None) -> str | None:
    try:
        if name is not None:
            "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding must name a text encoding, such as utf-8 or cp1250, not {name!r:.60}"
        ) from None
    return name


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (LookupError, TypeError, ValueError, OSError):
        raise InputError(
            f"timezone must name a zone, such as Europe/Berlin or UTC, not {name!r:.60}"
        ) from None
