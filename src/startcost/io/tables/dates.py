"""Dates and times of day as people write them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache

_CLOCK = r"(\d{1,5}):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_STAMP = re.compile(
    rf"(?P<date>[^:]{{6,30}}?)(?:[\sT,]+(?P<clock>{_CLOCK})\s*"
    r"(?P<zone>(?:Z|UTC|GMT)?(?:[+-]\d\d(?::?\d\d)?)?))?",
    re.IGNORECASE,
)
_PLAIN_ISO = re.compile(r"(?:1[89]|2\d)\d\d-\d\d-\d\d[ T](?:[01]\d|2[0-3]):\d\d(?::\d\d)?")
_INTERVAL = re.compile(
    r"(.{1,30}?:\d\d[^ –]{0,13}(?: [APap][Mm])?)(?: \([A-Z]+\))?(?: - | ?– ?).*:.*"
)
_NAMED_FORMATS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_ORDERED_FORMATS = {"dmy": ("%d %m %Y", "%d %m %y"), "mdy": ("%m %d %Y", "%m %d %y")}
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1800, 3000)

DOTTED = re.compile(r"\d\d?\.\d\d?\.\d")
"""A date with dots, which always has its day first."""

SERIAL_DAYS = range(25_569, 73_051)
"""The numbers by which spreadsheets know the days from 1970 to 2099."""


def beginning(text: str) -> str:
    """Return the first time of an interval such as ``13:00 - 13:15``, and other text as it is."""
    interval = _INTERVAL.fullmatch(text) if " - " in text or "–" in text else None
    return interval[1] if interval else text


@lru_cache(maxsize=2048)
def clock_hours(text: str) -> float | None:
    """Return the hours since midnight of a time such as ``13:30`` or ``1:30 PM``."""
    parts = _CLOCK_ALONE.fullmatch(text)
    if parts is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in parts.groups()[:3])
    if half := parts[4]:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    return hours + minutes / 60 + seconds / 3600


def to_stamp(text: str, order: str) -> datetime | None:
    """Return the date and time in ``text``, with ``order`` for a date that ends in the year."""
    if _PLAIN_ISO.fullmatch(text):  # The commonest form, read several times faster.
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    parts = _STAMP.fullmatch(text)
    day = parts and _day(parts["date"], order)
    if not parts or not day or day.year not in _YEARS:
        return None
    hours = clock_hours(parts["clock"] or "0:00")
    if hours is None or hours > 24:
        return None
    stamp = day + timedelta(seconds=round(3600 * hours))
    if not parts["zone"]:
        return stamp
    offset = parts["zone"].upper().lstrip("ZUTCGM")
    with suppress(ValueError):
        return stamp.replace(tzinfo=datetime.fromisoformat(f"2000-01-01T00{offset}").tzinfo or UTC)
    return None


def serial_stamp(days: float) -> datetime:
    """Return the minute that a spreadsheet means by a number of days."""
    return _SPREADSHEET_EPOCH + timedelta(minutes=round(days * 24 * 60))


def label(stamp: datetime) -> str:
    """Return how results write a time."""
    return stamp.isoformat(" ", "seconds" if stamp.second else "minutes")


@lru_cache(maxsize=1024)
def _day(text: str, order: str) -> datetime | None:
    words = " ".join(re.split(r"[\s,./-]+", text)).strip()
    # strptime keeps only five compiled patterns, and is many times slower past that.
    numeric = words.replace(" ", "").isdigit()
    for pattern in ("%Y %m %d", *_ORDERED_FORMATS[order]) if numeric else _NAMED_FORMATS:
        with suppress(ValueError):
            return datetime.strptime(words, pattern)
    return None
