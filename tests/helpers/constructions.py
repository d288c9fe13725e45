"""The published constructions, as formulas written without the package."""

import numpy as np

from helpers.reference import chu

WEIGHTS = [0.1, 0.75, 0.33]
ALPHA_7 = (-3 + 1j * np.sqrt(7)) / 4
BJORCK_7 = np.array([1, 1, 1, ALPHA_7, 1, ALPHA_7, ALPHA_7])


def e(turns):
    return np.exp(2j * np.pi * np.asarray(turns))


def by_columns(n, m, entry):
    return np.array([entry(*divmod(j, m)) for j in range(n)])


def flatness(x):
    return max(np.abs(np.abs(x) - 1).max(), np.abs(np.abs(np.fft.fft(x, norm="ortho")) - 1).max())


def assert_rotation(x, y, tolerance=1e-9):
    assert np.abs(x * y[0] / x[0] - y).max() < tolerance


COLUMNS = [chu(5, 1), chu(5, 2), chu(5, 3)]
FORMULAS = {
    "interleaved": (
        {"parts": COLUMNS, "residues": [4, -1, 18], "weights": WEIGHTS},
        by_columns(45, 3, lambda k, c: COLUMNS[c][k % 5] * e(WEIGHTS[c] + [4, -1, 18][c] * k / 15)),
    ),
    "product": ({"parts": [BJORCK_7, chu(4, 1)]}, np.tile(BJORCK_7, 4) * np.tile(chu(4, 1), 7)),
    "mow": (
        {"roots": [1, 2, 4], "residues": [2, 7, 0], "weights": WEIGHTS},
        by_columns(45, 3, lambda k, c: e(WEIGHTS[c] - [1, 2, 4][c] * k * (k + 1) / 10 + [2, 7, 0][c] * k / 15)),
    ),
    "generalised-frank": ({"permutation": [1, 3, 0, 2]}, by_columns(16, 4, lambda k, c: e(k * [1, 3, 0, 2][c] / 4))),
    "heimiller": (
        {"permutation": [1, 0, 2], "weights": WEIGHTS},
        by_columns(9, 3, lambda k, c: e(WEIGHTS[c] + k * [1, 0, 2][c] / 3)),
    ),
    "bjorck-saffari": (
        {"root": 7, "permutation": [2, 0, 1], "weights": WEIGHTS},
        by_columns(45, 3, lambda k, c: e(WEIGHTS[c] + 7 * (k * [2, 0, 1][c] + 3 * k * (k - 1) / 2) / 15)),
    ),
    "generalised-milewski": ({"parts": BJORCK_7}, by_columns(63, 3, lambda k, c: BJORCK_7[k % 7] * e(c * k / 21))),
    "permuted-zadoff-chu": (
        {"root": 5, "quadratic": 6, "linear": 7},
        chu(72, 5)[[(6 * k * k + 7 * k) % 72 for k in range(72)]],
    ),
    "cubic": ({"cubic": 10, "quadratic": 3}, e([(10 * k**3 + 3 * k * k) % 125 / 125 for k in range(125)])),
    "fermat-quotient": ({}, e([(k**6 - 1) // 7 % 7 / 7 if k % 7 else 0 for k in range(49)])),
    "golomb": ({"difference_set": [0, 1, 2, 4], "modulation": 3}, BJORCK_7 * e(3 * np.arange(7) / 7)),
    "bjorck-conjugate": (
        {},
        np.exp(1j * np.arccos(1 / (1 - 13**0.5)) * np.array([0, 1, -1, 1, 1, -1, -1, -1, -1, 1, 1, -1, 1])),
    ),
    "cyclotomic": (
        {"phases": [0, np.angle(ALPHA_7)], "centre": 2, "modulation": 3},
        np.roll(BJORCK_7 * e(3 * np.arange(7) / 7), 2),
    ),
    "p1": ({}, by_columns(36, 6, lambda j, i: e(-(5 - 2 * j) * (6 * j + i) / 12))),
    "p3": ({}, e(np.arange(10) ** 2 / 20)),
}


def part(x):
    return {"n": len(x), "status": "known", "label": None, "structure": None, "phases": np.angle(x).tolist()}


INTERLEAVED = {"kind": "interleaved", "n": 45, **FORMULAS["interleaved"][0], "parts": list(map(part, COLUMNS))}
