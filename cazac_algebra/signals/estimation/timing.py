"""Where a sequence starts, and at which shift: the two are settled together, from its extent."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import spectrum
from ...families.chirps import fit_root_and_shift
from ..dsp import centred, energy
from ..framing.edges import Span, adjacent_power
from .multipath_model import Hypothesis, SymbolWindow
from .zadoff_chu import shift_and_offset, zadoff_chu_entries

_EDGE_ERROR = 8
"""An edge that is not the signal's own end may be out by this many entries, over the signal-to-noise ratio."""

_MIN_LOG_LIKELIHOOD = 8
"""A log-likelihood that a shift of 0 outweighs."""

_SHORT_PREFIX_DIVISOR = 32
"""Less than this part of a symbol is called a prefix only if it is beyond the error of the edges."""

_MIN_PREFIX_WITH_OFFSET = 4
"""With a frequency offset, a shorter prefix is likelier to be a chance shift of an extended sequence."""


class Timing(NamedTuple):
    """The first sample after any prefix, the samples of that, and the shift from there."""

    start: int
    prefix: int
    shift: int


def _edge_error(one: Hypothesis) -> int:
    fit = one.fit
    disturbance = max(fit.noise, adjacent_power(fit.layout.gather(one.signal), fit.span))
    return min(int(_EDGE_ERROR * disturbance * len(fit.y) / energy(fit.model)), fit.pattern.length // 8)


def _symbol_edge_error(one: Hypothesis, chip: float) -> float:
    """A symbol's end is blurred over the samples of a chip, and by noise, and by whatever comes next."""
    stop, size = one.extent.stop, one.extent.size
    left = (one.signal - one.waveform)[max(0, stop - size // 4) : stop + size // 4]
    disturbance = energy(left) / len(left) / (energy(one.waveform) / size)
    return (2 + _EDGE_ERROR * min(2 * disturbance, 2)) * chip


def _is_faded(one: Hypothesis, span: Span) -> bool:
    """Say whether some samples give little evidence of the waveform, as where it has faded."""
    y, waveform = one.signal[span.places], one.waveform[span.places]
    left = energy(y - waveform)
    return (energy(y) - left) * len(y) < _MIN_LOG_LIKELIHOOD * left


def dual_shift(length: int, root: int, shift: int) -> int:
    """Return the shift of the Zadoff-Chu sequence whose DFT is this one."""
    x = np.roll(zadoff_chu_entries(length, root, length), -shift)
    found = fit_root_and_shift(spectrum(x.conj()).conj(), 1)
    assert found is not None
    return found[1]


def time_domain_timing(one: Hypothesis) -> Timing:
    """Return the start, the prefix and the shift. An unshifted period that ends the span makes what precedes it a
    prefix; one that starts within the error of the first edge moves that."""
    fit = one.fit
    layout, span, n, shift = fit.layout, fit.span, fit.pattern.length, fit.pattern.shift
    before = -shift % n
    error, early = _edge_error(one), int(centred(before, n))
    if span.first and abs(early) <= error and 0 <= span.first + early < span.stop:
        return Timing(layout.place_of(span.first + early), 0, 0)
    end_error = error if span.stop < len(layout.weights) else 0
    ends_the_span = before + n <= span.size + end_error and abs(centred(span.size - before, n)) <= end_error
    if shift and ends_the_span and (before >= _MIN_PREFIX_WITH_OFFSET or not fit.pattern.offset):
        start = layout.place_of(span.first + before)
        return Timing(start, (start - layout.place_of(span.first)) % len(one.signal), 0)
    return Timing(layout.place_of(span.first), 0, shift)


def symbol_timing(one: Hypothesis, symbol: SymbolWindow) -> Timing:
    """A delay turns the subcarriers as a shift does, so only the extent tells them apart. Its last whole symbols are
    taken for the body, unless no shift of the sequence, or of its dual, needs a start within the error of that."""
    fit, extent, count = one.fit, one.extent, len(one.signal)
    pattern, period = fit.pattern, symbol.size / fit.layout.step
    n, root = pattern.length, pattern.chirp_root
    frequency = (pattern.offset - (root or 0) * pattern.shift) / n
    error = _symbol_edge_error(one, period / n) if extent.stop < count else 0.5
    body = max(1, int((extent.size + error) / symbol.size)) * symbol.size
    nominal = max(extent.stop - body, min(extent.first, extent.stop))
    unshifted = [0.0]
    if root:
        unshifted.append(dual_shift(n, root, 0) / -n)
    if root and symbol.size % n == 0:  # an oversampled sequence, whose spectrum starts half way
        unshifted.append(root * (fit.span.size // 2) / n + unshifted[1])
    moves = [centred(symbol.first + (wanted - frequency) * period - nominal, period) for wanted in unshifted]
    move = min(moves, key=abs)
    is_early = move < 0 and (not root or _is_faded(one, Span(round(extent.stop + move), extent.stop)))
    is_moved = abs(move) <= error or (is_early and nominal + move > extent.first)
    start = max(0, round(nominal + move if is_moved else nominal))
    shift = shift_and_offset(frequency + (start - symbol.first) / period, n, root)[0] if root else pattern.shift
    prefix = start - extent.first
    return Timing(start, prefix if prefix > min(error, symbol.size / _SHORT_PREFIX_DIVISOR) else 0, shift)
