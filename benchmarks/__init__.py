"""Benchmarks. Run one with ``python -m benchmarks.NAME``; ``--toy`` only shows that it works."""
