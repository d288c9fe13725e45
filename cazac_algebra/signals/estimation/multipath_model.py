"""A sequence fitted to some entries: its strongest path, an entry that is zeroed, and its echoes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log, pi, sqrt
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Complex
from ...core.integers import is_square
from ...core.tolerances import TINY
from ..detection.false_alarm import MAX_FALSE_ALARM, log_false_alarm, parameter_cost, prior_cost
from ..dsp import ROUNDING_FLOOR, centred, energy
from ..framing.edges import NEARLY_ALL, Span
from ..framing.layouts import Layout
from .chirp_rate import shows_a_chirp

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


# A fit as an account of a whole signal, so that fits of its samples and of its subcarriers can be compared.


TIME_DOMAIN_PRIOR = 0.85
"""The weight of the hypothesis that the entries are the samples. The rest is that of the subcarriers."""

_STRONG_CORRELATION, _FAIR_CORRELATION = 0.85, 0.5
"""A cover leaves a chirp that correlates less than the first, and with echoes; noise alone may leave the second."""

_MANY_ECHOES = 4
"""Part of one chirp is a few copies of another, so from this many on, echoes may be no echoes."""

_MAX_IN_PHASE_RATIO = 2
"""Noise leaves as much across a signal as in line with it. A false cover leaves this many times more in line."""

_MODEL_ERROR_SHARE = 0.05
"""Echoes get no credit for this share of what they explain. Enough of them fit nearly anything."""


class SymbolWindow(NamedTuple):
    """The window whose transform holds a fit: its first sample, the FFT size, and the offset taken off, in bins."""

    first: int
    size: float
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """What a signal holds.

    Attributes:
        signal: Its samples.
        fit: The sequence, fitted to its entries.
        waveform: The samples that the fit accounts for.
        extent: Where those lie.
        cost: That of the choices which the fit knows nothing of: the domain, the window, and its place in a recording.
        symbol: The window, if the entries are subcarriers.
        spurs: The frequencies of the lines that were taken off the signal beforehand.
    """

    signal: Complex
    fit: Fit
    waveform: Complex
    extent: Span
    cost: float
    symbol: SymbolWindow | None = None
    spurs: tuple[float, ...] = ()

    @cached_property
    def score(self) -> float:
        """The log-likelihood of the whole signal against noise alone, less the cost of saying all this."""
        count, total = len(self.signal), energy(self.signal)
        left = energy(self.signal - self.waveform) + ROUNDING_FLOOR * total
        if self.fit.echoes:
            left += _MODEL_ERROR_SHARE * energy(self.fit.model - self.fit.amplitude * self.fit.template)
        price = self.cost + self.fit.price(left / count)
        if self.symbol and self.symbol.offset:
            price += parameter_cost((2.0,), 2 * total * count / left)
        return count * log(total / left) - price

    @property
    def log_chance(self) -> float:
        """The logarithm of the chance of a false alarm."""
        return min(0.0, self.cost + self.fit.log_chance)

    @property
    def beats_chance(self) -> bool:
        """Whether it may be reported."""
        return self.log_chance < log(MAX_FALSE_ALARM)

    @property
    def is_whole(self) -> bool:
        """Whether nearly all of a sequence is seen."""
        pattern = self.fit.pattern
        return pattern.is_sequence and self.fit.span.size >= NEARLY_ALL * pattern.length

    @property
    def is_pulse(self) -> bool:
        """Whether it is a chirp on subcarriers that lasts less than half a symbol. Any click looks like that."""
        rate = self.fit.pattern.rate
        return self.symbol is not None and rate is not None and abs(centred(rate)) * self.fit.span.size < 1 / 2

    @property
    def is_plain_to_see(self) -> bool:
        """Whether it is of a whole chirp, too clear to be the trace of a cover. A square length may be Frank's."""
        is_clear = self.fit.correlation > _STRONG_CORRELATION or (
            self.fit.correlation > _FAIR_CORRELATION and not self.fit.echoes
        )
        return self.is_whole and is_clear and self.score > 0 and not is_square(self.fit.pattern.length)

    @property
    def swings(self) -> bool:
        """Whether it needs a cover, and its errors lie in line with it, as if the signs were those of a cosine."""
        fit = self.fit
        if not fit.cover or energy(fit.y - fit.model) <= _MODEL_ERROR_SHARE * energy(fit.model):
            return False
        errors = (fit.y - fit.model) * fit.model.conj()
        return bool((errors.real**2).sum() > _MAX_IN_PHASE_RATIO * (errors.imag**2).sum())

    @property
    def is_doubtful(self) -> bool:
        """Whether it may be only the trace of another sequence: it needs many echoes or is cut short, and either its
        strongest path is weak, or it leaves a chirp behind. Or it `swings`."""
        if self.swings:
            return True
        has_many_echoes = len(self.fit.echoes) >= _MANY_ECHOES
        if has_many_echoes and self.fit.correlation < NEARLY_ALL:
            return True
        left = (self.signal - self.waveform)[self.extent.places]
        if (self.is_whole and not has_many_echoes) or energy(left) < _MODEL_ERROR_SHARE * energy(self.waveform):
            return False
        return len(left) > 2 * _MANY_ECHOES and shows_a_chirp(left, np.fft.fft(left))


def best_hypothesis(found: list[Hypothesis]) -> Hypothesis | None:
    """Return the explanation with the highest score, if there is any."""
    return max(found, key=lambda one: one.score, default=None)


def time_domain_hypothesis(signal: Complex, fit: Fit) -> Hypothesis:
    """Return the explanation that a fit of the samples gives."""
    owners = fit.layout.owners
    (places,) = ((owners >= fit.span.first) & (owners < fit.span.stop)).nonzero()
    extent = Span(int(places[0]), int(places[-1]) + 1)
    return Hypothesis(signal, fit, fit.layout.spread(fit.model, fit.span), extent, prior_cost(TIME_DOMAIN_PRIOR))
