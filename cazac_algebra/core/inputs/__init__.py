"""Input coercion: turning the Python objects that a caller passes into validated arrays and arguments.

`coerce.py` is the entry point for sequences, `recording.py` for long signals, and `arguments.py` for other arguments.
"""

from collections.abc import Callable

shipped_entry: Callable[[str], object]
"""The function that takes a label, such as "8.0.c", and returns that entry of the shipped catalogue.

`cazac_algebra/__init__.py` sets it, so that core/ need not import catalogue/.
"""
