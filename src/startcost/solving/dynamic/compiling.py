"""Compile the kernel with Numba, where that is installed and the work is worth it."""

import importlib.util
import logging
from collections.abc import Callable
from functools import cache
from typing import Any

from . import kernel

logger = logging.getLogger(__name__)

Kernel = Callable[..., int]

_INTERPRETED_UP_TO = 30_000
"""The units × periods × passes that take about a second in Python, as does loading Numba."""


def kernel_for(work: float) -> Kernel:
    """Return the kernel that is the quicker for so many units × periods × passes."""
    return (compiled() if work > _INTERPRETED_UP_TO else None) or kernel.solve_units


@cache
def compiled() -> Kernel | None:
    """Return the compiled kernel, from Numba's cache if it is there, or ``None`` without Numba."""
    try:
        import numba
        from numba.core import cpu, event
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
    workspace = (floats(2), floats(3), numba.int64[:, ::1], numba.int32[:, :, ::1], floats(2))
    signature = (*jobs, *data, *workspace, floats(1), floats(3))
    # The kernel allocates nothing, and counting references would take 40 % of its time.
    options = {"nogil": True, "error_model": "numpy"}
    options |= {"_nrt": False} if hasattr(cpu.CPUTargetOptions, "_nrt") else {}
    for helper in kernel.HELPERS:
        register_jitable(forceinline=True, **options)(helper)
    with event.install_listener("numba:compile", Notice()):
        try:
            when = "after an installation."
            found: Kernel = numba.njit(signature, cache=True, **options)(kernel.solve_units)
        except (RuntimeError, OSError):  # Neither the package nor the user's cache is writable.
            when = "in each run. To keep it, set NUMBA_CACHE_DIR to a writable folder."
            found = numba.njit(signature, **options)(kernel.solve_units)
    return found
