"""Compile the kernel with Numba, where that is installed and the work is worth it."""

import hashlib
import importlib.util
import inspect
import logging
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from . import kernel, problem, value_functions

logger = logging.getLogger(__name__)

Kernel = Callable[..., int]

_INTERPRETED_UP_TO = 8_000
"""The units × periods × passes that take as long in Python as loading Numba does."""


def kernel_for(work: float) -> Kernel:
    """Return the kernel that is the quicker for so many units × periods × passes."""
    return (compiled() if work > _INTERPRETED_UP_TO else None) or kernel.solve_units


@cache
def compiled() -> Kernel | None:
    """Return the compiled kernel, from Numba's cache if it is there, or ``None`` without Numba."""
    try:
        import numba
        from numba.core import event
        from numba.extending import register_jitable
    except ImportError as error:  # Numba also refuses a NumPy that is newer than it knows.
        if importlib.util.find_spec("numba"):
            logger.info("Numba cannot be used: %s", error)
        return None

    class Notice(event.Listener):  # type: ignore[misc, unused-ignore]
        given = False

        def on_start(self, _: Any) -> None:
            if not self.given:
                self.given = True
                logger.warning("Compiling the dynamic programme, which takes some seconds %s", when)

        def on_end(self, _: Any) -> None:
            pass

    def floats(axes: int) -> Any:
        return numba.types.Array(numba.float64, axes, "C")

    # In the order of the kernel's parameters.
    jobs = (numba.int64[::1], numba.int8[:, ::1])
    data = map(floats, (2, 3, 3, 3, 2, 1, 1, 3, 3, 2, 3))
    lists = (numba.int64[::1], numba.int64[::1])
    workspace = (floats(2), floats(3), *lists, numba.int32[:, :, ::1], floats(2))
    signature = (*jobs, *data, *workspace, floats(1), floats(3))
    options = {"nogil": True, "error_model": "numpy", **_without_reference_counts()}
    for module in (kernel, value_functions):
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=True, **options)(function)
    with event.install_listener("numba:compile", Notice()):
        try:
            when = "after an installation."
            found: Kernel = numba.njit(signature, cache=True, **options)(_named_by_sources())
        except (RuntimeError, OSError):  # Neither the package nor the user's cache is writable.
            when = "in each run. To keep it, set NUMBA_CACHE_DIR to a writable folder."
            found = numba.njit(signature, **options)(kernel.solve_units)
    return found


def _without_reference_counts() -> dict[str, bool]:
    """Return Numba's private option to count no references to arrays, if it still has that.

    The kernel allocates nothing, and counting makes it about three times as slow.
    """
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


def _named_by_sources() -> FunctionType:
    """Return the kernel under a name that changes with the other files that go into it.

    Numba's cache goes by a function's name, and watches only the file that defines it.
    """
    sources = "".join(map(inspect.getsource, (value_functions, problem)))
    function = FunctionType(kernel.solve_units.__code__, vars(kernel))
    function.__qualname__ += "_" + hashlib.sha256(sources.encode()).hexdigest()[:12]
    return function
