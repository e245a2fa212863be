"""The errors and warnings that startcost raises."""

from collections.abc import Iterator
from contextlib import contextmanager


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
