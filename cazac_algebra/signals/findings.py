"""The sequences that a signal holds: the best explanation, and then the best of what that leaves."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex
from .chance import FALSE_ALARM, cost_of
from .chirp_fits import fit_tones
from .explanations import Explanation, Symbol, of_samples
from .extents import NEARLY_ALL, Span, busy_span
from .layouts import Layout, held, in_order, past_the_guard
from .lengths import RIVAL
from .rates import shows_a_chirp
from .search import Sought, busy_parts, fits_of, periods_of
from .symbols import explained, rough_strength, subcarriers, symbol_explanations
from .tones import EXACT, energy
from .triggers import symbol_triggers

Search = Callable[[Complex], list[Explanation]]
"""Returns the explanations of a signal."""

_ROUNDS = 4
"""The most sequences, or sets of tones, that are taken out of one signal."""

_TONE = 16
"""Tones are fitted if one bin has this many times the mean power."""

_WEAKEST = 1 / 16
"""A later sequence has at least this share of the first one's energy. Clipping leaves weaker chirps of its own."""

_FEWEST_SUBCARRIERS, _LONGEST_GUESSED = 16, 2**16
"""FFT sizes are guessed from here up, in signals of up to so many samples."""

_USUAL_SIZES = [size for power in range(15, 3, -1) for size in (3 * 2 ** (power - 1), 2**power)]

_GUESSES, _ROUGHLY = 4, 0.4
"""So many guessed FFT sizes are searched in full, of those whose rough fit has this share of the best one's energy.
Half a subcarrier of offset leaves 0.4."""

_SETTLED, _NULL = 10, 12
"""A score that leaves no doubt of a sequence, and the power of one bin, over the mean, that is no noise."""

_SURE, _FAIR = 0.995, 0.6
"""A chirp under a wrong FFT size, or taken for held samples, correlates less well than the first. A trace that is
faint enough to hide its guard band correlates less well than the second."""

_GUESS_COST = 3.0
"""The cost of one guessed FFT size, among about ten that share half the weight."""


class Finding(NamedTuple):
    """An explanation, and those of other sequences that the signal allows as well."""

    best: Explanation
    rivals: list[Explanation]


def sample_explanations(signal: Complex, sought: Sought, focus: Span | None = None) -> list[Explanation]:
    """Return what the samples themselves may be. With a `focus`, they lie in order, one to an entry."""
    if focus and not sought.chirps_only:
        quick = sample_explanations(signal, replace(sought, chirps_only=True), focus)
        if quick and max(quick, key=lambda one: one.score).is_plain_to_see:
            return quick
    layouts: list[Layout | None] = [in_order(len(signal))]
    if focus is None:
        layouts += [past_the_guard(signal), None if sought.chirps_only else held(signal)]
    fits = fits_of(signal, [layout for layout in layouts if layout], sought, focus)
    if abs(np.fft.fft(signal)).max() ** 2 > min(_TONE, len(signal) / 4) * energy(signal):
        fits.append(fit_tones(in_order(len(signal)), signal))
    return [of_samples(signal, fit) for fit in fits]


def _is_only_the_dual(one: Explanation) -> bool:
    """A chirp on all the subcarriers is its dual in the samples, and is left to them."""
    fit = one.fit
    is_plain = fit.pattern.rate is not None and fit.zeroed is None and not fit.cover
    return is_plain and one.symbol is not None and fit.pattern.length * fit.layout.step == one.symbol.size


def _guessed_sizes(signal: Complex) -> list[int]:
    """Return the FFT sizes that a prefix suggests, the usual ones and a burst's length; the likeliest first."""
    count = len(signal)
    busy = busy_parts(signal)[-1]
    burst = busy.size
    usual = [size for size in _USUAL_SIZES if burst / 4 < size < burst / NEARLY_ALL]
    prefixed = periods_of(signal[busy.places], 1, is_prefix=True) + periods_of(signal, 1, is_prefix=True)
    sizes = [*prefixed, *usual[:2], burst, *periods_of(signal[busy.places], 2), *usual]
    return [size for size in dict.fromkeys(sizes) if _FEWEST_SUBCARRIERS <= size < count]


def _under_guessed_sizes(signal: Complex, sought: Sought) -> Iterator[Explanation]:
    """A chirp on subcarriers is nearly one under other sizes too, so each is fitted roughly before any is in full."""
    starts = []
    for size in _guessed_sizes(signal):
        if triggers := symbol_triggers(signal, size, sought.length):
            _, first, band, _ = max(triggers, key=lambda one: one.strength)
            starts.append((rough_strength(signal, Symbol(first, size)), Symbol(first, size), band))
    least = _ROUGHLY * max((strength for strength, _, _ in starts), default=0)
    for _, symbol, band in [*starts[:1], *(start for start in starts[1:] if start[0] >= least)][:_GUESSES]:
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
                yield replace(one, cost=one.cost + cost_of(0.5))


def _settled(found: list[Explanation]) -> Explanation | None:
    """Return the best explanation if it is nearly exact, or if the signal has no guard band, as a symbol would."""
    best = max(found, key=lambda one: one.score, default=None)
    if best is None or best.fit.pattern.family == "tone" or best.fit.pattern.length < _FEWEST_SUBCARRIERS:
        return None
    fills_band = not _has_guard(subcarriers(best.signal, len(best.signal)))
    is_sure = best.fit.correlation > _SURE or (
        fills_band and not best.symbol and best.fit.layout.step == 1 and best.fit.correlation > _FAIR
    )
    fills_time = best.extent.size > NEARLY_ALL * busy_parts(best.signal)[-1].size
    return best if is_sure and fills_time and best.score > _SETTLED and (best.is_whole or fills_band) else None


def _has_a_null(best: Explanation) -> bool:
    """Say whether one subcarrier is all that a sequence in the samples gets wrong."""
    left = np.abs(np.fft.fft(best.signal - best.waveform)) ** 2
    return bool(left.max() > _NULL * left.mean() + EXACT * energy(best.signal))


def whole_explanations(signal: Complex, sought: Sought, fft_size: float | None = None) -> list[Explanation]:
    """Return what a signal may be, as samples or as a symbol. Without an FFT size, likely ones are tried."""
    found = sample_explanations(signal, sought)
    if fft_size or sought.chirps_only or len(signal) < _FEWEST_SUBCARRIERS:
        return found
    if (best := _settled(found)) is None or _has_a_null(best):
        found += _as_one_symbol(signal, sought)
    if len(signal) <= _LONGEST_GUESSED and not _settled(found):
        found += _under_guessed_sizes(signal, sought)
    return found


def _identities(one: Explanation) -> set[tuple[object, ...]]:
    """A whole Zadoff-Chu sequence is also its dual, on subcarriers."""
    pattern = one.fit.pattern
    if pattern.family != "zadoff-chu" or pattern.root is None:
        return {pattern.identity}
    return {pattern.identity, replace(pattern, root=-pow(pattern.root, -1, pattern.length) % pattern.length).identity}


def _rivals(best: Explanation, others: list[Explanation]) -> list[Explanation]:
    fits = best.fit.rivals()
    same_way = [
        explained(best.signal, best.symbol, fit) if best.symbol else of_samples(best.signal, fit) for fit in fits
    ]
    close = [
        one for one in others if one.score > best.score - RIVAL and one.fit.pattern.family not in ("tone", "chirp")
    ]
    rivals, named = [], {best.fit.pattern.identity}
    for one in [*(replace(one, cost=best.cost) for one in same_way), *close]:
        is_same_way = (one.symbol is None) == (best.symbol is None)
        if not named & ({one.fit.pattern.identity} if is_same_way else _identities(one)) and one.beats_chance:
            named.add(one.fit.pattern.identity)
            rivals.append(one)
    return rivals


def _adds_to(one: Explanation, found: list[Finding]) -> bool:
    """Say whether a later explanation is a sequence of its own, and no trace of one that was taken out."""
    overlapping = [best for best, _ in found if best.extent.shared(one.extent) > one.extent.size / 2]
    if any(
        _identities(one) & _identities(best) or energy(one.waveform) < _WEAKEST * energy(best.waveform)
        for best in overlapping
    ):
        return False
    return one.is_whole and one.log_chance < 2 * log(FALSE_ALARM)


def findings(signal: Complex, search: Search, rounds: int = _ROUNDS) -> tuple[list[Finding], Explanation | None]:
    """Return the sequences that beat chance, the strongest first; and the best explanation, even if it is no match."""
    found: list[Finding] = []
    first, left = None, signal
    for _ in range(rounds):
        ranked = sorted(search(left), key=lambda one: -one.score) if left.any() else []
        if not ranked:
            break
        first = first or ranked[0]
        plausible = (one for one in ranked if one.score > ranked[0].score - RIVAL)
        best = next((one for one in plausible if one.fit.pattern.family == "tone" or one.beats_chance), None)
        if best is None or (best.fit.pattern.family == "tone" and best.score < 0):
            break
        if best.fit.pattern.family != "tone":
            if left is not signal and not _adds_to(best, found):
                break
            if found:  # it is found only once the last has been taken out, so it is no surer
                best = replace(best, cost=max(best.cost, found[-1].best.log_chance - best.fit.log_chance))
            found.append(Finding(best, _rivals(best, ranked)))
        left = left - best.waveform
        if energy(left) < _WEAKEST * energy(best.waveform) and (found or energy(left) < 1e-6 * energy(signal)):
            break
    return found, first


def whole_findings(
    signal: Complex, sought: Sought, fft_size: float | None = None
) -> tuple[list[Finding], Explanation | None]:
    """Return the `findings` of a signal that is taken whole. What the first leaves is searched if it shows a chirp."""

    def search(left: Complex) -> list[Explanation]:
        if left is signal:
            return whole_explanations(left, sought, fft_size)
        is_worth_it = len(left) > _FEWEST_SUBCARRIERS and shows_a_chirp(left, np.fft.fft(left))
        return whole_explanations(left, replace(sought, is_thorough=False), fft_size) if is_worth_it else []

    return findings(signal, search)
