"""Pictures of curves, schedules, trees, solves and gaps. They need the ``plot`` extra.

Each function returns a new Matplotlib ``Figure``, which shows as the last value of a notebook
cell and is saved by its ``savefig``. None touches pyplot or Matplotlib's settings.
"""

from ..errors import needs_extra

with needs_extra("plot"):
    from ._canvas import image_bytes
    from ._commitment import schedule
    from ._geometry import curve, tree
    from ._runs import convergence, gaps

__all__ = ["convergence", "curve", "gaps", "image_bytes", "schedule", "tree"]
