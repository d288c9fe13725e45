"""A sequence fitted to some entries: its strongest path, an entry that is zeroed, and its echoes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log, pi, sqrt
from typing import Literal

import numpy as np

from ..core.arrays import Complex
from ..core.tolerances import TINY
from .chance import log_false_alarm, parameter_cost, prior_cost
from .extents import Span
from .layouts import Layout
from .tones import ROUNDING_FLOOR, energy

_MAX_PATHS = 8
"""The most paths that are fitted, the first included."""

_MIN_ECHO_ENERGY = 1e-3
"""A path with less than this share of the first one's energy is left in the noise."""

_ZEROED_ENTRY_PRIOR = 0.05
"""The weight of the hypothesis that one entry is zero. Half of it goes to the middle ones."""

NO_OFFSET_PRIOR = 0.5
"""The weight of the hypothesis that there is no frequency offset."""


Family = Literal["zadoff-chu", "frank", "p1", "p2", "px", "bjorck", "catalogue", "chirp", "tone"]


@dataclass(frozen=True)
class SequenceParameters:
    """A sequence x, and how it lies in a span: entry k there is x(k + shift) exp(2πi·offset·k/length).

    A chirp that is no Zadoff-Chu sequence, and a tone, have the span's length. A chirp of any kind has a `rate`.
    """

    family: Family
    length: int
    root: int | None = None
    shift: int = 0
    offset: float = 0.0
    rate: float | None = None
    label: str | None = None
    decimation: int = 1
    conjugate: bool = False

    @property
    def identity(self) -> tuple[object, ...]:
        """What tells this sequence from another, wherever it lies."""
        return self.family, self.length, self.root, self.label

    @property
    def is_sequence(self) -> bool:
        """Whether it has a length of its own, as a tone and a chirp at any rate have not."""
        return self.family not in ("chirp", "tone")

    @property
    def chirp_root(self) -> int | None:
        """The root, if it is a Zadoff-Chu sequence."""
        return self.root if self.family == "zadoff-chu" else None

    @property
    def dual_root(self) -> int | None:
        """The root of the Zadoff-Chu sequence whose DFT it is."""
        return -pow(self.chirp_root, -1, self.length) % self.length if self.chirp_root else None


EchoTemplate = tuple[float, Complex]
"""Where a copy of the sequence lies from the first, and its entries. A chirp's lies at a frequency, a code's at a
shift."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A pattern, fitted to a span of the entries that a layout gives.

    Attributes:
        pattern: The sequence.
        layout: Where the entries lie.
        span: Which of them hold the sequence.
        y: Those entries.
        template: The strongest path, of modulus 1 where a place carries it.
        cost: That of every discrete choice that was made.
        widths: Those of the continuous parameters, as `parameter_cost` takes them.
        cover: The sign of each entry, if there is a cover.
        zeroed: The entry that is zero, counted in the span.
        echoes: Where each further path lies, and its amplitude over the first one's.
        paths: All the paths together, if there are several.
        rivals: Fits other lengths and roots that the entries allow.
    """

    pattern: SequenceParameters
    layout: Layout
    span: Span
    y: Complex
    template: Complex
    cost: float
    widths: tuple[float, ...] = ()
    cover: tuple[int, ...] = ()
    zeroed: int | None = None
    echoes: tuple[tuple[float, float], ...] = ()
    paths: Complex | None = None
    rivals: Callable[[], list["Fit"]] = field(default=list)

    @cached_property
    def amplitude(self) -> complex:
        """That of the strongest path, fitted alone."""
        return complex(np.vdot(self.template, self.y)) / max(energy(self.template), TINY)

    @property
    def model(self) -> Complex:
        """The entries without their noise."""
        return self.amplitude * self.template if self.paths is None else self.paths

    @property
    def correlation(self) -> float:
        """|⟨y, template⟩| over the product of their norms."""
        return min(1.0, abs(self.amplitude) * sqrt(energy(self.template) / max(energy(self.y), TINY)))

    @cached_property
    def log_chance(self) -> float:
        """The logarithm of the chance of a false alarm, for all the choices in `cost`."""
        return self.cost + log_false_alarm(
            self.y, self.template, self.widths, None if self.cover else self.pattern.length
        )

    def price(self, noise: float) -> float:
        """Return the cost of the whole description, with its parameters as precise as this noise power allows."""
        sharpness = 2 * energy(self.model) / noise
        per_echo = log(2 * len(self.y)) + log(1 + sharpness)
        return self.cost + parameter_cost(self.widths, sharpness) + len(self.echoes) * per_echo

    @property
    def noise(self) -> float:
        """The power of what the model leaves in an entry."""
        return (energy(self.y - self.model) + ROUNDING_FLOOR * energy(self.y)) / len(self.y) + TINY

    @property
    def merit(self) -> float:
        """The log-likelihood against noise alone, less the price. It compares fits of the same entries."""
        return len(self.y) * log(energy(self.y) / len(self.y) / self.noise + TINY) - self.price(self.noise)


def frequency_width(count: int) -> float:
    """Return the width of a frequency that may be anything."""
    return 2 * pi * count / sqrt(12)


def rate_width(count: int) -> float:
    """Return the width of a chirp's rate that may be anything."""
    return pi * count**2 / sqrt(180)


def with_zeroed_entry(fit: Fit) -> Fit:
    """Return the fit with one entry set to zero, if that explains more than it costs."""
    model, count = fit.model, len(fit.y)
    gains = (np.abs(fit.y - model) ** 2 - np.abs(fit.y) ** 2) / fit.noise
    costs = np.full(count, prior_cost(_ZEROED_ENTRY_PRIOR / 2 / count))
    costs[(count - 1) // 2 : count // 2 + 1] = prior_cost(_ZEROED_ENTRY_PRIOR / 4)
    place = int((gains - costs).argmax())
    kept = replace(fit, cost=fit.cost + prior_cost(1 - _ZEROED_ENTRY_PRIOR))
    if gains[place] <= 1:
        return kept
    template = fit.template.copy()
    template[place] = 0
    zeroed = replace(fit, template=template, zeroed=place, cost=fit.cost + float(costs[place]))
    return max(kept, zeroed, key=lambda one: one.merit)


def with_echoes(fit: Fit, next_path: Callable[[Complex], EchoTemplate]) -> Fit:
    """Add the path that `next_path` finds in what is left, for as long as each explains more than it costs."""
    places, templates = [0.0], [fit.template]
    while len(templates) < min(_MAX_PATHS, len(fit.y) // 4):
        left = fit.y - fit.model
        if energy(left) < _MIN_ECHO_ENERGY * energy(fit.model):
            break
        place, template = next_path(left)
        places.append(place)
        templates.append(template)
        columns = np.array(templates)
        amplitudes = np.linalg.lstsq(columns.conj() @ columns.T, columns.conj() @ fit.y, rcond=None)[0]
        levels = np.abs(amplitudes[1:]) / max(abs(amplitudes[0]), TINY)
        more = replace(fit, echoes=tuple(zip(places[1:], levels.tolist(), strict=True)), paths=amplitudes @ columns)
        if more.merit <= fit.merit or levels[-1] ** 2 < _MIN_ECHO_ENERGY:
            break
        fit = more
    return fit
