"""The ``startcost`` command."""

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    from .app import app

    app(prog_name="startcost")
