"""Random tables, which hold no sequence that anybody meant."""

import numpy as np


def _drawn(*alphabet):
    return lambda rng, shape: rng.choice(alphabet, shape)


def _whole(low, high):
    return lambda rng, shape: rng.integers(low, high, shape)


def _uniform(low, high, decimals=17):
    return lambda rng, shape: rng.uniform(low, high, shape).round(decimals)


def _psk(q):
    return lambda rng, shape: np.exp(2j * np.pi * rng.integers(q, size=shape) / q)


ALPHABETS = {
    "±1": _drawn(-1, 1),
    "bits": _whole(0, 2),
    "ternary": _whole(-1, 2),
    "odd": _drawn(-3, -1, 1, 3),
    "even": _drawn(0, 2),
    **{f"below {q}": _whole(0, q) for q in (3, 4, 5, 6, 8, 10, 16, 100, 256, 360, 2**16)},
    "steps of a row": lambda rng, shape: rng.integers(0, max(shape[1], 2), shape),
    "steps of a column": lambda rng, shape: rng.integers(0, max(shape[0], 2), shape),
    "signed bytes": _whole(-128, 128),
    "counts": lambda rng, shape: rng.poisson(2, shape),
    "long tail": lambda rng, shape: rng.geometric(0.3, shape),
    "sparse": lambda rng, shape: rng.integers(1, 5, shape) * (rng.random(shape) < 0.3),
    "three of any": lambda rng, shape: rng.choice(rng.uniform(0, 7, 3), shape),
    "tenths": _uniform(0, 1, 1),
    "hundredths": _uniform(0, 1, 2),
    "radians to a tenth": _uniform(0, 6.3, 1),
    "radians to a hundredth": _uniform(-3.14, 3.14, 2),
    "radians": _uniform(0, 2 * np.pi),
    "degrees": _uniform(0, 360, 1),
    "unit interval": _uniform(0, 1),
    "Gaussian": lambda rng, shape: rng.normal(size=shape),
    "QPSK": _psk(4),
    "3-PSK": _psk(3),
    "8-PSK": _psk(8),
    "16-QAM": lambda rng, shape: rng.choice([-3, -1, 1, 3], shape) + 1j * rng.choice([-3, -1, 1, 3], shape),
    "any phase": lambda rng, shape: np.exp(2j * np.pi * rng.random(shape)),
    "complex Gaussian": lambda rng, shape: rng.normal(size=shape) + 1j * rng.normal(size=shape),
    "quarter turns in degrees": _drawn(0, 90, 180, 270),
    "thirds in degrees": _drawn(0, 120, 240),
    "quarter turns in radians": _drawn(0, np.pi / 2, np.pi, 3 * np.pi / 2),
    "quarter turns": _drawn(0, 0.25, 0.5, 0.75),
}

TURN_OF = {
    "quarter turns in degrees": 360,
    "thirds in degrees": 360,
    "quarter turns in radians": 2 * np.pi,
    "quarter turns": 1,
}
"""These alphabets show their own unit, so a row that is CAZAC in it is rightly called so."""

SIZES = [1, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 12, 13, 16, 31, 64]


def random_tables(rng, count):
    """Yield the name of an alphabet and a table over it."""
    names = list(ALPHABETS)
    while count:
        name, shape = names[count % len(names)], tuple(rng.choice(SIZES, 2))
        if shape != (1, 1):
            count -= 1
            yield name, ALPHABETS[name](rng, shape)


def plain_rows(table):
    """Return a sequence a row, or the one column."""
    return table.T if table.shape[1] == 1 else table


def are_cazac(x, slack):
    """Return whether each row is near to CAZAC, from the definition."""
    x = x / np.maximum(np.abs(x).mean(1, keepdims=True), 1e-9)
    sidelobes = [np.abs((x * np.roll(x, lag, 1).conj()).sum(1)) for lag in range(1, x.shape[1])]
    return np.max(sidelobes, 0) + np.abs(np.abs(x) - 1).max(1) <= slack
