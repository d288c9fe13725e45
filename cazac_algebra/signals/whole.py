"""Every explanation of a signal that is taken whole: as samples, or as a symbol of a likely FFT size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Complex
from .chance import cost_of
from .chips import held
from .chirp_fits import fit_tones
from .explanations import Explanation, Symbol, best_of, of_samples
from .extents import NEARLY_ALL, Span, busy_span
from .findings import Findings, findings
from .layouts import Layout, in_order, past_the_guard
from .pulses import FEWEST_SUBCARRIERS, as_pulses, shaped_burst
from .rates import shows_a_chirp
from .search import Sought, busy_parts, fits_of, periods_of
from .symbols import rough_strength, subcarriers, symbol_explanations
from .tones import EXACT, energy, lag_powers
from .triggers import symbol_triggers

_TONE = 16
"""Tones are fitted if one bin has this many times the mean power."""

_LONGEST_GUESSED = 2**16
"""FFT sizes are guessed in signals of up to so many samples."""

_USUAL_SIZES = [size for power in range(15, 3, -1) for size in (3 * 2 ** (power - 1), 2**power)]

_GUESSES, _ROUGHLY = 4, 0.4
"""So many guessed FFT sizes are searched in full, of those whose rough fit has this share of the best one's energy.
Half a subcarrier of offset leaves 0.4."""

_SETTLED, _NULL = 10, 12
"""A score that leaves no doubt of a sequence, and the power of one bin, over the mean, that is no noise."""

_NEARLY_EXACT, _FAIR = 0.995, 0.6
"""A chirp under a wrong FFT size, or taken for held samples, correlates less well than the first. A trace that is
faint enough to hide its guard band correlates less well than the second."""

_OWN_SIZE_COST, _GUESS_COST = cost_of(0.5), 3.0
"""The signal's own length has half the weight of the FFT sizes, and about ten guesses share the rest."""


def sample_explanations(signal: Complex, sought: Sought, focus: Span | None = None) -> list[Explanation]:
    """Return what the samples themselves may be. With a `focus`, they lie in order, one to an entry."""
    if focus and not sought.chirps_only:
        quick = sample_explanations(signal, replace(sought, chirps_only=True), focus)
        best = best_of(quick)
        if best and best.is_plain_to_see:
            return quick
    layouts: list[Layout | None] = [in_order(len(signal))]
    if focus is None:
        layouts += [past_the_guard(signal), None if sought.chirps_only else held(signal)]
    fits = fits_of(signal, [layout for layout in layouts if layout], sought, focus)
    if abs(np.fft.fft(signal)).max() ** 2 > min(_TONE, len(signal) / 4) * energy(signal):
        fits.append(fit_tones(in_order(len(signal)), signal))
    return [of_samples(signal, fit) for fit in fits]


def held_explanations(signal: Complex, sought: Sought, focus: Span) -> list[Explanation]:
    """Return what some samples may be, with each entry held for several."""
    inside = np.zeros_like(signal)
    inside[focus.places] = signal[focus.places]
    layout = held(inside) if inside.any() else None
    return [of_samples(signal, fit) for fit in fits_of(signal, [layout], sought, focus)] if layout else []


def _is_only_the_dual(one: Explanation) -> bool:
    """A chirp on all the subcarriers is its dual in the samples, and is left to them.

    A null at the highest frequency is the exception: it is the DFT of a sequence whose centre was zeroed.
    """
    fit, size = one.fit, one.symbol.size if one.symbol else 0
    if fit.pattern.rate is None or fit.cover or fit.pattern.length * fit.layout.step != size:
        return False
    return fit.zeroed is None or fit.layout.place_of(fit.span.first + fit.zeroed) not in (0, size - 1)


def _with_prefixes(burst: Complex) -> Iterator[int]:
    """Yield each usual size at which a burst of several symbols repeats itself more than at the lags round it."""
    products = lag_powers(burst)
    for size in _USUAL_SIZES:
        around = products[size - size // 8 : size + size // 8]
        if 2 * size < len(burst) and products[size] == around.max() > _TONE * np.median(around):
            yield size


def _guessed_sizes(signal: Complex) -> list[int]:
    """Return the FFT sizes that a prefix suggests, the usual ones and a burst's length; the likeliest first."""
    count = len(signal)
    busy = busy_parts(signal)[-1]
    burst = busy.size
    usual = [size for size in _USUAL_SIZES if burst / 4 < size < burst / NEARLY_ALL]
    in_a_train = sorted(_with_prefixes(signal[busy.places]), reverse=True)
    prefixed = periods_of(signal[busy.places], 1, is_prefix=True) + periods_of(signal, 1, is_prefix=True)
    sizes = [*in_a_train, *prefixed, *usual[:2], burst, *periods_of(signal[busy.places], 2), *usual]
    return [size for size in dict.fromkeys(sizes) if FEWEST_SUBCARRIERS <= size < count]


def _with_no_chirp(signal: Complex, sizes: list[int]) -> Symbol | None:
    """Return the window whose subcarriers have the emptiest guard band. A code there sets off no trigger."""
    options, stop = [], busy_parts(signal)[-1].stop
    for size in sizes[:_GUESSES]:
        first = max(0, stop - size)
        bins = subcarriers(signal[first : first + size], size)
        if bins.any() and (band := busy_span(bins)).size <= NEARLY_ALL * size:
            options.append((energy(bins[band.places]) / energy(bins), Symbol(first, size)))
    share, symbol = max(options, default=(0, None))
    return symbol if share > NEARLY_ALL else None


def _under_guessed_sizes(signal: Complex, sought: Sought) -> Iterator[Explanation]:
    """A chirp on subcarriers is nearly one under other sizes too, so each is fitted roughly before any is in full."""
    starts: list[tuple[float, Symbol, Span | None]] = []
    sizes = _guessed_sizes(signal)
    for size in sizes:
        if triggers := symbol_triggers(signal, size, sought.length):
            _, first, band, _ = max(triggers, key=lambda one: one.strength)
            starts.append((rough_strength(signal, Symbol(first, size)), Symbol(first, size), band))
    if burst := shaped_burst(signal):
        strength, symbol = burst
        if all(strength > other for other, _, _ in starts):
            starts.insert(0, (strength, symbol, None))
    guarded = _with_no_chirp(signal, sizes)
    if guarded and all(guarded.size != other.size for _, other, _ in starts):
        starts.append((np.inf, guarded, None))
    least = _ROUGHLY * max((strength for strength, _, _ in starts if strength < np.inf), default=0)
    chosen = [start for place, start in enumerate(starts) if start[0] >= least or not place]
    for _, symbol, band in chosen[:_GUESSES]:
        for one in symbol_explanations(signal, symbol, replace(sought, is_thorough=False), band):
            if one.is_whole and not _is_only_the_dual(one):
                yield replace(one, cost=one.cost + _GUESS_COST)


def _has_guard(bins: Complex) -> bool:
    return busy_span(bins).size <= NEARLY_ALL * len(bins) or past_the_guard(bins) is not None


def _as_one_symbol(signal: Complex, sought: Sought) -> Iterator[Explanation]:
    count, bins = len(signal), subcarriers(signal, len(signal))
    has_guard = _has_guard(bins)
    if has_guard or shows_a_chirp(bins):
        sought = replace(sought, is_thorough=sought.is_thorough and has_guard)
        for one in symbol_explanations(signal, Symbol(0, count), sought):
            if not _is_only_the_dual(one):
                yield replace(one, cost=one.cost + _OWN_SIZE_COST)


def _settled(found: list[Explanation]) -> Explanation | None:
    """Return the best explanation if it is nearly exact, or if the signal has no guard band, as a symbol would."""
    best = best_of(found)
    if best is None or best.fit.pattern.family == "tone" or best.fit.pattern.length < FEWEST_SUBCARRIERS:
        return None
    fills_band = not _has_guard(subcarriers(best.signal, len(best.signal)))
    is_sure = best.fit.correlation > _NEARLY_EXACT or (
        fills_band and not best.symbol and best.fit.layout.step == 1 and best.fit.correlation > _FAIR
    )
    fills_time = best.extent.size > NEARLY_ALL * busy_parts(best.signal)[-1].size
    return best if is_sure and fills_time and best.score > _SETTLED and (best.is_whole or fills_band) else None


def _has_a_null(best: Explanation) -> bool:
    """Say whether one subcarrier is all that a sequence in the samples gets wrong."""
    left = np.abs(np.fft.fft(best.signal - best.waveform)) ** 2
    return bool(left.max() > _NULL * left.mean() + EXACT * energy(best.signal))


def _whole_explanations(signal: Complex, sought: Sought) -> list[Explanation]:
    """Return what a signal may be, as samples or as a symbol. Likely FFT sizes are tried."""
    found = sample_explanations(signal, sought)
    if len(signal) < FEWEST_SUBCARRIERS:
        return found
    if (best := _settled(found)) is None or _has_a_null(best):
        found += _as_one_symbol(signal, sought)
    if len(signal) <= _LONGEST_GUESSED and not _settled(found):
        found += _under_guessed_sizes(signal, sought)
    return as_pulses(found, sought)


def whole_findings(signal: Complex, sought: Sought) -> Findings:
    """Return the `findings` of a signal that is taken whole. What the first leaves is searched if it shows a chirp."""

    def search(left: Complex, is_first: bool) -> list[Explanation]:
        if is_first:
            return _whole_explanations(left, sought)
        is_worth_it = len(left) > FEWEST_SUBCARRIERS and shows_a_chirp(left, np.fft.fft(left))
        return _whole_explanations(left, replace(sought, is_thorough=False)) if is_worth_it else []

    return findings(signal, search)
