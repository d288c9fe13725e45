"""Resolving a detected sequence's start, cyclic prefix and cyclic shift.

A later start and a larger shift give the same samples, so they are decided together, from the edges of the burst.
"""

from typing import NamedTuple

from ...core.arrays import spectrum
from ...families.chirps import fit_root_and_shift
from ..dsp import centred, energy
from ..framing.edges import Span, adjacent_power
from .multipath_model import Hypothesis, SymbolWindow
from .zadoff_chu import shift_and_offset, zadoff_chu_entries

_EDGE_ERROR = 8
"""The uncertainty of a burst's edge, in entries, is this number divided by the signal-to-noise ratio.

The reported start of a sequence may be moved within that uncertainty, if that makes its cyclic shift 0.
"""

_MIN_LOG_LIKELIHOOD = 8
"""The last samples of an OFDM symbol count as faded if their log-likelihood ratio for its waveform is below this.

Such weak evidence for the symbol's end is overruled if an earlier end gives the sequence a cyclic shift of 0.
"""

_SHORT_PREFIX_DIVISOR = 32
"""An OFDM symbol's measured cyclic prefix is always reported if it is longer than the FFT size divided by this.

A shorter one is reported as 0, unless it exceeds the uncertainty of the symbol's edges.
"""

_MIN_PREFIX_WITH_OFFSET = 4
"""The shortest cyclic prefix, in entries, that is reported when there is a frequency offset.

A shorter one is more likely to be a cyclically extended sequence, whose offset happens to look like a small shift.
"""


class Timing(NamedTuple):
    """A sequence's timing.

    Attributes:
        start: The index of the first sample after any cyclic prefix.
        prefix: The length of the cyclic prefix, in samples.
        shift: The cyclic shift of the sequence, as seen from `start`.
    """

    start: int
    prefix: int
    shift: int


def _edge_error(hypothesis: Hypothesis) -> int:
    """Return the uncertainty, in entries, of the edges of a time-domain fit. It is at most an eighth of the length."""
    fit = hypothesis.fit
    disturbance = max(fit.noise_power, adjacent_power(fit.layout.gather(hypothesis.signal), fit.span))
    return min(int(_EDGE_ERROR * disturbance * len(fit.y) / energy(fit.model)), fit.params.length // 8)


def _symbol_edge_error(hypothesis: Hypothesis, chip: float) -> float:
    """Return the uncertainty, in samples, of an OFDM symbol's end. `chip` is the time resolution, in samples.

    The uncertainty is two chips, and grows with the power of the noise and of any following signal.
    """
    stop, size = hypothesis.extent.stop, hypothesis.extent.size
    residual = (hypothesis.signal - hypothesis.waveform)[max(0, stop - size // 4) : stop + size // 4]
    disturbance = energy(residual) / len(residual) / (energy(hypothesis.waveform) / size)
    return (2 + _EDGE_ERROR * min(2 * disturbance, 2)) * chip


def _is_faded(hypothesis: Hypothesis, span: Span) -> bool:
    """Return whether the samples in `span` give little evidence of the hypothesis's waveform, as happens in a fade."""
    y, waveform = hypothesis.signal[span.indices], hypothesis.waveform[span.indices]
    residual = energy(y - waveform)
    return (energy(y) - residual) * len(y) < _MIN_LOG_LIKELIHOOD * residual


def dual_shift(length: int, root: int, shift: int) -> int:
    """Return the cyclic shift of the Zadoff-Chu sequence whose DFT is the one with this length, root and shift."""
    x = zadoff_chu_entries(length, root, length, shift)
    found = fit_root_and_shift(spectrum(x.conj()).conj(), 1)
    assert found is not None
    return found[1]


def time_domain_timing(hypothesis: Hypothesis) -> Timing:
    """Return the start, the cyclic prefix and the shift of a sequence in the time domain.

    A shift of 0 is preferred. If an unshifted period starts within the uncertainty of the burst's first edge, the start
    is moved there. If an unshifted period ends the burst, the entries before it are a cyclic prefix.
    """
    fit = hypothesis.fit
    layout, span, n, shift = fit.layout, fit.span, fit.params.length, fit.params.shift
    before = -shift % n
    error, start_correction = _edge_error(hypothesis), int(centred(before, n))
    if span.first and abs(start_correction) <= error and 0 <= span.first + start_correction < span.stop:
        return Timing(layout.position_of(span.first + start_correction), 0, 0)
    end_error = error if span.stop < len(layout.weights) else 0
    ends_the_span = before + n <= span.size + end_error and abs(centred(span.size - before, n)) <= end_error
    if shift and ends_the_span and (before >= _MIN_PREFIX_WITH_OFFSET or not fit.params.offset):
        start = layout.position_of(span.first + before)
        return Timing(start, (start - layout.position_of(span.first)) % len(hypothesis.signal), 0)
    return Timing(layout.position_of(span.first), 0, shift)


def symbol_timing(hypothesis: Hypothesis, symbol: SymbolWindow) -> Timing:
    """Return the start, the cyclic prefix and the shift of a sequence on OFDM subcarriers.

    A delay puts the same phase ramp on a chirp's subcarriers as a cyclic shift does, so only the burst's edges tell
    them apart. The last whole FFT lengths of the burst are taken as the symbol's body, and what precedes them as its
    prefix. The start is then corrected, within the uncertainty of the edge, if that gives the sequence or its inverse
    DFT a shift of 0.
    """
    fit, extent, count = hypothesis.fit, hypothesis.extent, len(hypothesis.signal)
    params, period = fit.params, symbol.size / fit.layout.step
    n, root = params.length, params.chirp_root
    frequency = (params.offset - (root or 0) * params.shift) / n
    error = _symbol_edge_error(hypothesis, period / n) if extent.stop < count else 0.5
    body = max(1, int((extent.size + error) / symbol.size)) * symbol.size
    nominal = max(extent.stop - body, min(extent.first, extent.stop))
    unshifted = [0.0]
    if root:
        unshifted.append(dual_shift(n, root, 0) / -n)
    if root and symbol.size % n == 0:  # an oversampled sequence, whose spectrum starts half way
        unshifted.append(root * (fit.span.size // 2) / n + unshifted[1])
    deltas = [centred(symbol.first + (wanted - frequency) * period - nominal, period) for wanted in unshifted]
    delta = min(deltas, key=abs)
    is_early = delta < 0 and (not root or _is_faded(hypothesis, Span(round(extent.stop + delta), extent.stop)))
    is_corrected = abs(delta) <= error or (is_early and nominal + delta > extent.first)
    start = max(0, round(nominal + delta if is_corrected else nominal))
    shift = shift_and_offset(frequency + (start - symbol.first) / period, n, root)[0] if root else params.shift
    prefix = start - extent.first
    return Timing(start, prefix if prefix > min(error, symbol.size / _SHORT_PREFIX_DIVISOR) else 0, shift)
