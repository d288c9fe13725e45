"""The signal model: a sequence received over several paths, with a frequency offset and perhaps one zeroed entry.

A `Fit` applies the model to the entries of one vector. A `Hypothesis` expresses a fit as a waveform over the whole
signal, so that fits in the time domain and on OFDM subcarriers can be compared by one score.
"""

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
"""The maximum number of multipath components that are fitted, including the strongest."""

_MIN_ECHO_ENERGY = 1e-3
"""An echo with less than this fraction (−30 dB) of the strongest path's energy is not fitted."""

_ZEROED_ENTRY_PRIOR = 0.05
"""The prior probability that one entry of a sequence was set to zero.

Half of it goes to the one or two middle entries.
"""

NO_OFFSET_PRIOR = 0.5
"""The prior probability that a signal has no carrier frequency offset."""


Family = Literal["zadoff-chu", "frank", "p1", "p2", "px", "bjorck", "catalogue", "chirp", "tone"]

TIME_DOMAIN_PRIOR = 0.85
"""The prior probability that a sequence is in the time-domain samples, as opposed to on OFDM subcarriers."""

_STRONG_CORRELATION, _FAIR_CORRELATION = 0.85, 0.5
"""The correlations with the signal above which a chirp fit is trusted, so that no other kind of sequence is tried.

The higher value applies to a fit with echoes, and the lower to one without. A plain chirp fitted to a sequence with a
±1 cover code needs echoes, and stays below the higher value. Noise alone may reduce a true fit to the lower value.
"""

_MANY_ECHOES = 4
"""A fit with at least this many echoes is marked doubtful if it correlates poorly or leaves a chirp in its residual.

The reason is that a few shifted copies of one chirp can imitate part of another.
"""

_MAX_IN_PHASE_RATIO = 2
"""A fitted ±1 cover code is spurious if the residual has over this many times as much energy in phase as in quadrature.

In phase means along the fitted waveform. Noise gives 1, and a smooth amplitude variation mistaken for signs gives more.
"""

_MODEL_ERROR_SHARE = 0.05
"""The fraction of a fitted waveform's energy that is put down to imperfect modelling. It has two uses.

When fits are ranked, this fraction of the energy that echoes explain is counted as unexplained, since enough echoes fit
almost anything. And a residual below this fraction is too small to be examined for signs that the fit is wrong.
"""


@dataclass(frozen=True)
class SequenceParameters:
    """A sequence x and its alignment: entry k of the fitted span is x(k + shift) exp(2πi·offset·k/length).

    Attributes:
        family: The kind of sequence. "chirp" is a linear chirp with no Zadoff-Chu root, and "tone" is a pure tone.
        length: The sequence's length. For "chirp" and "tone", the length of the span.
        root: The root of a Zadoff-Chu or Frank sequence.
        shift: The cyclic shift.
        offset: The frequency offset in bins, which are cycles per `length` entries.
        rate: The rate of any kind of chirp, including a Zadoff-Chu sequence and a tone.
        label: The label of a catalogue class.
        decimation: The d of x(dk), for a catalogue class or a Björck sequence.
        conjugate: Whether the sequence is conjugated.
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
        """The key (family, length, root, label), which identifies the sequence whatever its shift and offset."""
        return self.family, self.length, self.root, self.label

    @property
    def has_own_length(self) -> bool:
        """Whether this is a sequence with a definite period, as opposed to a tone or a chirp with an arbitrary rate."""
        return self.family not in ("chirp", "tone")

    @property
    def chirp_root(self) -> int | None:
        """The root if this is a Zadoff-Chu sequence, and otherwise None."""
        return self.root if self.family == "zadoff-chu" else None

    @property
    def dual_root(self) -> int | None:
        """For a Zadoff-Chu sequence, the root of the one whose DFT it is: −1/root modulo the length. Otherwise None."""
        return -pow(self.chirp_root, -1, self.length) % self.length if self.chirp_root else None


EchoTemplate = tuple[float, Complex]
"""A candidate multipath echo: its displacement from the strongest path, and the entries that it predicts at unit gain.

The displacement is a frequency in cycles per entry for a chirp, and a cyclic shift for any other sequence.
"""


@dataclass(frozen=True, eq=False)
class Fit:
    """A sequence fitted to a range of received entries.

    Attributes:
        params: The sequence, with its shift and frequency offset.
        layout: The map from samples or subcarriers to entries.
        span: The range of entries that the sequence occupies.
        y: The received entries in that range.
        template: The entries that the strongest path predicts, at a modulus of 1 per sample or subcarrier.
        cost: The description length of all the discrete choices made, in nats.
        widths: For each fitted continuous parameter, such as a frequency, its range times the standard deviation of
            the phase that one unit of it adds. This says how many of its values the entries can resolve.
        cover: The sign of each entry, if there is a ±1 cover code.
        zeroed: The index within the span of an entry that is set to zero.
        echoes: For each echo, its displacement (see `EchoTemplate`) and its amplitude relative to the strongest path.
        multipath_sum: The least-squares sum of all the paths, if there are echoes.
        rivals: A function that returns the fits of the other plausible lengths and roots.
    """

    params: SequenceParameters
    layout: Layout
    span: Span
    y: Complex
    template: Complex
    cost: float
    widths: tuple[float, ...] = ()
    cover: tuple[int, ...] = ()
    zeroed: int | None = None
    echoes: tuple[tuple[float, float], ...] = ()
    multipath_sum: Complex | None = None
    rivals: Callable[[], list["Fit"]] = field(default=list)

    @cached_property
    def amplitude(self) -> complex:
        """The least-squares complex gain of the strongest path, ignoring any echoes."""
        return complex(np.vdot(self.template, self.y)) / max(energy(self.template), TINY)

    @property
    def model(self) -> Complex:
        """The noise-free entries that the fit predicts, including any echoes."""
        return self.amplitude * self.template if self.multipath_sum is None else self.multipath_sum

    @property
    def correlation(self) -> float:
        """The received entries' normalised correlation with the strongest path: |⟨y, template⟩| / (‖y‖ ‖template‖)."""
        return min(1.0, abs(self.amplitude) * sqrt(energy(self.template) / max(energy(self.y), TINY)))

    @cached_property
    def log_false_alarm(self) -> float:
        """The log-probability that noise fits this well, for any of the lengths, roots, shifts and so on that were
        tried.
        """
        period = None if self.cover else self.params.length
        return self.cost + log_false_alarm(self.y, self.template, self.widths, period)

    def description_length(self, noise_power: float) -> float:
        """Return the description length in nats of the discrete choices, the continuous parameters and the echoes.

        Continuous values are counted at the precision that `noise_power`, per entry, allows.
        """
        curvature = 2 * energy(self.model) / noise_power
        per_echo = log(2 * len(self.y)) + log(1 + curvature)
        return self.cost + parameter_cost(self.widths, curvature) + len(self.echoes) * per_echo

    @property
    def noise_power(self) -> float:
        """The mean power per entry of the residual y − model, with a floor that keeps it positive."""
        return (energy(self.y - self.model) + ROUNDING_FLOOR * energy(self.y)) / len(self.y) + TINY

    @property
    def score(self) -> float:
        """The fit's log-likelihood ratio against noise alone, minus its description length (a complexity penalty).

        It is in nats, and higher is better. It compares fits of the same entries.
        """
        llr = len(self.y) * log(energy(self.y) / len(self.y) / self.noise_power + TINY)
        return llr - self.description_length(self.noise_power)


def frequency_width(count: int) -> float:
    """Return 2π·count/√12, the standard deviation over `count` entries of the phase ramp 2πk.

    That ramp spans the whole range of an unknown frequency, 1 cycle per entry. `parameter_cost` takes the result as a
    width, and turns it into the description length of a fitted frequency.
    """
    return 2 * pi * count / sqrt(12)


def rate_width(count: int) -> float:
    """Return π·count²/√180, the standard deviation over `count` entries of the phase πk², less its linear trend.

    That phase spans the whole range of an unknown chirp rate, which is 1. `parameter_cost` takes the result as a width,
    and turns it into the description length of a fitted rate.
    """
    return pi * count**2 / sqrt(180)


def with_zeroed_entry(fit: Fit) -> Fit:
    """Test whether one entry was sent as zero, as at LTE's centre subcarrier, and return the better fit.

    The likeliest entry is set to zero in the model if the gain in likelihood outweighs the prior against it. Either
    way, −log(prior) of the choice is added to the fit's cost.
    """
    model, count = fit.model, len(fit.y)
    llrs = (np.abs(fit.y - model) ** 2 - np.abs(fit.y) ** 2) / fit.noise_power
    costs = np.full(count, prior_cost(_ZEROED_ENTRY_PRIOR / 2 / count))
    costs[(count - 1) // 2 : count // 2 + 1] = prior_cost(_ZEROED_ENTRY_PRIOR / 4)
    index = int((llrs - costs).argmax())
    kept = replace(fit, cost=fit.cost + prior_cost(1 - _ZEROED_ENTRY_PRIOR))
    if llrs[index] <= 1:
        return kept
    template = fit.template.copy()
    template[index] = 0
    zeroed = replace(fit, template=template, zeroed=index, cost=fit.cost + float(costs[index]))
    return max(kept, zeroed, key=lambda option: option.score)


def with_echoes(fit: Fit, next_path: Callable[[Complex], EchoTemplate]) -> Fit:
    """Add multipath echoes to a fit one at a time, while each gains more log-likelihood than its description length.

    This is orthogonal matching pursuit. `next_path` takes the residual and returns the strongest echo in it, and all
    the path gains are then refitted together.
    """
    displacements, templates = [0.0], [fit.template]
    while len(templates) < min(_MAX_PATHS, len(fit.y) // 4):
        residual = fit.y - fit.model
        if energy(residual) < _MIN_ECHO_ENERGY * energy(fit.model):
            break
        displacement, template = next_path(residual)
        displacements.append(displacement)
        templates.append(template)
        columns = np.array(templates)
        amplitudes = np.linalg.lstsq(columns.conj() @ columns.T, columns.conj() @ fit.y, rcond=None)[0]
        levels = np.abs(amplitudes[1:]) / max(abs(amplitudes[0]), TINY)
        echoes = tuple(zip(displacements[1:], levels.tolist(), strict=True))
        extended = replace(fit, echoes=echoes, multipath_sum=amplitudes @ columns)
        if extended.score <= fit.score or levels[-1] ** 2 < _MIN_ECHO_ENERGY:
            break
        fit = extended
    return fit


class SymbolWindow(NamedTuple):
    """The FFT window of an OFDM symbol.

    Attributes:
        first: The index of the window's first sample.
        size: The FFT size, which may be fractional.
        offset: The carrier frequency offset that is removed before the FFT, in subcarrier spacings.
    """

    first: int
    size: float
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A fitted sequence, expressed as a model of a whole signal's time-domain samples.

    Attributes:
        signal: The received samples.
        fit: The sequence, fitted to its entries.
        waveform: The noise-free samples that the fit predicts. It is as long as `signal`.
        extent: The range of samples that the waveform occupies.
        cost: The description length in nats of the choices outside the fit: the domain, the FFT window, and the
            position in a recording.
        symbol: The FFT window if the entries are on subcarriers, and otherwise None.
        spurs: The frequencies of the tones that were removed from the signal beforehand, in cycles per sample.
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
        """The whole signal's log-likelihood ratio against noise alone, minus the description length, in nats."""
        count, total = len(self.signal), energy(self.signal)
        residual = energy(self.signal - self.waveform) + ROUNDING_FLOOR * total
        if self.fit.echoes:
            residual += _MODEL_ERROR_SHARE * energy(self.fit.model - self.fit.amplitude * self.fit.template)
        description_length = self.cost + self.fit.description_length(residual / count)
        if self.symbol and self.symbol.offset:
            description_length += parameter_cost((2.0,), 2 * total * count / residual)
        return count * log(total / residual) - description_length

    @property
    def log_false_alarm(self) -> float:
        """The log-probability that noise alone would fit this well, allowing for everything that the search tried.

        That includes both domains (time and subcarriers) and every position in the recording. It is at most 0.
        """
        return min(0.0, self.cost + self.fit.log_false_alarm)

    @property
    def is_significant(self) -> bool:
        """Whether the false-alarm probability is below the detection threshold, so that this may be reported."""
        return self.log_false_alarm < log(MAX_FALSE_ALARM)

    @property
    def is_complete(self) -> bool:
        """Whether the fit is of a sequence with a definite length, and covers at least 90 % of one period."""
        params = self.fit.params
        return params.has_own_length and self.fit.span.size >= NEARLY_ALL * params.length

    @property
    def is_impulse(self) -> bool:
        """Whether this is a chirp on subcarriers whose rate is so low that its waveform lasts under half a symbol.

        Any impulse in the samples looks like that, so such a hypothesis is discarded.
        """
        rate = self.fit.params.rate
        return self.symbol is not None and rate is not None and abs(centred(rate)) * self.fit.span.size < 1 / 2

    @property
    def is_unambiguous(self) -> bool:
        """Whether this chirp fit is good enough to skip the search for ±1 cover codes and other kinds of sequence.

        It must cover nearly a whole period, correlate strongly, and be likelier than noise. Its length must not be a
        square, at which it could be a Frank sequence.
        """
        is_clear = self.fit.correlation > (_STRONG_CORRELATION if self.fit.echoes else _FAIR_CORRELATION)
        return self.is_complete and is_clear and self.score > 0 and not is_square(self.fit.params.length)

    @property
    def has_spurious_cover(self) -> bool:
        """Whether the fit's ±1 cover code is really a smooth amplitude variation, such as the beat of two chirps.

        The sign of this is a large residual that is mostly in phase with the model. Noise would be as strong in
        quadrature.
        """
        fit = self.fit
        if not fit.cover or energy(fit.y - fit.model) <= _MODEL_ERROR_SHARE * energy(fit.model):
            return False
        errors = (fit.y - fit.model) * fit.model.conj()
        return bool((errors.real**2).sum() > _MAX_IN_PHASE_RATIO * (errors.imag**2).sum())

    @property
    def is_doubtful(self) -> bool:
        """Whether the fit may be an artefact of a different sequence.

        That is so if its cover code is spurious, or if it needs many echoes and its strongest path correlates poorly.
        It is also so if the fit is truncated or needs many echoes, and a substantial residual still contains a chirp.
        """
        if self.has_spurious_cover:
            return True
        has_many_echoes = len(self.fit.echoes) >= _MANY_ECHOES
        if has_many_echoes and self.fit.correlation < NEARLY_ALL:
            return True
        residual = (self.signal - self.waveform)[self.extent.indices]
        if (self.is_complete and not has_many_echoes) or energy(residual) < _MODEL_ERROR_SHARE * energy(self.waveform):
            return False
        return len(residual) > 2 * _MANY_ECHOES and shows_a_chirp(residual, np.fft.fft(residual))


def best_hypothesis(hypotheses: list[Hypothesis]) -> Hypothesis | None:
    """Return the candidate fit with the highest penalised log-likelihood (score), or None if the list is empty."""
    return max(hypotheses, key=lambda hypothesis: hypothesis.score, default=None)


def time_domain_hypothesis(signal: Complex, fit: Fit) -> Hypothesis:
    """Convert a time-domain fit into a hypothesis about the whole signal, by mapping its entries back to samples."""
    entry_at = fit.layout.entry_at
    (positions,) = ((entry_at >= fit.span.first) & (entry_at < fit.span.stop)).nonzero()
    extent = Span(int(positions[0]), int(positions[-1]) + 1)
    return Hypothesis(signal, fit, fit.layout.scatter(fit.model, fit.span), extent, prior_cost(TIME_DOMAIN_PRIOR))
