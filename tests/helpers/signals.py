"""Signals built from formulas, without the package."""

import numpy as np

from helpers.reference import chu


def noise(rng, count, decibels=0):
    """Return complex noise whose power is `decibels` below a signal of modulus 1."""
    return rng.normal(size=(count, 2)) @ [1, 1j] / np.sqrt(2) * 10 ** (-decibels / 20)


def noisy(x, rng, decibels):
    return (x + noise(rng, len(x), decibels)) * np.exp(2j)


def offset(x, bins, period=None):
    return x * np.exp(2j * np.pi * bins * np.arange(len(x)) / (period or len(x)))


def zeroed(x, k=None):
    return np.where(np.arange(len(x)) == (len(x) // 2 if k is None else k), 0, x)


def symbol(values, size, prefix=0, bins=0):
    """A sum of subcarriers round zero frequency, of power 1. The size may be fractional."""
    frequencies, times = np.arange(len(values)) - len(values) // 2 + bins, np.arange(-prefix, round(size))
    return np.exp(2j * np.pi * np.outer(times, frequencies) / size) @ values / np.sqrt(len(values))


def channel(n):
    """The response of three paths over n subcarriers."""
    return 1 + offset(np.full(n, 0.5j), -1.4) + offset(np.full(n, -0.3), -4.2)


def preamble(n, root, shift):
    """The subcarriers of a PRACH preamble: the DFT of x((k + shift) mod n)."""
    return np.fft.fft(np.roll(chu(n, root), -shift), norm="ortho")


def frank(m, root=1):
    return np.exp(2j * np.pi * root * np.outer(np.arange(m), np.arange(m)) / m).ravel()


def p1(m):
    j, i = np.indices((m, m))
    return np.exp(-1j * np.pi * (m - 2 * j - 1) * (j * m + i) / m).ravel()


def px(m):
    j, i = np.indices((m, m))
    return np.exp(2j * np.pi * (m - 1 - m % 2 - 2 * i) * (m - 1 - 2 * j) / (4 * m)).ravel()


def bjorck(p):
    legendre = np.array([(pow(k, (p - 1) // 2, p) + 1) % p - 1 for k in range(p)])
    if p % 4 == 1:
        return np.exp(1j * legendre * np.arccos(1 / (1 + np.sqrt(p))))
    return np.exp(1j * (legendre == -1) * np.arccos((1 - p) / (1 + p)))
