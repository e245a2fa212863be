"""The ``startcost`` command."""

import atexit
import gc

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    # Looking for cycles among all that Numba and SciPy import would take a fifth of a short solve.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

    from .app import app

    app(prog_name="startcost")
