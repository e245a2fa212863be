"""Run the command as ``python -m startcost``."""

from .cli import main

if __name__ == "__main__":
    main()
