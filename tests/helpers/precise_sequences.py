"""Sequences built in mpmath from their published formulas."""

import mpmath
import numpy as np


def e(turns):
    return mpmath.expjpi(2 * mpmath.mpf(turns))


def chirp(n, root=1):
    return [e(mpmath.mpf(-root * k * (k + n % 2) % (2 * n)) / (2 * n)) for k in range(n)]


def bjorck(p, sign=1):
    symbols = [0] + [1 if pow(k, p // 2, p) == 1 else -1 for k in range(1, p)]
    if p % 4 == 3:
        other = mpmath.expj(mpmath.acos(mpmath.mpf(1 - p) / (1 + p)))
        return [other if symbol < 0 else mpmath.mpc(1) for symbol in symbols]
    z = mpmath.expj(mpmath.acos(1 / (1 + sign * mpmath.sqrt(p))))
    return [z**symbol for symbol in symbols]


def bjorck_haagerup(p, a, b):
    """The first kind, where 4p = a² + 27b². Which class comes second is settled by one sidelobe."""
    u, c, q = mpmath.sqrt(p), 3 * mpmath.sqrt(3) * b, mpmath.sqrt(p - 4)
    d, t, theta = 2 * (p * p - 3 * p - a), p * a - 2 * p - 2 * a, mpmath.acos(a / (2 * u)) / 3
    alpha, beta, gamma = t + 1j * u * q * c, -u * q * q * (a + 2) - 1j * q * (p - 2) * c, -u * q * q * c + 1j * q * t
    angles = [theta - 2 * mpmath.pi * j / 3 for j in range(3)]
    values = [(alpha + beta * mpmath.cos(angle) + gamma * mpmath.sin(angle)) / d for angle in angles]
    characters = [pow(k, p // 3, p) for k in range(1, p)]
    one, low, high = sorted(set(characters))
    both = [[1] + [values[order.index(own)] for own in characters] for order in ([one, low, high], [one, high, low])]
    return min(both, key=lambda x: abs(mpmath.fsum(x[k] / x[k - 1] for k in range(p))))


def six():
    d = mpmath.mpc((1 - mpmath.sqrt(3)) / 2, mpmath.sqrt(mpmath.sqrt(3) / 2))
    return [1, 1j * d, -d, -1j, -d.conjugate(), 1j * d.conjugate()]


def interleave(columns, residues, weights):
    m, s = len(columns), len(columns[0])
    return [
        e(weight) * column[k % s] * e(mpmath.mpf(residue * k) / (s * m))
        for k in range(s * m)
        for column, residue, weight in zip(columns, residues, weights, strict=True)
    ]


def product(a, b):
    return [a[k % len(a)] * b[k % len(b)] for k in range(len(a) * len(b))]


def doubles(x):
    return np.array(x, dtype=complex)


def frank(residues, weights):
    return interleave([[1]] * len(residues), residues, weights)


SEQUENCES = {
    "24": lambda: interleave([six(), chirp(6)], [1, 0], [0, 1 / mpmath.pi]),
    "28": lambda: interleave([bjorck_haagerup(7, 1, 1), bjorck(7)], [0, 1], [0, 1 / mpmath.e]),
    "crossing": lambda: frank([0, 2, 1, 3, 4], [0] * 5),
    "nested": lambda: interleave([product(frank([0, 1], [0, "0.3"]), chirp(3)), chirp(12)], [0, 1], [0, "0.7"]),
    "chirp": lambda: chirp(839, 25),
    "two-valued": lambda: bjorck(263),
    "index 2": lambda: bjorck(257, -1),
    "index 3": lambda: bjorck_haagerup(1123, -35, 11),
    "product": lambda: product(chirp(41, 3), bjorck(7)),
}
