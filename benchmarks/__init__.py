"""Measurements of speed and memory, most with a target. docs/performance.md gives the method and the figures."""
