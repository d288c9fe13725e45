"""From a chirp's rate to the lengths and roots whose quotient it may be."""

from functools import lru_cache
from math import isqrt, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex, Ints, Mask, Real
from ..core.integers import is_prime
from .chance import prior_cost
from .extents import Span, max_sum_window, span_cost
from .tones import ROUNDING_FLOOR, energy

_MAX_TRUNCATED_LENGTH, _MAX_TRUNCATION_RATIO = 2048, 4
"""A chirp is taken to be cut from at most this length, or four times its own. Radios use up to 1,151 for access."""

_GIVEN_LENGTH_PRIOR = 0.9
"""The weight of a length that the user gave. The others stay in the running, so that a wrong one is found out."""

_EQUAL_PRIOR, _PRIME_BELOW_PRIOR, _PRIME_ABOVE_PRIOR, _NEARBY_PRIOR, _ANY_LENGTH_PRIOR = 0.5, 0.12, 0.03, 0.1, 0.25
"""The weights of a length that is the count of the entries, the prime next to it as in LTE, near it, or any other."""

_FREE_RATE_PRIOR = 1e-3
"""The weight of a chirp at any rate, beside the Zadoff-Chu sequences."""

RIVAL_MARGIN = log(100)
"""A hypothesis that is at most a hundred times less likely than the best is reported beside it."""

_MAX_LENGTHS_LISTED = 5
"""The most lengths that are listed for one chirp."""

_RIPPLE_BINS, _CHANNEL_COST = 3, 2.0
"""A channel's ripple is measured in so many bins each side of the tone. It costs this much to blame it."""


_PROBE_RATE_ERROR = 1e-3
"""Over count², an error in the rate so small that its misfit is still a parabola, whose width is the resolution."""


class LengthAndRoot(NamedTuple):
    """A length and a root, the span that goes with them, and the cost of all three. A length of 0 is any other rate."""

    length: int
    root: int
    span: Span
    cost: float


@lru_cache(maxsize=4)
def _prime_mask(limit: int) -> Mask:
    primes = np.arange(limit) > 1
    for p in range(2, isqrt(limit) + 1):
        primes[p * p :: p] = False
    return primes


def _max_length(count: int) -> int:
    """Return the longest sequence that so many entries are taken to come from."""
    return max(_MAX_TRUNCATED_LENGTH, _MAX_TRUNCATION_RATIO * count)


def _length_priors(lengths: Ints, count: int, given: int | None) -> Real:
    """Return the weight of each length, for a span of so many entries."""
    longest = max(_max_length(count), int(lengths.max()))
    primes = _prime_mask(1 << longest.bit_length())
    apart = np.abs(lengths - count)
    weights = _ANY_LENGTH_PRIOR / 2 / lengths * (1 / log(longest) + primes[lengths] / (1 + log(log(longest))))
    weights += np.where(apart, _NEARBY_PRIOR / 2 / np.maximum(apart * (apart + 1), 1), _EQUAL_PRIOR)
    weights += _PRIME_BELOW_PRIOR * (lengths == count - 1 - primes[:count][::-1].argmax())
    weights += _PRIME_ABOVE_PRIOR * (lengths == count + 1 + primes[count + 1 :].argmax())
    return np.asarray(
        weights if given is None else (1 - _GIVEN_LENGTH_PRIOR) * weights + _GIVEN_LENGTH_PRIOR * (lengths == given)
    )


def _length_and_root_cost(length: int, span: Span, count: int, given: int | None) -> float:
    """Return the cost of a span of a vector, of a length for it, and of one of that length's roots.

    Half the weight of the spans goes to those of a prime size, of which there is about one in log(count).
    """
    weight = float(_length_priors(np.array([length]), span.size, given)[0]) / length
    if span.size not in (count, given):
        share_of_primes = max(log(count) - 2, 0) if is_prime(span.size) else 0
        weight *= (1 + share_of_primes) / 2
    return span_cost(span, count, given) + prior_cost(weight)


def _rate_error_losses(z: Complex, errors: Real) -> Real:
    """Return the log-likelihood that is lost by each error in the rate, where z is dechirped to a constant.

    A channel also bends the phase. It ripples the amplitude about as much, which shows in the bins beside the tone.
    """
    count, left = len(z), z - z.mean()
    signal = abs(z.sum()) ** 2 / count
    floor = signal / count * max(ROUNDING_FLOOR, (count**2 * np.finfo(float).eps) ** 2)
    lost = signal * (pi * errors) ** 2 * count**4 / 180
    in_noise = lost / (energy(left) / max(count - 2, 1) + floor)
    if count < 8 * _RIPPLE_BINS:
        return np.asarray(in_noise)
    bins = np.fft.fft(left)[np.r_[1 : _RIPPLE_BINS + 1, -_RIPPLE_BINS:0]]
    measured = 2 * _RIPPLE_BINS - 1  # one bin's worth went into the fit; so few give Student's tails
    ripple = energy(bins) / count / measured + floor
    return np.asarray(np.minimum(in_noise, _CHANNEL_COST + measured * np.log1p(lost / (measured * ripple))))


def _likely_lengths(z: Complex, rate: float, span: Span, gains: Real, given: int | None) -> list[LengthAndRoot]:
    """Return the likeliest lengths and roots for a rate, the best first. A length of 1 is a tone.

    z is the vector dechirped to a constant in the span, and `gains` its `presence`. A length may move the span's edges.
    """
    count = len(z)
    lengths = np.arange(1, max(_max_length(span.size), given or 0) + 1)
    roots = np.rint(rate * lengths).astype(np.int64)
    lowest_terms = np.gcd(roots, lengths) == 1
    lengths, roots = lengths[lowest_terms], roots[lowest_terms]
    misfits = _rate_error_losses(z[span.places], roots / lengths - rate)
    totals = misfits - np.log(_length_priors(lengths, span.size, given) / lengths)
    fits_vector = np.flatnonzero((lengths == count) | (lengths == (given or 0)))
    scored = []
    for index in {*np.argsort(totals)[: 2 * _MAX_LENGTHS_LISTED].tolist(), *fits_vector.tolist()}:
        length, options = int(lengths[index]), {span, Span(0, count)}
        if span.size / 2 < length <= count:
            options.add(max_sum_window(gains, length))
        costs = {option: _length_and_root_cost(length, option, count, given) for option in sorted(options)}
        losses = {option: cost - gains[option.places].sum() for option, cost in costs.items()}
        best = min(losses, key=losses.__getitem__)
        scored.append(
            (losses[best] + misfits[index], LengthAndRoot(length, int(roots[index]) % length, best, costs[best]))
        )
    free = span_cost(span, count) + prior_cost(_FREE_RATE_PRIOR)
    step = _PROBE_RATE_ERROR / span.size**2
    resolution = step * sqrt(pi / float(_rate_error_losses(z[span.places], np.array([step]))[0] + ROUNDING_FLOOR))
    scored.append((free - gains[span.places].sum() - log(min(resolution, 1)), LengthAndRoot(0, 0, span, free)))
    scored.sort()
    return [fraction for total, fraction in scored[:_MAX_LENGTHS_LISTED] if total - scored[0][0] < RIVAL_MARGIN]
