"""Classify, certify and catalogue CAZAC sequences.

The public API is the list of names in `__init__.pyi`; the sub-packages are not public. Each name is imported on first
use, so that a catalogue look-up loads neither Numba, SymPy nor Matplotlib.
"""

import lazy_loader as _lazy_loader

from .core import inputs as _inputs

__version__ = "0.2.0"


def _shipped_entry(label: str) -> object:
    """Return the entry of the shipped catalogue that has this label."""
    from .catalogue.catalogue import Catalogue

    return Catalogue()[label]


# Every function that takes sequences accepts a label, but core/ may not import the catalogue, which depends on it.
_inputs.shipped_entry = _shipped_entry

__getattr__, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
