"""The errors and warnings that startcost raises."""

import inspect
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_NOT_THE_USER = re.compile(
    r"(startcost(_(highs|linopy|pyomo|cvxpy|pypsa))?|pypsa|functools|contextlib)\b"
)
"""The modules that can stand between a user's call and a warning. PyPSA calls the plug-in."""


class InputError(ValueError):
    """Input that startcost cannot use. The message names the cause and the mend."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message shows how to install it."""


class MissingCutsWarning(UserWarning):
    """A formulation that needs the cut loop was solved without it, and undercharged."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put ``subject`` before the message of any ``InputError`` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from error.__cause__


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Turn a failed import inside into advice to install ``extra``."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"This needs {error.name or extra}, which is not installed. "
            f'In a clone of startcost, run: pip install ".[{extra}]"'
        ) from error


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the user's line: the nearest caller outside startcost."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and _NOT_THE_USER.match(frame.f_globals.get("__name__", "")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
