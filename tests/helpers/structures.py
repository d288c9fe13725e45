"""Building structured sequences, and checking the structure that `classify` reports."""

from math import gcd

import numpy as np

import cazac_algebra as cz

SHIPPED = cz.Catalogue()


def e(turns):
    return np.exp(2j * np.pi * turns)


def sequence(label):
    return SHIPPED[label].sequence


def interleave(columns, rng, residues=None):
    m, s = len(columns), len(columns[0])
    k, residues = np.arange(s * m), rng.permutation(m) if residues is None else residues
    turned = [e(rng.random() + beta * k / (s * m)) * v[k % s] for v, beta in zip(columns, residues, strict=True)]
    return np.stack(turned, 1).ravel()


def printed(x, decimals=4):
    return [f"{z:.{decimals}f}" for z in x]


def verdict_on(x, **options):
    (verdict,) = cz.classify(x, **options).sequences
    return verdict


def is_rebuilt(verdict, x, accuracy):
    y = cz.construct(verdict.structure)
    return np.abs(y * np.vdot(y, x) / abs(np.vdot(y, x)) - x).max() < accuracy


def is_product(x):
    n, k = len(x), np.arange(len(x))
    for p in (p for p in range(2, n) if n % p == 0 and gcd(p, n // p) == 1):
        table = np.zeros((p, n // p), complex)
        table[k % p, k % (n // p)] = x
        if np.linalg.svd(table, compute_uv=False)[1] < 1e-6:
            return True
    return False
