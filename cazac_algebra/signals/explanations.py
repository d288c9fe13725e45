"""A fit as an account of a whole signal, so that fits of its samples and of its subcarriers can be compared."""

from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex
from ..core.integers import is_square
from .chance import MAX_FALSE_ALARM, parameter_cost, prior_cost
from .extents import NEARLY_ALL, Span
from .fits import Fit
from .rates import shows_a_chirp
from .tones import ROUNDING_FLOOR, centred, energy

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
