"""What the user has said about how files are to be read."""

from typing import Literal, NamedTuple

from ..core.errors import require
from .grid import Shape
from .layouts import IQ_SHAPES, SHAPES, UNITS, WRAPPED_SHAPES, Unit

LayoutOption = Literal["auto", "rows", "columns", "iq", "polar", "wrapped", "matrix"]

SHAPES_OF_LAYOUT: dict[LayoutOption, tuple[Shape, ...]] = {
    "auto": tuple(SHAPES),
    "rows": ("rows",),
    "columns": ("columns",),
    "iq": IQ_SHAPES,
    "polar": ("polar",),
    "wrapped": WRAPPED_SHAPES,
    "matrix": ("matrix",),
}

_LARGEST_MODULUS = 2**53
"""A double holds every exponent below this."""


class ReadOptions(NamedTuple):
    """The options of `read` that bear on what numbers mean. A `unit` of None is "auto", and so is a `modulus` of 0."""

    unit: Unit | None
    layout: LayoutOption
    implicit_zero: bool
    modulus: int
    ratios: bool

    @property
    def says_phases(self) -> bool:
        """Whether the user said that the numbers are phases."""
        return self.unit not in (None, "complex")

    @property
    def unit_flag(self) -> str:
        """The option that gave the unit."""
        return f"--modulus {self.modulus}" if self.modulus else f"--unit {self.unit}"


def validate_options(unit: str, layout: str, implicit_zero: bool, modulus: int | None, ratios: bool) -> ReadOptions:
    """Return the options that the user gave, or refuse them."""
    require(unit in ("auto", *UNITS), f"--unit is one of {', '.join([*UNITS, 'auto'])}, not {unit!r}")
    require(layout in SHAPES_OF_LAYOUT, f"--layout is one of {', '.join(SHAPES_OF_LAYOUT)}, not {layout!r}")
    require(not (ratios and implicit_zero), "--ratios leave out no entry, so they take no --implicit-zero")
    if modulus is not None:
        require(2 <= modulus <= _LARGEST_MODULUS, f"--modulus is from 2 to {_LARGEST_MODULUS:,}, not {modulus}")
        require(unit == "auto", "--modulus gives the unit, so it takes no --unit")
        unit = "turns"
    return ReadOptions(
        next((known for known in UNITS if known == unit), None),
        next(known for known in SHAPES_OF_LAYOUT if known == layout),
        implicit_zero,
        modulus or 0,
        ratios,
    )
