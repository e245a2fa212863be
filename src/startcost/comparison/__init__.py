"""Measure formulations side by side, each run in a process of its own."""

from .sweep import compare

__all__ = ["compare"]
